package alloc

// A small block and the slot that stands for it come and go together, and pinning
// is much of the cost of each.

// TryAllocPair is TryAlloc for a slot of class c and a block of size bytes. It
// returns both or neither.
//
//go:norace
func TryAllocPair(c Class, size uintptr) (slot, block uintptr) {
	if size > maxSmallBlock {
		return 0, 0
	}
	id := pin()
	if pc := cacheOf(id); pc != nil {
		if s, b := &pc[c], &pc[classOfBlock(size)]; s.canPop() && b.canPop() {
			slot, block = s.pop(), b.pop()
		}
	}
	unpin(id)
	return slot, block
}

// FreePair is Free(c, slot) and FreeBlock(block, size).
//
//go:norace
func FreePair(c Class, slot, block, size uintptr) {
	if size <= maxSmallBlock {
		id := pin()
		if pc := cacheOf(id); pc != nil {
			if s, b := &pc[c], &pc[classOfBlock(size)]; s.n < s.limit && b.n < b.limit {
				s.push(slot)
				b.push(block)
				unpin(id)
				return
			}
		}
		unpin(id)
	}
	Free(c, slot)
	FreeBlock(block, size)
}
