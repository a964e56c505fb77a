package object

import (
	"unsafe"

	"github.com/arc-for-go/arc/internal/header"
	"github.com/arc-for-go/arc/internal/runtime/alloc"
	"github.com/arc-for-go/arc/internal/runtime/osmem"
	"github.com/arc-for-go/arc/internal/runtime/race"
)

// Containing returns the object whose storage p points into, at any offset, and does
// not retain it. That storage is a payload with no Go pointers, or the contents of a
// Bytes or String. For any other memory, or an object that is freed, it returns nil. An object
// that is being deallocated is found, and may be retained and released again.
//
// If p is in an object, the caller must know that the object stays alive meanwhile.
func Containing(p unsafe.Pointer) Handle {
	if race.Enabled {
		return ifLive(exposed.find(p))
	}
	slot, holder := alloc.Find(uintptr(p))
	if slot != 0 {
		return objectAt(slot)
	}
	return ifLive(Handle(holder))
}

// Whose is Containing for a p that is nil or the whole payload of an object. It
// finds those with Go pointers too.
func Whose[T any](p *T) Handle {
	c := ClassOf[T]()
	switch {
	case p == nil || c == nil:
		return 0
	case c.inline:
		return objectAt(uintptr(unsafe.Pointer(p)) - wordSize)
	case c.onHeap:
		return ifLive((*heapPayload[T])(unsafe.Pointer(p)).owner)
	}
	return Containing(unsafe.Pointer(p))
}

// objectAt returns the object in a slot, or nil.
func objectAt(slot uintptr) Handle {
	w := (*header.Cell)(osmem.Pointer(slot)).Load()
	if w.IsFree() {
		return 0
	}
	return header.MakeHandle(slot, w, classAt(w).flags)
}

func ifLive(h Handle) Handle {
	if h == 0 || !isLive(h, h.Cell().Load()) {
		return 0
	}
	return h
}

// expose makes Containing give h for the whole of a block, until withdraw.
func expose(addr, size uintptr, h Handle) {
	if race.Enabled {
		exposed.add(addr, size, h)
	} else {
		alloc.SetHolder(addr, size, uint64(h))
	}
}

func withdraw(addr, size uintptr) {
	if race.Enabled {
		exposed.remove(addr)
	} else {
		alloc.SetHolder(addr, size, 0)
	}
}
