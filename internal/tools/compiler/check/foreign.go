package check

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// checkForeignCall refuses what cannot be counted in a call.
func (a *Analysis) checkForeignCall(e *ast.CallExpr) {
	call, ok := ownership.ParseCall(a.Info, e)
	if a.Libs == nil {
		return
	}
	if !ok {
		if from := a.Info.TypeOf(e.Args[0]); a.Counting.IsForeign(from) && a.Counting.PointsToCounted(a.Info.TypeOf(e)) {
			a.refuseInPlace(e.Pos(), from)
		}
		return
	}
	if call.Builtin != "" && len(e.Args) > 0 {
		t := a.Info.TypeOf(e.Args[0])
		switch {
		case a.Counting.IsForeign(t) && slices.Contains([]string{"copy", "clear", "delete"}, call.Builtin):
			a.refuseInPlace(e.Pos(), t)
		case call.Builtin == "append" && !a.IsManual(e) || call.Builtin == "copy":
			a.checkShared(e.Pos(), program.ElemType(t))
		}
	}
	t := a.TermsOf(call.Func)
	for i, arg := range e.Args {
		// Only as an interface can a reference reach a parameter of another type.
		if t != nil && !a.IsManual(e) && a.Counted(arg) && !a.Counting.Counted(call.ArgType(i)) && t.Summary.Use(call.FirstArg()+i) == ownership.Consumes {
			a.refuse(arg.Pos(), "%s takes over a reference that it is given as an interface: mark the statement //arc:manual, and count that by hand", call.Func.Name())
		}
	}
}

func (a *Analysis) refuseInPlace(pos token.Pos, t types.Type) {
	a.refuse(pos, "%s is counted as a whole, so its elements cannot be changed in place: build a new one with append", a.TypeString(t))
}

// SharedMessage is the format of a refusal to retain a type.
const SharedMessage = "%s has no retain, so it can be moved but not shared: " +
	"pass it as an argument, return it, or hand on a local variable at its last use"

// checkShared refuses to retain a value of type t that cannot be.
func (a *Analysis) checkShared(pos token.Pos, t types.Type) {
	if part := a.MoveOnly(t); part != nil {
		a.refuse(pos, SharedMessage, a.TypeString(part))
	}
}

// checkForeignStore refuses an assignment inside a foreign slice or map.
func (a *Analysis) checkForeignStore(lhs ast.Expr) {
	if index, ok := ast.Unparen(lhs).(*ast.IndexExpr); ok && !a.IsManual(a.Parent(lhs)) {
		t := a.Info.TypeOf(index.X)
		if _, isMap := ownership.Core(t).(*types.Map); a.Counting.IsForeign(t) {
			a.refuseInPlace(lhs.Pos(), t)
		} else if isMap {
			a.checkShared(lhs.Pos(), program.ElemType(t))
		}
	}
}
