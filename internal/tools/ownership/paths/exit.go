package paths

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// An exit is how one state leaves the function.
type exit struct {
	at Event
	// verdict is nonzero if the function says that it succeeded, zero if it says
	// that it failed, and otherwise unknown.
	verdict  value
	flag     value // of the result that flagOf names
	operands []operandFate
	results  []resultFate
}

type operandFate struct {
	// absent is set if the operand is nil, and so agrees with any use.
	absent   bool
	use      ownership.Use
	released bool // and not handed on
	object   object
}

type resultFate struct {
	// absent is set if the result agrees with any outcome: it is nil or, if made
	// is set, a new value with nothing counted in sight.
	absent, made bool
	ownership.Outcome
	origin Origin
	// contract is that of a function value, and idle is its finding's.
	contract ownership.Summary
	idle     bool
}

// leave returns from the current frame, with the given results.
func (x *explorer) leave(in []*state, at Event, results []ast.Expr) {
	f := x.frame
	vars := slices.Collect(f.sig.Results().Variables())
	isNamed := len(vars) > 0 && vars[0].Name() != ""
	in = x.each(in, at, func() {
		values := make([]value, len(vars))
		if len(results) == 1 && len(vars) > 1 {
			values = x.evalTuple(results[0], len(vars))
		} else {
			for i, e := range results {
				values[i] = x.peek(e)
			}
		}
		if !isNamed {
			x.s.results = values
		} else if len(results) > 0 {
			for i, v := range vars {
				x.setVar(v, values[i])
			}
		}
	})
	for len(in) > 0 {
		var done []*state
		in = slices.DeleteFunc(slices.Clone(in), func(s *state) bool {
			n := len(s.defers)
			if n == 0 || s.defers[n-1].depth != f.depth {
				done = append(done, s)
				return true
			}
			return false
		})
		out := x.each(done, at, func() {
			if isNamed {
				for _, v := range vars {
					x.s.results = append(x.s.results, x.getVar(v, &ast.Ident{NamePos: v.Pos(), Name: v.Name()}))
				}
			}
			x.arrivals[at.Node]++
			x.unwind(at)
		})
		if f.depth > 0 {
			f.returns = append(f.returns, out...)
		}
		in = x.each(in, at, x.runDeferred)
	}
}

// runDeferred makes the last deferred call.
func (x *explorer) runDeferred() {
	n := len(x.s.defers) - 1
	d := x.s.defers[n]
	x.s.defers = x.s.defers[:n]
	for _, v := range x.invoke(d, false) {
		x.untrack(v)
	}
}

// unwind ends the current frame, whose deferred calls have been made.
func (x *explorer) unwind(at Event) {
	s := x.s
	if x.frame.depth > 0 {
		x.releaseDeferred()
		x.endScope(x.frame.node)
		return
	}
	e := exit{at: at}
	if i := verdict(x.sig); i >= 0 && s.nilness(s.results[i]) != unknown {
		e.verdict = truth(s.nilness(s.results[i]) == success(x.sig.Results().At(i).Type()))
	}
	if i := flagOf(x.sig); i >= 0 {
		e.flag = s.nilness(s.results[i])
	}
	for _, o := range slices.Backward(s.heap) {
		if o.site.kind == elementSite && !o.is(taken) && o.held() < 0 && x.sweep(o, at) {
			o.count, o.deferred = 0, 0
		}
	}
	x.releaseDeferred()
	for _, v := range s.results {
		// What comes with a failure is not looked at.
		if o := s.object(v); o != nil && (e.verdict != zero || !isError(lastResult(x.sig)) || !o.is(recycled)) {
			x.use(v, at)
			x.checkHeld(v, at)
			x.checkCaptured(v, at)
		}
	}
	x.checkStored(at)
	for _, v := range s.results {
		if x.checking && x.closure(v) != nil {
			x.escape(v) // it may be what releases the other results
		}
	}
	for i, v := range s.results {
		e.results = append(e.results, x.handOver(v, x.sig.Results().At(i).Type(), at))
	}
	for i := range ownership.Operands(x.sig) {
		x.completeHandoff(s.object(operand(i)), at)
		e.operands = append(e.operands, x.fate(s.object(operand(i))))
	}
	for _, p := range s.heap[0].parts {
		x.completeHandoff(s.object(p.value), at)
		if c := s.object(p.value); c.is(pending) && (c.held() != 0 || c.is(untracked|offered)) {
			x.noteChange(outside, p.place, releases)
			c.flags |= untracked // it is for the function around this one to judge
		}
	}
	x.noteLost(at)
	for _, o := range slices.Backward(s.heap) {
		if o.site.kind != operandSite {
			x.settle(o, at)
		}
	}
	x.exits = append(x.exits, e)
	s.ended = true
}

