package ledger

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

func (c *checker) pending(at ast.Node) pending {
	return pending{at, len(c.s.frames), len(c.s.top().defers)}
}

// postpone defers a release of v. If a loop defers it again, that one is made at once: the
// first keeps the object for just as long.
func (c *checker) postpone(v id, p pending) {
	switch x := c.s.at(v); {
	case x.isNil || x.inert:
	case x.kind == reference && slices.Contains(x.later, p) && x.count > len(x.later):
		x.count--
	default:
		x.later = append(x.later, p)
	}
}

func (c *checker) deferStmt(s *ast.DeferStmt) {
	if op := c.Ops[s.Call]; op != nil {
		c.postpone(c.eval(op.Subject), c.pending(op.Expr))
		return
	}
	call, _ := ownership.ParseCall(c.Info, s.Call)
	site := c.operands(call)
	if c.Checks[s] == ToCleanup {
		return
	}
	if slices.ContainsFunc(c.s.top().defers, func(d deferred) bool { return d.stmt == s }) { // in a loop
		if lit := c.s.at(site.fun).lit; lit != nil && c.mentionsTracked(c.Info, lit) || slices.ContainsFunc(site.operands, c.isOwed) {
			var suspects []ast.Node
			for _, v := range site.operands {
				suspects = append(suspects, c.creditors(v)...)
			}
			c.suspect(suspects, s, Unfollowed, "a call that has references is deferred in a loop")
		}
		return
	}
	d := deferred{stmt: s, fun: site.fun, operands: site.operands}
	for i, v := range site.operands {
		if call.Builtin == "" {
			if e, _, _ := c.operandAt(call, i); c.byHand.Vars[c.varOf(e)] {
				continue
			}
			c.checkHoldable(v, s.Call, true)
		}
		d.held = append(d.held, v)
	}
	c.s.top().defers = append(c.s.top().defers, d)
}

// unwind runs the deferred calls and releases of the top frame.
func (c *checker) unwind(states []*state) (out []*state) {
	for len(states) > 0 {
		var done []*state
		done, states = split(c.merge(c.always(states, c.releaseDeferred)), func(s *state) bool { return len(s.top().defers) == 0 })
		out, states = append(out, done...), c.always(states, c.callDeferred)
	}
	return c.merge(out)
}

// releaseDeferred makes the releases that were deferred after the last call that was.
func (c *checker) releaseDeferred() {
	now := c.pending(nil)
	for _, v := range c.s.ids() {
		x := c.s.at(v)
		for len(x.later) > 0 {
			p := x.later[len(x.later)-1]
			if p.frame != now.frame || p.position != now.position {
				break
			}
			if x.later = x.later[:len(x.later)-1]; c.formOf(p.at) == KeptAlive {
				c.s.top().kept = append(c.s.top().kept, v)
			}
			if loop, ok := p.at.(*ast.RangeStmt); ok {
				c.sweep(v, &Op{Kind: Sweep, Expr: loop.X, Subject: loop.X, Form: ZeroedLater})
			} else if op := c.Ops[p.at.(ast.Expr)]; op.Kind == Sweep {
				c.sweep(v, op)
			} else {
				c.release(v, op)
				if variable := c.varOf(op.Subject); op.Form == ZeroedLater && c.s.vars[variable] == v {
					c.s.vars[variable] = c.s.add(traits{isNil: true, spent: op.Expr}, nil)
				}
			}
		}
	}
}

func (c *checker) callDeferred() {
	f := c.s.top()
	d := f.defers[len(f.defers)-1]
	f.defers = f.defers[:len(f.defers)-1]
	c.s.temps, f.kept = slices.Concat(c.s.temps, []id{d.fun}, d.operands), append(f.kept, d.held...)
	defer func(outer *ast.DeferStmt) { c.deferring = outer }(c.deferring)
	c.deferring = d.stmt
	if call, _ := ownership.ParseCall(c.Info, d.stmt.Call); call.Builtin != "" {
		c.applyBuiltin(call, d.operands)
	} else {
		c.invoke(call, site{d.fun, d.operands})
	}
}

