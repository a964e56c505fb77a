package ownership

import (
	"go/ast"
	"go/types"
	"slices"
)

// RuntimePath is the import path of package arc.
const RuntimePath = "github.com/arc-for-go/arc"

var handleNames = []string{"Any", "Array", "Bytes", "Chan", "Date", "Map", "Number", "Ref", "String"}

// RuntimeType returns the name of t if package arc declares it, and otherwise "".
func RuntimeType(t types.Type) string {
	if n, ok := types.Unalias(t).(*types.Named); ok && n.Obj().Pkg() != nil && n.Obj().Pkg().Path() == RuntimePath {
		return n.Obj().Name()
	}
	return ""
}

// IsHandle reports whether t is one of package arc's handle types.
func IsHandle(t types.Type) bool { return slices.Contains(handleNames, RuntimeType(t)) }

// IsPool reports whether t is *arc.Pool.
func IsPool(t types.Type) bool {
	p, ok := types.Unalias(t).(*types.Pointer)
	return ok && RuntimeType(p.Elem()) == "Pool"
}

// isWord reports whether t is the type of the one field of a handle or an Atomic.
func isWord(t *types.Named) bool {
	obj := t.Obj()
	return obj.Name() == "Handle" && obj.Pkg() != nil && obj.Pkg().Path() == RuntimePath+"/internal/header"
}

// Types decides which types are counted. The zero Types takes no type
// parameter to be counted. It is not safe for concurrent use.
type Types struct {
	// Param, if not nil, reports whether a type parameter may stand for a
	// counted type.
	Param func(*types.TypeParam) bool

	// Foreign, if not nil, adds the counted types of other libraries.
	Foreign Foreign

	memo map[typeUse]bool
}

// Foreign knows the counted types of libraries other than arc.
type Foreign interface {
	// Is reports whether the values of t are references that a library counts.
	Is(t types.Type) bool
	// Owns reports whether a field of a named struct type, with the given tag,
	// owns such references. If not, whoever uses the type counts them by hand.
	Owns(field *types.Var, tag string) bool
}

// A typeUse is a type, and whether it is somewhere that owns foreign references.
type typeUse struct {
	t       *types.Named
	managed bool
}

// IsForeign reports whether t, which may be nil, is another library's counted type.
func (ts *Types) IsForeign(t types.Type) bool {
	return t != nil && ts.Foreign != nil && ts.Foreign.Is(t)
}

// Counted reports whether a value of type t, which may be nil, holds a
// reference: it is a handle, an Atomic, a foreign type, or a struct or array
// that owns one.
func (ts *Types) Counted(t types.Type) bool { return ts.counted(t, true) }

func (ts *Types) counted(t types.Type, managed bool) bool {
	if managed && ts.IsForeign(t) {
		return true
	}
	switch t := types.Unalias(t).(type) {
	case *types.TypeParam:
		return ts.Param != nil && ts.Param(t)
	case *types.Array:
		return t.Len() > 0 && ts.counted(t.Elem(), managed)
	case *types.Struct:
		for i := range t.NumFields() {
			// Whether a field owns is asked last, since it may take reading its source.
			if f := t.Field(i); f.Name() != "_" && (ts.counted(f.Type(), managed) ||
				!managed && ts.Foreign != nil && ts.counted(f.Type(), true) && ts.Foreign.Owns(f, t.Tag(i))) {
				return true
			}
		}
	case *types.Tuple:
		for v := range t.Variables() {
			if ts.Counted(v.Type()) {
				return true
			}
		}
	case *types.Named:
		counted, ok := ts.memo[typeUse{t, managed}]
		if !ok {
			_, isStruct := t.Underlying().(*types.Struct)
			counted = isWord(t) || ts.counted(t.Underlying(), managed && !isStruct)
			if ts.memo == nil {
				ts.memo = make(map[typeUse]bool)
			}
			ts.memo[typeUse{t, managed}] = counted
		}
		return counted
	}
	return false
}

// Lends reports whether field i of the struct type t holds foreign references
// without owning them.
func (ts *Types) Lends(t types.Type, i int) bool {
	s, _ := Core(t).(*types.Struct)
	_, named := types.Unalias(t).(*types.Named)
	return named && ts.Foreign != nil && ts.counted(s.Field(i).Type(), true) && !ts.counted(s.Field(i).Type(), false) &&
		!ts.Foreign.Owns(s.Field(i), s.Tag(i))
}

// LendsPlace reports whether e is such a field, or a part of one.
func (ts *Types) LendsPlace(info *types.Info, e ast.Expr) bool {
	switch e := ast.Unparen(e).(type) {
	case *ast.IndexExpr:
		_, isArray := Core(info.TypeOf(e.X)).(*types.Array)
		return isArray && ts.LendsPlace(info, e.X)
	case *ast.SelectorExpr:
		s := info.Selections[e]
		if s == nil || s.Kind() != types.FieldVal {
			return false
		}
		t, indirect := Receiver(s)
		if p, ok := Core(t).(*types.Pointer); ok {
			t, indirect = p.Elem(), true
		}
		_, named := types.Unalias(t).(*types.Named)
		return ts.Lends(t, s.Index()[len(s.Index())-1]) || !named && !indirect && ts.LendsPlace(info, e.X)
	}
	return false
}

// PointsToCounted reports whether t is a pointer, slice or map whose memory
// holds counted values.
func (ts *Types) PointsToCounted(t types.Type) bool {
	if ts.IsForeign(t) {
		return false // it counts as a whole
	}
	switch t := Core(t).(type) {
	case *types.Pointer:
		return ts.Counted(t.Elem())
	case *types.Slice:
		return ts.Counted(t.Elem())
	case *types.Map:
		return ts.Counted(t.Key()) || ts.Counted(t.Elem())
	}
	return false
}

// Terms returns the types that the constraint of a type parameter lists, or
// nil if it admits types of any shape. It may list too many.
func Terms(p *types.TypeParam) []types.Type { return terms(p.Constraint()) }

func terms(t types.Type) []types.Type {
	switch u := t.Underlying().(type) {
	case *types.Interface:
		var shortest []types.Type
		for e := range u.EmbeddedTypes() {
			if ts := terms(e); ts != nil && (shortest == nil || len(ts) < len(shortest)) {
				shortest = ts
			}
		}
		return shortest
	case *types.Union:
		var all []types.Type
		for term := range u.Terms() {
			ts := terms(term.Type())
			if ts == nil {
				return nil
			}
			all = append(all, ts...)
		}
		return all
	}
	return []types.Type{t}
}

// Core returns the underlying type of t. For a type parameter it is that of
// the first type listed, if there is one, and otherwise the parameter itself.
func Core(t types.Type) types.Type {
	if t == nil {
		return nil
	}
	p, ok := types.Unalias(t).(*types.TypeParam)
	if !ok {
		return t.Underlying()
	}
	if ts := Terms(p); len(ts) > 0 {
		return ts[0].Underlying()
	}
	return p
}

// IsInterface reports whether t is an interface type, and not a type parameter.
func IsInterface(t types.Type) bool {
	_, isParam := types.Unalias(t).(*types.TypeParam)
	return t != nil && !isParam && types.IsInterface(t)
}
