package paths

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
)

// A target is a statement that break, or continue, can leave.
type target struct {
	stmt  ast.Stmt
	label string
	// body is that of a loop, and nil for a switch or select.
	body              *ast.BlockStmt
	breaks, continues []*state
	// refills lists the collections that the loop stores to, element by element.
	refills []ast.Expr
	sweeps  []sweep
}

// stmts executes a list of statements, and returns the states that fall off its end.
func (x *explorer) stmts(list []ast.Stmt, in []*state) []*state {
	var out []*state
	seen := make(map[string]*stateSet) // at each label
	for start := 0; start >= 0 && !x.tooLarge; {
		for _, s := range list[start:] {
			if l, ok := s.(*ast.LabeledStmt); ok {
				name := l.Label.Name
				if seen[name] == nil {
					seen[name] = new(stateSet)
				}
				in = seen[name].fresh(slices.Concat(in, x.frame.gotos[name]))
				delete(x.frame.gotos, name)
			}
			if len(in) > 0 {
				in = x.stmt(s, "", in)
			}
		}
		out, in = append(out, in...), nil
		start = slices.IndexFunc(list, func(s ast.Stmt) bool { // a goto that went back
			l, ok := s.(*ast.LabeledStmt)
			return ok && len(x.frame.gotos[l.Label.Name]) > 0
		})
	}
	return out
}

// block executes the statements of a scope.
func (x *explorer) block(scope ast.Node, list []ast.Stmt, in []*state) []*state {
	return x.close(scope, x.stmts(list, in))
}

func (x *explorer) close(scope ast.Node, in []*state) []*state {
	return x.each(in, Event{BlockEnd, scope}, func() { x.endScope(scope) })
}

// stmt executes a statement, which may be nil, and returns the states that go
// on to the next.
func (x *explorer) stmt(s ast.Stmt, label string, in []*state) []*state {
	switch s := s.(type) {
	case nil, *ast.EmptyStmt:
		return in
	case *ast.LabeledStmt:
		return x.stmt(s.Stmt, s.Label.Name, in)
	case *ast.BlockStmt:
		return x.block(s, s.List, in)
	case *ast.IfStmt:
		yes, no := x.split(x.stmt(s.Init, "", in), s.Cond, func() bool { return x.test(s.Cond) })
		return x.close(s, slices.Concat(x.stmt(s.Body, "", yes), x.stmt(s.Else, "", no)))
	case *ast.ForStmt:
		return x.forStmt(s, label, in)
	case *ast.RangeStmt:
		return x.rangeStmt(s, label, in)
	case *ast.SwitchStmt:
		return x.breakable(s, label, func() []*state { return x.switchStmt(s, in) })
	case *ast.TypeSwitchStmt:
		return x.breakable(s, label, func() []*state { return x.typeSwitch(s, in) })
	case *ast.SelectStmt:
		return x.breakable(s, label, func() (out []*state) {
			for _, c := range s.Body.List {
				c := c.(*ast.CommClause)
				out = append(out, x.block(c, c.Body, x.stmt(c.Comm, "", in))...)
			}
			return out
		})
	case *ast.BranchStmt:
		return x.branch(s, in)
	case *ast.ReturnStmt:
		x.leave(in, Event{Return, s}, s.Results)
		return nil
	}
	return x.each(in, Event{Statement, s}, func() { x.simple(s) })
}

// simple executes a statement that has none inside it.
func (x *explorer) simple(s ast.Stmt) {
	switch s := s.(type) {
	case *ast.ExprStmt:
		x.discarded = s.X
		x.eval(s.X)
	case *ast.IncDecStmt:
		x.update(s.X, nil, s)
	case *ast.AssignStmt:
		if s.Tok == token.ASSIGN || s.Tok == token.DEFINE {
			x.assignStmt(s.Lhs, s.Rhs, s)
		} else {
			x.update(s.Lhs[0], s.Rhs[0], s)
		}
	case *ast.DeclStmt:
		for _, spec := range s.Decl.(*ast.GenDecl).Specs {
			if spec, ok := spec.(*ast.ValueSpec); ok && s.Decl.(*ast.GenDecl).Tok == token.VAR {
				x.declare(spec, s)
			}
		}
	case *ast.SendStmt:
		x.eval(s.Chan)
		v := x.eval(s.Value)
		x.use(v, Event{Send, s})
		x.checkHeld(v, Event{Send, s})
		x.synchronize()
		x.expose(v, Event{Send, s})
		x.give(v, sink{Event: Event{Send, s}, role: Owns})
	case *ast.DeferStmt:
		x.deferCall(s)
	case *ast.GoStmt:
		x.goCall(s)
	}
}

func (x *explorer) declare(spec *ast.ValueSpec, at ast.Stmt) {
	var names []ast.Expr
	for _, name := range spec.Names {
		names = append(names, name)
		if len(spec.Values) == 0 {
			x.assign(name, x.zeroOf(name, x.Info.TypeOf(spec.Type)), at)
		}
	}
	if len(spec.Values) > 0 {
		x.assignStmt(names, spec.Values, at)
	}
}

