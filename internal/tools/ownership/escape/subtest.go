package escape

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// waitsFor reports whether a call runs its operands to their end and keeps none, though it
// does so on another goroutine, or in code that is not read: it is an assertion about a panic,
// a benchmark, or a subtest that cannot be parallel.
func (g *graph) waitsFor(call ownership.Call) bool {
	const testify = "github.com/stretchr/testify/"
	if call.Func == nil || call.Func.Pkg() == nil || len(call.Expr.Args) == 0 {
		return false
	}
	lit, _ := ast.Unparen(call.Expr.Args[len(call.Expr.Args)-1]).(*ast.FuncLit)
	switch {
	case call.Is("testing.B.Run", "testing.B.RunParallel", "testing.AllocsPerRun"):
		return true
	case call.Is("testing.T.Run") && lit != nil:
		return g.staysSerial(g.src, lit, g.src.Info.TypeOf(lit).(*types.Signature).Params().At(0), map[*types.Var]bool{})
	case call.Is(testify+"suite.Suite.Run") && lit != nil: // whose subtests share one T
		for n := range ast.Preorder(lit) {
			if id, ok := n.(*ast.Ident); ok && id.Name == "Parallel" {
				return false
			}
		}
		return true
	}
	return strings.HasPrefix(call.Func.Pkg().Path(), testify) && strings.Contains(call.Func.Name(), "Panics")
}

// staysSerial reports whether the code of fn is seen never to call Parallel on t.
func (g *graph) staysSerial(src *Source, fn ast.Node, t *types.Var, seen map[*types.Var]bool) bool {
	if seen[t] {
		return true
	}
	seen[t] = true
	serial := true
	ast.PreorderStack(fn, nil, func(n ast.Node, stack []ast.Node) bool {
		if id, ok := n.(*ast.Ident); ok && src.Info.Uses[id] == t {
			switch parent := stack[len(stack)-1].(type) {
			case *ast.SelectorExpr:
				serial = serial && parent.Sel.Name != "Parallel"
			case *ast.CallExpr:
				serial = serial && g.passesSerial(src, parent, slices.Index(parent.Args, ast.Expr(id)), seen)
			default:
				serial = false
			}
		}
		return serial
	})
	return serial
}

func (g *graph) passesSerial(src *Source, e *ast.CallExpr, arg int, seen map[*types.Var]bool) bool {
	call, ok := ownership.ParseCall(src.Info, e)
	if !ok || call.Builtin != "" || arg < 0 {
		return false
	}
	if t := call.ArgType(arg); ownership.IsInterface(t) && !isAny(t) {
		method, _, _ := types.LookupFieldOrMethod(t, false, nil, "Parallel")
		return method == nil
	}
	if call.Func == nil || call.Packs() && arg >= call.Sig.Params().Len()-1 {
		return false
	}
	callee := g.env.Source(call.Func, g.src)
	if callee == nil {
		return false
	}
	decl := callee.Decl.(*ast.FuncDecl)
	return g.staysSerial(callee, decl, ownership.Operands(callee.Info.Defs[decl.Name].Type().(*types.Signature))[call.FirstArg()+arg], seen)
}
