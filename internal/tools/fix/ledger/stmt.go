package ledger

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// run returns the states after s.
func (c *checker) run(s ast.Stmt, in []*state) []*state {
	in, out := split(in, isRunning)
	if s == nil || len(in) == 0 {
		return append(out, in...)
	}
	switch s := s.(type) {
	case *ast.BlockStmt:
		in = c.endScope(s, c.list(s.List, in))
	case *ast.LabeledStmt:
		in = c.run(s.Stmt, in)
	case *ast.IfStmt:
		yes, no := c.branch(c.run(s.Init, in), func() bool { return c.test(s.Cond) })
		in = c.endScope(s, append(c.run(s.Body, yes), c.run(s.Else, no)...))
	case *ast.ForStmt:
		in = c.endScope(s, c.forLoop(s, in))
	case *ast.RangeStmt:
		in = c.rangeLoop(s, in)
	case *ast.SwitchStmt:
		in = c.endScope(s, land(c.switchStmt(s, in), token.BREAK, s))
	case *ast.TypeSwitchStmt:
		in = c.endScope(s, land(c.typeSwitch(s, in), token.BREAK, s))
	case *ast.SelectStmt:
		in = land(c.selectStmt(s, in), token.BREAK, s)
	default:
		in = c.each(in, func() { c.simple(s) })
	}
	return append(out, c.merge(in)...)
}

func (c *checker) list(list []ast.Stmt, states []*state) []*state {
	for i, s := range list {
		states = c.run(s, states)
		if d, ok := s.(*ast.DeferStmt); ok && c.Checks[d] >= Block && i+1 < len(list) {
			running, out := split(states, isRunning)
			return append(out, c.nested(&ast.BlockStmt{Lbrace: d.End(), List: list[i+1:], Rbrace: list[len(list)-1].End()}, running)...)
		}
	}
	return states
}

// endScope ends the variables that n declares, but for those that a deferred call mentions.
func (c *checker) endScope(n ast.Node, in []*state) []*state {
	return c.merge(c.always(in, func() {
		for v := range c.s.facts {
			if within(v.Pos(), n) && !c.isDeferred(v, false) {
				delete(c.s.facts, v)
			}
		}
		for _, x := range c.s.nodes {
			if x.unless != nil && within(x.unless.Pos(), n) {
				x.unless = nil
			}
			for _, s := range slices.Clone(x.slots) {
				if s.v != nil && s.isElement() && within(s.v.Pos(), n) {
					c.unlearn(s.v)
				}
			}
			if x.filler == n {
				x.filler = nil
			}
		}
		for _, v := range c.s.variables() {
			if _, captured := c.captured[v.Name()]; captured && within(v.Pos(), n) && !c.isDeferred(v, false) {
				c.checkEmptied(v)
			}
			switch {
			case !within(v.Pos(), n) || c.isDeferred(v, true):
			case c.isDeferred(v, false):
				c.s.ended[v] = true
			case (c.s.at(c.s.vars[v]).kind == function || c.byHand.Vars[v]) && c.isCaptured(v):
				// It holds nothing. What else a literal has captured must be empty by now: see checkEmptied.
			default:
				if value := c.s.vars[v]; len(c.assignments[v]) > 0 && !c.s.at(value).isNil && c.outlivesBlock(v, n) {
					c.s.top().kept = append(c.s.top().kept, value)
				}
				delete(c.s.vars, v)
				delete(c.s.ended, v)
			}
		}
	}))
}

// isCaptured reports whether a literal that may yet be followed has v.
func (c *checker) isCaptured(v *types.Var) bool {
	for _, x := range c.s.nodes {
		if x.lit != nil && !within(v.Pos(), x.lit) && c.mentions(x.lit, v) {
			return true
		}
	}
	return false
}