// enter makes t the innermost target while body runs.
func (x *explorer) enter(t *target, body func() []*state) []*state {
	f := x.frame
	f.targets = append(f.targets, t)
	out := body()
	f.targets = f.targets[:len(f.targets)-1]
	return append(out, t.breaks...)
}

func (x *explorer) breakable(s ast.Stmt, label string, body func() []*state) []*state {
	return x.close(s, x.enter(&target{stmt: s, label: label}, body))
}

func (x *explorer) branch(s *ast.BranchStmt, in []*state) []*state {
	at := Event{Jump, s}
	switch s.Tok {
	case token.FALLTHROUGH:
		return in
	case token.GOTO:
		if x.frame.gotos == nil {
			x.frame.gotos = make(map[string][]*state)
		}
		x.frame.gotos[s.Label.Name] = append(x.frame.gotos[s.Label.Name], in...)
		return nil
	}
	for _, t := range slices.Backward(x.frame.targets) {
		switch {
		case s.Label != nil && s.Label.Name != t.label:
			continue
		case s.Tok == token.CONTINUE && t.body != nil:
			t.continues = append(t.continues, x.each(in, at, func() { x.endTurn(t) })...)
		case s.Tok == token.BREAK:
			t.breaks = append(t.breaks, x.each(in, at, func() { x.endScope(t.stmt) })...)
		default:
			continue
		}
		break
	}
	return nil
}

func (x *explorer) switchStmt(s *ast.SwitchStmt, in []*state) (out []*state) {
	in = x.stmt(s.Init, "", in)
	if s.Tag != nil && x.of(s.Tag) == nil {
		in = x.each(in, Event{Statement, s.Tag}, func() { x.eval(s.Tag) })
	}
	entries := x.dispatch(s.Body, in, func(e ast.Expr) bool {
		switch {
		case s.Tag == nil:
			return x.test(e)
		case x.of(s.Tag) == nil:
			return x.choose(2) == 0
		}
		return x.equal(s.Tag, e)
	})
	var falling []*state
	for i, c := range s.Body.List {
		c := c.(*ast.CaseClause)
		falling = x.block(c, c.Body, append(entries[i], falling...))
		if !endsInFallthrough(c) {
			out, falling = append(out, falling...), nil
		}
	}
	return append(out, entries[len(s.Body.List)]...)
}

func endsInFallthrough(c *ast.CaseClause) bool {
	if len(c.Body) == 0 {
		return false
	}
	last, ok := c.Body[len(c.Body)-1].(*ast.BranchStmt)
	return ok && last.Tok == token.FALLTHROUGH
}

// dispatch returns the states that enter each clause of a switch, and last
// those that enter none.
func (x *explorer) dispatch(body *ast.BlockStmt, in []*state, matches func(ast.Expr) bool) [][]*state {
	entries := make([][]*state, len(body.List)+1)
	otherwise := len(body.List)
	for i, c := range body.List {
		list := c.(*ast.CaseClause).List
		if list == nil {
			otherwise = i
			continue
		}
		entries[i], in = x.split(in, list[0], func() bool { return slices.ContainsFunc(list, matches) })
	}
	entries[otherwise] = in
	return entries
}

func (x *explorer) typeSwitch(s *ast.TypeSwitchStmt, in []*state) (out []*state) {
	var subject ast.Expr
	switch a := s.Assign.(type) {
	case *ast.AssignStmt:
		subject = ast.Unparen(a.Rhs[0]).(*ast.TypeAssertExpr).X
	case *ast.ExprStmt:
		subject = ast.Unparen(a.X).(*ast.TypeAssertExpr).X
	}
	held := x.hold(s, subject)
	in = x.each(x.stmt(s.Init, "", in), Event{Statement, subject}, func() { x.setVar(held, x.eval(subject)) })
	entries := x.dispatch(s.Body, in, func(typ ast.Expr) bool {
		if x.of(subject) == nil && x.Info.Types[typ].IsNil() {
			return x.choose(2) == 0
		}
		return x.hasType(subject, x.getVar(held, subject), typ)
	})
	for i, c := range s.Body.List {
		c := c.(*ast.CaseClause)
		if v, ok := x.Info.Implicits[c].(*types.Var); ok {
			entries[i] = x.each(entries[i], Event{Use, c}, func() { x.setVar(v, x.getVar(held, subject)) })
		}
		out = append(out, x.block(c, c.Body, entries[i])...)
	}
	return append(out, entries[len(s.Body.List)]...)
}

// hold returns a hidden variable of the statement s, for the value of e.
func (x *explorer) hold(s ast.Node, e ast.Expr) *types.Var {
	v := x.hidden[e]
	if v == nil {
		v = types.NewVar(s.Pos(), nil, "", x.Info.TypeOf(e))
		x.hidden[e] = v
	}
	return v
}
