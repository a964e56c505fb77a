package alloc

const batchSlots = 16

// A Batch gathers slots of one class, to free them with one pinning.
type Batch struct {
	Class Class
	n     uint
	slots [batchSlots]uintptr
}

// Add puts a slot in the batch, and reports whether it must now be flushed.
func (b *Batch) Add(addr uintptr) (full bool) {
	b.slots[b.n%batchSlots] = addr
	b.n++
	return b.n == batchSlots
}

// Flush frees the slots, and empties the batch.
//
//go:norace
func (b *Batch) Flush() {
	for slots := b.slots[:b.n]; len(slots) > 0; {
		p := Pin()
		if pc := p.cache(); pc != nil {
			slots = pc[b.Class].pushAll(slots)
		}
		if p.Unpin(); len(slots) > 0 {
			freeSlow(b.Class, slots[0])
			slots = slots[1:]
		}
	}
	b.n = 0
}

// pushAll pushes as many slots as there is room for, and returns the rest.
//
//go:norace
func (b *bin) pushAll(slots []uintptr) []uintptr {
	n := min(uint(len(slots)), b.limit-b.n)
	for i, addr := range slots[:n] { // copy would call the race detector
		b.slots[(b.n+uint(i))%maxCached] = addr
	}
	b.n += n
	b.frees += uint64(n)
	return slots[n:]
}
