package alloc

import (
	"sync/atomic"

	"github.com/arc-for-go/arc/internal/runtime/osmem"
	"github.com/arc-for-go/arc/internal/runtime/settings"
)

// A huge page takes one fault and one entry of the TLB, in place of 512. But it is all
// resident at its first touch, so they are asked for only where that wastes next to
// nothing: in large blocks that their user calls dense, and in the new chunks of a large
// heap. All that is resident is then charged, but for the rest of the huge page in which
// the newest span is.
//
// The request is withdrawn before any part of such a range goes back to the system.

const (
	hugePage = osmem.HugePageSize

	// minHugeHeap is how much must be in use, and be left below the limit, for a chunk
	// to have huge pages.
	minHugeHeap = 16 << 20

	// maxHugeRanges keeps the number of mappings far below the kernel's limit. Each range
	// may add two.
	maxHugeRanges = 8192
)

var hugeRanges atomic.Int32

func useHugePages() bool { return settings.Current.HugePages && osmem.HasHugePages() }

func wantHugeChunks() bool {
	return busy.Load() >= minHugeHeap && budget.limit.Load()-budget.mapped.Load() >= minHugeHeap && useHugePages()
}

// hugePagesIn returns the part of a range that is whole huge pages.
func hugePagesIn(addr, size uintptr) (start, n uintptr) {
	start = roundUp(addr, hugePage)
	return start, max(start, (addr+size)&^(hugePage-1)) - start
}

// askHuge asks for huge pages in a range of g, unless there are too many such ranges.
func (g *region) askHuge(addr, size uintptr) (asked bool) {
	if hugeRanges.Add(1) > maxHugeRanges {
		hugeRanges.Add(-1)
		return false
	}
	g.keepHoles() // now, since later it would undo this
	g.hadHuge.Store(true)
	osmem.AskHugePages(hugePagesIn(addr, size))
	return true
}

// withdrawHuge undoes askHuge. The pages that are there stay huge.
func withdrawHuge(addr, size uintptr) {
	osmem.NoHugePages(hugePagesIn(addr, size))
	hugeRanges.Add(-1)
}

// Dense says that what Block(size) returned will be filled, from its start or all over,
// and will not be resized.
func Dense(addr, size uintptr) {
	if _, n := hugePagesIn(addr, size); n == 0 || !useHugePages() {
		return
	}
	pages.mu.Lock()
	defer pages.mu.Unlock()
	r := pages.blocks[addr]
	r.huge = r.region.askHuge(addr, r.size)
}

// beforeDiscard is called before a run is given back.
func (r *run) beforeDiscard() {
	if r.size == r.region.size {
		return
	}
	if r.region.keepHoles(); r.region.hadHuge.Load() {
		if r.addr%hugePage != 0 {
			osmem.SplitHugePage(r.addr)
		}
		if end := r.addr + r.size; end%hugePage != 0 {
			osmem.SplitHugePage(end - osmem.PageSize)
		}
	}
}

// beforeDiscard is called before a range in c is given back.
func (c *chunk) beforeDiscard(addr, size uintptr) {
	if c.region.keepHoles(); c.huge.Load() && c.huge.Swap(false) {
		base := addr &^ (chunkSize - 1)
		withdrawHuge(base, chunkSize)
		for page := base; page < base+chunkSize; page += hugePage {
			if page < addr || page+hugePage > addr+size { // one that goes whole is freed whole
				osmem.SplitHugePage(page)
			}
		}
	}
}
