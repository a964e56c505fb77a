package arcrt

import (
	"runtime"
	"unsafe"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/internal/runtime/object"
)

// A Frame lists the variables and temporaries of a function that own
// references, in the order of their declaration. One that is not in scope
// holds nil.
type Frame []Slot

// A Slot is one entry of a [Frame]. It points to a variable, which goes on owning
// its references until the Frame unwinds.
type Slot struct {
	p      unsafe.Pointer
	layout *object.Layout // or one of the two markers
}

var handleMarker, scopeMarker object.Layout

// Handle returns the slot for the handle *p.
func Handle[H arc.Handle](p *H) Slot { return Slot{unsafe.Pointer(p), &handleMarker} }

// Value returns the slot for the value *p.
func Value[T any](p *T) Slot { return Slot{unsafe.Pointer(p), object.LayoutOf[T]()} }

// Slot returns the slot for s.
func (s *Scope) Slot() Slot { return Slot{unsafe.Pointer(s), &scopeMarker} }

func (s Slot) isEmpty() bool {
	switch s.layout {
	case &handleMarker:
		return *(*object.Handle)(s.p) == 0
	case &scopeMarker:
		return len((*Scope)(s.p).entries) == 0
	}
	return s.layout.Values(s.p, 1).IsNil()
}

func (s Slot) drop() {
	switch s.layout {
	case &handleMarker:
		object.Clear((*object.Handle)(s.p))
	case &scopeMarker:
		(*Scope)(s.p).Drop()
	default:
		s.layout.Release(s.p)
	}
}

// Unwind drops every slot, last first. If a Dealloc panics, the rest are still
// dropped.
func (f Frame) Unwind() {
	if f = f.inUse(); len(f) == 0 {
		return
	}
	object.Finish(func() {
		for len(f) > 0 {
			s := f[len(f)-1]
			f = f[:len(f)-1]
			s.drop()
		}
	})
}

// inUse returns f without the empty slots at its end.
func (f Frame) inUse() Frame {
	for len(f) > 0 && f[len(f)-1].isEmpty() {
		f = f[:len(f)-1]
	}
	return f
}

// Leave is [Frame.Unwind] for a function that may have set its results. They stay
// its caller's unless a Dealloc panics: then the caller will never see them, so
// they are dropped last.
func (f Frame) Leave(results ...Slot) {
	if f = f.inUse(); len(f) == 0 {
		return
	}
	done := false
	defer func() {
		if !done {
			defer Frame(results).Unwind()
			f.Unwind()
		}
	}()
	for len(f) > 0 {
		s := f[len(f)-1]
		f = f[:len(f)-1]
		s.drop()
	}
	done = true
}

// Abandon drops the result *p of a function that did not get as far as to set
// *returned, so that its caller will never see it.
func Abandon[T any](returned *bool, p *T) {
	if !*returned {
		DropValue(p)
	}
}

// AbandonOnPanic is [Abandon] for a function whose own deferred calls may still
// panic, or recover. It must be deferred directly, before them.
func AbandonOnPanic[T any](p *T) {
	if v := valuesAt(p); !v.IsNil() && unwinding() {
		v.Release()
	}
}

// AbandonOnDealloc is [AbandonOnPanic] for a function in which only a Dealloc can panic
// once the result is set. It costs next to nothing until one has.
func AbandonOnDealloc[T any](p *T) {
	if object.Interrupted.Load() && !valuesAt(p).IsNil() && unwinding() {
		DropValue(p)
	}
}

// unwinding reports whether the function that called it was deferred, and is
// being run by a panic or by runtime.Goexit rather than by a return. Unlike
// recover, it leaves the panic as it is.
//
// The deferred calls that remain after a recovery are run by the return path.
func unwinding() bool {
	var pc [1]uintptr
	if runtime.Callers(3, pc[:]) == 0 {
		return false
	}
	name := runtime.FuncForPC(pc[0] - 1).Name()
	return name == "runtime.gopanic" || name == "runtime.Goexit"
}
