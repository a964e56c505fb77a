package check

import (
	"go/ast"
	"go/types"
	"slices"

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
