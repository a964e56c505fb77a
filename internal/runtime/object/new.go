package object

import (
	"unsafe"

	"github.com/arc-for-go/arc/internal/header"
	"github.com/arc-for-go/arc/internal/runtime/alloc"
	"github.com/arc-for-go/arc/internal/runtime/history"
	"github.com/arc-for-go/arc/internal/runtime/osmem"
	"github.com/arc-for-go/arc/internal/runtime/profile"
	"github.com/arc-for-go/arc/internal/runtime/race"
)

// A slot is the start of an object. Only an indirect object has the later words.
type slot struct {
	header  header.Cell
	payload uintptr
	block   block
}

func slotAt(addr uintptr) *slot { return (*slot)(osmem.Pointer(addr)) }

// The quick way to make an object has no call in it but those that pin, so its
// steps are written out in its callers:
//
//	if c := ClassOf[T](); c.IsQuick() {
//		p := alloc.Pin()
//		slot := c.Reserve(p)
//		if p.Unpin(); slot != nil {
//			Fill(slot, &v)
//			return c.Commit(slot)
//		}
//	}

// IsQuick reports whether c, which may be nil, can use Reserve.
func (c *Class) IsQuick() bool { return c != nil && c.quick }

// Reserve returns a slot, or nil if the caller must use New.
func (c *Class) Reserve(p alloc.Pinned) unsafe.Pointer { return p.Pop(c.slot) }

// Fill copies a payload into a reserved slot.
//
// The value was most likely just written, field by field. A processor cannot
// forward several stores to one wide load, and waits for them instead, so a middling
// value is copied by words: the first four and the last four.
func Fill[T any](slot unsafe.Pointer, v *T) {
	type words struct{ a, b, c, d uint64 }
	if n := unsafe.Sizeof(*v); n-33 < 32 && unsafe.Alignof(*v) == wordSize {
		*(*words)(unsafe.Add(slot, wordSize)) = *(*words)(unsafe.Pointer(v))
		*(*words)(unsafe.Add(slot, n-24)) = *(*words)(unsafe.Add(unsafe.Pointer(v), n-32))
	} else {
		*(*T)(unsafe.Add(slot, wordSize)) = *v
	}
}

// Commit makes an object of a slot that is filled.
func (c *Class) Commit(slot unsafe.Pointer) Handle { return c.publish(uintptr(slot), c.header) }

func (c *Class) publish(addr uintptr, class header.Word) Handle {
	cell := (*header.Cell)(osmem.Pointer(addr))
	w := header.Word(*cell).Born(class)
	*cell = header.Cell(w)
	return header.MakeHandle(addr, w, c.flags)
}

// New makes an object of class c, whose payload is a zero T.
func New[T any](c *Class) (Handle, *T, error) {
	addr, p, sampled, err := c.allocate()
	if err != nil {
		return 0, nil, err
	}
	if c.onHeap {
		p = unsafe.Pointer(new(heapPayload[T]))
		alloc.SetRoot(addr, p)
	}
	if !c.inline {
		slotAt(addr).payload = uintptr(p)
	}
	var h Handle
	if sampled || c.tracked {
		h = c.publishNoted(addr, sampled)
	} else {
		h = c.publish(addr, c.header)
	}
	if c.onHeap {
		(*heapPayload[T])(p).owner = h
	}
	if c.exposed {
		expose(uintptr(p), c.Layout.Size, h)
	}
	return h, (*T)(p), nil
}

// A heapPayload is a payload on the Go heap, and the way back to its object.
type heapPayload[T any] struct {
	_     T
	owner Handle
}

// publishNoted is publish for an object whose death some table must hear of.
func (c *Class) publishNoted(addr uintptr, sampled bool) Handle {
	w := c.header
	if sampled && w&header.NonPointer != 0 {
		w |= header.WeaklyReferenced // which sends its last release to retire
	}
	h := c.publish(addr, w)
	if c.tracked {
		history.Begin(h)
	}
	return h
}

// allocate returns a slot and, unless it goes on the Go heap, a zeroed payload.
func (c *Class) allocate() (addr uintptr, payload unsafe.Pointer, sampled bool, err error) {
	if addr, sampled, err = alloc.Alloc(c.slot); err != nil {
		return 0, nil, false, err
	}
	switch {
	case c.inline:
		payload = osmem.Pointer(addr + wordSize)
		osmem.Clear(payload, c.Layout.Size)
	case c.large:
		block, err := newBlock(c.Layout.Size, !c.onHeap)
		if err != nil {
			profile.Remove(addr)
			alloc.Free(c.slot, addr)
			return 0, nil, false, err
		}
		slotAt(addr).block, payload = block, osmem.Pointer(block.addr())
	}
	return addr, payload, sampled, nil
}

// dispose gives back the buffers and the memory of a retired object.
func (c *Class) dispose(h Handle, payload unsafe.Pointer) {
	if c.tracked {
		c.bury(h)
	} else {
		c.recycle(h, payload)
	}
}

func (c *Class) recycle(h Handle, payload unsafe.Pointer) {
	if race.Enabled {
		c.poisonBuffers(payload)
	}
	if c.Dispose != nil {
		c.Dispose(payload)
	}
	if race.Enabled {
		c.poisonPayload(h)
	}
	c.free(h.Addr())
}

// free gives back the memory of an object whose header already says so.
func (c *Class) free(addr uintptr) {
	if !c.inline {
		c.freePayload(addr)
	}
	alloc.Free(c.slot, addr)
}

func (c *Class) freePayload(addr uintptr) {
	s := slotAt(addr)
	if c.exposed {
		withdraw(s.payload, c.Layout.Size)
	}
	s.payload = 0
	if c.onHeap {
		alloc.SetRoot(addr, nil)
	}
	if c.large {
		s.block.free(c.Layout.Size)
	}
}

// Payload returns the payload of h, which must not be tagged. It panics if h
// is nil or stale. It is written to fit the compiler's budget for inlining.
func Payload(h Handle) unsafe.Pointer {
	p := unsafe.Add(nil, h>>header.AddressShift&^7)
	if h == 0 || (*(*Handle)(p)>>alloc.GenerationShift^h)&header.CheckMask != 0 {
		panic(badUse(h))
	}
	p = unsafe.Add(p, wordSize)
	if h&header.Indirect != 0 {
		p = *(*unsafe.Pointer)(p)
	}
	return p
}

// payloadOf is Payload for an object that is known to be there.
func payloadOf(h Handle) unsafe.Pointer {
	p := osmem.Pointer(h.Addr() + wordSize)
	if h&header.Indirect != 0 {
		p = *(*unsafe.Pointer)(p)
	}
	return p
}
