package escape

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// build makes the constraints of the declaration, and solves them.
func (g *graph) build() {
	g.scope = &scope{fn: &function{syntax: g.src.Decl}}
	switch decl := g.src.Decl.(type) {
	case *ast.FuncDecl:
		if obj, ok := g.info.Defs[decl.Name].(*types.Func); ok {
			g.function(&function{syntax: decl, sig: obj.Signature()}, decl.Body)
		}
	case *ast.ValueSpec:
		defer g.enter(false)()
		for i, v := range g.evalAll(decl.Values, len(decl.Names), func(i int) types.Type { return g.info.TypeOf(decl.Names[i]) }) {
			if name := decl.Names[i]; name.Name != "_" {
				g.sink(heap, v, g.info.TypeOf(name), name.Pos(), "is stored in a package variable")
			}
		}
	}
	g.resolveCalls()
}

// enter opens a scope, and returns the function that closes it.
func (g *graph) enter(loop bool) (leave func()) {
	outer := g.scope
	g.scope = &scope{parent: outer, depth: outer.depth + 1, fn: outer.fn, inLoop: loop || outer.inLoop, isLoop: loop}
	return func() { g.scope = outer }
}

func (g *graph) function(fn *function, body *ast.BlockStmt) {
	fn.outer = g.scope.fn
	ast.Inspect(body, func(n ast.Node) bool {
		branch, ok := n.(*ast.BranchStmt)
		fn.hasGoto = fn.hasGoto || ok && branch.Tok == token.GOTO
		_, isLit := n.(*ast.FuncLit)
		return !isLit
	})
	defer g.enter(false)()
	g.scope.fn, g.scope.inLoop, fn.scope = fn, false, g.scope

	for i, param := range ownership.Operands(fn.sig) {
		v := g.declare(param, body.Pos())
		if s := g.summarising; s != nil && fn.node == nil && i == s.index {
			s.seed(g, v)
		} else {
			g.flow(v.node.contents, g.outside, g.classOf(param.Type()))
		}
		if fn.node != nil && !fn.inPlace {
			g.flow(v.node.contents, g.cellOf(&node{kind: outside, class: anyClass, param: v}), g.classOf(param.Type()))
		}
	}
	for i, result := range slices.Collect(fn.sig.Results().Variables()) {
		c := new(cell)
		fn.results = append(fn.results, c)
		if result.Name() != "" {
			g.flow(c, g.declare(result, body.Pos()).node.contents, anyClass)
			g.sinkResult(i, c, result.Pos())
		}
	}
	g.scope.inLoop = fn.hasGoto
	g.stmts(body.List)
}

func (g *graph) sinkResult(i int, c *cell, pos token.Pos) {
	fn := g.scope.fn
	if c != nil {
		g.sinks = append(g.sinks, sink{returned, c, fn.sig.Results().At(i).Type(), pos, "is returned", fn, i, g.scope})
	}
}

// declare adds a variable to the current scope, from pos on.
func (g *graph) declare(obj *types.Var, pos token.Pos) *Var {
	v := &Var{
		Obj: obj, Func: g.scope.fn.syntax, Outermost: g.scope == g.scope.fn.scope, InForHeader: g.scope.perTurn,
		Unowned: g.env.IsUnowned(obj), scope: g.scope, declared: pos,
	}
	v.node = g.newNode(variable, plainClass, nil)
	if v.Collected = g.isCollected(Memory{Var: obj}); g.types.Counted(obj.Type()) && !v.Collected && !v.Unowned {
		v.node.class = countedClass
		if v.IsMovable() {
			v.node.memory = Memory{Var: obj}
		}
	}
	v.node.v, v.address = v, g.pointerTo(v.node)
	g.result.Vars[obj] = v
	g.vars = append(g.vars, v)
	return v
}

func (g *graph) block(list []ast.Stmt) {
	defer g.enter(false)()
	g.stmts(list)
}

func (g *graph) stmts(list []ast.Stmt) {
	for _, s := range list {
		g.stmt(s)
	}
}

