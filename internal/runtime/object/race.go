package object

import (
	"unsafe"

	"github.com/arc-for-go/arc/internal/runtime/race"
)

// Under -race, a payload is followed by a word that stands for its count. The
// payload's own address would not do: an atomic field there has orderings of
// its own.
type racePayload[T any] struct {
	_ T
	_ uint64
}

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
