package optimize

import (
	"go/ast"
	"go/constant"

	"github.com/arc-for-go/arc/internal/runtime/tagged"
	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// TaggedConstant returns the function of arcrt that stands in for a call which
// makes a tagged value of a constant, or "".
func (a *Plan) TaggedConstant(call ownership.Call) string {
	if a.optimizer.Off || !program.IsRuntime(call, "NewInt", "NewUint", "NewFloat", "NewString") {
		return ""
	}
	v, name, fits := a.Info.Types[call.Expr.Args[0]].Value, "Int", false
	switch {
	case v == nil:
	case v.Kind() == constant.String:
		_, fits = tagged.FromString(constant.StringVal(v))
		name = "String"
	case call.Func.Name() == "NewFloat":
		f, _ := constant.Float64Val(v)
		_, fits = tagged.FromFloat(f)
		name = "Float"
	default:
		i, exact := constant.Int64Val(constant.ToInt(v))
		_, fits = tagged.FromInt(i)
		// A constant of type uint64 is no argument for Int.
		_, isLiteral := call.Expr.Args[0].(*ast.BasicLit)
		fits = fits && exact && (call.Func.Name() == "NewInt" || isLiteral)
	}
	if !fits {
		return ""
	}
	return name
}
