package paths

import (
	"go/types"
	"slices"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// kinds classifies types.
type kinds struct {
	libs     *ownership.Libraries
	runtime  ownership.Types
	counting map[types.Type]*ownership.Counting
}

func newKinds(libs *ownership.Libraries) *kinds {
	return &kinds{libs: libs, counting: make(map[types.Type]*ownership.Counting)}
}

// of returns how t is counted, or nil. Beside the types of libraries, it counts
// a struct that holds one of them and has a release method of the same name.
func (k *kinds) of(t types.Type) *ownership.Counting {
	if t == nil {
		return nil
	}
	c, ok := k.counting[t]
	if !ok {
		k.counting[t] = nil // for a type that holds itself
		if c = k.libs.Counting(t); c == nil {
			c = k.holder(t)
		}
		k.counting[t] = c
	}
	return c
}

func (k *kinds) holder(t types.Type) *ownership.Counting {
	named, ok := types.Unalias(pointee(t)).(*types.Named)
	if !ok || named.NumMethods() == 0 || ownership.RuntimeType(named) != "" {
		return nil
	}
	st, ok := named.Underlying().(*types.Struct)
	if !ok {
		return nil
	}
	method := func(like []ownership.Operation) []ownership.Operation {
		for m := range named.Methods() {
			if len(like) > 0 && m.Name() == like[0].Func.Name() && m.Name() != "Close" && m.Signature().Params().Len() == like[0].Extra {
				return []ownership.Operation{{Func: m, Extra: like[0].Extra, Conditional: like[0].Conditional}}
			}
		}
		return nil
	}
	for f := range st.Fields() {
		if c := k.of(innermost(f.Type())); c != nil && !c.Optional && !c.Idempotent {
			if release := method(c.Release); release != nil {
				return &ownership.Counting{Release: release, Retain: method(c.Retain)}
			}
		}
	}
	return nil
}

// idempotent reports whether a value of type t may be released once too often.
func (k *kinds) idempotent(t types.Type) bool {
	c := k.of(innermost(t))
	return c != nil && c.Idempotent
}

// optional reports whether a value of type t need not be released.
func (k *kinds) optional(t types.Type) bool {
	c := k.of(innermost(t))
	return c != nil && c.Optional
}

// allows reports whether the library of a site's objects permits what would
// otherwise be a fault.
func (k *kinds) allows(kind FaultKind, s *site) bool {
	switch kind {
	case Leak, Overwritten, DeferredInLoop:
		// Whoever passed it can release it again, and so cover every path.
		return k.optional(s.Type) || k.idempotent(s.Type) && s.kind != ownedSite
	case ReleasedTwice, NotOwned:
		return k.idempotent(s.Type)
	}
	return false
}

// counted reports whether t is counted, or is a collection of counted values.
func (k *kinds) counted(t types.Type) bool {
	return t != nil && (k.of(t) != nil || k.of(innermost(t)) != nil || k.bundle(t))
}

// bundle reports whether t is a struct or array that holds arc's handles by
// value, and has no release of its own.
func (k *kinds) bundle(t types.Type) bool {
	return k.runtime.Counted(t) && isAggregate(t) && k.of(t) == nil && ownership.RuntimeType(t) == ""
}

// ofRuntime reports whether the references in a t are those of package arc.
func (k *kinds) ofRuntime(t types.Type) bool {
	c := k.of(innermost(t))
	return c != nil && c.Runtime || k.bundle(t)
}

// holds reports whether t is counted, or has counted fields within depth steps.
func (k *kinds) holds(t types.Type, depth int) bool {
	if t == nil || k.counted(t) || k.counted(pointee(t)) {
		return t != nil
	}
	if st := structOf(innermost(t)); st != nil && depth > 0 {
		for f := range st.Fields() {
			if k.holds(f.Type(), depth-1) {
				return true
			}
		}
	}
	return false
}

// carries reports whether a value of type t is worth an object: it could be, or
// lead to, something counted.
func (k *kinds) carries(t types.Type) bool {
	switch u := ownership.Core(t).(type) {
	case nil, *types.Basic, *types.Chan, *types.Signature, *types.Tuple:
		return k.of(t) != nil
	case *types.Interface:
		return !isError(t)
	case *types.Slice, *types.Array, *types.Map:
		e := innermost(u)
		return k.of(t) != nil || element(e) == nil && k.carries(e)
	}
	return true
}

// element returns the element type of a slice, array or map, or nil.
func element(t types.Type) types.Type {
	switch t := ownership.Core(t).(type) {
	case *types.Slice:
		return t.Elem()
	case *types.Array:
		return t.Elem()
	case *types.Map:
		return t.Elem()
	}
	return nil
}

// innermost returns the type of the elements of t's elements, and so on, or t.
func innermost(t types.Type) types.Type {
	for range 4 { // a slice type can be its own element
		if e := element(t); e != nil {
			t = e
		}
	}
	return t
}

// pointee returns what t points to, or t if it is not a pointer.
func pointee(t types.Type) types.Type {
	if p, ok := ownership.Core(t).(*types.Pointer); ok {
		return p.Elem()
	}
	return t
}

// structOf returns the struct that t is or points to, or nil. A handle is opaque.
func structOf(t types.Type) *types.Struct {
	if t = pointee(t); t == nil || ownership.IsHandle(t) {
		return nil
	}
	st, _ := ownership.Core(t).(*types.Struct)
	return st
}

var errorType = types.Universe.Lookup("error").Type()

func isError(t types.Type) bool { return t != nil && types.Identical(t, errorType) }

func isBasic(t types.Type, info types.BasicInfo) bool {
	b, ok := ownership.Core(t).(*types.Basic)
	return ok && b.Info()&info != 0
}

// canView reports whether a value of type t can point into other memory.
func canView(t types.Type) bool {
	switch t := ownership.Core(t).(type) {
	case *types.Slice, *types.Pointer, *types.Signature:
		return true
	case *types.Basic:
		return t.Info()&types.IsString != 0 || t.Kind() == types.UnsafePointer
	}
	return false
}

// verdict returns the number of sig's last result if that says whether the
// call succeeded, as an error does or a bool after other results. Otherwise it
// returns -1.
func verdict(sig *types.Signature) int {
	n := sig.Results().Len()
	if n > 0 && isError(sig.Results().At(n-1).Type()) || n > 1 && isBasic(sig.Results().At(n-1).Type(), types.IsBoolean) {
		return n - 1
	}
	return -1
}

// success returns the value that a verdict of type t has if all went well.
func success(t types.Type) value { return truth(!isError(t)) }

// hasCounter reports whether a struct, or one that it embeds, seems to have a
// reference count.
func hasCounter(st *types.Struct) bool {
	return slices.ContainsFunc(flatFields(st), func(f *types.Var) bool {
		name := strings.ToLower(f.Name())
		return strings.HasPrefix(name, "ref") || name == "rc"
	})
}
