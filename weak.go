package arc

import "github.com/arc-for-go/arc/internal/runtime/object"

// A Weak refers to an object without keeping it alive. It is a plain word: copy
// it, store it anywhere, and never release it. The zero Weak is nil.
//
// Weak references to one object are equal, and stay unequal to those of any
// other, even after it dies.
type Weak[H Handle] struct {
	_ [0]*H
	w object.Weak
}

// MakeWeak returns a weak reference to h. It is nil if h is nil or being
// deallocated, and never goes nil if h is tagged.
func MakeWeak[H Handle](h H) Weak[H] { return Weak[H]{w: object.MakeWeak(word(h))} }

// Load returns an owned reference to the object, or nil once its deallocation
// has begun. It is safe against a concurrent last release, and takes no lock
// unless the count is in a side table.
func (w Weak[H]) Load() H { return loaded[H](object.LoadWeak(w.w)) }

// Alive reports whether Load would have returned an object. It takes no reference,
// so it never runs a Dealloc, and may be called under a lock that one takes. False
// is final; true can be out of date at once, unless the caller holds a reference.
func (w Weak[H]) Alive() bool { return object.WeakAlive(w.w) }
