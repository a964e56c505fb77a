package alloc

import "github.com/arc-for-go/arc/internal/runtime/osmem"

// Resize makes what Block(old) returned into what Block(size) might have, if it
// can do so without moving it. The bytes from keep up to size are then zero.
func Resize(addr, old, size, keep uintptr) bool {
	dirtyEnd := size
	switch {
	case old <= maxSmallBlock && size <= maxSmallBlock:
		if classOfBlock(old) != classOfBlock(size) {
			return false
		}
	case old <= maxSmallBlock || size <= maxSmallBlock || size > MaxBlock:
		return false
	default:
		zeroFrom, ok := pages.resize(addr, roundUp(size, osmem.PageSize))
		if !ok {
			return false
		}
		trim()
		dirtyEnd = min(size, zeroFrom)
	}
	if keep < dirtyEnd {
		osmem.Clear(osmem.Pointer(addr+keep), dirtyEnd-keep)
	}
	return true
}

// resize moves the end of the block at addr. It returns the offset from which
// the block is known to be zero.
func (h *pageHeap) resize(addr, size uintptr) (zeroFrom uintptr, ok bool) {
	h.mu.Lock()
	r := h.blocks[addr]
	if size >= r.size {
		defer h.mu.Unlock()
		return h.grow(r, size)
	}
	h.retire(r.split(size))
	h.mu.Unlock()
	wakeScavenger()
	return size, true
}

// grow extends r over the free runs to its right, if they are enough.
func (h *pageHeap) grow(r *run, size uintptr) (zeroFrom uintptr, ok bool) {
	var unbacked uintptr
	for next, need := r.right, size-r.size; need > 0; next = next.right {
		if next == nil || next.state == inUse {
			return 0, false
		}
		n := min(need, next.size)
		if need -= n; next.state == clean {
			unbacked += n
		}
	}
	if size > r.size {
		if charge(unbacked) != nil {
			return 0, false
		}
		if commit(r.addr+r.size, size-r.size) != nil {
			refund(unbacked)
			return 0, false
		}
	}
	notePeak()
	h.count(int64(size - r.size))
	for zeroFrom = r.size; r.size < size; {
		zero := h.carve(r.right, r.right.addr, min(size-r.size, r.right.size)).zero
		if r.absorbRight(); !zero {
			zeroFrom = r.size
		}
	}
	return zeroFrom, true
}
