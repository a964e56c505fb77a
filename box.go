package arc

import (
	"errors"
	"runtime"
	"sync/atomic"
	"unsafe"

	"github.com/arc-for-go/arc/internal/runtime/object"
	"github.com/arc-for-go/arc/internal/runtime/pace"
)

// A Box lets memory that the collector owns hold counted values. It releases
// them when it is closed, or else some time after it becomes unreachable, on
// the finalizer goroutine.
//
// A handle read from a box is borrowed from it. Code that counts by hand keeps
// the box reachable, with a later Close or [runtime.KeepAlive], until it has
// retained the handle or is done with it.
//
// The zero Box holds the zero T, and is released only by Close.
type Box[T any] struct {
	closed    atomic.Bool
	finalized bool // made by NewBox, and so has a finalizer
	value     T
}

// NewBox returns a box that holds v. It retains the handles in v.
//
// A box that can be reached from its own value is released only by Close.
func NewBox[T any](v T) *Box[T] {
	pace.Check()
	b := &Box[T]{finalized: true, value: retained(v)}
	// A cleanup could not see the value without keeping the box alive, unless
	// the value were apart from it; then a pointer from Get would not keep it.
	runtime.SetFinalizer(b, (*Box[T]).Close)
	return b
}

// Get returns a pointer to the value, which owns the handles in it. It panics
// if the box is closed.
func (b *Box[T]) Get() *T {
	if b.closed.Load() {
		panic(errors.New("arc: use of a closed Box"))
	}
	return &b.value
}

// Close releases the value now. Later calls do nothing.
func (b *Box[T]) Close() {
	if !b.closed.Swap(true) {
		if b.finalized { // on a Box inside another value, SetFinalizer is fatal
			runtime.SetFinalizer(b, nil)
		}
		object.LayoutOf[T]().Release(unsafe.Pointer(&b.value))
	}
}