// temporarily runs f in the scope of a statement's temporaries.
func (g *graph) temporarily(f func()) {
	defer g.enter(false)()
	f()
}

func (g *graph) discard(e ast.Expr) {
	if e != nil {
		g.temporarily(func() { g.eval(e) })
	}
}

func (g *graph) stmt(s ast.Stmt) {
	switch s := s.(type) {
	case *ast.LabeledStmt:
		g.stmt(s.Stmt)
	case *ast.BlockStmt:
		g.block(s.List)
	case *ast.ExprStmt:
		g.discard(s.X)
	case *ast.IncDecStmt:
		g.temporarily(func() { g.assign(s.X, nil) })
	case *ast.SendStmt:
		g.temporarily(func() { g.send(s) })
	case *ast.AssignStmt:
		if s.Tok == token.ASSIGN || s.Tok == token.DEFINE {
			g.assignAll(s.Lhs, s.Rhs, s)
		} else {
			g.temporarily(func() { g.eval(s.Rhs[0]); g.assign(s.Lhs[0], nil) })
		}
	case *ast.DeclStmt:
		for _, spec := range s.Decl.(*ast.GenDecl).Specs {
			if spec, ok := spec.(*ast.ValueSpec); ok && s.Decl.(*ast.GenDecl).Tok == token.VAR {
				var lhs []ast.Expr
				for _, name := range spec.Names {
					lhs = append(lhs, name)
				}
				g.assignAll(lhs, spec.Values, spec)
			}
		}
	case *ast.ReturnStmt:
		g.temporarily(func() { g.returnStmt(s) })
	case *ast.GoStmt:
		g.temporarily(func() { g.task(s, g.laterCall(s.Call)) })
	case *ast.DeferStmt:
		g.temporarily(func() { g.deferStmt(s) })
	case *ast.IfStmt:
		defer g.enter(false)()
		g.stmt(s.Init)
		g.discard(s.Cond)
		g.stmt(s.Body)
		g.stmt(s.Else)
	case *ast.ForStmt:
		defer g.enter(true)()
		g.scope.perTurn = true
		g.stmt(s.Init)
		g.discard(s.Cond)
		g.stmt(s.Post)
		g.stmt(s.Body)
	case *ast.RangeStmt:
		g.rangeStmt(s)
	case *ast.SwitchStmt:
		defer g.enter(false)()
		g.stmt(s.Init)
		g.discard(s.Tag)
		for _, clause := range s.Body.List {
			clause := clause.(*ast.CaseClause)
			for _, e := range clause.List {
				g.discard(e)
			}
			g.block(clause.Body)
		}
	case *ast.TypeSwitchStmt:
		g.typeSwitch(s)
	case *ast.SelectStmt:
		g.selectStmt(s)
	}
}

func (g *graph) send(s *ast.SendStmt) {
	g.eval(s.Chan)
	elem := elemOf(g.info.TypeOf(s.Chan))
	g.sink(heap, g.evalAs(s.Value, elem), elem, s.Value.Pos(), "is sent on a Go channel")
}

// assignAll handles an assignment or declaration, which may have no values.
func (g *graph) assignAll(lhs, rhs []ast.Expr, stmt ast.Node) {
	for i, e := range lhs {
		var value ast.Expr
		if len(rhs) == len(lhs) || i == 0 && len(rhs) == 1 && isAssertion(rhs[0]) {
			value = rhs[i]
		}
		if v := g.declareIdent(e, stmt.End()); v != nil {
			v.Value, v.Zeroed = value, len(rhs) == 0
		} else if v := g.root(e); v != nil {
			v.Assigned = value
			if call, ok := value.(*ast.CallExpr); ok && len(call.Args) > 0 && isVariable(e) && isVariable(call.Args[0]) && g.root(call.Args[0]) == v {
				g.selfAppends[call] = v
			}
		}
	}
	defer g.enter(false)()
	defer g.carry(rhs)()
	for i, c := range g.evalAll(rhs, len(lhs), func(i int) types.Type { return g.destType(lhs[i]) }) {
		g.assign(lhs[i], c)
	}
}