// isDeferred reports whether a deferred literal that has yet to run mentions v; and,
// if stays is set, whether that is so in the compiler's version.
func (c *checker) isDeferred(v *types.Var, stays bool) bool {
	for _, f := range c.s.frames {
		for _, d := range f.defers {
			if lit := c.s.at(d.fun).lit; lit != nil && !within(v.Pos(), lit) && c.mentions(lit, v) && (!stays || c.stillMentions(lit, v)) {
				return true
			}
		}
	}
	return false
}

// outlivesBlock reports whether the compiler's version of the block n has a defer statement that mentions v.
func (c *checker) outlivesBlock(v *types.Var, n ast.Node) bool {
	switch n.(type) {
	case *ast.FuncDecl, *ast.FuncLit:
		return false
	}
	return program.Contains(c.Decl, func(s *ast.DeferStmt) bool { return within(v.Pos(), c.enclosing(s)) && c.stillMentions(s, v) })
}

func (c *checker) stillMentions(n ast.Node, v *types.Var) (found bool) {
	ast.Inspect(n, func(n ast.Node) bool {
		id, _ := n.(*ast.Ident)
		found = found || id != nil && c.Info.Uses[id] == v
		s, _ := n.(ast.Stmt)
		return !c.Removes(s)
	})
	return found
}

// simple follows a statement that has no others in it.
func (c *checker) simple(s ast.Stmt) {
	switch s := s.(type) {
	case *ast.ExprStmt:
		if e, ok := s.X.(*ast.CallExpr); ok {
			if call, _ := ownership.ParseCall(c.Info, e); isAssertion(call.Func) {
				c.assertion(call, true)
				return
			}
		}
		c.evalAll(s.X)
	case *ast.IncDecStmt:
		c.write(c.placeOf(s.X), none)
	case *ast.AssignStmt:
		c.assignment(s.Lhs, s.Rhs, s.Tok == token.ASSIGN || s.Tok == token.DEFINE)
	case *ast.DeclStmt:
		for _, spec := range s.Decl.(*ast.GenDecl).Specs {
			if spec, ok := spec.(*ast.ValueSpec); ok && s.Decl.(*ast.GenDecl).Tok == token.VAR {
				c.valueSpec(spec)
			}
		}
	case *ast.SendStmt:
		c.send(s)
	case *ast.GoStmt:
		c.goStmt(s)
	case *ast.DeferStmt:
		c.deferStmt(s)
	case *ast.ReturnStmt:
		c.returnStmt(s)
	case *ast.BranchStmt:
		if s.Tok == token.GOTO {
			c.refuse(s, Unfollowed, "it has a goto")
		}
		c.s.jump, c.s.target = s.Tok, c.targetOf(s)
	}
}

func (c *checker) targetOf(s *ast.BranchStmt) ast.Node {
	for n := c.Parents[s]; ; n = c.Parents[n] {
		switch n := n.(type) {
		case *ast.LabeledStmt:
			if s.Label != nil && n.Label.Name == s.Label.Name {
				return n.Stmt
			}
		case *ast.ForStmt, *ast.RangeStmt:
			if s.Label == nil {
				return n
			}
		case *ast.SwitchStmt, *ast.TypeSwitchStmt, *ast.SelectStmt:
			if s.Label == nil && s.Tok != token.CONTINUE {
				return n
			}
		}
	}
}

func (c *checker) valueSpec(spec *ast.ValueSpec) {
	lhs := program.NamesOf(spec)
	if len(spec.Values) > 0 {
		c.assignment(lhs, spec.Values, true)
		return
	}
	for _, name := range lhs {
		if v := c.varOf(name); v != nil {
			c.declare(v, name)
		}
	}
}

// declare gives v its zero value.
func (c *checker) declare(v *types.Var, at ast.Expr) {
	c.write(place{expr: at, typ: v.Type(), variable: v, declares: true}, c.zero(v.Type(), at))
	if isError(v.Type()) || isBasic(v.Type(), types.IsBoolean) {
		c.learn(v, false)
	}
}

