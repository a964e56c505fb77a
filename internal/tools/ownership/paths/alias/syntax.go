package alias

import (
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

func isSlice(t types.Type) bool {
	_, ok := ownership.Core(t).(*types.Slice)
	return ok
}

func isBasic(t types.Type, info types.BasicInfo) bool {
	b, ok := ownership.Core(t).(*types.Basic)
	return ok && b.Info()&info != 0
}

func isAddress(e *ast.UnaryExpr) bool { return e.Op == token.AND }

// IsData reports whether t is a string, or a slice of numbers.
func IsData(t types.Type) bool {
	s, ok := ownership.Core(t).(*types.Slice)
	return isBasic(t, types.IsString) || ok && isBasic(s.Elem(), types.IsNumeric)
}

// CanPoint reports whether a value of type t can be, or hold, a pointer that is
// worth following. One in an error is not.
func CanPoint(t types.Type) bool {
	switch u := ownership.Core(t).(type) {
	case nil, *types.Chan:
		return false
	case *types.Basic:
		return u.Info()&types.IsString != 0 || u.Kind() == types.UnsafePointer
	case *types.Array:
		return CanPoint(u.Elem())
	case *types.Struct:
		return slices.ContainsFunc(slices.Collect(u.Fields()), func(f *types.Var) bool { return CanPoint(f.Type()) })
	}
	return !types.Identical(t, types.Universe.Lookup("error").Type())
}

// Copies reports whether a conversion between two types copies what the value
// points to.
func Copies(from, to types.Type) bool {
	_, toArray := ownership.Core(to).(*types.Array)
	return toArray && isSlice(from) ||
		isBasic(from, types.IsString) != isBasic(to, types.IsString) && !ownership.IsInterface(to)
}

// Grows reports whether append(e, x) must copy e, as it does s[:n:n].
func Grows(e ast.Expr) bool {
	s, ok := ast.Unparen(e).(*ast.SliceExpr)
	return ok && s.Slice3 && types.ExprString(s.High) == types.ExprString(s.Max)
}

// Extends reports whether e is made from place, as append(x.f, b) and x.f[:n] are
// from x.f.
func Extends(e, place ast.Expr) bool {
	switch e := ast.Unparen(e).(type) {
	case *ast.SliceExpr:
		return Extends(e.X, place)
	case *ast.CallExpr:
		return slices.ContainsFunc(e.Args, func(arg ast.Expr) bool { return Extends(arg, place) && !Grows(arg) })
	case *ast.SelectorExpr, *ast.StarExpr:
		return types.ExprString(e) == types.ExprString(place)
	}
	return false
}

// Punned returns &v if e is *(*T)(unsafe.Pointer(&v)) and v is data. Otherwise it
// returns nil.
func Punned(info *types.Info, e *ast.StarExpr) *ast.UnaryExpr {
	inner := e.X
	for range 2 {
		conversion, ok := ast.Unparen(inner).(*ast.CallExpr)
		if !ok || !info.Types[conversion.Fun].IsType() {
			return nil
		}
		inner = conversion.Args[0]
	}
	if addr, ok := ast.Unparen(inner).(*ast.UnaryExpr); ok && isAddress(addr) && IsData(info.TypeOf(addr.X)) {
		return addr
	}
	return nil
}

func (a *Analysis) isZero(e ast.Expr) bool {
	v := a.info.Types[e].Value
	return v != nil && v.Kind() == constant.Int && constant.Sign(v) == 0
}

// named returns the variable or field that e names, or nil.
func (a *Analysis) named(e ast.Expr) *types.Var {
	e = ast.Unparen(e)
	if sel, ok := e.(*ast.SelectorExpr); ok {
		e = sel.Sel
	}
	id, _ := e.(*ast.Ident)
	if v, ok := a.info.ObjectOf(id).(*types.Var); ok {
		return v.Origin()
	}
	return nil
}
