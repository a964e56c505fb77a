package compiler

import (
	"go/ast"
	"go/types"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/load"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// A Survey answers questions about hand-counted code as the compiler sees it.
type Survey struct {
	u *program.Unit
	// Types says what is counted.
	Types *ownership.Types
}

// Survey returns a survey of pkg. The compiler's options must have Libraries.
func (c *Compiler) Survey(pkg *load.Package) Survey {
	return Survey{c.optimizer.UnitFor(pkg), c.optimizer.NewTypes(nil)}
}

// Operation returns "Retain" or "Release" if the call is one of another library's,
// the name of the function if it is one of package arc's that ARC source may not
// call, and otherwise "".
func (s Survey) Operation(call ownership.Call) string {
	switch {
	case call.Func == nil:
		return ""
	case program.CountsByHand(call.Func) != "":
		return call.Func.Name()
	}
	sel, _ := ast.Unparen(call.Expr.Fun).(*ast.SelectorExpr)
	return s.u.ForeignOperation(call.Func, sel, s.Types)
}

// Contract returns the contract that ARC source would keep to in a call.
func (s Survey) Contract(call ownership.Call) ownership.Contract {
	return s.u.Contract(call)
}

// Summary returns what the checker finds of fn.
func (s Survey) Summary(fn *types.Func) ownership.Summary { return s.u.SummaryOf(fn) }
