package arcrt

import (
	"runtime"
	"slices"
	"unsafe"

	"github.com/arc-for-go/arc/internal/runtime/object"
)

// Each element of an array owns its references, up to the array's capacity. A
// slice only points into one; a Scope drops the array.

func elements[E any](s []E) object.Values {
	return object.LayoutOf[E]().Values(unsafe.Pointer(unsafe.SliceData(s)), len(s))
}

// OwnSlice gives the elements of the new slice s to scope, which will drop them,
// and returns s, or for [Collector] perhaps a copy. It retains nothing.
func OwnSlice[S ~[]E, E any](scope *Scope, s S) S {
	if scope == Collector {
		return collectSlice(s)
	}
	scope.addValues(elements(s[:cap(s)]))
	return s
}

// A GoSlice is a slice about to be appended to.
type GoSlice[S ~[]E, E any] struct {
	scope *Scope
	s     S
}

// Slice returns s, with the scope that is to own a larger array if it needs one.
func Slice[S ~[]E, E any](scope *Scope, s S) GoSlice[S, E] { return GoSlice[S, E]{scope, s} }

// Append is the built-in append. It retains values, and releases what they
// overwrite. An array that it outgrows keeps its elements, so it retains those too.
func (g GoSlice[S, E]) Append(values ...E) S {
	n := len(g.s)
	if len(values) <= cap(g.s)-n {
		s := g.s[:n+len(values)]
		Copy(s[n:], values)
		return s
	}
	s := append(g.s, values...)
	elements(s).Retain()
	runtime.KeepAlive(g.s)
	runtime.KeepAlive(values)
	return OwnSlice(g.scope, s)
}

// Extend is Append for a slice whose array no other slice points into. The
// elements move out of an array that it outgrows.
func (g GoSlice[S, E]) Extend(values ...E) S {
	if len(values) <= cap(g.s)-len(g.s) {
		return g.Append(values...)
	}
	s := append(g.s, values...)
	elements(values).Retain()
	clear(g.s)
	return OwnSlice(g.scope, s)
}

// AppendZeros is append(s, make(S, n)...), which makes no second slice.
func (g GoSlice[S, E]) AppendZeros(n int) S {
	if 0 <= n && n <= cap(g.s)-len(g.s) {
		Clear(g.s[len(g.s):][:n])
		return g.s[:len(g.s)+n]
	}
	s := append(g.s, make(S, n)...)
	elements(s).Retain()
	runtime.KeepAlive(g.s)
	return OwnSlice(g.scope, s)
}

// Copy is the built-in copy. It retains the new elements, stores them, and then
// releases the old ones.
func Copy[D, S ~[]E, E any](dst D, src S) int {
	n := min(len(dst), len(src))
	elements(src[:n]).Retain()
	var old []E
	if !elements(dst[:n]).IsNil() {
		old = slices.Clone([]E(dst[:n]))
	}
	copy(dst, src)
	elements(old).Release()
	return n
}

// Clear is the built-in clear, for a slice. It releases the elements, last first.
func Clear[S ~[]E, E any](s S) {
	defer clear(s)
	elements(s).Release()
}
