package arc

import (
	"fmt"
	"reflect"
	"unsafe"

	"github.com/arc-for-go/arc/internal/runtime/object"
)

// Handle is the constraint of the handle types. A pointer to a handle, or a
// struct that embeds such a pointer or has other fields too, has the same
// methods but is not a handle; the functions of this package panic if given one.
type Handle interface {
	comparable
	Release()
	RetainCount() uint64
	IsNil() bool
	Any() Any

	// accepts reports whether h, which is tagged or alive, is of this type.
	accepts(h object.Handle) bool
}

func checkHandleType[H Handle]() {
	var h H
	if unsafe.Sizeof(h) != unsafe.Sizeof(object.Handle(0)) || object.LayoutOf[H]().Pointers {
		panic(notHandle[H]{})
	}
}

type notHandle[H Handle] struct{}

func (notHandle[H]) Error() string {
	return fmt.Sprintf("arc: %v is not a handle: it only points to one or embeds one", reflect.TypeFor[H]())
}

// word returns the word in a handle.
func word[H Handle](h H) object.Handle {
	checkHandleType[H]()
	return *(*object.Handle)(unsafe.Pointer(&h))
}

// typed is the inverse of word.
func typed[H Handle](w object.Handle) (h H) {
	checkHandleType[H]()
	*(*object.Handle)(unsafe.Pointer(&h)) = w
	return h
}

// loaded is typed for a word that came out of a Weak[H] or an Atomic[H]. H was
// checked when the word went in.
func loaded[H Handle](w object.Handle) (h H) {
	if w != 0 {
		*(*object.Handle)(unsafe.Pointer(&h)) = w
	}
	return h
}

// Store retains v, stores it in *dst, and releases the value that was there.
// Storing a value over itself is safe. Store is not atomic: see [Atomic].
func Store[H Handle](dst *H, v H) {
	old := word(*dst)
	object.Retain(word(v))
	*dst = v
	object.Release(old)
}

// Any is a handle of any type.
type Any struct {
	_ [0]*Any // no other handle type converts to this one
	h object.Handle
}

// As returns a as an H, if it is one. The result is the same reference, lent
// and not retained. A nil a is no type at all.
func As[H Handle](a Any) (H, bool) {
	var h H
	checkHandleType[H]()
	if a.h == 0 || !h.accepts(a.h) {
		return h, false
	}
	return typed[H](a.h), true
}

// hasClass reports whether h is an object whose payload is a T.
func hasClass[T any](h object.Handle) bool {
	return h.IsObject() && object.ClassFor(h) == object.ClassOf[T]()
}

func (Any) accepts(h object.Handle) bool { return !h.IsObject() || object.ClassFor(h) != nil }
