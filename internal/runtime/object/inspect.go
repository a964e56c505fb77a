package object

import (
	"runtime"
	"runtime/debug"
	"sync/atomic"
	"unsafe"

	"github.com/arc-for-go/arc/internal/header"
	"github.com/arc-for-go/arc/internal/runtime/alloc"
	"github.com/arc-for-go/arc/internal/runtime/osmem"
	"github.com/arc-for-go/arc/internal/runtime/race"
	"github.com/arc-for-go/arc/internal/runtime/sidetable"
)

// This file reads objects that the caller holds no reference to, while their
// owners change and free them. It retains nothing, which would show in counts and
// could run a Dealloc here. It is safe because of these rules.
//
//   - Slots are never unmapped, so a header can always be read.
//   - A payload or buffer is read only as integers, by peek. No Go pointer is made
//     from what it holds, so the collector never sees a stale one, and neither
//     user code nor a method of the payload runs. A Chan's lock is not needed
//     either: its ring is zero wherever it owns nothing.
//   - An address or length is used only if, after it was read, the header still
//     is the object's. So it came from this object and not from the slot's next.
//     Containers hide their length while their buffer is not what it says.
//   - What such an address points to may still be freed under us. We then read
//     junk, or fault on memory that was unmapped, protected for a zombie, or given
//     up by Go's heap. The fault is recovered. Either way the header or the
//     buffer's address has changed, and what was read is dropped.
//   - A new object's payload may be zero or, if its header became visible first,
//     junk. A word is only ever compared with the handles of live objects, and
//     never followed.
//
// So a result may be out of date, and on rare occasions wrong. Package heap says
// why that makes no false cycle.

// peek reads a word that may be anything, behind the race detector's back.
//
//go:norace
//go:nocheckptr
//go:noinline
func peek(addr uintptr) uintptr {
	p := (*uintptr)(unsafe.Add(nil, addr&^(wordSize-1)))
	if race.Enabled {
		return *p // an atomic load would be seen
	}
	return atomic.LoadUintptr(p)
}

// Live yields each object and its class, in order of address. It sees all that
// live throughout.
func Live(yield func(Handle, *Class) bool) {
	for addr := range alloc.Slots {
		if w := (*header.Cell)(osmem.Pointer(addr)).Load(); !w.IsFree() {
			if c := classAt(w); !yield(header.MakeHandle(addr, w, c.flags), c.family) {
				return
			}
		}
	}
}

// An Info is what an object was seen to be.
type Info struct {
	Header header.Word
	Count  uint64
	Bytes  uint64 // its share of LiveBytes
	Dying  bool
}

// A Link is a word that an object held, in a place that owns a reference.
type Link struct {
	To Handle
	// Place is the number of the reference among the object's fields or
	// elements, or Association.
	Place int
}

// Association is the Place of an associated value.
const Association = -1

// An Inspector reads objects. It belongs to the goroutine that Inspect gave it to.
type Inspector struct{ links []Link }

// Inspect calls f with an inspector.
func Inspect(f func(*Inspector)) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	f(new(Inspector))
}

// survive, when deferred, turns a memory fault into a false result.
func survive(ok *bool) {
	if v := recover(); v != nil {
		if _, isFault := v.(runtime.Error); !isFault {
			panic(v)
		}
		*ok = false
	}
}

func stillThere(h Handle) bool { return isExact(h, h.Cell().Load()) }

// variantOf returns the class in the header of h, if h is there and is of a family.
func variantOf(h Handle, family *Class) (*Class, bool) {
	w := h.Cell().Load()
	if !isExact(h, w) {
		return nil, false
	}
	return classAt(w), classAt(w).family == family
}

func peekPayload(h Handle) (addr uintptr, ok bool) {
	if addr = h.Addr() + wordSize; h&header.Indirect != 0 {
		addr = peek(addr)
	}
	return addr, addr != 0 && stillThere(h)
}

// Info describes h, whose class is c, unless it is freed.
func (*Inspector) Info(h Handle, c *Class) (info Info, ok bool) {
	defer survive(&ok)
	if c, ok = variantOf(h, c); !ok {
		return info, false
	}
	info.Bytes = uint64(c.fixedSize())
	if len(c.Buffers) > 0 {
		payload, ok := peekPayload(h)
		if !ok {
			return info, false
		}
		for _, field := range c.Buffers {
			var b Buffer[byte]
			if at := payload + field.Offset; peek(at+unsafe.Offsetof(b.block)) != 0 {
				info.Bytes += uint64(alloc.BlockSize(peek(at+unsafe.Offsetof(b.n)) * field.ElemSize))
			}
		}
	}
	w, side := readCounts(h)
	info.Header, info.Count = w, side.Refs()+uint64(1+w.Extra())
	if info.Dying = w.IsDying() || side&sidetable.Deallocating != 0; info.Dying {
		info.Count = 0
	}
	return info, isExact(h, w) && classAt(w) == c
}

// Links returns the objects that h seems to own, in a slice that is valid until
// the next call. It fails if h is freed, or its buffer will not keep still.
func (in *Inspector) Links(h Handle, c *Class) ([]Link, bool) {
	c, ok := variantOf(h, c)
	if !ok {
		return nil, false
	}
	for range 4 {
		if in.links = in.links[:0]; in.readLinks(h, c) {
			if !h.IsPacked() || h.Cell().Load()&header.HasAssoc != 0 {
				in.readAssociations(h)
			}
			return in.links, true
		}
	}
	return nil, false
}

func (in *Inspector) readLinks(h Handle, c *Class) (ok bool) {
	layout := c.RefLayout()
	if len(layout.Refs) == 0 {
		return true
	}
	defer survive(&ok)
	payload, ok := peekPayload(h)
	if !ok {
		return false
	}
	base, n := payload, uintptr(1)
	if e := c.Elements; e != nil {
		if base, n = peek(payload+e.Data), peek(payload+e.Len); base == 0 {
			n = 0
		}
	}
	unmoved := func() bool { return (c.Elements == nil || peek(payload+c.Elements.Data) == base) && stillThere(h) }
	for i := range n {
		if i%256 == 0 && !unmoved() {
			return false
		}
		for j, offset := range layout.Refs {
			if layout.Foreign != nil && layout.Foreign[j] != nil {
				continue
			}
			if to := Handle(peek(base + i*layout.Size + offset)); to.IsObject() {
				in.links = append(in.links, Link{to, int(i)*len(layout.Refs) + j})
			}
		}
	}
	return unmoved()
}

func (in *Inspector) readAssociations(h Handle) {
	s := lockStripe(h)
	defer s.Unlock()
	if as, ok := s.owners.Get(h); ok {
		for _, a := range as.list {
			if to := a.owned(); to.IsObject() {
				in.links = append(in.links, Link{to, Association})
			}
		}
	}
}

// Watch sets or clears header.Watched in h, unless it is freed. Any release clears
// it too, but for one that is already past its check: see package heap.
func Watch(h Handle, on bool) {
	if !h.IsPacked() {
		defer sidetable.For(h).Unlock()
	}
	watch(h, on)
}

func watch(h Handle, on bool) {
	for cell := h.Cell(); ; {
		w := cell.Load()
		next := w &^ header.Watched
		if on {
			next |= header.Watched
		}
		if !isLive(h, w) || next == w || cell.CompareAndSwap(w, next) {
			return
		}
	}
}
