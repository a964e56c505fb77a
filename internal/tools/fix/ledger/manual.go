package ledger

import (
	"cmp"
	"go/ast"
	"go/types"
	"maps"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// This file has the statements that go on counting by hand in a converted function.

// Marks has the statements that are to be marked //arc:manual, and why. Several may share a reason.
type Marks map[ast.Stmt]*Refusal

// Statements returns them in order.
func (m Marks) Statements() []ast.Stmt {
	return slices.SortedFunc(maps.Keys(m), func(a, b ast.Stmt) int { return cmp.Compare(a.Pos(), b.Pos()) })
}

// leave takes the calls of the marked statements out of the plan's counting.
func (p *Plan) leave(marks Marks) {
	p.Manual, p.Stay, p.byHand = marks, map[ast.Expr]*Op{}, p.decl.ManualIn(p.Decl, marks.Statements()...)
	for e, op := range p.Ops {
		if p.byHand.Nodes[e] {
			p.Stay[e] = op
			delete(p.Ops, e)
		}
	}
}

// StatementOf returns the statement that a mark for n would go on, or nil.
func (s *syntax) StatementOf(n ast.Node) ast.Stmt {
	for ; n != nil; n = s.Parents[n] {
		if stmt, ok := n.(ast.Stmt); ok && slices.Contains(ownership.StatementsOf(s.Parents[n]), stmt) {
			return stmt
		}
	}
	return nil
}

// mark adds the statement of the first suspect of why that can be marked, and reports whether there is one.
func (p *Plan) mark(why *Refusal) bool {
	for _, n := range why.suspects {
		s := p.StatementOf(n)
		if s == nil || p.Manual[s] != nil {
			continue
		}
		covered := p.decl.ManualIn(p.Decl, s)
		id, _ := n.(*ast.Ident)
		if v, _ := p.Info.Defs[id].(*types.Var); !covered.Nodes[n] && !covered.Vars[v] && !covered.Places[n] || !p.MayMark(s) {
			continue
		}
		p.Manual[s] = cmp.Or(p.earlierCause(n, why), why)
		return true
	}
	return false
}

// MayMark reports whether the compiler takes a mark on s, and the model has all that it covers.
func (p *Plan) MayMark(s ast.Stmt) bool {
	covered := p.decl.ManualIn(p.Decl, s)
	return len(covered.Nodes)+len(covered.Vars) > 0 && len(covered.Mixed) == 0 && !slices.ContainsFunc(slices.Collect(maps.Keys(covered.Nodes)), p.mustCount)
}

// mustCount reports whether n is a call that the model lacks in a manual statement.
func (p *Plan) mustCount(n ast.Node) bool {
	e, ok := n.(*ast.CallExpr)
	if !ok {
		return false
	}
	if op := p.Ops[e]; op != nil {
		return op.Kind > Sweep
	}
	call, _ := ownership.ParseCall(p.Info, e)
	return p.decl.TermsOf(call.Func).HasObscureValue()
}

// earlierCause returns the reason for the mark that has made a suspect of n, or nil.
func (p *Plan) earlierCause(n ast.Node, why *Refusal) *Refusal {
	for _, s := range p.Manual.Statements() {
		if why.origin != nil && (p.Manual[s].origin == why.origin || p.StatementOf(why.origin) == s) {
			return p.Manual[s]
		}
	}
	if e, ok := n.(ast.Expr); ok && p.Ops[e] != nil {
		return p.causeOf(p.Ops[e].Subject)
	}
	return nil
}

// causeOf returns the reason why the statement that e has its value from is manual, or nil.
func (p *Plan) causeOf(e ast.Expr) *Refusal {
	v := p.varOf(rootOf(e))
	if v == nil {
		return nil
	}
	for _, s := range p.Manual.Statements() {
		if program.Contains(s, func(id *ast.Ident) bool { return p.Info.ObjectOf(id) == v && p.StatementOf(id) == s }) {
			return p.Manual[s]
		}
	}
	for n := range ast.Preorder(p.Decl) {
		if loop, ok := n.(*ast.RangeStmt); ok && loop.Pos() < v.Pos() && v.Pos() < loop.X.Pos() {
			return p.causeOf(loop.X)
		}
	}
	return nil
}

// suspect is refuse for what might pass if one of some calls were left to count by hand.
func (c *checker) suspect(suspects []ast.Node, at ast.Node, reason Reason, format string, args ...any) {
	why := newRefusal(at, reason, format, args...)
	why.suspects = suspects
	panic(why)
}

// creditors returns the calls that have brought the references which v, or what it leads to, is owed.
func (c *checker) creditors(v id) (list []ast.Node) {
	for _, r := range c.s.reach(v) {
		if c.s.at(r).count > 0 {
			list = append(list, c.sources(r)...)
		}
	}
	return list
}

// sources returns the calls that have added to the count of v. Some may be nil.
func (c *checker) sources(v id) []ast.Node {
	x := c.s.at(v)
	if !x.acquired || x.byHand {
		return []ast.Node{x.gained}
	}
	return []ast.Node{x.gained, x.origin, c.consumers[x.origin.Pos()]}
}

// isCountedHere reports whether anything has added to the count of v.
func (c *checker) isCountedHere(v id) bool {
	return slices.ContainsFunc(c.sources(v), func(n ast.Node) bool { return n != nil })
}

// The bounds of a node's manual references. More are taken for the most, and fewer for the least.
const (
	leastManual = -1
	mostManual  = 2
)

// shift notes that both versions have gained n references to v, or lost them.
func (c *checker) shift(v id, n int) {
	x := c.s.at(v)
	if x.kind == reference && !x.isNil && !x.inert && x.manual > leastManual {
		x.manual = max(leastManual, min(x.manual+n, mostManual))
	}
	for _, u := range c.s.ids() { // it may be any element of local memory
		if y := c.s.at(u); x.part && n < 0 && y.local {
			for _, e := range y.children() {
				if !c.s.at(e).part {
					c.shift(e, n)
				}
			}
		}
	}
}

// stay follows a retain or a release that is left as it is.
func (c *checker) stay(op *Op, call ownership.Call, s site) []id {
	v := s.operands[len(s.operands)-1]
	switch op.Kind {
	case Retain:
		c.checkExposure(v, call.Expr)
		c.shift(v, +1)
		return []id{v}
	case Sweep:
		for _, e := range c.elements(v, op.Subject) {
			c.checkLoss(e, call.Expr)
			c.shift(e, -1)
		}
	default:
		c.checkLoss(v, call.Expr)
		c.shift(v, -1)
		x := c.s.at(v)
		x.dangling = x.manual < 0
	}
	c.doubtLenders()
	c.tick(call.Expr, indifferent)
	if c.isExact() {
		c.tick(call.Expr, plain) // a Dealloc may run
	}
	return nil
}

// expose notes that other code may get at v, to which the compiler's version has so many references.
func (c *checker) expose(v id, held int) {
	if x := c.s.at(v); len(c.Manual) > 0 && x.count > min(held, len(x.later)) {
		x.exposed = true
	}
}

// entrust follows a store of v, at e, where other code can get at it. If the statement is
// manual, the place may have taken a reference.
func (c *checker) entrust(v id, e ast.Expr) {
	for _, r := range c.s.reach(v) {
		if c.expose(r, c.s.at(r).count); c.Manual[c.StatementOf(e)] != nil {
			c.shift(r, -1)
		}
	}
}

// checkExposure refuses to let v gain a reference by hand, if that may make up for one that has
// been given away already. The compiler's version would have been short of it in between.
func (c *checker) checkExposure(v id, at ast.Expr) {
	for _, u := range c.s.ids() {
		if x := c.s.at(u); x.exposed && (u == v || c.s.at(v).part) {
			c.suspectMix(u, at, "%s may have been short of a reference until here")
		}
	}
}

// checkLoss refuses to let v lose a reference by hand, if a panic could make the compiler's
// version release that one too. It would not if the hand-counted code has deferred all its
// releases. A deferred literal may release just what a panic has left, at any point before.
func (c *checker) checkLoss(v id, at ast.Expr) {
	for _, u := range c.s.ids() {
		x := c.s.at(u)
		if u != v && (!c.s.at(v).part || x.kind != reference || !c.isElement(u)) {
			continue
		}
		inLiteral := c.deferring != nil && c.enclosing(at) != c.enclosing(c.deferring)
		if x.count > len(x.later) || inLiteral && c.isCountedHere(u) {
			c.suspectMix(u, at, "a panic would release %s twice")
		}
	}
}

// suspectMix refuses to let the compiler count v, beside the manual statement that has at.
func (c *checker) suspectMix(v id, at ast.Expr, format string) {
	why := newRefusal(at, Sooner, format, c.text(c.s.at(v).origin))
	why.suspects, why.origin = c.sources(v), at
	panic(why)
}

// isElement reports whether v is in local memory.
func (c *checker) isElement(v id) bool {
	return slices.ContainsFunc(c.s.ids(), func(u id) bool { return c.s.at(u).local && slices.Contains(c.s.at(u).children(), v) })
}

// handOn gives a callee the references of operand i, if it takes them or may.
func (c *checker) handOn(call ownership.Call, i int, v id, contract ownership.Contract) {
	e, _, as := c.operandAt(call, i)
	switch {
	case contract.Consumed(i):
		for _, r := range c.references(v, as) {
			if c.byHand.Nodes[call.Expr] {
				c.checkLoss(r, call.Expr)
				c.shift(r, -1)
			} else {
				c.add(r, -1)
				c.s.at(r).lost = call.Expr
			}
		}
	case c.byHand.Nodes[call.Expr] && c.mayConsume(call.Func, i):
		for _, r := range c.s.reach(v) {
			c.checkLoss(r, call.Expr)
			c.checkExposure(r, e)
			c.shift(r, leastManual-mostManual)
		}
	case i >= call.FirstArg():
		c.checkLent(call, i, v)
	}
}

func (c *checker) mayConsume(fn *types.Func, i int) bool {
	if fn == nil {
		return false
	}
	i = min(i, len(ownership.Operands(fn.Signature()))-1)
	return slices.Contains(c.prog.StatedIrregularity(fn).Operands, i) || slices.Contains(c.prog.TermsOf(fn).Irregularity().Operands, i)
}

// receiveByHand takes the references that v, a result of type t, has come with out of its count.
func (c *checker) receiveByHand(v id, t types.Type, call ownership.Call) {
	for _, r := range c.references(v, t) {
		x := c.s.at(r)
		if x.byHand = true; c.decl.Obstacle(call.Func) == "" {
			x.manual = x.count
		}
		x.count = 0
	}
}

// appendByHand follows an append to v that retains nothing. Its result is not the function's memory.
func (c *checker) appendByHand(e *ast.CallExpr, v id, added []id) id {
	t := c.Info.TypeOf(e)
	if x := c.s.at(v); x.local || x.part || c.isReference(t) {
		c.refuse(e, Unfollowed, "it appends to %s in a statement that must count by hand", c.text(e.Args[0]))
	}
	for _, value := range added {
		c.entrust(value, e)
		if !e.Ellipsis.IsValid() {
			c.escapeParts(value, program.ElemType(t), e)
		} else if x := c.s.at(value); !c.isReference(program.ElemType(t)) && (x.local || x.part) {
			c.escape(value, e)
		}
	}
	return c.unknown(t, e)
}

// makeByHand follows &T{…} in a manual statement, where T has a count of its own. Nothing shows
// that this has been set, and the fields own only what the user has counted for them.
func (c *checker) makeByHand(e *ast.UnaryExpr) id {
	lit := ast.Unparen(e.X).(*ast.CompositeLit)
	fields, ok := ownership.Core(c.Info.TypeOf(lit)).(*types.Struct)
	if !ok {
		c.refuse(e, Inexpressive, "it makes a %s, which has a count of its own", c.decl.TypeString(c.Info.TypeOf(e)))
	}
	for i, elt := range lit.Elts {
		f := fields.Field(i)
		if kv, keyed := elt.(*ast.KeyValueExpr); keyed {
			f, elt = c.Info.Uses[kv.Key.(*ast.Ident)].(*types.Var), kv.Value
		}
		v := c.evalAs(elt, f.Type())
		c.entrust(v, elt)
		c.handOver(v, f.Type(), c.fieldContract(f), elt)
	}
	return c.s.add(traits{kind: reference, acquired: true, byHand: true, fragile: true}, e)
}

// checkHoldable refuses to put v where the compiler's version would retain it, if that may not be safe.
// A place that does not own is given a copy that does, unless the statement is manual.
func (c *checker) checkHoldable(v id, at ast.Expr, owns bool) {
	switch x := c.s.at(v); {
	case !owns && c.byHand.Places[ast.Unparen(at)], !owns && c.byHand.Nodes[ast.Unparen(at)]:
	case !owns && x.byHand: // other code may have released it, or may do so unseen
		c.suspect([]ast.Node{ast.Unparen(at)}, at, Later, "the twin would hold %s here", c.text(x.origin))
	case x.fragile:
		c.refuse(at, Uncounted, "the twin would retain %s, whose count may not have been set", c.text(x.origin))
	case x.byHand && (x.unless != nil || x.void):
		c.refuse(at, Sooner, "the twin would retain %s, which may be dead beside an error", c.text(x.origin))
	case !owns && x.kind == reference && x.boxed == 0:
		x.boxed = len(c.s.frames)
	}
}

// returnByHand follows a return, whose result e has the value v. If that is manual, the compiler's
// version takes over the reference that the user has counted.
func (c *checker) returnByHand(s *ast.ReturnStmt, e ast.Expr, v id, t types.Type) {
	lends := c.Lends && c.enclosing(s) == c.Decl
	for _, r := range c.references(v, t) {
		x := c.s.at(r)
		switch {
		case !x.byHand || x.isNil || lends:
		case !c.byHand.Nodes[s] || !c.byHand.IsOwnerless(c.Info, e):
			if x.lost = s; x.fragile || x.unless != nil || x.void {
				c.suspect([]ast.Node{s}, e, Uncounted, "the twin would retain %s, which may have no count", c.text(x.origin))
			}
		case x.manual > 0 && !x.forgotten && !x.void || x.fragile:
			x.count, x.manual, x.byHand, x.fragile = x.count+1, max(x.manual-1, 0), false, false
		default:
			c.refuse(e, Unknown, "it returns %s, and is not seen to own that", c.text(x.origin))
		}
	}
}

// checkOwnership refuses to give the variable p a value that its being manual, or not, does not suit.
func (c *checker) checkOwnership(p place, v id) {
	x := c.s.at(v)
	switch unowned := c.byHand.Vars[p.variable]; {
	case x.kind != reference || x.isNil:
	case unowned && !x.acquired:
		x.byHand = true
	case unowned && !x.byHand, !c.isReference(p.typ) && c.Manual[c.StatementOf(p.expr)] != nil:
		c.refuse(p.expr, Sooner, "%s would own nothing, and the compiler counts its value", p.variable.Name())
	case !unowned && x.byHand && x.acquired && p.variable.Kind() == types.LocalVar && c.StatementOf(p.expr) != c.StatementOf(x.origin):
		c.suspect([]ast.Node{p.expr}, p.expr, Sooner, "the twin would retain %s, which other code may have released", c.text(x.origin))
	case !unowned:
		c.checkHoldable(v, p.expr, true)
	}
}

// assignmentOf returns the statement that assigns to the place e, or nil.
func (s *syntax) assignmentOf(e ast.Expr) ast.Node {
	n := s.Parents[e]
	for paren, ok := n.(*ast.ParenExpr); ok; paren, ok = n.(*ast.ParenExpr) {
		e, n = paren, s.Parents[paren]
	}
	if assign, ok := n.(*ast.AssignStmt); ok && slices.Contains(assign.Lhs, e) {
		return assign
	}
	return nil
}

// isStoredByHand reports whether the assignment to the place e is left as it is written.
func (c *checker) isStoredByHand(e ast.Expr) bool {
	return c.byHand.Nodes[c.assignmentOf(e)] && c.decl.IsInMemory(e)
}
