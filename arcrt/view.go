package arcrt

import (
	"unsafe"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/internal/runtime/object"
)

// The owner of a view is the object that it points into, or nil if it points into none.
// The functions that return one only lend it, and the view must be valid.

func owner(h object.Handle) (o arc.Any) {
	*word(&o) = h
	return o
}

// OwnerOf returns the owner of *p, unless that is a value which holds Go pointers.
func OwnerOf[P ~*T, T any](p P) arc.Any {
	if unsafe.Sizeof(*p) == 0 { // its address may be a neighbour's
		return arc.Any{}
	}
	return owner(object.Containing(unsafe.Pointer(p)))
}

// OwnerOfSlice is [OwnerOf] for the elements of s.
func OwnerOfSlice[S ~[]E, E any](s S) arc.Any {
	if cap(s) == 0 {
		return arc.Any{}
	}
	return OwnerOf(unsafe.SliceData(s))
}

// OwnerOfString is [OwnerOf] for the bytes of s.
func OwnerOfString[S ~string](s S) arc.Any {
	return OwnerOfSlice(unsafe.Slice(unsafe.StringData(string(s)), len(s)))
}

// OwnerOfWhole returns the owner of *p, where p is nil or a result of [arc.Ref.Get].
func OwnerOfWhole[T any](p *T) arc.Any { return owner(object.Whose(p)) }

// Gather retains v, and gives that reference to s.
func Gather[T any](s *Scope, v T) {
	if values := valuesAt(&v); values.IsNil() || s.shared == nil && len(s.entries) > 0 && sameRefs(s.entries[len(s.entries)-1].values, values) {
		return
	}
	Own(s, new(Retain(v)))
}

// sameRefs reports whether x and y hold the same handles, and nothing else.
func sameRefs(x, y object.Values) bool {
	if x.NumRefs() != y.NumRefs() {
		return false
	}
	for i := range x.NumRefs() {
		if x.Foreign(i) != nil || y.Foreign(i) != nil || *x.Ref(i) != *y.Ref(i) {
			return false
		}
	}
	return true
}

// sink is never assigned, which the compiler cannot tell.
var sink struct {
	open  bool
	value any
}

// Escape returns v, and changes no count. What v points to is then on the heap,
// so a []byte that was converted from a view is sure to be a copy of it.
func Escape[T any](v T) T {
	if sink.open {
		sink.value = v
	}
	return v
}
