package arc

import (
	"bytes"
	"cmp"
	"unsafe"

	"github.com/arc-for-go/arc/internal/header"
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

type stringPayload struct{} // see object.Family

var stringFamily = object.NewFamily("arc.String", false)

// NewString returns a copy of s, which need not be valid UTF-8. The caller owns it.
func NewString(s string) String { return must(newString(s, object.Insist)) }

// TryNewString is like [NewString], but if memory runs out it returns an error that
// wraps [ErrNoMemory].
func TryNewString(s string) (String, error) { return newString(s, object.Attempt) }

func newString(s string, effort object.Effort) (String, error) {
	if v, ok := taggedString(s); ok {
		return v, nil
	}
	h, contents, err := newContents(stringFamily, len(s), false, effort)
	copy(contents, s)
	return String{h: h}, err
}

// taggedString returns s as a tagged String, if it has that form.
func taggedString(s string) (String, bool) {
	if len(s) > tagged.MaxString || !settings.Current.Tagged {
		return String{}, false
	}
	w, ok := tagged.FromString(s)
	return String{h: w.Handle()}, ok
}

// bytes returns the contents, in buf if s is tagged.
func (s String) bytes(buf *[tagged.MaxString]byte) []byte {
	if s.IsTagged() {
		return tagged.Of(s.h).Bytes(buf)
	}
	return object.Contents(s.h)
}

// view is bytes, as a string. Inlined, it would make View too large to be.
//
//go:noinline
func (s String) view(buf *[tagged.MaxString]byte) string { return viewOf(s.bytes(buf)) }

// viewOf returns the bytes of s themselves, as a string.
func viewOf[S ~string | ~[]byte](s S) string {
	return *(*string)(unsafe.Pointer(&s)) // a slice begins as a string does
}

// View returns the contents without copying them. The result is valid while a reference
// to s is held, so it must not be stored, or be given to code that keeps it, as a Go map
// does its keys. [String.String] returns a copy that may be.
func (s String) View() string {
	var buf *[tagged.MaxString]byte
	if s.h&header.Tagged != 0 { // spelled out so that View is inlined, which can keep buf on the stack
		buf = new([tagged.MaxString]byte)
	}
	return s.view(buf)
}

// String returns a copy of the contents, which may outlive s.
func (s String) String() string { return string(s.bytes(new([tagged.MaxString]byte))) }

// Len returns the length in bytes.
func (s String) Len() int {
	if s.IsTagged() {
		return tagged.Of(s.h).Len()
	}
	return len(object.Contents(s.h))
}

// Equal reports whether s and t have the same contents. Nil equals only nil.
func (s String) Equal(t String) bool {
	if !s.h.IsObject() && !t.h.IsObject() || s.h == 0 || t.h == 0 {
		return s.h == t.h
	}
	return s.View() == t.View()
}

// Compare returns -1, 0 or 1 as the contents of s are before, the same as or after
// those of t, byte by byte. Nil is before every other string.
func (s String) Compare(t String) int {
	if s.h == 0 || t.h == 0 {
		return cmp.Compare(s.h, t.h)
	}
	var a, b [tagged.MaxString]byte
	return bytes.Compare(s.bytes(&a), t.bytes(&b))
}

// IsTagged reports whether the value lives in the handle.
func (s String) IsTagged() bool { return isTagged(s.h) }

func (String) accepts(h object.Handle) bool {
	return hasTag(h, tagged.String) && tagged.Of(h).Len() <= tagged.MaxString || inFamily(h, stringFamily)
}
