package alloc

// A small block and the slot that stands for it come and go together, and pinning
// is much of the cost of each.

// TryAllocPair is Pop for a slot of class c and a block of size bytes. It
// returns both or neither.
//
//go:norace
func TryAllocPair(c Class, size uintptr) (slot, block uintptr) {
	if size > maxSmallBlock {
		return 0, 0
	}
	p := Pin()
	if pc := p.cache(); pc != nil {
		if s, b := &pc[c], &pc[classOfBlock(size)]; s.canPop() && b.canPop() {
			slot, block = s.pop(), b.pop()
		}
	}
	p.Unpin()
	return slot, block
}

// FreePair is Free(c, slot) and FreeBlock(block, size).
//
//go:norace
func FreePair(c Class, slot, block, size uintptr) {
	if size <= maxSmallBlock {
		p := Pin()
		if pc := p.cache(); pc != nil {
			if s, b := &pc[c], &pc[classOfBlock(size)]; s.n < s.limit && b.n < b.limit {
				s.push(slot)
				b.push(block)
				p.Unpin()
				return
			}
		}
		p.Unpin()
	}
	Free(c, slot)
	FreeBlock(block, size)
}
