package escape

import (
	"go/types"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// A class is a set of sorts of node. A value points only to the sorts that its
// type allows, which makes up for much of the blindness to fields.
type class uint8

const (
	plainClass   class = 1 << iota // Go memory
	countedClass                   // Go memory that holds counted values
	funcClass                      // a closure
	viewClass                      // the inside of an object
	stringClass                    // the inside of an object, seen as a string

	numClasses = iota
	anyClass   = 1<<numClasses - 1
)

var errorType = types.Universe.Lookup("error").Type()

// classOf returns what a value of type t, which may be nil, can point to.
func (a *Analyzer) classOf(t types.Type) class {
	if t == nil {
		return 0
	}
	c, ok := a.classes[t]
	if !ok {
		c = a.computeClass(t)
		a.classes[t] = c
	}
	return c
}

func (a *Analyzer) computeClass(t types.Type) (c class) {
	if types.Identical(t, errorType) {
		return anyClass &^ (viewClass | stringClass) // errors are made of copies
	}
	switch u := types.Unalias(t).Underlying().(type) {
	case *types.Basic:
		if u.Kind() == types.UnsafePointer {
			return anyClass
		} else if u.Info()&types.IsString != 0 {
			return stringClass
		}
	case *types.Pointer, *types.Slice, *types.Map, *types.Chan:
		if a.generous.PointsToCounted(t) || a.generous.IsForeign(t) {
			c = countedClass
		}
		return c | plainClass | viewClass
	case *types.Signature:
		return funcClass | viewClass
	case *types.Interface:
		return anyClass
	case *types.Array:
		if u.Len() > 0 {
			return a.classOf(u.Elem())
		}
	case *types.Struct:
		for f := range u.Fields() {
			c |= a.classOf(f.Type())
		}
	case *types.Tuple:
		for v := range u.Variables() {
			c |= a.classOf(v.Type())
		}
	}
	return c
}

// mayLeadTo reports whether a value of type t can lead to n, through any number
// of pointers. A nil t is any type.
func (g *graph) mayLeadTo(t types.Type, n *node) bool {
	if t == nil {
		return true
	}
	seen, elem := map[types.Type]bool{}, n.elem
	if n.kind != view {
		elem = nil
	}
	var leads func(types.Type) bool
	leads = func(t types.Type) bool {
		if seen[t] || ownership.RuntimeType(t) != "" && g.classOf(t) == 0 {
			return false
		}
		seen[t] = true
		points := g.classOf(t)&n.class != 0
		switch u := types.Unalias(t).Underlying().(type) {
		case *types.Pointer:
			return points && isPart(u.Elem(), elem) || leads(u.Elem())
		case *types.Slice:
			return points && isPart(u.Elem(), elem) || leads(u.Elem())
		case *types.Map:
			return points && n.kind != view || leads(u.Key()) || leads(u.Elem())
		case *types.Array:
			return u.Len() > 0 && leads(u.Elem())
		case *types.Struct:
			for f := range u.Fields() {
				if leads(f.Type()) {
					return true
				}
			}
			return false
		case *types.Chan:
			return false // what is sent has already escaped
		case *types.Signature:
			return true
		}
		return points
	}
	return leads(t)
}

// isPart reports whether a whole, or an array of them, may hold a value of type
// part with no pointer in between. A nil whole is any type.
func isPart(part, whole types.Type) bool {
	if whole == nil || types.IdenticalIgnoreTags(part.Underlying(), whole.Underlying()) {
		return true
	}
	if a, ok := part.Underlying().(*types.Array); ok && isPart(a.Elem(), whole) {
		return true
	}
	switch u := whole.Underlying().(type) {
	case *types.Array:
		return isPart(part, u.Elem())
	case *types.Struct:
		for f := range u.Fields() {
			if isPart(part, f.Type()) {
				return true
			}
		}
	}
	return false
}

// elemOf returns what a pointer, slice, array, map or channel type holds, or nil.
func elemOf(t types.Type) types.Type {
	if e, ok := ownership.Core(t).(interface{ Elem() types.Type }); ok {
		return e.Elem()
	}
	return nil
}
