package alloc

import (
	"sync/atomic"
)

// A block that is given out as a bare slice comes back as a bare address, which
// may be anything. So such a block has an owner word, kept apart from it on the
// Go heap. Taking the word is what entitles a caller to free the block, and only
// one caller can.

// SetOwner gives an allocated block an owner word, which must not be zero. The
// word must be taken again before the block is freed.
func SetOwner(block uintptr, owner uint64) {
	s := spanOf(block)
	if s == nil {
		pages.mu.Lock()
		pages.blocks[block].owner = owner
		pages.mu.Unlock()
		return
	}
	s.ownerWord(block).Store(owner)
}

func (s *span) ownerWord(block uintptr) *atomic.Uint64 {
	owners := s.owners.Load()
	if owners == nil {
		fresh := make([]atomic.Uint64, s.class.perSpan())
		s.owners.CompareAndSwap(nil, &fresh)
		owners = s.owners.Load()
	}
	return &(*owners)[s.index(block)]
}

// TakeOwner removes and returns the owner word of the block that starts at addr,
// or zero if there is none. Any address may be given: ours reports whether it is
// in this package's memory at all.
func TakeOwner(addr uintptr) (owner uint64, ours bool) {
	s := spanOf(addr)
	if s == nil {
		return pages.takeOwner(addr)
	}
	if owners, i := s.owners.Load(), s.index(addr); owners != nil && i < uintptr(len(*owners)) && s.base+i*s.class.Size() == addr {
		if word := &(*owners)[i]; word.Load()&holderFlag == 0 {
			owner = word.Swap(0)
		}
	}
	return owner, true
}

func (h *pageHeap) takeOwner(addr uintptr) (owner uint64, ours bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if r := h.blocks[addr]; r != nil {
		owner, r.owner = r.owner, 0
		return owner, true
	}
	return 0, h.isOurs(addr)
}
