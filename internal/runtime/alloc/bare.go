package alloc

import (
	"math/bits"

	"github.com/arc-for-go/arc/internal/runtime/osmem"
)

// A page of a span is bare if it has been given back to the system, or never used. It
// is not charged, and every slot that touches it is free and is in no cache. Its
// headers read as zero, or as they last were, and so match no live handle. When it is
// restored, they all start at the newest generation that any of them reached.

// GenerationShift is the position of the 16-bit generation in a header. It is
// all that the allocator knows about headers.
const GenerationShift = 20

const maxSpanPages = spanSize / 4096

// spanPage is the unit in which a span is given back. Where the system's pages are
// as large as a span, only an empty one can be.
var spanPage = min(osmem.PageSize, spanSize)

// A pageSet has a bit for each page of a span.
type pageSet uint16

// pagesBelow returns the pages that the first n bytes of a span touch.
func pagesBelow(n uintptr) pageSet {
	return 1<<((n+spanPage-1)>>bits.TrailingZeros(uint(spanPage))) - 1
}

func allPages() pageSet { return pagesBelow(spanSize) }

func (p pageSet) bytes() uintptr { return uintptr(bits.OnesCount16(uint16(p))) * spanPage }

// each yields the numbers of the pages.
func (p pageSet) each(yield func(uintptr) bool) {
	for ; p != 0 && yield(uintptr(bits.TrailingZeros16(uint16(p)))); p &= p - 1 {
	}
}

// runs yields the offsets at which each run of neighbours starts and ends.
func (p pageSet) runs(yield func(start, end uintptr) bool) {
	for rest := uint32(p); rest != 0; {
		past := rest + rest&-rest // the carry clears the lowest run
		if !yield(uintptr(bits.TrailingZeros32(rest))*spanPage, uintptr(bits.TrailingZeros32(past))*spanPage) {
			return
		}
		rest &= past
	}
}

// headersIn returns the addresses of the headers in a page: from first, in steps of
// the class's size, up to end.
func (s *span) headersIn(page uintptr) (first, end uintptr) {
	if !s.class.hasHeaders() {
		return 0, 0
	}
	size := s.class.Size()
	first = s.slot((page*spanPage + size - 1 - s.class.HeaderOffset()) / size)
	return first, min(s.base+(page+1)*spanPage, s.slot(uintptr(s.class.perSpan())))
}

func headerAt(addr uintptr) *uint64 { return (*uint64)(osmem.Pointer(addr)) }

// pagesFor returns the bare pages that the first n free slots touch.
func (s *span) pagesFor(n int) (set pageSet) {
	size := s.class.Size()
	for i, word := range s.free {
		for ; word != 0 && n > 0; word, n = word&(word-1), n-1 {
			start := uintptr(i*64+bits.TrailingZeros64(word)) * size
			set |= pagesBelow(start+size) &^ (pagesBelow(start+1) >> 1)
		}
	}
	return set & s.bare
}

// restore brings some bare pages into use. They must have been charged.
func (s *span) restore(set pageSet) {
	size := s.class.Size()
	for page := range set.each {
		// Zero is skipped, so that a bare header matches no young handle.
		s.generation[page] = max(s.generation[page], 1)
		w := uint64(s.generation[page]) << GenerationShift
		for addr, end := s.headersIn(page); addr < end; addr += size {
			*headerAt(addr) = w
		}
	}
	s.bare &^= set
}

// strip marks as bare some pages that are not. The caller then discards them.
func (s *span) strip(set pageSet) {
	size := s.class.Size()
	for page := range set.each {
		var advance uint16
		for addr, end := s.headersIn(page); addr < end; addr += size {
			advance = max(advance, uint16(*headerAt(addr)>>GenerationShift)-s.generation[page])
		}
		s.generation[page] += advance
	}
	s.bare |= set
}

// mayThin is a quick test that fails if s can have no unused page.
func (s *span) mayThin() bool {
	return spanSize-uintptr(s.class.perSpan()-s.nfree)*s.class.Size() >= spanPage
}

// unusedPages returns the pages that are not bare, and that only free slots touch.
func (s *span) unusedPages() (unused pageSet) {
	size, n := s.class.Size(), uintptr(s.class.perSpan())
next:
	for page := range (allPages() &^ s.bare).each {
		lo, hi := page*spanPage/size, min(n, ((page+1)*spanPage+size-1)/size)
		for i := lo / 64; lo < hi && i*64 < hi; i++ {
			if bitsIn(i, lo, hi)&^s.free[i] != 0 {
				continue next
			}
		}
		unused |= 1 << page
	}
	return unused
}

// thin gives back the unused pages of a span that is in use.
func (s *span) thin() {
	unused := s.unusedPages()
	s.strip(unused)
	for start, end := range unused.runs {
		discardSpanPages(s.base+start, end-start)
	}
	noteDiscard(unused.bytes())
}

// discardSpanPages discards a range that is within one chunk. It stays readable.
func discardSpanPages(addr, size uintptr) {
	chunkOf(addr).beforeDiscard(addr, size)
	osmem.Discard(addr, size)
}
