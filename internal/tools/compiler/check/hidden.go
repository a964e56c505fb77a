package check

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// This file refuses the ways in which a reference could change hands, or an
// object die, without the compiler seeing it.

// checkAssertion refuses to assert a counted value to an interface that would
// hide how its methods count.
func (a *Analysis) checkAssertion(e *ast.TypeAssertExpr) {
	x := ast.Unparen(e.X)
	if conversion, ok := x.(*ast.CallExpr); ok && a.Info.Types[conversion.Fun].IsType() {
		x = conversion.Args[0]
	}
	from := a.Info.TypeOf(x)
	if !a.Counting.Counted(from) {
		return
	}
	targets := []ast.Expr{e.Type}
	if e.Type == nil {
		targets = nil
		stmt := a.Parent(e)
		for _, clause := range a.Parents[stmt].(*ast.TypeSwitchStmt).Body.List {
			targets = append(targets, clause.(*ast.CaseClause).List...)
		}
	}
	for _, target := range targets {
		to := a.Info.TypeOf(target)
		if !ownership.IsInterface(to) || a.Counting.IsForeign(to) {
			continue
		}
		a.checkMethods(target.Pos(), from, to)
		for m := range to.Underlying().(*types.Interface).Methods() {
			known, _, _ := types.LookupFieldOrMethod(from, true, m.Pkg(), m.Name())
			if known == nil && a.Counting.IsForeign(from) && a.Counting.Counted(m.Signature().Results()) && a.Unusual(m) == "" {
				a.refuse(target.Pos(), "it is not known whether the library's %s gives or lends its result: "+
					"assert to one of the library's types, or mark the method //arc:borrowed", m.Name())
			}
		}
	}
}

// checkReflection refuses the standard functions that copy a value into place
// through a pointer of type any.
func (a *Analysis) checkReflection(e *ast.CallExpr) {
	call, _ := ownership.ParseCall(a.Info, e)
	if !call.Is("errors.As", "reflect.ValueOf") || len(e.Args) == 0 {
		return
	}
	if target := e.Args[len(e.Args)-1]; a.Counting.PointsToCounted(a.Info.TypeOf(target)) {
		a.refuse(target.Pos(), "%s could store counted values through this, with no counting: "+
			"give it plain memory, or hold the value in an *arc.Box", call.Func.FullName())
	}
}

// checkShape refuses to look inside a value whose type parameter may be an array,
// which holds its elements, or something that only points to them.
func (a *Analysis) checkShape(e ast.Expr) {
	p, ok := types.Unalias(a.Info.TypeOf(e)).(*types.TypeParam)
	if !ok {
		return
	}
	terms := ownership.Terms(p)
	if slices.ContainsFunc(terms, a.Counting.Counted) && slices.ContainsFunc(terms, a.Counting.PointsToCounted) {
		a.refuse(e.Pos(), "%s may be an array of counted values or may point to them, which count differently: give it one shape", p.Obj().Name())
	}
}

// checkOverwrittenOwners refuses p := x.f.Get() if x.f is then assigned, with no
// copy of it kept, and p is used after that.
func (a *Analysis) checkOverwrittenOwners() {
	for _, v := range a.VarsInOrder() {
		expr, _ := ast.Unparen(v.Value).(*ast.CallExpr)
		if expr == nil || len(v.Assignments) > 0 {
			continue
		}
		call, _ := ownership.ParseCall(a.Info, expr)
		if call.Method == nil || !program.IsRuntime(call, "Ref.Get", "Bytes.Data") || a.VarOf(call.Method.X) != nil {
			continue // a variable's views are followed by the escape analysis
		}
		if use := a.useAfterOverwrite(v.Obj, call.Method.X); use.IsValid() {
			a.refuse(use, "%s points into the object that %s held before it was assigned, which may be freed by now: "+
				"keep the old handle in a variable of its own", v.Obj.Name(), types.ExprString(call.Method.X))
		}
	}
}

// useAfterOverwrite returns a use of view that follows an assignment to owner, in
// the statements after the view's declaration.
func (a *Analysis) useAfterOverwrite(view *types.Var, owner ast.Expr) token.Pos {
	uses := a.Uses[view]
	var decl ast.Node = owner
	for _, isBlock := a.Parents[decl].(*ast.BlockStmt); !isBlock && a.Parents[decl] != nil; _, isBlock = a.Parents[decl].(*ast.BlockStmt) {
		decl = a.Parents[decl]
	}
	block, _ := a.Parents[decl].(*ast.BlockStmt)
	if block == nil || len(uses) == 0 {
		return token.NoPos
	}
	first, _ := slices.BinarySearchFunc(block.List, decl.Pos(), func(s ast.Stmt, pos token.Pos) int { return int(s.Pos() - pos) })
	isOwner := func(e ast.Expr) bool { return a.SamePlace(e, owner) }
	copies := func(s ast.Stmt) bool {
		return program.Contains(s, func(e ast.Expr) bool {
			assign, _ := a.Parent(e).(*ast.AssignStmt)
			_, selected := a.Parent(e).(*ast.SelectorExpr)
			_, compared := a.Parent(e).(*ast.BinaryExpr)
			return isOwner(e) && !selected && !compared && (assign == nil || !slices.Contains(assign.Lhs, e))
		})
	}
	for _, s := range block.List[first:] {
		if s.Pos() > uses[len(uses)-1].Pos() {
			break
		}
		if assign, ok := s.(*ast.AssignStmt); ok && slices.ContainsFunc(assign.Lhs, isOwner) {
			i := slices.IndexFunc(uses, func(id *ast.Ident) bool { return id.Pos() > s.End() })
			if i < 0 || slices.ContainsFunc(block.List, func(t ast.Stmt) bool { return t.Pos() <= s.Pos() && copies(t) }) {
				break
			}
			return uses[i].Pos()
		}
	}
	return token.NoPos
}