// releaseDeferred makes the releases that the current frame has deferred.
func (x *explorer) releaseDeferred() {
	for _, o := range x.s.heap {
		if o.deferred == 0 || int(o.deferDepth) != x.frame.depth {
			continue
		}
		if x.kinds.idempotent(o.site.Type) {
			o.deferred = min(o.deferred, o.count-int8(o.floor()))
		}
		if o.held() < o.floor() && (!o.is(offered) || x.checking && o.field == nil) {
			x.settle(o, Event{})
		}
		o.count, o.deferred = o.count-o.deferred, 0
		if o.givenAt == nil || !o.is(offered) {
			o.givenAt = o.deferredAt
		}
		x.freeIfLast(o, o.deferredAt)
	}
}

// checkStored reports what the function leaves dangling in its caller's memory.
func (x *explorer) checkStored(at Event) {
	for i := range x.s.pinned {
		x.s.contents(outside+value(i), func(v value, o *object) bool {
			if (o.site.kind == viewSite || o.site.kind == borrowedSite) && o.givenAt != nil && o.count == 0 {
				x.checkAlive(v, *o.givenAt)
				x.checkNextStep(v, i-1)
			}
			return !o.is(recycled) && (!x.checking || o.hints&copied == 0)
		})
	}
}

// handOver returns v, of type t, to the caller, and says who then owns it.
func (x *explorer) handOver(v value, t types.Type, at Event) resultFate {
	o := x.s.object(v)
	if x.s.nilness(v) == zero || v == nonzero && x.kinds.counted(t) {
		return resultFate{absent: true, made: v == nonzero}
	}
	if o == nil {
		return resultFate{}
	}
	r := resultFate{origin: o.site.Origin}
	lendsOnly := x.promise != nil && x.promise.Outcome(0).Mode == ownership.Borrowed
	switch {
	case o.site.kind == closureSite:
		x.escape(v)
		if f := x.findings[x.closure(v)]; f != nil && x.contracts && x.passesCounted(t) {
			r.contract, r.idle = f.summary, f.idle
			if _, iterator := ownership.Callable(t); iterator {
				r.contract = f.summary.Value(0)
			}
		}
	case o.site.kind == contractSite:
		r.contract = o.site.contract
	case o.site.kind == inertSite:
		r.Outcome = ownership.Is(ownership.Owned, ownership.NoOperand)
		r.Inert = true
	case o.is(untracked):
	case o.is(local):
		return x.handOverLocal(v, t, at)
	case o.held() > 0 && !o.is(offered):
		if !lendsOnly {
			r.Outcome = ownership.Is(ownership.Owned, ownership.NoOperand)
			r.Guessed = x.checking && o.site.guessed
			if r.Closer = o.site.closer; o.site.wraps != nil {
				r.Wraps, r.From = true, o.site.wraps.operand
			}
			o.site.disposed = true
			o.takeBack(at)
			o.count--
			o.hints |= shared
		}
	case isAggregate(t) && slices.ContainsFunc(o.parts, func(p part) bool { return x.s.holds(p.value) }):
		r.Outcome = ownership.Is(ownership.Owned, ownership.NoOperand) // a copy, whose fields have been retained
	case o.site.kind == operandSite && o.count == 0:
		r.Outcome = ownership.Is(ownership.Alias, o.site.operand)
	case o.site.kind == opaqueSite, o.site.kind == pooledSite, o.is(offered), o.count < 0, o.site.kind == localSite:
		x.untrack(v)
	case x.moveOut(v):
		r.Outcome = ownership.Is(ownership.Owned, ownership.NoOperand)
	case o.site.kind == elementSite && x.s.holds(o.owner):
		x.untrack(o.owner)
	default:
		r.Outcome = x.loan(v)
	}
	return r
}

// loan describes v, which is not owned, as a result.
func (x *explorer) loan(v value) ownership.Outcome {
	o := x.s.object(v)
	out := ownership.Is(ownership.Borrowed, ownership.NoOperand)
	if o.site.kind == viewSite {
		out.Mode = ownership.View
	} else if field := x.fieldOf(v); field != nil {
		if x.evidence.lent[field] = true; x.role(field) != Owns {
			x.evidence.pass(field)
		}
		if x.flagged(field) {
			return ownership.Outcome{}
		}
	}
	x.s.lineage(v, func(_ value, o *object) bool {
		out.UntilStep = out.UntilStep || o.site.untilStep
		switch o.site.kind {
		case operandSite:
			out.From = o.site.operand
			if ownership.IsPool(o.site.Type) && ownership.PoolOperand(x.sig) == out.From {
				out.Mode = ownership.Pooled
			}
		case ownedSite:
			out.Known = out.Known && o.count <= 0 // or else its leak is the fault
		case opaqueSite, pooledSite, localSite, inertSite, contractSite:
			out.Known = out.Known && o == x.s.heap[0] || out.Mode == ownership.View
		}
		return true
	})
	out.UntilStep = out.UntilStep && out.From >= 0
	return out
}

