package arc

import "github.com/arc-for-go/arc/internal/runtime/object"

// An Atomic owns a handle that goroutines load and replace with no lock. The
// zero Atomic holds nil. It must not be copied while others can use it.
//
// As a field of an object it is released with the object. Elsewhere, code that
// counts by hand stores nil in it when done.
type Atomic[H Handle] struct {
	_ [0]*Atomic[H]
	h object.Handle
}

// Load returns an owned reference to the value.
func (a *Atomic[H]) Load() H { return loaded[H](object.AtomicLoad(&a.h)) }

// Store retains v, stores it, and releases the old value.
func (a *Atomic[H]) Store(v H) { object.Release(object.AtomicSwap(&a.h, word(v))) }

// Swap retains v, stores it, and returns the old value, which the caller owns.
func (a *Atomic[H]) Swap(v H) H { return loaded[H](object.AtomicSwap(&a.h, word(v))) }

// CompareAndSwap is like Store if the value is the very handle old, and
// reports whether it was. Both arguments are borrowed.
func (a *Atomic[H]) CompareAndSwap(old, v H) bool {
	return object.AtomicCompareAndSwap(&a.h, word(old), word(v))
}
