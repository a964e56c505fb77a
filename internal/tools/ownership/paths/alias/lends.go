package alias

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// lends returns the Lends of a function. It knows one that calls its callback and
// gives the argument back in statements of its outermost block.
func (a *Analysis) lends(decl *ast.FuncDecl, sig *types.Signature) (lent []int) {
	slot, callback := ownership.Callback(sig)
	if callback == nil || callback.Variadic() {
		return nil
	}
	var args []ast.Expr
	var recycled []*types.Var
	for _, s := range decl.Body.List {
		var e ast.Expr
		switch s := s.(type) {
		case *ast.ExprStmt:
			e = s.X
		case *ast.DeferStmt:
			e = s.Call
		case *ast.AssignStmt:
			e = s.Rhs[0]
		case *ast.ReturnStmt:
			if len(s.Results) > 0 {
				e = s.Results[0]
			}
		}
		call, ok := e.(*ast.CallExpr)
		if !ok {
			continue
		}
		if a.named(call.Fun) == ownership.Slots(sig)[slot] {
			args = call.Args
		}
		c, _ := ownership.ParseCall(a.info, call)
		for _, e := range a.Recycled(c) {
			recycled = append(recycled, a.named(e))
		}
	}
	for i, arg := range args {
		if v := a.named(a.bare(arg)); v != nil && slices.Contains(recycled, v) {
			lent = append(lent, i)
		}
	}
	return lent
}
