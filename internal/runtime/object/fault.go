package object

import (
	"fmt"
	"strings"

	"github.com/arc-for-go/arc/internal/header"
	"github.com/arc-for-go/arc/internal/runtime/alloc"
	"github.com/arc-for-go/arc/internal/runtime/history"
	"github.com/arc-for-go/arc/internal/runtime/settings"
)

// isLive reports whether w is the header of the object that h was made for.
func isLive(h Handle, w header.Word) bool { return h.Matches(w) && !w.IsFree() }

// isExact is isLive for a caller that holds no reference, and so may meet a
// later object of the same generation. If it holds, h is that object's own
// handle in every bit, and finds its payload and its table entries.
func isExact(h Handle, w header.Word) bool {
	return isLive(h, w) && classAt(w).flags == h&header.Indirect
}

// Check returns the header of h, which must not be tagged. It panics, naming
// the operation, if h is nil or stale.
func Check(h Handle, op string) header.Word {
	if h == 0 {
		panic(NilHandle(op))
	}
	w := h.Cell().Load()
	if !isLive(h, w) {
		panic(useAfterFree(h, op))
	}
	return w
}

// Lookup returns the class of the object h, or nil if there is no such object.
// Any word may be given.
func Lookup(h Handle) *Class {
	if !h.IsObject() || !alloc.IsSlot(h.Addr()) {
		return nil
	}
	w := h.Cell().Load()
	if !isExact(h, w) {
		return nil
	}
	return classAt(w).family
}

// IsAddress reports whether h, which may be any word, points at a header.
func IsAddress(h Handle) bool { return h.IsObject() && alloc.IsSlot(h.Addr()) }

// NilHandle returns the error for an operation on a nil handle.
func NilHandle(op string) error { return fmt.Errorf("arc: %s of a nil handle", op) }

// badUse is the panic of Payload. It puts off the cost of its message.
type badUse Handle

func (b badUse) Error() string {
	if b == 0 {
		return NilHandle("use").Error()
	}
	return useAfterFree(Handle(b), "use").Error()
}

func useAfterFree(h Handle, op string) error {
	return fmt.Errorf("arc: use after free: %s of %s, which was freed by its last release%s", op, describe(h), explain(h))
}

func overRelease(h Handle) error {
	return fmt.Errorf("arc: over-release: release of %s, which was already freed by its last release%s", describe(h), explain(h))
}

func overReleaseDying(h Handle) error {
	return fmt.Errorf("arc: over-release: release of %s, which is being deallocated%s", describe(h), explain(h))
}

func doubleFree(addr uintptr, op string) error {
	if h, offset := zombieAt(addr); h != 0 && offset == 0 {
		return fmt.Errorf("arc: double free: %s of %s, which was already freed%s", op, describe(h), explain(h))
	}
	return fmt.Errorf("arc: double free: %s of the memory at %#x, which was already freed, "+
		"or is not the start of a block from an Allocator or BufferPool", op, addr)
}

// explain returns what is recorded of a dead or dying object, to follow a message.
func explain(h Handle) string {
	r := history.Of(h)
	if r == nil {
		return ""
	}
	text := "\n" + r.Origin()
	if settings.Current.Trace {
		text += r.Trace()
	}
	return strings.TrimSuffix(text, "\n")
}

// describe names an object as well as its header still allows.
func describe(h Handle) string {
	w := h.Cell().Load()
	if w.Class() != 0 && (isLive(h, w) || w.IsFree() && w.Generation() == h.Generation()+1) {
		return fmt.Sprintf("%s at %#x", classAt(w).Name, h.Addr())
	}
	return fmt.Sprintf("the object at %#x", h.Addr())
}
