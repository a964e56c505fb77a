package ownership

import (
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

	memo map[types.Type]bool
}

// Counted reports whether a value of type t, which may be nil, holds a
// reference: it is a handle, an Atomic, or a struct or array that holds one.
func (ts *Types) Counted(t types.Type) bool {
	switch t := types.Unalias(t).(type) {
	case *types.TypeParam:
		return ts.Param != nil && ts.Param(t)
	case *types.Array:
		return t.Len() > 0 && ts.Counted(t.Elem())
	case *types.Struct:
		for f := range t.Fields() {
			if f.Name() != "_" && ts.Counted(f.Type()) {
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
		counted, ok := ts.memo[t]
		if !ok {
			counted = isWord(t) || ts.Counted(t.Underlying())
			if ts.memo == nil {
				ts.memo = make(map[types.Type]bool)
			}
			ts.memo[t] = counted
		}
		return counted
	}
	return false
}

// PointsToCounted reports whether t is a pointer, slice or map whose memory
// holds counted values.
func (ts *Types) PointsToCounted(t types.Type) bool {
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
