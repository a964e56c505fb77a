package arc

import (
	"fmt"
	"reflect"
	"sync/atomic"

	"github.com/arc-for-go/arc/internal/header"
	"github.com/arc-for-go/arc/internal/runtime/object"
	"github.com/arc-for-go/arc/internal/runtime/settings"
	"github.com/arc-for-go/arc/internal/runtime/tagged"
)

func isTagged(h object.Handle) bool { return h&header.Tagged != 0 }

func hasTag(h object.Handle, tag tagged.Tag) bool { return isTagged(h) && tagged.Of(h).Tag() == tag }

// newValue returns the tagged word w if the value fits it, and otherwise a new
// object of class c that holds v.
func newValue[T any](w tagged.Word, fits bool, c *object.Class, v T) object.Handle {
	if fits && settings.Current.Tagged {
		return w.Handle()
	}
	h, p, err := object.New[T](c)
	if err != nil {
		return insist(func() (object.Handle, error) { return newObject(c, &v) })
	}
	*p = v
	return h
}

// tryValue is like newValue, but returns the error.
func tryValue[T any](w tagged.Word, fits bool, c *object.Class, v T) (object.Handle, error) {
	if fits && settings.Current.Tagged {
		return w.Handle(), nil
	}
	return attempt(func() (object.Handle, error) { return newObject(c, &v) })
}

// A Tag packs values of an integer type T into handles, with no object or
// count. It is safe for concurrent use.
type Tag[T integer] struct {
	class uint8
	valid bool
}

type integer interface {
	~int | ~int8 | ~int16 | ~int32 | ~int64 | ~uint | ~uint8 | ~uint16 | ~uint32 | ~uint64 | ~uintptr
}

// extended is a value of a registered tag. It is an object's payload only
// under ARCDEBUG=tagged=0.
type extended struct {
	class   uint8
	payload uint64
}

// A registration is what fmt and a clash need to know about a Tag.
type registration struct {
	typ    reflect.Type
	format func(payload uint64) string
}

var (
	extendedClass = object.Define[extended](object.Spec{Name: "arc.Tag"})
	registrations [256]atomic.Pointer[registration]
)

// RegisterTag claims one of the 256 extended classes for T, for the life of the
// process. It is an error if the class is already claimed.
func RegisterTag[T integer](class uint8) (*Tag[T], error) {
	r := &registration{reflect.TypeFor[T](), func(payload uint64) string { return fmt.Sprint(unpack[T](payload)) }}
	if !registrations[class].CompareAndSwap(nil, r) {
		return nil, fmt.Errorf("arc: cannot register tag %d for %v: it is already registered for %v",
			class, r.typ, registrations[class].Load().typ)
	}
	return &Tag[T]{class, true}, nil
}

func unpack[T integer](payload uint64) T {
	const spare = 64 - tagged.ExtendedBits
	if isSigned := ^T(0) < 0; isSigned {
		return T(int64(payload<<spare) >> spare)
	}
	return T(payload)
}

// New returns an owned handle that holds v. It is an error if v does not fit
// in 52 bits, which include the sign if T has one.
func (t *Tag[T]) New(v T) (Any, error) {
	if !t.valid {
		return Any{}, fmt.Errorf("arc: the Tag for %T did not come from RegisterTag", v)
	}
	w := tagged.MakeExtended(t.class, uint64(v))
	_, payload := w.Extended()
	if unpack[T](payload) != v {
		return Any{}, fmt.Errorf("arc: %T value %d does not fit the %d-bit payload of a tag", v, v, tagged.ExtendedBits)
	}
	h, err := tryValue(w, true, extendedClass, extended{t.class, payload})
	return Any{h: h}, err
}

// Value returns the value in a, if a came from t.
func (t *Tag[T]) Value(a Any) (T, bool) {
	e, ok := extendedOf(a.h)
	if !ok || !t.valid || e.class != t.class {
		return 0, false
	}
	return unpack[T](e.payload), true
}

func extendedOf(h object.Handle) (e extended, ok bool) {
	switch {
	case hasTag(h, tagged.Extended):
		e.class, e.payload = tagged.Of(h).Extended()
		return e, true
	case hasClass[extended](h):
		return *payload[extended](h), true
	}
	return e, false
}
