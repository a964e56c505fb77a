package arc

import (
	"reflect"

	"github.com/arc-for-go/arc/internal/runtime/object"
)

// newContainer makes an empty container. H is its handle, P its payload, and E
// what its buffer holds.
func newContainer[H Handle, P, E any](spec func() object.Spec) (H, error) {
	c := object.ClassOf[P]()
	if c == nil {
		s := spec()
		s.Name = reflect.TypeFor[H]().String()
		s.OffHeap = s.OffHeap && !object.LayoutOf[E]().Pointers
		c = object.Define[P](s)
	}
	h, _, err := object.New[P](c)
	return typed[H](h), err
}

// dying marks a container whose elements are being released. The Dealloc of
// one may still reach the container, through a handle that owns nothing.
type dying bool

func (d dying) forbid(op string) {
	if d {
		panic(dyingError(op))
	}
}

// A dyingError is an operation's name. It puts off its message so that forbid is inlined.
type dyingError string

func (op dyingError) Error() string {
	return "arc: " + string(op) + " on a container that is being deallocated"
}

// minCapacity is the number of elements that a container first makes room for.
const minCapacity = 4

// conceal zeroes a container's length and returns what it was, so that a snapshot
// finds no element while they are moving, rather than one twice. Were it inlined,
// the compiler could drop the store.
//
//go:noinline
func conceal(length *int) (n int) {
	n, *length = *length, 0
	return n
}
