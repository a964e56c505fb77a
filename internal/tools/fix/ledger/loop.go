package ledger

import (
	"cmp"
	"go/ast"
	"go/token"
	"go/types"
	"maps"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

func (c *checker) forLoop(s *ast.ForStmt, in []*state) []*state {
	return land(c.repeat(s, c.run(s.Init, in), func(in []*state) (again, done []*state) {
		in, done = c.branch(in, func() bool { return s.Cond == nil || c.test(s.Cond) })
		again, left := split(c.run(s.Post, land(c.run(s.Body, in), token.CONTINUE, s)), isRunning)
		return again, append(done, left...)
	}), token.BREAK, s)
}

// loopOver returns the loop in which v has a new value on each turn, or nil.
func (c *checker) loopOver(v *types.Var) ast.Node {
	for n := range ast.Preorder(c.Decl) {
		switch s := n.(type) {
		case *ast.RangeStmt:
			switch ownership.Core(c.Info.TypeOf(s.X)).(type) {
			case *types.Chan, *types.Signature:
			default:
				if s.Tok == token.DEFINE && v != nil && c.varOf(s.Key) == v && len(c.assignments[v]) == 0 {
					return s
				}
			}
		case *ast.ForStmt:
			if _, ok := s.Post.(*ast.IncDecStmt); ok && v != nil && within(v.Pos(), s) && slices.Equal(c.assignments[v], []ast.Node{s.Post}) {
				return s
			}
		}
	}
	return nil
}

// rangeLoop follows s. The references that its operand gives to calls are held until it ends,
// whatever their variables are assigned meanwhile.
func (c *checker) rangeLoop(s *ast.RangeStmt, in []*state) []*state {
	follow := func(in []*state) []*state { return c.turns(s, in) }
	for n := range ast.Preorder(s.X) {
		e, ok := n.(*ast.Ident)
		if !ok {
			continue
		}
		if v := c.varOf(e); v != nil && e != s.X && c.isReference(v.Type()) && !within(v.Pos(), s.X) {
			inner := follow
			follow = func(in []*state) []*state { return c.holding(e, in, inner) }
		}
	}
	return follow(in)
}

func (c *checker) turns(s *ast.RangeStmt, in []*state) []*state {
	t := c.Info.TypeOf(s.X)
	return c.endScope(s, c.holding(s.X, in, func(in []*state) []*state {
		switch ownership.Core(program.Deref(t)).(type) {
		case *types.Slice, *types.Map, *types.Array:
			if c.isTracked(t) {
				return c.overElements(s, in)
			}
		}
		return land(c.repeat(s, in, func(in []*state) (again, done []*state) {
			in, done = c.branch(in, func() bool { return c.next(s, t) })
			in = c.endTurn(s, c.run(s.Body, in))
			if _, isFunc := ownership.Callable(t); isFunc && c.observesIn(c.Info, s.X) {
				in = c.always(in, func() { c.tick(s.X, gauge) }) // the iterator goes on, however the turn ends
			}
			again, left := split(in, isRunning)
			return again, append(done, left...)
		}), token.BREAK, s)
	}))
}

// endTurn ends the variables of a range statement.
func (c *checker) endTurn(s *ast.RangeStmt, in []*state) []*state {
	return c.endScope(&ast.BadStmt{From: s.Pos(), To: s.Body.Pos()}, land(in, token.CONTINUE, s))
}

// next begins a turn of a loop over a channel, a function, or something plain, if there is one.
func (c *checker) next(s *ast.RangeStmt, t types.Type) bool {
	values := make([]id, 2)
	yield, isFunc := ownership.Callable(t)
	_, isChan := ownership.Core(t).(*types.Chan)
	if isFunc || isChan {
		c.tick(s.X, disruptive)
		c.forget()
	}
	if c.choose(2) == 1 {
		return false
	}
	if isChan {
		values[0] = c.acquire(program.ElemType(t), s.X)
	} else if isFunc {
		if c.s.at(c.held()).lit != nil {
			c.callBack(c.held(), ownership.Contract{}, s.X, false)
		}
		for i := range yield.Params().Len() {
			if t := yield.Params().At(i).Type(); c.s.at(c.held()).contract.Consumed(i) {
				if c.isTracked(t) && c.observesIn(c.Info, s.Body) {
					c.refuse(s.X, Later, "%s would be alive until the end of its turn", c.text(yielded{s.X}))
				}
				values[i] = c.acquire(t, yielded{s.X})
			} else {
				values[i] = c.unknown(t, yielded{s.X})
				c.s.at(values[i]).orphan = true
			}
		}
	}
	c.bind(s, values[0], values[1])
	if isFunc && s.Value != nil {
		if v := c.varOf(s.Value); v != nil && isError(v.Type()) {
			c.depend(values, v, yielded{s.X})
		}
	}
	return true
}

// yielded is the origin of a value that an iterator has given to a loop.
type yielded struct{ ast.Expr }

func (c *checker) bind(s *ast.RangeStmt, key, value id) {
	if s.Key != nil {
		c.write(c.placeOf(s.Key), key)
	}
	if s.Value != nil {
		c.write(c.placeOf(s.Value), value)
	}
}

// overElements follows a loop over a slice or map. Each turn has an element of which
// nothing is known. If every turn changes its counts in the same way, and the loop runs
// to its end, that is done to all the elements.
func (c *checker) overElements(s *ast.RangeStmt, in []*state) []*state {
	elem := program.ElemType(program.Deref(c.Info.TypeOf(s.X)))
	var common *change
	var differs *change
	out := c.repeat(s, in, func(in []*state) (again, done []*state) {
		in, done = c.branch(in, func() bool {
			x := c.s.at(c.held())
			if c.checkSpent(x, s.X); x.isNil || c.choose(2) == 1 {
				return false
			}
			v := c.unknown(elem, s.X)
			c.s.at(v).part, c.s.at(v).from = x.local || x.part, x.from
			c.bind(s, none, v)
			if index := c.keyOf(s.Key); index.v != nil && c.indexes(s, index.v) {
				x.slots = append(x.slots, slot{index, v, true})
			}
			c.s.stack = append(c.s.stack, v)
			return true
		})
		in = c.always(c.run(s.Body, in), func() {
			x, index := c.s.at(c.s.stack[len(c.s.stack)-2]), c.keyOf(s.Key)
			if i := x.find(index); i >= 0 && x.slots[i].value == c.held() {
				x.slots = slices.Delete(x.slots, i, i+1)
			}
		})
		again, left := split(c.endTurn(s, in), isRunning)
		again = c.each(again, func() {
			v := c.held()
			c.s.stack = c.s.stack[:len(c.s.stack)-1]
			switch this := c.takeChange(v, c.s.degrees(), map[id]bool{}); {
			case this.isNil || c.s.failed:
			case common == nil || common.within(this):
				common = this
			case !this.within(common):
				differs = this
			}
		})
		return again, append(done, c.always(left, func() { c.s.stack = c.s.stack[:len(c.s.stack)-1] })...)
	})
	if common == nil || differs == nil && common.isEmpty() {
		return land(out, token.BREAK, s)
	}
	if differs != nil || slices.ContainsFunc(out, func(t *state) bool { return !isRunning(t) && t.jump != panicking && !t.failed }) {
		c.suspect(append(common.calls(), differs.calls()...), s, Unfollowed, "the loop counts only some of the elements of %s", c.text(s.X))
	}
	if common.releases() && !c.Empties(s) && (c.observesIn(c.Info, s.Body) || c.isExact() && c.mayShowBetween(s)) {
		c.refuse(s, Later, "the elements of %s would all be alive until the loop ends", c.text(s.X))
	}
	return land(c.each(out, func() { c.applyToAll(s, common, elem) }), token.BREAK, s)
}

// mayShowBetween reports whether the loop does anything that a Dealloc could come before or after.
func (c *checker) mayShowBetween(s *ast.RangeStmt) bool {
	return program.Contains(s.Body, func(e *ast.CallExpr) bool { return c.Ops[e] == nil && !c.IsPure(e) })
}

// indexes reports whether the loop reads its own operand at its key before it may assign that.
func (c *checker) indexes(s *ast.RangeStmt, index *types.Var) bool {
	isElement := func(e ast.Expr) bool {
		x, ok := e.(*ast.IndexExpr)
		return ok && c.varOf(x.Index) == index && types.ExprString(x.X) == types.ExprString(s.X)
	}
	return program.Contains(s.Body, isElement) && (!c.s.at(c.held()).local || !program.Contains(s.Body, func(n ast.Node) bool {
		return slices.ContainsFunc(program.AssignedBy(n), isElement)
	}))
}

// A change is what one turn has done to the counts of an element, and of what that leads to.
type change struct {
	isNil    bool
	count    int
	later    []pending
	released ast.Node
	// gained and lost are as in a node.
	gained, lost ast.Node
	fields       map[key]*change
	each         *change
}

// takeChange returns the change to v, and undoes it. What is still within reach keeps its own.
func (c *checker) takeChange(v id, degree map[id]int, seen map[id]bool) *change {
	x := c.s.at(v)
	ch := &change{isNil: x.isNil, fields: map[key]*change{}}
	if degree[v] > 0 || seen[v] || v == none {
		return ch
	}
	seen[v] = true
	ch.count, ch.later, ch.released, ch.gained, ch.lost = x.count, x.later, x.released, x.gained, x.lost
	x.count, x.later = 0, nil
	for _, s := range x.slots {
		ch.fields[s.key] = c.takeChange(s.value, degree, seen)
	}
	if len(x.rest) == 1 {
		ch.each = c.takeChange(x.rest[0], degree, seen)
	}
	return ch
}

// calls returns those that have made ch, which may be nil.
func (ch *change) calls() []ast.Node {
	if ch.isEmpty() {
		return nil
	}
	list := append(ch.each.calls(), ch.lost, ch.gained)
	for _, p := range ch.later {
		list = append(list, p.at)
	}
	for _, f := range ch.fields {
		list = append(list, f.calls()...)
	}
	return slices.SortedFunc(slices.Values(list), func(a, b ast.Node) int { return posOf(a) - posOf(b) })
}

// releases reports whether ch, which may be nil, lets go of anything at once.
func (ch *change) releases() bool {
	return ch != nil && (ch.count < 0 || ch.each.releases() || slices.ContainsFunc(slices.Collect(maps.Values(ch.fields)), (*change).releases))
}

func (ch *change) isEmpty() bool {
	if ch == nil {
		return true
	}
	for _, f := range ch.fields {
		if !f.isEmpty() {
			return false
		}
	}
	return ch.count == 0 && len(ch.later) == 0 && ch.each.isEmpty()
}

// within reports whether other does the same as ch to all that ch has not found to be nil.
func (ch *change) within(other *change) bool {
	switch {
	case ch != nil && ch.isNil:
		return true
	case ch == nil || other == nil:
		return ch.isEmpty() && other.isEmpty()
	}
	for _, fields := range []map[key]*change{ch.fields, other.fields} {
		for k := range fields {
			if !ch.fields[k].within(other.fields[k]) {
				return false
			}
		}
	}
	return ch.count == other.count && slices.Equal(ch.later, other.later) && ch.each.within(other.each)
}

// applyToAll makes a change to each element of the loop's operand.
func (c *checker) applyToAll(s *ast.RangeStmt, ch *change, elem types.Type) {
	v := c.held()
	if c.Cleared[s] == ZeroedLater {
		if ch.count != 0 || len(ch.later) != 1 {
			c.refuse(s, Unowned, "the loop does not release each element of %s once", c.text(s.X))
		}
		c.s.at(v).later = append(c.s.at(v).later, c.pending(s))
		return
	}
	for _, e := range c.elementsOfType(v, elem, s.X) {
		c.apply(s, ch, e, elem)
	}
	if c.Cleared[s] == Zeroed && !c.s.at(v).isNil {
		c.clearFor(s, v, s.X)
	}
}

func (c *checker) apply(s *ast.RangeStmt, ch *change, v id, t types.Type) {
	x := c.s.at(v)
	if ch.isEmpty() || x.isNil {
		return
	}
	x.gained, x.lost = cmp.Or(ch.gained, x.gained), cmp.Or(ch.lost, x.lost)
	if c.add(v, ch.count); ch.released != nil && x.count <= 0 {
		x.released = s
	}
	for _, p := range ch.later {
		c.postpone(v, p)
	}
	applied := 0
	for _, f := range c.fieldsOf(program.Deref(t)) {
		if part := ch.fields[key{v: f.Origin()}]; !part.isEmpty() {
			c.apply(s, part, c.read(c.fieldPlace(v, f, s.X)), f.Type())
			applied++
		}
	}
	for _, part := range ch.fields {
		if !part.isEmpty() {
			applied--
		}
	}
	if applied != 0 {
		c.refuse(s, Unfollowed, "the loop counts a part of each element of %s", c.text(s.X))
	}
	if !ch.each.isEmpty() {
		for _, e := range c.elementsOfType(v, program.ElemType(t), s.X) {
			c.apply(s, ch.each, e, program.ElemType(t))
		}
	}
}