func isVariable(e ast.Expr) bool {
	_, ok := e.(*ast.Ident)
	return ok
}

func isAssertion(e ast.Expr) bool {
	_, ok := ast.Unparen(e).(*ast.TypeAssertExpr)
	return ok
}

func (g *graph) declareIdent(e ast.Expr, pos token.Pos) *Var {
	if id, ok := e.(*ast.Ident); ok && id.Name != "_" {
		if obj, ok := g.info.Defs[id].(*types.Var); ok {
			return g.declare(obj, pos)
		}
	}
	return nil
}

// assign stores c in lhs.
func (g *graph) assign(lhs ast.Expr, c *cell) {
	t := g.destType(lhs)
	id, isIdent := ast.Unparen(lhs).(*ast.Ident)
	if isIdent && id.Name == "_" {
		return
	}
	if obj, ok := g.info.Defs[id].(*types.Var); ok {
		g.flow(g.result.Vars[obj].node.contents, c, anyClass)
		return
	}
	place, v := g.eval(lhs), g.root(lhs)
	if isIdent && v == nil {
		g.sink(heap, c, t, lhs.Pos(), "is stored in a package variable")
		return
	}
	g.store(place.at, c, t, lhs.Pos())
	if index, ok := ast.Unparen(lhs).(*ast.IndexExpr); ok {
		if m, ok := ownership.Core(g.info.TypeOf(index.X)).(*types.Map); ok {
			g.store(place.at, place.key, m.Key(), index.Index.Pos())
		}
	}
	if v != nil && (isIdent || g.types.Counted(t)) {
		v.Assignments = append(v.Assignments, lhs.Pos())
		v.AssignedInClosure = v.AssignedInClosure || v.scope.fn != g.scope.fn
	}
}

// bind gives c to a variable of a range or select clause, which may be nil.
func (g *graph) bind(lhs ast.Expr, c *cell, from types.Type, clause, loop ast.Node) {
	if lhs == nil {
		return
	}
	if v := g.declareIdent(lhs, clause.End()); v != nil {
		v.Clause = loop
	}
	defer g.enter(false)()
	g.assign(lhs, g.convert(c, from, g.destType(lhs), nil, lhs.Pos()))
}

func (g *graph) returnStmt(s *ast.ReturnStmt) {
	fn := g.scope.fn
	results := fn.sig.Results()
	defer g.carry(s.Results)()
	for i, c := range g.evalAll(s.Results, results.Len(), func(i int) types.Type { return results.At(i).Type() }) {
		g.flow(fn.results[i], c, anyClass)
		g.sinkResult(i, c, s.Results[min(i, len(s.Results)-1)].Pos())
		if v := g.result.Vars[results.At(i)]; v != nil {
			g.flow(v.node.contents, c, anyClass)
		}
	}
}

// carry notes the counted variables among exprs, until the result is called.
func (g *graph) carry(exprs []ast.Expr) (done func()) {
	var vars []*Var
	for _, e := range exprs {
		if kv, ok := e.(*ast.KeyValueExpr); ok {
			e = kv.Value
		}
		if id, ok := ast.Unparen(e).(*ast.Ident); ok && g.types.Counted(g.info.TypeOf(id)) {
			if v := g.root(id); v != nil {
				g.carried[v]++
				vars = append(vars, v)
			}
		}
	}
	return func() {
		for _, v := range vars {
			if g.carried[v]--; g.carried[v] == 0 {
				delete(g.carried, v)
			}
		}
	}
}

func (g *graph) deferStmt(s *ast.DeferStmt) {
	used := g.laterCall(s.Call)
	ast.Inspect(s.Call, func(n ast.Node) bool {
		if id, ok := n.(*ast.Ident); ok {
			if v := g.root(id); v != nil && v.node.class == countedClass {
				used = g.union(used, v.address)
			}
		}
		return true
	})
	g.sink(deferred, used, nil, s.Pos(), "")
}

