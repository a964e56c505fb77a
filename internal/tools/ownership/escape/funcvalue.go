package escape

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// A call of a function value is a call of unknown code. Where the value is made
// in the same declaration, it is also a call of each function that it may be.

// namedFunc returns the function or method expression that e names, perhaps
// instantiated, or nil.
func (g *graph) namedFunc(e ast.Expr) *types.Func {
	switch e := ast.Unparen(e).(type) {
	case *ast.Ident:
		fn, _ := g.info.Uses[e].(*types.Func)
		return fn
	case *ast.SelectorExpr:
		if s := g.info.Selections[e]; s == nil || s.Kind() == types.MethodExpr {
			return g.namedFunc(e.Sel)
		}
	case *ast.IndexExpr:
		return g.namedFunc(e.X)
	case *ast.IndexListExpr:
		return g.namedFunc(e.X)
	}
	return nil
}

// callValue models a call, in the given scope, whose function value may be n.
func (g *graph) callValue(n *node, call ownership.Call, s *scope, args []argument, results []*cell) {
	// The analysis is blind to fields, so n may have another signature than the call.
	for i := 0; n.fn != nil && i < min(len(results), len(n.fn.results)); i++ {
		g.each(n.fn.results[i], func(m *node) { g.flow(results[i], g.inCaller(m, n.fn, args), anyClass) })
	}
	args = slices.Concat(n.bound, args)
	if n.callee == nil || len(args) > len(ownership.Operands(n.callee.Signature())) {
		return
	}
	call.Func = n.callee
	if r := g.env.Contract(call).Result(0); r.Mode == ownership.View && len(results) == 1 {
		g.flow(results[0], g.callResult(call, r, nil, call.Sig.Results().At(0).Type(), args).val, anyClass)
	}
	for i, arg := range args {
		if (arg.val != nil || g.types.Counted(arg.typ)) && g.env.IsARC(n.callee) {
			g.calls = append(g.calls, &pendingCall{call, s, i, arg, results})
		}
	}
}

// inCaller returns what n, which the literal fn returns, is to a call with args.
func (g *graph) inCaller(n *node, fn *function, args []argument) *cell {
	index := func(v *Var) int {
		params := ownership.Operands(fn.sig)
		return slices.IndexFunc(params[:min(len(params), len(args))], func(param *types.Var) bool { return v != nil && v.Obj == param })
	}
	if i := index(n.param); i >= 0 {
		return args[i].val
	}
	if n.kind == view {
		if i := index(n.owner.v); i >= 0 {
			return g.viewsOf(args[i].at, n.class, n.elem)
		}
	}
	return g.cellOf(n)
}

// mayBeView reports whether the call is of a method of an interface or a type
// parameter, which may be one that gives a view of a handle.
func mayBeView(call ownership.Call) bool {
	return call.Method != nil && types.IsInterface(call.Func.Signature().Recv().Type()) && call.Sig.Params().Len() == 0 &&
		slices.Contains([]string{"Get", "Data", "All"}, call.Func.Name())
}

// viewResult returns the result, of type t, of such a method of recv.
func (g *graph) viewResult(recv argument, t types.Type) *cell {
	if g.classOf(t)&viewClass == 0 || ownership.IsInterface(t) || g.types.IsForeign(recv.typ) || g.types.Counted(t) {
		return nil
	}
	handles := recv.at
	if !g.types.Counted(recv.typ) {
		handles = new(cell)
		g.each(recv.val, func(n *node) {
			if n.kind == source && n.class == countedClass || n.box && ownership.IsHandle(g.info.TypeOf(n.syntax.(ast.Expr))) {
				g.add(handles, n)
			}
		})
	}
	return g.viewsOf(handles, viewClass, elemOf(t))
}
