package arc

import (
	"fmt"
	"reflect"

	"github.com/arc-for-go/arc/internal/runtime/object"
)

// A Raw is a handle as an integer, which C code or any other memory can keep.
// It is not an address: pass it to C as a uintptr_t. Zero is nil.
type Raw uintptr

// Bridge returns h as a Raw that owns nothing.
func Bridge[H Handle](h H) Raw {
	w := word(h)
	if w.IsObject() {
		object.Check(w, "Bridge")
	}
	return Raw(w)
}

// BridgeRetained returns h as a Raw that owns a new reference, which
// [BridgeTransfer] must take back once.
func BridgeRetained[H Handle](h H) Raw {
	object.Retain(word(h))
	return Raw(word(h))
}

// BridgeTransfer takes back the reference that r owns. It panics as [FromRaw] does.
func BridgeTransfer[H Handle](r Raw) H { return FromRaw[H](r) }

// FromRaw lends the handle in r. It panics if r never was a handle, if its
// object is freed, or if it is not an H.
func FromRaw[H Handle](r Raw) H {
	w := object.Handle(r)
	h, c := typed[H](w), object.Lookup(w)
	switch {
	case w.IsObject() && !object.IsAddress(w):
		panic(fmt.Errorf("arc: invalid Raw %#x: it did not come from a bridge", uintptr(r)))
	case w.IsObject() && c == nil:
		panic(fmt.Errorf("arc: use after free: stale Raw %#x: its object was freed", uintptr(r)))
	case w != 0 && !h.accepts(w):
		holds := "a tagged value of another type"
		if c != nil {
			holds = c.Name
		}
		panic(fmt.Errorf("arc: Raw %#x has the wrong type: it holds %s, not %v", uintptr(r), holds, reflect.TypeFor[H]()))
	}
	return h
}
