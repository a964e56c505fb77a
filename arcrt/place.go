package arcrt

import (
	"unsafe"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/internal/runtime/alloc"
	"github.com/arc-for-go/arc/internal/runtime/object"
)

func word[H arc.Handle](p *H) *object.Handle { return (*object.Handle)(unsafe.Pointer(p)) }

func valuesAt[T any](p *T) object.Values { return object.LayoutOf[T]().Values(unsafe.Pointer(p), 1) }

// Drop sets *p to nil, and releases the handle that was there.
func Drop[H arc.Handle](p *H) {
	if h := *(*object.Handle)(unsafe.Pointer(p)); h != 0 {
		*(*object.Handle)(unsafe.Pointer(p)) = 0
		object.Release(h)
	}
}

// Move takes over v, stores it in *p, and releases the handle that was there.
func Move[H arc.Handle](p *H, v H) {
	old := *word(p)
	*p = v
	if old != 0 {
		object.Release(old)
	}
}

// Store retains v, stores it in *p, and releases the handle that was there.
func Store[H arc.Handle](p *H, v H) {
	if old, h := *word(p), *word(&v); old == h {
		*p = v // still a write, for the race detector
	} else {
		object.Retain(h)
		Move(p, v)
	}
}

// Take returns *p with its references, and leaves the zero value there.
func Take[T any](p *T) (v T) {
	v, *p = *p, v
	return v
}

// At returns p, and changes no count. A twin reads *At(&t) in place of a
// temporary t that holds a lock, which go vet would report as a copy.
func At[T any](p *T) *T { return p }

// Retain retains each reference in v, and returns v.
func Retain[T any](v T) T {
	valuesAt(&v).Retain()
	return v
}

// DropValue releases each reference in *p, last first, and sets it to nil.
func DropValue[T any](p *T) { valuesAt(p).Release() }

// A Dest is a place of any type, about to be assigned.
type Dest[T any] struct{ p *T }

// To returns the place *p. Its methods accept whatever is assignable to T,
// which a function that had to infer T from two arguments would not.
func To[T any](p *T) Dest[T] { return Dest[T]{p} }

// Move takes over v, stores it, and releases the value that was there.
func (d Dest[T]) Move(v T) {
	v, *d.p = *d.p, v
	DropValue(&v)
}

// Store retains v, stores it, and releases the value that was there.
func (d Dest[T]) Store(v T) { d.Move(Retain(v)) }

// Adopt is like [arc.New], but takes over the references in v only if it
// returns. If memory runs out, they are still the caller's.
func Adopt[T any](v T) (r arc.Ref[T]) {
	if c := object.ClassOf[T](); c.IsQuick() {
		p := alloc.Pin()
		slot := c.Reserve(p)
		if p.Unpin(); slot != nil {
			object.Fill(slot, &v)
			*word(&r) = c.Commit(slot)
			return r
		}
	}
	var zero T
	r = arc.New(zero)
	*r.Get() = v
	return r
}

// Pointer returns the address of a new variable that holds v, and changes no count.
// A twin writes it for &T{}, where T is a slice or a map.
func Pointer[T any](v T) *T { return &v }