func (c *checker) assignment(lhs, rhs []ast.Expr, replaces bool) {
	var places []place
	for _, e := range lhs {
		places = append(places, c.placeOf(e))
	}
	if len(lhs) > len(rhs) {
		c.assignSeveral(places, ast.Unparen(rhs[0]))
		return
	}
	values, facts := make([]id, len(rhs)), map[*types.Var]bool{}
	for i, e := range rhs {
		values[i] = c.copyOf(c.evalAs(e, places[i].typ), places[i].typ, e)
		if truth, known := c.truthOf(e); known && replaces && places[i].variable != nil && !c.isTracked(places[i].typ) {
			facts[places[i].variable] = truth
		}
	}
	for i, p := range places {
		if c.s.at(values[i]).isNil && !c.isTracked(p.typ) {
			values[i] = none
		}
		c.write(p, values[i])
	}
	for v, truth := range facts {
		c.learn(v, truth)
	}
}

// assignSeveral follows the assignment of a call's results, or of a value and an ok.
func (c *checker) assignSeveral(places []place, e ast.Expr) {
	last := places[len(places)-1].variable
	if e, ok := e.(*ast.TypeAssertExpr); ok {
		v, t := c.eval(e.X), c.Info.TypeOf(e.Type)
		matters := !c.s.at(v).isSettled() || c.isCounted(places[0].expr) || c.s.at(v).local
		holds := !matters || c.choose(2) == 0
		switch {
		case !holds:
			v = c.zero(t, e)
		case matters:
			v = c.assert(v, t, e)
		default:
			lender := v
			v = c.unknown(t, e)
			c.s.at(v).from = lender
		}
		c.write(places[0], v)
		if c.write(places[1], none); matters && last != nil {
			c.learn(last, holds)
		}
		return
	}
	values, tuple := c.evalAll(e), c.Info.TypeOf(e).(*types.Tuple)
	values = append(values, make([]id, len(places)-len(values))...)
	for i, p := range places {
		c.write(p, c.convert(values[i], tuple.At(i).Type(), p.typ, e))
	}
	if call, ok := e.(*ast.CallExpr); ok {
		parsed, _ := ownership.ParseCall(c.Info, call)
		if t := c.prog.TermsOf(parsed.Func); t != nil && (t.Summary.Outcome(0).EvenOnError || t.Summary.Flag != ownership.MeansSome && !isError(tuple.At(tuple.Len()-1).Type())) {
			return
		}
	}
	c.depend(values, last, e)
}

// depend notes that the references which e has just brought are there only if v, an
// error or an ok, says so.
func (c *checker) depend(values []id, v *types.Var, e ast.Node) {
	if v == nil || !isError(v.Type()) && !isBasic(v.Type(), types.IsBoolean) {
		return
	}
	for _, value := range values {
		for _, r := range c.s.reach(value) {
			if x := c.s.at(r); (x.acquired && !x.inert || x.collected) && x.origin == e && (!x.byHand || x.forgotten) {
				x.unless = v
			}
		}
	}
}

func (c *checker) send(s *ast.SendStmt) {
	c.eval(s.Chan)
	t := program.ElemType(c.Info.TypeOf(s.Chan))
	v := c.evalAs(s.Value, t)
	c.transfer(v, t, -1)
	c.tick(s, signal)
	c.handOver(v, t, c.typeContract(t), s.Value)
}

func (c *checker) goStmt(s *ast.GoStmt) {
	call, _ := ownership.ParseCall(c.Info, s.Call)
	site := c.operands(call)
	if call.Builtin != "" {
		return
	}
	contract := c.contractOf(call, site)
	for i, v := range site.operands {
		e, _, as := c.operandAt(call, i)
		if c.byHand.Nodes[s.Call] && c.isTracked(as) {
			c.refuse(e, Unfollowed, "a goroutine would count %s by hand", c.text(e))
		} else if contract.Consumed(i) {
			c.transfer(v, as, -1)
		} else if c.holdsCounted(as) {
			c.refuse(e, Later, "the goroutine would hold %s until it returns", c.text(e))
		} else if c.s.at(v).kind == memory {
			c.escapeParts(v, as, e)
		}
		c.pass(call, site, i, v, contract)
	}
	if c.s.at(site.fun).lit != nil {
		c.callBack(site.fun, ownership.Contract{}, s.Call.Fun, false)
	}
	if c.prog.Generous.Counted(call.Sig.Results()) {
		c.refuse(s, Unreleased, "the results of this call are dropped")
	}
}