func (g *graph) rangeStmt(s *ast.RangeStmt) {
	defer g.enter(false)()
	x := g.eval(s.X)
	key, value := RangeTypes(g.info.TypeOf(s.X))
	var from *cell
	switch ownership.Core(g.info.TypeOf(s.X)).(type) {
	case *types.Array:
		from = x.val
	case *types.Pointer, *types.Slice, *types.Map:
		from = g.load(x.val, anyClass)
	case *types.Chan:
		from = g.outside
	case *types.Signature:
		from = g.union(g.outside)
		g.each(x.val, func(n *node) {
			if n.kind == wrapper {
				g.flow(from, n.contents, anyClass)
			}
		})
	}
	defer g.enter(true)()
	g.bind(s.Key, g.filter(g.classOf(key), from), key, s.X, s)
	g.bind(s.Value, g.filter(g.classOf(value), from), value, s.X, s)
	g.stmt(s.Body)
}

// RangeTypes returns the types of the values that ranging over t gives. Either
// may be nil.
func RangeTypes(t types.Type) (key, value types.Type) {
	switch u := ownership.Core(t).(type) {
	case *types.Basic:
		if u.Info()&types.IsString != 0 {
			return types.Typ[types.Int], types.Typ[types.Rune]
		}
		return t, nil
	case *types.Pointer:
		return types.Typ[types.Int], elemOf(u.Elem())
	case *types.Map:
		return u.Key(), u.Elem()
	case *types.Chan:
		return u.Elem(), nil
	case *types.Signature:
		if yield, ok := ownership.Core(u.Params().At(0).Type()).(*types.Signature); ok {
			if yield.Params().Len() > 0 {
				key = yield.Params().At(0).Type()
			}
			if yield.Params().Len() > 1 {
				value = yield.Params().At(1).Type()
			}
		}
		return key, value
	}
	return types.Typ[types.Int], elemOf(t)
}

// TypeSwitchGuard returns the assertion x.(type) of s.
func TypeSwitchGuard(s *ast.TypeSwitchStmt) *ast.TypeAssertExpr {
	if assign, ok := s.Assign.(*ast.AssignStmt); ok {
		return ast.Unparen(assign.Rhs[0]).(*ast.TypeAssertExpr)
	}
	return ast.Unparen(s.Assign.(*ast.ExprStmt).X).(*ast.TypeAssertExpr)
}

func (g *graph) typeSwitch(s *ast.TypeSwitchStmt) {
	defer g.enter(false)()
	g.stmt(s.Init)
	defer g.enter(false)()
	x := g.eval(TypeSwitchGuard(s).X)
	for _, clause := range s.Body.List {
		clause := clause.(*ast.CaseClause)
		leave := g.enter(false)
		if obj, ok := g.info.Implicits[clause].(*types.Var); ok {
			v := g.declare(obj, clause.Colon)
			v.Clause = clause
			g.flow(v.node.contents, g.assert(x, g.info.TypeOf(TypeSwitchGuard(s).X), obj.Type()).val, anyClass)
		}
		g.stmts(clause.Body)
		leave()
	}
}

func (g *graph) selectStmt(s *ast.SelectStmt) {
	defer g.enter(false)()
	for _, clause := range s.Body.List {
		clause := clause.(*ast.CommClause)
		receive, _ := clause.Comm.(*ast.AssignStmt)
		switch comm := clause.Comm.(type) {
		case *ast.SendStmt:
			g.send(comm)
		case *ast.ExprStmt:
			g.eval(comm.X)
		case *ast.AssignStmt:
			g.eval(comm.Rhs[0])
		}
		leave := g.enter(false)
		if receive != nil {
			g.bind(receive.Lhs[0], g.outside, ReceivedType(g.info, receive), receive, clause)
			if len(receive.Lhs) > 1 {
				g.bind(receive.Lhs[1], nil, nil, receive, clause)
			}
		}
		g.stmts(clause.Body)
		leave()
	}
}

// ReceivedType returns the element type of the channel in a case of a select.
func ReceivedType(info *types.Info, s *ast.AssignStmt) types.Type {
	return elemOf(info.TypeOf(ast.Unparen(s.Rhs[0]).(*ast.UnaryExpr).X))
}
