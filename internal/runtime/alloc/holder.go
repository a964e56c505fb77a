package alloc

// A block may have a holder: a word that Find gives for any address in the block.
//
// A small block keeps it in its owner word, with a flag so that it cannot be taken.
// A large one writes it in each granule that it touches, but for the chunks that it
// covers, which share one description. A granule is smaller than a large block, so at
// most one block ends in it, and at most one begins.
//
// Only the block's user writes these words. Whoever has an address in the block got it
// from that user, and so sees them.

const (
	holderFlag  = 1 << 63
	granuleSize = maxSmallBlock
)

type granule struct {
	first, second uint64 // the holders of the blocks that cover its first and last bytes
	end, start    uint32 // where the first block ends and the second starts, within it
}

// SetHolder gives what Block(size) returned a holder, which is below 2^63. It must
// be set back to zero before the block is freed.
func SetHolder(block, size uintptr, holder uint64) {
	if !IsPages(size) {
		if holder != 0 {
			holder |= holderFlag
		}
		spanOf(block).ownerWord(block).Store(holder)
		return
	}
	var whole *chunk
	for addr, end := block, block+BlockSize(size); addr < end; {
		next := min(end, addr&^(chunkSize-1)+chunkSize)
		entry := chunkEntry(addr)
		if next-addr == chunkSize {
			if whole == nil && holder != 0 {
				whole = &chunk{whole: holder}
			}
			entry.Store(whole)
		} else {
			if entry.Load() == nil {
				entry.CompareAndSwap(nil, &chunk{granules: new([chunkSize / granuleSize]granule)})
			}
			entry.Load().setHolder(addr, next, holder)
		}
		addr = next
	}
}

//go:norace
func (c *chunk) setHolder(addr, end uintptr, holder uint64) {
	if offset := addr % granuleSize; offset != 0 {
		g := &c.granules[addr%chunkSize/granuleSize]
		g.second, g.start = holder, uint32(offset)
		addr += granuleSize - offset
	}
	for ; addr < end; addr += granuleSize {
		g := &c.granules[addr%chunkSize/granuleSize]
		if g.first, g.end = holder, uint32(min(end-addr, granuleSize)); holder == 0 {
			g.end = 0
		}
	}
}

// Find returns the slot that addr is in, or else the holder of the block that it
// is in, or neither. Any address may be given. It takes no lock.
//
//go:norace
func Find(addr uintptr) (slot uintptr, holder uint64) {
	c := chunkOf(addr)
	if c == nil {
		return 0, 0
	}
	s := c.spans[addr>>spanShift%spansPerChunk].Load()
	switch {
	case s != nil:
		i, size := s.index(addr), s.class.Size()
		if (i+1)*size > spanSize {
			return 0, 0
		}
		if s.class.hasHeaders() {
			return s.slot(i), 0
		}
		if owners := s.owners.Load(); owners != nil {
			if word := (*owners)[i].Load(); word&holderFlag != 0 {
				return 0, word &^ holderFlag
			}
		}
	case c.granules != nil:
		g, offset := &c.granules[addr%chunkSize/granuleSize], uint32(addr%granuleSize)
		if offset < g.end {
			return 0, g.first
		}
		if offset >= g.start {
			return 0, g.second
		}
	}
	return 0, c.whole
}
