package alloc

import (
	"math/bits"
	"sync/atomic"
	"unsafe"

	"github.com/arc-for-go/arc/internal/runtime/osmem"
)

const (
	spanShift     = 16
	spanSize      = 1 << spanShift
	chunkShift    = 22
	chunkSize     = 1 << chunkShift
	spansPerChunk = chunkSize / spanSize

	radixBits = (osmem.AddressBits - chunkShift) / 2
)

// A span is spanSize bytes divided into slots of one class.
type span struct {
	// Set before the span is published.
	base  uintptr
	class Class
	magic uint32 // 2^32 / class size, rounded up

	// roots[i] keeps alive the Go memory that slot i points to.
	roots atomic.Pointer[[]unsafe.Pointer]
	// owners[i] is the owner word of block i: see owner.go.
	owners atomic.Pointer[[]atomic.Uint64]

	active atomic.Bool // it is not discarded

	// Guarded by the lock of the central list or the pool that has the span.
	free       []uint64 // a set bit is a free slot; nil while discarded
	nfree      int
	state      spanState
	bare       pageSet              // see bare.go
	generation [maxSpanPages]uint16 // what the headers in each page held when it was restored
	idleSince  uint32               // the scavenger's epoch when a slot last came or went
	links[span]
}

func (s *span) node() *links[span] { return &s.links }

// index returns the number of the slot that holds addr. The multiplication is
// exact, because offsets and sizes are below 2^16.
func (s *span) index(addr uintptr) uintptr {
	return (addr & (spanSize - 1)) * uintptr(s.magic) >> 32
}

// slot returns the address that stands for slot i: that of its header, if it has one.
func (s *span) slot(i uintptr) uintptr { return s.base + i*s.class.Size() + s.class.HeaderOffset() }

// activate makes every slot of a new or discarded span free.
func (s *span) activate() {
	n := s.class.perSpan()
	s.nfree = n
	s.free = make([]uint64, (n+63)/64)
	for i := range s.free {
		s.free[i] = ^uint64(0) >> max(0, (i+1)*64-n)
	}
	s.active.Store(true)
}

// deactivate drops what an empty span with no pages has no use for.
func (s *span) deactivate() {
	s.free, s.nfree = nil, 0
	s.active.Store(false)
	s.roots.Store(nil)
	s.owners.Store(nil)
}

// take moves free slots that touch no bare page to the end of buf, lowest address
// last, and returns the part of buf that is still unfilled.
func (s *span) take(buf []uintptr) []uintptr {
	size := s.class.Size()
	for start, end := range (allPages() &^ s.bare).runs {
		buf = s.takeRange(buf, (start+size-1)/size, end/size)
	}
	return buf
}

// takeRange is take for the slots from lo up to hi.
func (s *span) takeRange(buf []uintptr, lo, hi uintptr) []uintptr {
	first, size, n := s.slot(0), s.class.Size(), len(buf)
	for i := lo / 64; i*64 < hi && n > 0; i++ {
		if s.free[i] == 0 {
			continue
		}
		wanted := s.free[i] & bitsIn(i, lo, hi)
		left := wanted
		for ; left != 0 && n > 0; left &= left - 1 {
			n--
			buf[n] = first + (i*64+uintptr(bits.TrailingZeros64(left)))*size
		}
		s.free[i] &^= wanted &^ left
	}
	s.nfree -= len(buf) - n
	return buf[:n]
}

// bitsIn returns the bits of word i of a bitmap that are from lo up to hi. Some must be.
func bitsIn(i, lo, hi uintptr) uint64 {
	return ^uint64(0) << (max(lo, i*64) - i*64) & (^uint64(0) >> (i*64 + 64 - min(hi, i*64+64)))
}

// put frees the slots at the start of the list that are in s, and returns the rest.
func (s *span) put(slots []uintptr) []uintptr {
	// Neighbours come together, so gather the bits of a word before storing it.
	var at uintptr
	var set uint64
	n := 0
	for ; n < len(slots) && slots[n]&^(spanSize-1) == s.base; n++ {
		i := s.index(slots[n])
		if i/64 != at {
			s.free[at] |= set
			at, set = i/64, 0
		}
		set |= 1 << (i % 64)
	}
	s.free[at] |= set
	s.nfree += n
	return slots[n:]
}

// newSpan dedicates a span's worth of addresses to a class. All its pages are bare.
func newSpan(c Class) (*span, error) {
	chunks.mu.Lock()
	defer chunks.mu.Unlock()
	if chunks.next == chunks.end {
		base, in, err := pages.takeChunk()
		if err != nil {
			return nil, err
		}
		fresh := &chunk{region: in}
		fresh.huge.Store(wantHugeChunks() && in.askHuge(base, chunkSize))
		chunkEntry(base).Store(fresh)
		chunks.next, chunks.end = base, base+chunkSize
	}
	chunks.next += spanSize
	return publishSpan(chunks.next-spanSize, c, allPages()), nil
}

// publishSpan describes the span at base anew. Whoever still has an older description,
// which must be of blocks that are all free, finds no owner in it.
func publishSpan(base uintptr, c Class, bare pageSet) *span {
	s := &span{base: base, class: c, magic: ^uint32(0)/uint32(c.Size()) + 1, bare: bare}
	chunkOf(base).spans[base>>spanShift%spansPerChunk].Store(s)
	return s
}

// IsSlot reports whether addr, which may be any integer, is the place of a header.
// If so, it can be read, now and at any later time.
func IsSlot(addr uintptr) bool {
	s := spanOf(addr)
	if s == nil || !s.class.hasHeaders() {
		return false
	}
	i := s.index(addr)
	return s.slot(i) == addr && int(i) < s.class.perSpan()
}

// SetRoot makes the collector keep p alive on behalf of an allocated slot. It
// must be set back to nil before the slot is freed.
//
// Successive owners of a slot are ordered by the caches, which the race
// detector does not see.
//
//go:norace
func SetRoot(slot uintptr, p unsafe.Pointer) {
	s := spanOf(slot)
	roots := s.roots.Load()
	if roots == nil {
		fresh := make([]unsafe.Pointer, s.class.perSpan())
		s.roots.CompareAndSwap(nil, &fresh)
		roots = s.roots.Load()
	}
	(*roots)[s.index(slot)] = p
}