func (c *checker) switchStmt(s *ast.SwitchStmt, in []*state) (out []*state) {
	in = c.each(c.run(s.Init, in), func() { c.eval(s.Tag) })
	entries := make([][]*state, len(s.Body.List))
	fallback := -1
	for i, clause := range s.Body.List {
		list := clause.(*ast.CaseClause).List
		if list == nil {
			fallback = i
			continue
		}
		entries[i], in = c.branch(in, func() bool {
			return slices.ContainsFunc(list, func(e ast.Expr) bool {
				switch {
				case s.Tag == nil:
					return c.test(e)
				case c.Info.Types[e].IsNil() && c.IsPure(s.Tag):
					return !c.isThere(s.Tag)
				case c.isSentinel(e) && c.IsPure(s.Tag):
					return c.equalsError(s.Tag)
				}
				c.eval(e)
				return c.choose(2) == 0
			})
		})
	}
	if out = in; fallback >= 0 {
		entries[fallback], out = split(in, isRunning)
	}
	var falling []*state
	for i, clause := range s.Body.List {
		states := c.endScope(clause, c.list(clause.(*ast.CaseClause).Body, append(entries[i], falling...)))
		falling, states = split(states, func(t *state) bool { return t.jump == token.FALLTHROUGH })
		falling, out = land(falling, token.FALLTHROUGH, s), append(out, states...)
	}
	return out
}

func (c *checker) typeSwitch(s *ast.TypeSwitchStmt, in []*state) (out []*state) {
	var subject ast.Expr
	switch assign := s.Assign.(type) {
	case *ast.AssignStmt:
		subject = ast.Unparen(assign.Rhs[0]).(*ast.TypeAssertExpr).X
	case *ast.ExprStmt:
		subject = ast.Unparen(assign.X).(*ast.TypeAssertExpr).X
	}
	return c.holding(subject, c.run(s.Init, in), func(in []*state) []*state {
		if !slices.ContainsFunc(s.Body.List, func(clause ast.Stmt) bool { return clause.(*ast.CaseClause).List == nil }) {
			out = c.each(in, func() {})
		}
		for _, clause := range s.Body.List {
			v, _ := c.Info.Implicits[clause].(*types.Var)
			states := c.each(in, func() {
				if v != nil {
					c.write(place{expr: subject, typ: v.Type(), variable: v, declares: true}, c.assert(c.held(), v.Type(), subject))
				}
			})
			out = append(out, c.endScope(s.Assign, c.endScope(clause, c.list(clause.(*ast.CaseClause).Body, states)))...)
		}
		return out
	})
}

// holding runs f while the value of e is on top of the stack.
func (c *checker) holding(e ast.Expr, in []*state, f func([]*state) []*state) []*state {
	in, out := split(c.each(in, func() { v := c.eval(e); c.s.stack = append(c.s.stack, v) }), isRunning)
	return append(out, c.always(f(in), func() { c.s.stack = c.s.stack[:len(c.s.stack)-1] })...)
}

func (c *checker) held() id { return c.s.stack[len(c.s.stack)-1] }

func (c *checker) selectStmt(s *ast.SelectStmt, in []*state) (out []*state) {
	for _, clause := range s.Body.List {
		clause := clause.(*ast.CommClause)
		states := c.each(in, func() {
			// The values of all the sends are evaluated, whichever happens.
			for _, other := range s.Body.List {
				if send, ok := other.(*ast.CommClause).Comm.(*ast.SendStmt); ok && send != clause.Comm {
					c.eval(send.Value)
				}
			}
		})
		out = append(out, c.endScope(clause, c.list(clause.Body, c.run(clause.Comm, states)))...)
	}
	return out
}
