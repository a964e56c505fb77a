package program

import (
	"go/ast"
	"go/token"
	"go/types"
	"reflect"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// Contains reports whether root has a node of type N that satisfies f.
func Contains[N ast.Node](root ast.Node, f func(N) bool) bool {
	for n := range ast.Preorder(root) {
		if n, ok := n.(N); ok && f(n) {
			return true
		}
	}
	return false
}

// ContainsOwn is like contains, but does not look inside function literals.
func ContainsOwn[N ast.Node](root ast.Node, f func(N) bool) (found bool) {
	ast.Inspect(root, func(n ast.Node) bool {
		if n, ok := n.(N); ok && f(n) {
			found = true
		}
		_, isLit := n.(*ast.FuncLit)
		return !found && !isLit
	})
	return found
}

// Deref returns what t points to, or t if it is no pointer.
func Deref(t types.Type) types.Type {
	if p, ok := ownership.Core(t).(*types.Pointer); ok {
		return p.Elem()
	}
	return t
}

// CallsRecover reports whether n calls recover, other than in a function literal.
func CallsRecover(info *types.Info, n ast.Node) bool {
	return ContainsOwn(n, func(id *ast.Ident) bool { return info.Uses[id] == types.Universe.Lookup("recover") })
}

// ElemType returns what a pointer, slice, array, map or channel type holds, or nil.
func ElemType(t types.Type) types.Type {
	if e, ok := ownership.Core(t).(interface{ Elem() types.Type }); ok {
		return e.Elem()
	}
	return nil
}

// IsTuple reports whether t is the type of several values.
func IsTuple(t types.Type) bool {
	_, ok := t.(*types.Tuple)
	return ok
}

// RangeVars returns the key and value of s, as far as it has them.
func RangeVars(s *ast.RangeStmt) []ast.Expr {
	return slices.DeleteFunc([]ast.Expr{s.Key, s.Value}, func(e ast.Expr) bool { return e == nil })
}

// FuncBody returns the body of a function declaration or literal.
func FuncBody(fn ast.Node) *ast.BlockStmt {
	if lit, ok := fn.(*ast.FuncLit); ok {
		return lit.Body
	}
	return fn.(*ast.FuncDecl).Body
}

// SupportPath is the import path of the package that twins call.
const SupportPath = ownership.RuntimePath + "/arcrt"

// IsHandleParam reports whether p is constrained by arc.Handle, so that code
// which uses it knows that it counts.
func IsHandleParam(p *types.TypeParam) bool {
	iface, _ := p.Underlying().(*types.Interface)
	return iface != nil && slices.ContainsFunc(slices.Collect(iface.Methods()), func(m *types.Func) bool {
		return !m.Exported() && ownership.InRuntime(m)
	})
}

// ByValue yields t and the types of its parts, with no pointer in between.
func ByValue(t types.Type) func(func(types.Type) bool) {
	return func(yield func(types.Type) bool) {
		var walk func(types.Type) bool
		walk = func(t types.Type) bool {
			if t == nil || !yield(t) {
				return t == nil
			}
			var parts []*types.Var
			switch u := t.Underlying().(type) {
			case *types.Array:
				return walk(u.Elem())
			case *types.Struct:
				parts = slices.Collect(u.Fields())
			case *types.Tuple:
				parts = slices.Collect(u.Variables())
			}
			return !slices.ContainsFunc(parts, func(v *types.Var) bool { return !walk(v.Type()) })
		}
		walk(t)
	}
}

// NamedStructs yields the struct types that f gives names to, unless they are //arc:manual.
func NamedStructs(f *ast.File) func(func(*ast.StructType) bool) {
	return func(yield func(*ast.StructType) bool) {
		manual := ownership.ManualStructs(f)
		for n := range ast.Preorder(f) {
			if spec, ok := n.(*ast.TypeSpec); ok && !spec.Assign.IsValid() && manual[spec] == nil {
				if s, ok := ast.Unparen(spec.Type).(*ast.StructType); ok && !yield(s) {
					return
				}
			}
		}
	}
}

// CalleeIdent returns the name in a call of a declared function.
func CalleeIdent(call ownership.Call) *ast.Ident {
	for e := call.Expr.Fun; ; {
		switch x := ast.Unparen(e).(type) {
		case *ast.IndexExpr:
			e = x.X
		case *ast.IndexListExpr:
			e = x.X
		case *ast.SelectorExpr:
			return x.Sel
		default:
			id, _ := x.(*ast.Ident)
			return id
		}
	}
}

// Fits reports whether the type t, for some values of its parameters, is u. They
// may come from different importers.
func Fits(t, u types.Type) bool {
	t, u = types.Unalias(t), types.Unalias(u)
	switch t := t.(type) {
	case *types.TypeParam:
		return true
	case *types.Basic:
		u, ok := u.(*types.Basic)
		return ok && t.Kind() == u.Kind()
	case *types.Named:
		u, ok := u.(*types.Named)
		return ok && t.Obj().Id() == u.Obj().Id() &&
			slices.EqualFunc(slices.Collect(t.TypeArgs().Types()), slices.Collect(u.TypeArgs().Types()), Fits)
	case *types.Signature:
		u, ok := u.(*types.Signature)
		return ok && Fits(t.Params(), u.Params()) && Fits(t.Results(), u.Results())
	case *types.Tuple:
		return slices.EqualFunc(slices.Collect(t.Variables()), slices.Collect(u.(*types.Tuple).Variables()),
			func(x, y *types.Var) bool { return Fits(x.Type(), y.Type()) })
	case interface{ Elem() types.Type }:
		return reflect.TypeOf(t) == reflect.TypeOf(u) && Fits(t.Elem(), u.(interface{ Elem() types.Type }).Elem())
	}
	return reflect.TypeOf(t) == reflect.TypeOf(u)
}

// AssignedBy returns the places that n assigns, or takes the address of.
func AssignedBy(n ast.Node) []ast.Expr {
	switch n := n.(type) {
	case *ast.AssignStmt:
		return n.Lhs
	case *ast.IncDecStmt:
		return []ast.Expr{n.X}
	case *ast.RangeStmt:
		return RangeVars(n)
	case *ast.UnaryExpr:
		if n.Op == token.AND {
			return []ast.Expr{n.X}
		}
	}
	return nil
}

// NamesOf returns the names that spec declares.
func NamesOf(spec *ast.ValueSpec) (list []ast.Expr) {
	for _, name := range spec.Names {
		list = append(list, name)
	}
	return list
}