// hoist makes the deferred call s run after the variables below it have died, if it can.
func (c *checker) hoist(s *ast.DeferStmt) {
	block, _ := c.Parents[s].(*ast.BlockStmt)
	fn := c.Parents[block]
	if block == nil || fn != c.enclosing(s) {
		return
	}
	if c.TestOf(s) != nil {
		c.repair(s, "cleanup", func() { c.Checks[s] = ToCleanup })
	}
	rest := block.List[slices.Index(block.List, ast.Stmt(s))+1:]
	if len(rest) > 0 && !slices.ContainsFunc(rest, func(stmt ast.Stmt) bool { return c.redeclares(stmt, s.Pos()) }) {
		c.repair(s, "block", func() { c.Checks[s] = Block })
	}
}

// settleMoves chooses a literal for the statements that need one: a variable that a deferred
// call mentions outlives its block.
func (c *checker) settleMoves() {
	for n := range ast.Preorder(c.Decl) {
		s, _ := n.(*ast.DeferStmt)
		if c.Checks[s] < Block {
			continue
		}
		fn := c.enclosing(s)
		if !program.Contains(c.Parents[s], func(d *ast.DeferStmt) bool {
			return d.Pos() > s.Pos() && c.enclosing(d) == fn && !c.Removes(d) && c.Checks[d] != ToCleanup
		}) && !program.Contains(c.Parents[s], func(loop *ast.RangeStmt) bool { return loop.Pos() > s.Pos() && c.Cleared[loop] == ZeroedLater }) {
			continue
		}
		if results := c.signatureOf(fn).Results(); results.Len() > 0 && results.At(0).Name() != "" {
			c.repair(s, "unmove", func() { delete(c.Checks, s) })
		}
		c.Checks[s] = Closure
	}
}

// redeclares reports whether s assigns with := a variable from before pos, to which it
// would matter if a new one were declared instead.
func (c *checker) redeclares(s ast.Stmt, pos token.Pos) bool {
	assign, ok := s.(*ast.AssignStmt)
	return ok && assign.Tok == token.DEFINE && slices.ContainsFunc(assign.Lhs, func(e ast.Expr) bool {
		v := c.varOf(e)
		return v != nil && v.Pos() < pos && (v.Kind() != types.LocalVar || !isError(v.Type()) || program.Contains(c.Decl, func(n ast.Node) bool {
			_, isLit := n.(*ast.FuncLit)
			address, _ := n.(*ast.UnaryExpr)
			return n.Pos() < pos && !within(v.Pos(), n) && (isLit || address != nil && address.Op == token.AND) && c.mentions(n, v)
		}) || !program.Contains(c.Parents[s], func(id *ast.Ident) bool { return id.Pos() < pos && c.Info.Uses[id] == v }))
	})
}

// TestOf returns t if s is defer mem.AssertSize(t, 0) in the test that t is of, so that it
// can be left to t.Cleanup. Otherwise it returns nil.
func (s *syntax) TestOf(d *ast.DeferStmt) *types.Var {
	call, _ := ownership.ParseCall(s.Info, d.Call)
	if call.Method == nil || call.Func.Name() != "AssertSize" || len(d.Call.Args) != 2 || types.ExprString(d.Call.Args[1]) != "0" {
		return nil
	}
	mem, t := s.varOf(call.Method.X), s.varOf(d.Call.Args[0])
	if mem == nil || t == nil || len(s.assignments[mem])+len(s.assignments[t]) > 0 || t.Kind() != types.ParamVar ||
		!slices.Contains([]string{"*testing.T", "*testing.B", "testing.TB"}, t.Type().String()) {
		return nil
	}
	fn := s.enclosing(d)
	// Nothing else may use the allocator between the function's return and the test's end.
	parallel := program.Contains(fn, func(lit *ast.FuncLit) bool {
		return lit != fn && program.Contains(lit, func(id *ast.Ident) bool { return id.Name == "Parallel" })
	})
	isTest := false
	switch fn := fn.(type) {
	case *ast.FuncDecl:
		isTest = fn.Recv == nil && (strings.HasPrefix(fn.Name.Name, "Test") || strings.HasPrefix(fn.Name.Name, "Benchmark"))
	case *ast.FuncLit:
		if e, ok := s.Parents[fn].(*ast.CallExpr); ok {
			run, _ := ownership.ParseCall(s.Info, e)
			isTest = run.Is("testing.T.Run", "testing.B.Run")
		}
	}
	if parallel || !within(t.Pos(), fn) || !isTest {
		return nil
	}
	return t
}
