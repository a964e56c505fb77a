package alloc

import (
	"fmt"
	"slices"
	"sync"

	"github.com/arc-for-go/arc/internal/runtime/osmem"
)

const (
	// regionSize is the least that is mapped at once, which keeps the number
	// of mappings far below the kernel's limit.
	regionSize = 64 << 20

	// When the heap has to grow, dirty runs that were too small to help are
	// discarded, down to this much plus a sixteenth of what is in use.
	dirtyAllowance = 32 << 20
)

// A pageHeap manages runs of pages.
type pageHeap struct {
	mu      sync.Mutex
	free    [clean + 1]runSet // by state
	blocks  map[uintptr]*run  // in use, by address
	bytes   uintptr           // in blocks
	regions []region
}

// A region is one mapping.
type region struct{ addr, size uintptr }

var pages = pageHeap{blocks: make(map[uintptr]*run)}

func roundUp(n, unit uintptr) uintptr { return (n + unit - 1) &^ (unit - 1) }

// alloc returns a block of whole pages, and whether it is known to be zero.
func (h *pageHeap) alloc(size uintptr) (addr uintptr, zero bool, err error) {
	if err := checkLimit(); err != nil {
		return 0, false, err
	}
	size = roundUp(size, osmem.PageSize)
	h.mu.Lock()
	var surplus []*run
	r := h.free[dirty].fit(size)
	if r == nil {
		if err = charge(size); err == nil {
			if r, err = h.cleanRun(size); err != nil {
				refund(size)
			}
		}
		if err != nil {
			h.mu.Unlock()
			return 0, false, err
		}
		notePeak()
		surplus = h.takeDirty(dirtyAllowance+h.bytes/16, everything)
	}
	r = h.carve(r, r.addr, size)
	h.blocks[r.addr] = r
	h.count(int64(size))
	addr, zero = r.addr, r.zero
	h.mu.Unlock()
	h.discard(surplus)
	return addr, zero, nil
}

// count records a change of the bytes in blocks.
func (h *pageHeap) count(delta int64) {
	h.bytes += uintptr(delta)
	busy.Add(delta)
}

// release takes back the block at addr.
func (h *pageHeap) release(addr uintptr) {
	h.mu.Lock()
	r := h.blocks[addr]
	delete(h.blocks, addr)
	h.retire(r)
	h.mu.Unlock()
	wakeScavenger()
}

// retire frees a run that was a block, or the end of one.
func (h *pageHeap) retire(r *run) {
	h.count(-int64(r.size))
	r.zero, r.idleSince = false, scavenger.epoch.Load()
	h.insert(r, dirty)
}

// takeChunk gives up an aligned chunk for good. Its spans are charged one by
// one, as they come into use.
func (h *pageHeap) takeChunk() (uintptr, error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	r, err := h.cleanRun(2*chunkSize - osmem.PageSize)
	if err != nil {
		return 0, err
	}
	return h.carve(r, roundUp(r.addr, chunkSize), chunkSize).addr, nil
}

// cleanRun finds or maps a clean run of at least size bytes.
func (h *pageHeap) cleanRun(size uintptr) (*run, error) {
	if r := h.free[clean].fit(size); r != nil {
		return r, nil
	}
	n := max(size, regionSize)
	addr, err := osmem.Map(n)
	if err != nil && n > size {
		n = size
		addr, err = osmem.Map(n)
	}
	if err == nil && (addr+n-1)>>osmem.AddressBits != 0 {
		_ = osmem.Unmap(addr, n) // the error below matters more
		err = fmt.Errorf("address %#x does not fit in a handle", addr)
	}
	if err != nil {
		return nil, fmt.Errorf("%w: the system refused to map %d bytes: %w", ErrNoMemory, n, err)
	}
	h.regions = append(h.regions, region{addr, n})
	r := &run{addr: addr, size: n, zero: true}
	h.insert(r, clean)
	return r, nil
}

// carve marks a range of the free run r as in use, and returns it.
func (h *pageHeap) carve(r *run, addr, size uintptr) *run {
	set := &h.free[r.state]
	set.remove(r)
	if addr > r.addr {
		head := r
		r = head.split(addr - head.addr)
		set.add(head)
	}
	if size < r.size {
		set.add(r.split(size))
	}
	r.state = inUse
	return r
}

// insert frees r, merging it with its neighbours of the same state.
func (h *pageHeap) insert(r *run, state runState) {
	set := &h.free[state]
	r.state = state
	if r.right != nil && r.right.state == state {
		set.remove(r.right)
		r.absorbRight()
	}
	if r.left != nil && r.left.state == state {
		r = r.left
		set.remove(r)
		r.absorbRight()
	}
	set.add(r)
}

// takeDirty removes dirty runs that have been idle since before an epoch,
// until no more than keep bytes are left.
func (h *pageHeap) takeDirty(keep uintptr, before uint32) (runs []*run) {
	set := &h.free[dirty]
	for r := range set.all {
		if set.bytes <= keep {
			break
		}
		if r.idleSince < before {
			set.remove(r)
			r.state = inUse
			runs = append(runs, r)
		}
	}
	return runs
}

// discard makes clean what takeDirty returned. The lock is not held during
// the system calls.
func (h *pageHeap) discard(runs []*run) {
	for _, r := range runs {
		size := r.size
		r.zero = osmem.Discard(r.addr, size)
		h.mu.Lock()
		h.insert(r, clean)
		h.mu.Unlock()
		refund(size)
	}
}

// discardIdle gives back the runs that have been free since before the given
// epoch, unmaps regions that hold nothing, and reports whether any dirty run
// remains.
func (h *pageHeap) discardIdle(before uint32) (more bool) {
	h.mu.Lock()
	runs := h.takeDirty(0, before)
	h.mu.Unlock()
	h.discard(runs)

	h.mu.Lock()
	defer h.mu.Unlock()
	for r := range h.free[clean].all {
		if r.left == nil && r.right == nil && osmem.Unmap(r.addr, r.size) == nil {
			h.free[clean].remove(r)
			h.regions = slices.DeleteFunc(h.regions, func(g region) bool { return g.addr == r.addr })
		}
	}
	return h.free[dirty].bytes > 0
}
