package paths

import (
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// A sweep is something that a loop does to each element of a collection.
type sweep struct {
	// at retains, gives up or, as a Use, untracks.
	at    Event
	site  *site
	field *types.Var // that the elements are stored in
}

// iterate runs a loop until it meets no new state. The function head returns
// the states that enter the body and those that leave the loop.
func (x *explorer) iterate(t *target, in []*state, head func([]*state) (stay, leave []*state), post ast.Stmt) []*state {
	out := x.enter(t, func() (out []*state) {
		var seen stateSet
		for ; len(in) > 0; in = seen.fresh(in) {
			x.tooLarge = x.tooLarge || len(seen.list) > maxStates
			stay, leave := head(in)
			out = append(out, leave...)
			in = x.each(x.stmts(t.body.List, stay), Event{BlockEnd, t.body}, func() { x.endTurn(t) })
			in, t.continues = x.stmt(post, "", append(in, t.continues...)), nil
		}
		return out
	})
	return x.each(out, Event{BlockEnd, t.stmt}, func() {
		for _, e := range t.refills {
			if o := x.s.object(x.collection(e)); o != nil {
				o.dropParts(func(p part) bool { return x.s.object(p.value).is(freed) })
			}
		}
		for _, s := range t.sweeps {
			// A collection that counts as a whole is as it was if each element is replaced.
			v := x.collection(s.site.collection)
			if o := x.s.object(v); o == nil || o.is(local) || s.at.Kind != Release || !x.checking ||
				!slices.ContainsFunc(t.refills, func(e ast.Expr) bool { return x.sameExpr(e, s.site.collection) }) {
				x.applySweep(v, s)
			}
		}
		for _, o := range x.s.heap {
			if o.site.countless {
				o.flags |= untracked
			}
		}
		x.endScope(t.stmt)
	})
}

// endTurn ends the scope of the variables of one turn of a loop.
func (x *explorer) endTurn(t *target) {
	x.endScope(t.body)
	switch s := t.stmt.(type) {
	case *ast.RangeStmt:
		for _, e := range []ast.Expr{s.Key, s.Value} {
			if v := x.variable(e); v != nil && within(v.Pos(), s) {
				x.endScope(e)
			}
		}
	case *ast.ForStmt:
		if inc, ok := s.Post.(*ast.IncDecStmt); ok && x.of(inc.X) != nil {
			x.forget(x.of(inc.X))
		}
	}
}

func (x *explorer) forStmt(s *ast.ForStmt, label string, in []*state) []*state {
	head := func(in []*state) (stay, leave []*state) {
		if s.Cond == nil {
			return in, nil
		}
		return x.split(in, s.Cond, func() bool {
			// The last turn may have changed the answer.
			ast.Inspect(s.Cond, func(n ast.Node) bool {
				if e, ok := n.(*ast.CallExpr); ok && x.of(e) != nil {
					x.forget(x.of(e))
				} else if e, ok := n.(*ast.SelectorExpr); ok && x.of(e) != nil {
					x.forget(x.of(e))
				}
				return true
			})
			return x.test(s.Cond)
		})
	}
	return x.iterate(&target{stmt: s, label: label, body: s.Body}, x.stmt(s.Init, "", in), head, s.Post)
}

func (x *explorer) rangeStmt(s *ast.RangeStmt, label string, in []*state) []*state {
	held := x.hold(s, s.X)
	in = x.each(in, Event{Statement, s.X}, func() {
		v := x.eval(s.X)
		if x.s.object(v) != nil && !x.s.holds(v) && s.Value != nil {
			x.use(v, Event{Use, s.X})
		}
		x.setVar(held, v)
	})
	mustEnter := x.neverEmpty(s.X)
	head := func(in []*state) (stay, leave []*state) {
		defer func() { mustEnter = false }()
		return x.split(in, s.X, func() bool {
			over := x.getVar(held, s.X)
			x.step(s, over)
			if !mustEnter && (x.s.nilness(over) == zero || x.choose(2) == 1) {
				return false
			}
			values := x.turn(s, over)
			for i, e := range []ast.Expr{s.Key, s.Value} {
				if e != nil {
					x.assign(e, values[i], s.X)
				}
			}
			return true
		})
	}
	return x.iterate(&target{stmt: s, label: label, body: s.Body}, in, head, nil)
}

// neverEmpty reports whether a range over e certainly has a turn.
func (x *explorer) neverEmpty(e ast.Expr) bool {
	if v := x.Info.Types[e].Value; v != nil {
		return v.Kind() == constant.Int && constant.Sign(v) > 0
	}
	lit, ok := ast.Unparen(e).(*ast.CompositeLit)
	return ok && len(lit.Elts) > 0
}

// yielded returns what a turn of s, over the value over, assigns to its
// variable number i, which is e or nil.
func (x *explorer) yielded(s *ast.RangeStmt, over value, i int, e ast.Expr) value {
	var t types.Type
	if e != nil && !isBlank(e) {
		t = x.Info.TypeOf(e)
	}
	switch c := ownership.Core(x.Info.TypeOf(s.X)).(type) {
	case *types.Chan:
		if i == 0 {
			return x.receive(s.X, c.Elem())
		}
	case *types.Signature:
		// The iterators of package arc lend. Others differ.
		if o := x.s.object(over); o != nil && o.site.kind == viewSite && t != nil && x.kinds.counted(t) {
			return x.create(x.site(borrowedSite, s.X, i, t), over)
		}
	default:
		if i == 1 && t != nil && x.elementOf(over, e, t) != unknown {
			return x.elementOf(over, e, t)
		}
		if i == 1 && t != nil && x.kinds.carries(t) {
			site := x.site(elementSite, e, 0, t)
			site.collection, site.loop = s.X, s
			v := x.create(site, over)
			o := x.s.object(v)
			o.flags |= pending
			if b := x.s.object(over); b != nil && x.of(s.Key) != nil {
				if _, known := b.part(x.of(s.Key)); !known {
					b.setPart(x.of(s.Key), v)
				}
			}
			return v
		}
	}
	return unknown
}

// loops calls f for the loops around the current statement, innermost first,
// and returns the first for which f is true, or nil.
func (x *explorer) loops(f func(*target) bool) *target {
	for frame := x.frame; frame != nil; frame = frame.outer {
		for _, t := range slices.Backward(frame.targets) {
			if t.body != nil && f(t) {
				return t
			}
		}
	}
	return nil
}

// loopOver returns the loop whose variable is in an index, or nil.
func (x *explorer) loopOver(index *place) ast.Stmt {
	t := x.loops(func(t *target) bool {
		return index != nil && slices.ContainsFunc(index.vars, func(v *types.Var) bool {
			if s, ok := t.stmt.(*ast.ForStmt); ok {
				if inc, ok := s.Post.(*ast.IncDecStmt); ok && x.variable(inc.X) == v {
					return true
				}
			}
			return t.stmt.Pos() <= v.Pos() && v.Pos() < t.body.Pos()
		})
	})
	if t == nil {
		return nil
	}
	return t.stmt
}

// refill notes that a loop, if there is one, stores to each element of a
// collection, which then no longer has the elements that were freed.
func (x *explorer) refill(collection ast.Expr, loop ast.Stmt) {
	if t := x.loops(func(t *target) bool { return t.stmt == loop }); t != nil && !slices.Contains(t.refills, collection) {
		t.refills = append(t.refills, collection)
	}
}

// collection evaluates again an expression that a loop ran through.
func (x *explorer) collection(e ast.Expr) value {
	if held := x.hidden[e]; held != nil {
		return x.getVar(held, e)
	}
	if x.of(e) == nil {
		return unknown
	}
	return x.peek(e)
}

// sweep passes what was done to the element o, now lost, on to its collection.
// It reports whether that accounts for it.
func (x *explorer) sweep(o *object, at Event) bool {
	s := sweep{site: o.site, field: o.field}
	switch held := o.held(); {
	case o.nilness == zero:
		return true
	case o.is(untracked), o.is(offered) && held <= 0:
		s.at = Event{Use, o.site.Node}
	case held < 0 && o.deferred > 0:
		s.at = *o.deferredAt
	case held < 0:
		s.at = *o.givenAt
	case held > 0 && o.retainedAt != nil && !o.is(offered|displaced):
		s.at = *o.retainedAt
	default:
		return false
	}
	loop := x.loops(func(t *target) bool { return t.stmt == o.site.loop })
	switch {
	case loop != nil && at.Kind != Return:
		if !slices.ContainsFunc(loop.sweeps, func(t sweep) bool {
			return x.sameExpr(t.site.collection, s.site.collection) && (t.at.Kind == Retain) == (s.at.Kind == Retain) && (t.at.Kind == Use) == (s.at.Kind == Use)
		}) {
			loop.sweeps = append(loop.sweeps, s)
		}
	case s.at.Kind == Retain:
		return false
	case loop == nil || s.at.Kind == Use:
		// One element of several: which of the others are left is not known.
		if b := x.s.object(o.owner); x.s.holds(o.owner) || b != nil && b.site.kind == operandSite {
			x.untrack(o.owner)
		}
	}
	return true
}

func (x *explorer) sameExpr(a, b ast.Expr) bool {
	return a == b || x.of(a) != nil && x.of(a) == x.of(b)
}

func (x *explorer) applySweep(v value, s sweep) {
	o := x.s.object(v)
	if o == nil {
		return
	}
	switch s.at.Kind {
	case Retain:
		x.retain(v, s.at)
	case Use:
		if x.s.holds(v) || o.site.kind == operandSite || o.site.kind == elementSite {
			x.untrack(v)
		}
	case Store, Send:
		x.give(v, sink{Event: s.at, role: Owns, field: s.field})
	default:
		// A loop that spares some elements may know that it owns none of these.
		if always(s.site.loop, s.at) || !o.is(local) || x.s.holds(v) {
			x.release(v, s.at)
		}
	}
}

func bodyOf(loop ast.Stmt) *ast.BlockStmt {
	if s, ok := loop.(*ast.RangeStmt); ok {
		return s.Body
	}
	return loop.(*ast.ForStmt).Body
}

// always reports whether an event is a statement of the very body of a loop.
func always(loop ast.Stmt, at Event) bool {
	return slices.ContainsFunc(bodyOf(loop).List, func(s ast.Stmt) bool { return s.Pos() == at.Pos() })
}

// unconditional reports whether s is a statement of the function's own block.
func (x *explorer) unconditional(s ast.Stmt) bool { return slices.Contains(x.body.List, s) }

// accumulates reports whether a loop appends references to a slice that
// outlasts it, and so holds on to its stream in any case.
func (x *explorer) accumulates(loop ast.Stmt) bool {
	for n := range ast.Preorder(bodyOf(loop)) {
		if e, ok := n.(*ast.CallExpr); ok && x.kinds.counted(x.Info.TypeOf(e)) {
			if c, _ := ownership.ParseCall(x.Info, e); c.Builtin == "append" {
				return true
			}
		}
	}
	return false
}

// streaming returns the loop that made o, if that has no bound in sight: it
// takes from a channel or an iterator, or asks a reader for more.
func (x *explorer) streaming(o *object) *target {
	if o.deferredAt == nil {
		return nil
	}
	for _, t := range slices.Backward(x.frame.targets) {
		if t.body != nil && within(o.site.Node.Pos(), t.stmt) && within(o.deferredAt.Pos(), t.body) && x.streams(t.stmt) && !x.accumulates(t.stmt) {
			return t
		}
	}
	return nil
}

func (x *explorer) streams(loop ast.Stmt) (yes bool) {
	switch s := loop.(type) {
	case *ast.RangeStmt:
		_, yes = ownership.Core(x.Info.TypeOf(s.X)).(*types.Chan)
		if _, ok := ownership.Core(x.Info.TypeOf(s.X)).(*types.Signature); ok {
			return true
		}
	case *ast.ForStmt:
		asks := ast.Node(s.Cond)
		if s.Cond == nil {
			asks = s.Body // one that takes nothing in is only trying again
		}
		ast.Inspect(asks, func(n ast.Node) bool {
			if e, ok := n.(*ast.UnaryExpr); ok && e.Op == token.ARROW && s.Cond == nil {
				yes = true
			} else if id, ok := n.(*ast.Ident); ok && s.Cond == nil {
				yes = yes || isStepName(id.Name) || id.Name == "EOF"
			}
			sel, ok := n.(*ast.SelectorExpr)
			yes = yes || ok && isStepName(sel.Sel.Name) && x.Info.Selections[sel] != nil && x.Info.Selections[sel].Kind() == types.MethodVal
			return !yes
		})
	}
	return yes
}
