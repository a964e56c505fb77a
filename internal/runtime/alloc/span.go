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

// GenerationShift is the position of the 16-bit generation in a header. It is
// all that the allocator knows about headers: it carries generations forward
// when it discards a span's pages.
const GenerationShift = 20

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

	active atomic.Bool // it has physical pages

	// Guarded by the lock of the class's central list.
	free       []uint64 // a set bit is a free slot; nil while discarded
	nfree      int
	generation uint16 // what the headers held when the span was activated
	idleSince  uint32 // the scavenger's epoch when the span became empty
	links[span]
}

func (s *span) node() *links[span] { return &s.links }

// index returns the number of the slot that holds addr. The multiplication is
// exact, because offsets and sizes are below 2^16.
func (s *span) index(addr uintptr) uintptr {
	return (addr & (spanSize - 1)) * uintptr(s.magic) >> 32
}

func (s *span) header(i int) *uint64 {
	return (*uint64)(osmem.Pointer(s.base + uintptr(i)*s.class.Size()))
}

// activate makes every slot of a new or discarded span free.
func (s *span) activate() {
	n := s.class.perSpan()
	s.nfree = n
	s.free = make([]uint64, (n+63)/64)
	for i := range s.free {
		s.free[i] = ^uint64(0) >> max(0, (i+1)*64-n)
	}
	if s.class.hasHeaders() {
		// Zero is skipped, so that a discarded header matches no young handle.
		s.generation = max(s.generation, 1)
		for i := range n {
			*s.header(i) = uint64(s.generation) << GenerationShift
		}
	}
	s.active.Store(true)
}

// deactivate prepares an empty span for the loss of its pages. Its next life
// starts at the newest generation that any of its slots reached.
func (s *span) deactivate() {
	if s.class.hasHeaders() {
		var advance uint16
		for i := range s.nfree {
			advance = max(advance, uint16(*s.header(i)>>GenerationShift)-s.generation)
		}
		s.generation += advance
	}
	s.free, s.nfree = nil, 0
	s.active.Store(false)
	s.roots.Store(nil)
	s.owners.Store(nil)
}

// take moves free slots to the end of buf, lowest address last, and returns
// the part of buf that is still unfilled.
func (s *span) take(buf []uintptr) []uintptr {
	size, n := s.class.Size(), len(buf)
	for i := 0; i < len(s.free) && n > 0; i++ {
		word := s.free[i]
		for ; word != 0 && n > 0; word &= word - 1 {
			n--
			buf[n] = s.base + uintptr(i*64+bits.TrailingZeros64(word))*size
		}
		s.free[i] = word
	}
	s.nfree -= len(buf) - n
	return buf[:n]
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

// newSpan dedicates a span's worth of addresses to a class.
func newSpan(c Class) (*span, error) {
	chunks.mu.Lock()
	defer chunks.mu.Unlock()
	if chunks.next == chunks.end {
		base, err := pages.takeChunk()
		if err != nil {
			return nil, err
		}
		chunkEntry(base).Store(new(chunk))
		chunks.next, chunks.end = base, base+chunkSize
	}
	s := &span{base: chunks.next, class: c, magic: ^uint32(0)/uint32(c.Size()) + 1}
	chunks.next += spanSize
	chunkOf(s.base).spans[s.base>>spanShift%spansPerChunk].Store(s)
	return s, nil
}

// IsSlot reports whether a slot starts at addr, which may be any integer. If
// so, its header can be read, now and at any later time.
func IsSlot(addr uintptr) bool {
	s := spanOf(addr)
	if s == nil || !s.class.hasHeaders() {
		return false
	}
	i := s.index(addr)
	return s.base+i*s.class.Size() == addr && int(i) < s.class.perSpan()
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