// handOverLocal returns a container that the function made.
func (x *explorer) handOverLocal(v value, t types.Type, at Event) resultFate {
	o := x.s.object(v)
	r := resultFate{origin: o.site.Origin, Outcome: ownership.Is(ownership.Owned, ownership.NoOperand)}
	if inner := x.forwardsTo(o); inner != unknown {
		return x.handOver(inner, t, at)
	}
	k := sink{Event: at, role: Owns}
	switch plain := element(o.site.Type) != nil || x.kinds.bundle(t); {
	case !plain:
		k.Kind, k.role = Store, MayOwn
		r.Outcome = x.wrapper(o)
		if x.kinds.of(t) == nil && isAggregate(t) {
			x.untrackLoans(v, borrowedSite) // a plain struct can lend what it could own
		}
	case x.s.holds(v):
		k.managed = true
		x.untrackLoans(v, operandSite, fieldSite, elementSite, opaqueSite) // the mixture is the caller's business
	default:
		r.Outcome, r.absent = ownership.Outcome{}, o.hints&changed == 0 && len(o.parts) == 0
		k.role = MayOwn
	}
	x.give(v, k)
	return r
}

// forwardsTo returns the part of a local struct whose release it has by
// embedding, or passes on to, so that the two share a count. It returns unknown if there is none.
func (x *explorer) forwardsTo(o *object) value {
	if c := x.kinds.of(o.site.Type); c != nil {
		for _, p := range o.parts {
			if p.place != nil && p.place.field != nil {
				if inner := x.kinds.of(p.place.field.Type()); inner != nil &&
					(p.place.field.Embedded() && inner.Release[0].Func == c.Release[0].Func || x.checking && x.forwards(c, p.place.field)) {
					for _, q := range o.parts {
						if q != p {
							x.untrack(q.value)
						}
					}
					return p.value
				}
			}
		}
	}
	return unknown
}

// forwards reports whether every retain and release of a struct of the user's is
// passed on to a field. Its own count, if it has one, then decides nothing.
func (a *analysis) forwards(c *ownership.Counting, field *types.Var) bool {
	passesOn := func(op ownership.Operation, kind EventKind) bool {
		decl := a.decls[op.Func.Origin()]
		return decl != nil && decl.Body != nil && slices.ContainsFunc(decl.Body.List, func(s ast.Stmt) bool {
			_, subject, k := a.counts(s)
			sel, ok := subject.(*ast.SelectorExpr)
			return ok && a.Info.Uses[sel.Sel] == field && (k == Retain) == (kind == Retain)
		})
	}
	return len(c.Retain) > 0 && c.Release[0].Func.Signature().Recv() != nil &&
		a.Libraries.Counting(c.Release[0].Func.Signature().Recv().Type()) == nil && passesOn(c.Retain[0], Retain) && passesOn(c.Release[0], Release)
}

// untrackLoans stops tracking what the local container v has from sites of
// some kinds, and does not own.
func (x *explorer) untrackLoans(v value, kinds ...siteKind) {
	x.s.contents(v, func(_ value, o *object) bool {
		if o.held() <= 0 && slices.Contains(kinds, o.site.kind) {
			o.flags |= untracked
		}
		return o.is(local)
	})
}

// wrapper describes as a result a struct that the function made. One with no
// count of its own is worth only what is in it.
func (x *explorer) wrapper(o *object) ownership.Outcome {
	out := ownership.Is(ownership.Owned, ownership.NoOperand)
	st := structOf(o.site.Type)
	if st == nil || hasCounter(st) {
		return out
	}
	if out.Inert = x.wrapsLoans(st); out.Inert {
		return out
	}
	var held []*object
	inert := false
	for _, p := range o.parts {
		switch c := x.s.object(p.value); {
		case c.site.kind == inertSite:
			inert = true
		case c.site.kind == operandSite && c.nilness != zero && (x.kinds.counted(c.site.Type) || p.place != nil && x.role(p.place.field) == Owns), x.s.holds(p.value):
			held = append(held, c)
		case c.is(untracked) && x.kinds.counted(c.site.Type):
			return out
		}
	}
	switch {
	case o.hints&changed != 0:
	case len(held) == 1 && held[0].site.kind == operandSite:
		out.Wraps, out.From = true, held[0].site.operand
	case len(held) == 1 && held[0].site.wraps != nil:
		out.Wraps, out.From = true, held[0].site.wraps.operand
	case len(held) == 0:
		out.Inert = inert
	}
	return out
}

// fate says what the path has done with an operand.
func (x *explorer) fate(o *object) operandFate {
	f := operandFate{object: *o, absent: o.nilness == zero}
	switch {
	case o.is(untracked), o.is(offered) && o.count <= 0:
		f.use = ownership.Keeps
	case o.is(offered):
		x.settle(o, Event{})
		f.use = ownership.Retains
	case o.count < 0:
		f.use = ownership.Consumes
		f.released = o.givenAt.Kind == Release || o.givenAt.Kind == DeferRelease
	case o.count > 0:
		f.use = ownership.Acquires
	case o.hints&(shared|backed) != 0:
		f.use = ownership.Retains
	}
	// Unless the field lends its value, the caller's has a reference of its own.
	if o.is(late) && o.count == 0 && o.retainedAt != nil && (o.field == nil || o.field.Exported() || x.known.lent[o.field]) {
		x.report(ReleasedEarly, o, o.retainedAt, o.endedAt)
	}
	return f
}
