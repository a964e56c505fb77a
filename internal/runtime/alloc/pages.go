package alloc

import (
	"fmt"

	"github.com/arc-for-go/arc/internal/runtime/osmem"
	"github.com/arc-for-go/arc/internal/runtime/sched"
)

// A pageHeap manages runs of pages.
type pageHeap struct {
	mu      sched.HeapMutex
	free    [clean + 1]runSet // by state
	blocks  map[uintptr]*run  // in use, by address
	bytes   uintptr           // in blocks
	regions []*region
	gone    []*region // unmapped, oldest first
}

var pages = pageHeap{blocks: make(map[uintptr]*run)}

func roundUp(n, unit uintptr) uintptr { return (n + unit - 1) &^ (unit - 1) }

// alloc returns a block of whole pages, and whether it is known to be zero.
func (h *pageHeap) alloc(size uintptr) (addr uintptr, zero bool, err error) {
	if err := checkLimit(); err != nil {
		return 0, false, err
	}
	size = roundUp(size, osmem.PageSize)
	h.mu.Lock()
	defer h.mu.Unlock()
	r := h.free[dirty].fit(size)
	if r == nil {
		if err := charge(size); err != nil {
			return 0, false, err
		}
		if r, err = h.cleanRun(size); err == nil {
			err = commit(r.addr, size)
		}
		if err != nil {
			refund(size)
			return 0, false, err
		}
		notePeak()
	}
	r = h.carve(r, r.addr, size)
	h.blocks[r.addr] = r
	h.count(int64(size))
	return r.addr, r.zero, nil
}

// commit makes a part of a clean run usable.
func commit(addr, size uintptr) error {
	if err := osmem.Commit(addr, size); err != nil {
		return fmt.Errorf("%w: the system refused to commit %d bytes: %w", ErrNoMemory, size, err)
	}
	return nil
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
	if r.huge {
		r.huge = false
		withdrawHuge(addr, r.size)
	}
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
// one, as they come into use. It reads as zero, since the headers in bare pages are read.
func (h *pageHeap) takeChunk() (addr uintptr, in *region, err error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	r, err := h.cleanRun(2*chunkSize - osmem.PageSize)
	if err != nil {
		return 0, nil, err
	}
	addr = roundUp(r.addr, chunkSize)
	if err := commit(addr, chunkSize); err != nil {
		return 0, nil, err
	}
	if r = h.carve(r, addr, chunkSize); !r.zero && !osmem.Discard(addr, chunkSize) {
		osmem.Clear(osmem.Pointer(addr), chunkSize) // the system has kept what a block left
	}
	return addr, r.region, nil
}

// cleanRun finds or maps a clean run of at least size bytes.
func (h *pageHeap) cleanRun(size uintptr) (*run, error) {
	if r := h.free[clean].fit(size); r != nil {
		return r, nil
	}
	return h.mapRegion(size)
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

func (h *pageHeap) dirtyBytes() int64 {
	h.mu.Lock()
	defer h.mu.Unlock()
	return int64(h.free[dirty].bytes)
}

// discardDirty gives back runs that have been free since before an epoch, smallest
// first, until they add up to so many bytes. It reports whether any dirty run remains.
// The lock is not held during the system calls.
func (h *pageHeap) discardDirty(bytes int64, before uint32) (more bool) {
	var runs []*run
	h.mu.Lock()
	set := &h.free[dirty]
	for r := range set.all {
		if bytes <= 0 {
			break
		}
		if r.idleSince < before {
			set.remove(r)
			r.state = inUse
			runs, bytes = append(runs, r), bytes-int64(r.size)
		}
	}
	more = set.bytes > 0
	h.mu.Unlock()

	for _, r := range runs {
		size := r.size
		r.beforeDiscard()
		r.zero = osmem.Decommit(r.addr, size)
		h.mu.Lock()
		h.insert(r, clean)
		h.mu.Unlock()
		noteDiscard(size)
	}
	return more
}
