package arc

import (
	"fmt"
	"reflect"
	"unsafe"

	"github.com/arc-for-go/arc/internal/runtime/alloc"
	"github.com/arc-for-go/arc/internal/runtime/object"
)

// A Ref is a handle to an object that holds a T.
//
// When its count reaches zero, the method Dealloc() of *T runs, if there is
// one, on the goroutine of the last release. Then the counted fields of T, at
// any depth of struct or array, are released, last declared first.
type Ref[T any] struct {
	_ [0]*T // no other Ref converts to this one
	h object.Handle
}

// New returns a new object that holds v, and takes over the references in v.
// It panics with [ErrNoMemory] if memory runs out.
//
// T may be any type. If it holds Go pointers (strings, slices, maps and
// interfaces do), the value stays on the Go heap where the collector can see
// them, and only its count is kept outside.
func New[T any](v T) Ref[T] {
	if c := object.ClassOf[T](); c.IsQuick() {
		p := alloc.Pin()
		slot := c.Reserve(p)
		if p.Unpin(); slot != nil {
			object.Fill(slot, &v)
			return Ref[T]{h: c.Commit(slot)}
		}
	}
	return must(tryNew(&v, object.Insist))
}

// A package that instantiates New can inline its steps only if this one has done so:
// see exportBody in cmd/compile/internal/noder.
var _ = New[uintptr]

// TryNew is like [New], but returns an error that wraps [ErrNoMemory] instead
// of panicking. It takes over the references in v even then, and releases them.
func TryNew[T any](v T) (Ref[T], error) { return tryNew(&v, object.Attempt) }

func tryNew[T any](v *T, effort object.Effort) (r Ref[T], err error) {
	c := refClass[T]()
	if r.h, err = newObject(c, v); err == nil {
		return r, nil
	}
	if err = effort.Retry(err, func() (err error) { r.h, err = newObject(c, v); return err }); err != nil {
		drop(v)
	}
	return r, err
}

// newObject makes an object of class c that holds *v.
func newObject[T any](c *object.Class, v *T) (object.Handle, error) {
	h, p, err := object.New[T](c)
	if err == nil {
		*p = *v
	}
	return h, err
}

// Get returns a pointer to the value, which is valid while a reference to the
// object is held. It panics if r is nil or the object is freed.
func (r Ref[T]) Get() *T { return (*T)(object.Payload(r.h)) }

func (Ref[T]) accepts(h object.Handle) bool { return hasClass[T](h) }

func refClass[T any]() *object.Class {
	if c := object.ClassOf[T](); c != nil {
		return c
	}
	type deallocer interface{ Dealloc() }
	spec := object.Spec{Name: "arc.Ref[" + reflect.TypeFor[T]().String() + "]", Copy: copyRef[T]}
	if method, ok := any((*T)(nil)).(deallocer); ok {
		spec.Dealloc = func(p unsafe.Pointer) {
			// In generic code an assertion searches a table each time, so fill in
			// the data word of the one above.
			d := method
			(*[2]unsafe.Pointer)(unsafe.Pointer(&d))[1] = p
			d.Dealloc()
		}
	}
	if _, ok := any((*T)(nil)).(interface{ Dealloc() error }); ok {
		panic(fmt.Errorf("arc: the Dealloc of %v would never run, because it has a result", reflect.TypeFor[T]()))
	}
	return object.Define[T](spec)
}

// copyRef implements PolicyCopy.
func copyRef[T any](h object.Handle) object.Handle {
	p := Ref[T]{h: h}.Get()
	switch c := any(p).(type) {
	case interface{ Copy() Ref[T] }:
		return c.Copy().h
	case interface{ Copy() T }:
		return New(c.Copy()).h
	}
	return New(retained(*p)).h
}

// retained retains the handles in v, and returns it.
func retained[T any](v T) T {
	if l := object.LayoutOf[T](); len(l.Refs) > 0 {
		l.Retain(unsafe.Pointer(&v))
	}
	return v
}

// release releases the handles in v.
func release[T any](v T) {
	if l := object.LayoutOf[T](); len(l.Refs) > 0 {
		l.Release(unsafe.Pointer(&v))
	}
}

// drop releases the handles in *p, and sets them to nil.
func drop[T any](p *T) { object.LayoutOf[T]().Release(unsafe.Pointer(p)) }
