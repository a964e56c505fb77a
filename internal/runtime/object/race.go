package object

import (
	"unsafe"

	"github.com/arc-for-go/arc/internal/runtime/alloc"
	"github.com/arc-for-go/arc/internal/runtime/race"
)

// raceKey returns the address that stands for the count of h: the end of its
// payload, which is inside the heapPayload. The payload's own address would not do:
// an atomic field there has orderings of its own.
func (c *Class) raceKey(h Handle) unsafe.Pointer {
	return unsafe.Add(payloadOf(h), c.Layout.Size)
}

// raceRelease orders the caller before the object's deallocation.
func raceRelease(h Handle) {
	if h.IsObject() {
		if w := h.Cell().Load(); isLive(h, w) {
			race.ReleaseMerge(classAt(w).raceKey(h))
		}
	}
}

// raceCount orders the caller after the releases that its count reflects, so
// that one who sees a count of 1 may write to the payload.
func raceCount(h Handle) { race.Acquire(ClassFor(h).raceKey(h)) }

// raceDie orders the caller after every release. It counts as a write, so
// that a use by someone who held no reference is reported.
func (c *Class) raceDie(h Handle) {
	race.Acquire(c.raceKey(h))
	race.Write(payloadOf(h), c.Layout.Size)
}

// raceBytes returns zero bytes on the Go heap that stand in for a block.
func raceBytes(size uintptr) unsafe.Pointer {
	p := unsafe.Pointer(unsafe.SliceData(make([]byte, size+alloc.BlockAlign)))
	return unsafe.Add(p, -uintptr(p)%alloc.BlockAlign)
}

// The Go heap leaves a dead payload as it was, and so would hide a dangling pointer
// or view in just the build that is meant to find faults. So they are poisoned.

func (c *Class) poisonPayload(h Handle) {
	c.Layout.poison(unsafe.Slice((*byte)(payloadOf(h)), c.Layout.Size), h)
}

func (c *Class) poisonBuffers(payload unsafe.Pointer) {
	if c.isVariant() {
		fillWithPoison(contentsAt(payload))
	}
	for _, field := range c.Buffers {
		if b := (*Buffer[byte])(unsafe.Add(payload, field.Offset)); b.block != 0 {
			fillWithPoison(unsafe.Slice((*byte)(b.data), uintptr(b.n)*field.ElemSize))
		}
	}
}
