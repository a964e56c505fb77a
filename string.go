package arc

import (
	"bytes"
	"unsafe"

	"github.com/arc-for-go/arc/internal/runtime/object"
	"github.com/arc-for-go/arc/internal/runtime/settings"
	"github.com/arc-for-go/arc/internal/runtime/tagged"
)

// A String is a handle to an immutable string. Up to 7 ASCII bytes, or 11
// common ones, are tagged: they live in the handle, with no object or count.
//
// The == operator compares handles. Use [String.Equal] to compare contents.
type String struct {
	_ [0]*stringPayload
	h object.Handle
}

type stringPayload struct{ buf object.Buffer[byte] }

var stringClass = object.Define[stringPayload](object.Spec{
	Name:    "arc.String",
	OffHeap: true,
	Buffers: []object.BufferField{{Offset: unsafe.Offsetof(stringPayload{}.buf), ElemSize: 1}},
	Dispose: func(p unsafe.Pointer) { (*stringPayload)(p).buf.Free() },
})

// NewString returns a copy of s, which need not be valid UTF-8.
func NewString(s string) String {
	if w, ok := tagged.FromString(s); ok && settings.Current.Tagged {
		return String{h: w.Handle()}
	}
	buf := must(object.MakeBytes(len(s), false))
	copy(buf.Slice(), s)
	h, p, err := object.New[stringPayload](stringClass)
	if err != nil {
		buf.Free()
		panic(err)
	}
	p.buf = buf
	return String{h: h}
}

// bytes returns the contents, in buf if s is tagged.
func (s String) bytes(buf *[tagged.MaxString]byte) []byte {
	if s.IsTagged() {
		return tagged.Of(s.h).Bytes(buf)
	}
	return payload[stringPayload](s.h).buf.Slice()
}

// String returns a copy of the contents, which may outlive s.
func (s String) String() string { return string(s.bytes(new([tagged.MaxString]byte))) }

// Len returns the length in bytes.
func (s String) Len() int {
	if s.IsTagged() {
		return tagged.Of(s.h).Len()
	}
	return payload[stringPayload](s.h).buf.Len()
}

// Equal reports whether s and t have the same contents. Nil equals only nil.
func (s String) Equal(t String) bool {
	if !s.h.IsObject() && !t.h.IsObject() || s.h == 0 || t.h == 0 {
		return s.h == t.h
	}
	var a, b [tagged.MaxString]byte
	return bytes.Equal(s.bytes(&a), t.bytes(&b))
}

// IsTagged reports whether the value lives in the handle.
func (s String) IsTagged() bool { return isTagged(s.h) }

func (String) accepts(h object.Handle) bool {
	return hasTag(h, tagged.String) && tagged.Of(h).Len() <= tagged.MaxString || hasClass[stringPayload](h)
}
