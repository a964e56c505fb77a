package paths

import (
	"cmp"
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// usage is what the syntax of a package shows of how its functions are used,
// which says what their authors take their contracts to be.
type usage struct {
	// values has those that take or give something counted.
	values   []funcValue
	literals map[*ast.FuncLit]funcValue
	takers   []taker
	// compared holds the functions whose result some caller compares with another value.
	compared map[*types.Func]bool
}

// A taker is a loop over an iterator that releases one of its values.
type taker struct {
	yield *types.Signature
	value int
}

// takersIn returns those that loop is.
func (a *analysis) takersIn(loop *ast.RangeStmt) (takers []taker) {
	yield, iterator := ownership.Callable(a.Info.TypeOf(loop.X))
	if !iterator {
		return nil
	}
	owned := newClaims(a, loop).owned
	for i, e := range []ast.Expr{loop.Key, loop.Value} {
		id, _ := e.(*ast.Ident)
		if v, ok := a.Info.Defs[id].(*types.Var); ok && owned[v] {
			takers = append(takers, taker{yield, i})
		}
	}
	return takers
}

func newUsage(a *analysis, files []*ast.File) usage {
	info := a.Info
	u := usage{literals: make(map[*ast.FuncLit]funcValue), compared: make(map[*types.Func]bool)}
	called := make(map[ast.Expr]bool)
	sources := make(map[types.Object][]*types.Func) // of each variable
	object := func(e ast.Expr) types.Object {
		id, _ := ast.Unparen(e).(*ast.Ident)
		return info.ObjectOf(id)
	}
	value := func(v funcValue, e ast.Expr, stack []ast.Node) {
		if v.sig, _ = info.TypeOf(e).(*types.Signature); v.sig == nil || called[e] || !a.passesCounted(v.sig) {
			return
		}
		v.expr, v.to = e, destinationOf(info, e, stack)
		if named, ok := types.Unalias(v.to.typ).(*types.Named); ok && types.Identical(named.Underlying(), v.sig) && named.TypeArgs() == nil {
			v.named = named
		}
		if u.values = append(u.values, v); v.lit != nil {
			u.literals[v.lit] = v
		}
	}
	for _, file := range files {
		ast.PreorderStack(file, nil, func(n ast.Node, stack []ast.Node) bool {
			switch n := n.(type) {
			case *ast.FuncLit:
				value(funcValue{lit: n}, n, stack)
			case *ast.RangeStmt:
				u.takers = append(u.takers, a.takersIn(n)...)
			case *ast.CallExpr:
				called[ast.Unparen(n.Fun)] = true
			case *ast.SelectorExpr:
				if fn, ok := info.Uses[n.Sel].(*types.Func); ok {
					value(funcValue{fn: fn.Origin()}, n, stack)
				}
				called[n.Sel] = true
			case *ast.IndexExpr:
				called[n.X] = called[n]
			case *ast.Ident:
				if fn, ok := info.Uses[n].(*types.Func); ok {
					value(funcValue{fn: fn.Origin()}, n, stack)
				}
			case *ast.AssignStmt:
				if e, ok := n.Rhs[0].(*ast.CallExpr); ok {
					if c, _ := ownership.ParseCall(info, e); c.Func != nil && object(n.Lhs[0]) != nil {
						sources[object(n.Lhs[0])] = append(sources[object(n.Lhs[0])], c.Func)
					}
				}
			case *ast.BinaryExpr:
				if (n.Op == token.EQL || n.Op == token.NEQ) && !info.Types[n.X].IsNil() && !info.Types[n.Y].IsNil() {
					for _, fn := range slices.Concat(sources[object(n.X)], sources[object(n.Y)]) {
						u.compared[fn] = true
					}
				}
			}
			return true
		})
	}
	// The order decides where a cycle of calls is entered.
	slices.SortStableFunc(u.values, func(v, w funcValue) int { return cmp.Compare(v.name(), w.name()) })
	return u
}

// appends reports whether result i of sig is a slice of the type of a parameter,
// and so may be that parameter made longer.
func appends(sig *types.Signature, i int) bool {
	t := sig.Results().At(i).Type()
	_, ok := t.Underlying().(*types.Slice)
	return ok && !sig.Variadic() && slices.ContainsFunc(slices.Collect(sig.Params().Variables()), func(v *types.Var) bool { return types.Identical(v.Type(), t) })
}

// onlyAsks reports whether the body of fn calls methods of operand i, and does
// nothing else with it. If fn is one implementation of an interface's method, that
// shows that its callers keep their reference.
func (a *analysis) onlyAsks(fn *types.Func, i int) bool {
	if a.decls[fn] == nil {
		return false
	}
	v := ownership.Operands(fn.Signature())[i]
	mentions, selections := 0, 0
	for n := range ast.Preorder(a.decls[fn]) {
		switch n := n.(type) {
		case *ast.Ident:
			if a.Info.Uses[n] == v {
				mentions++
			}
		case *ast.SelectorExpr:
			if id, ok := n.X.(*ast.Ident); ok && a.Info.Uses[id] == v {
				selections++
			}
		}
	}
	return mentions > 0 && mentions == selections && a.callee(fn).Use(i) <= ownership.Retains
}
