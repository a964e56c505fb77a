package alloc

import (
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/arc-for-go/arc/internal/runtime/osmem"
)

const (
	// regionSize is the least that is mapped at once, which keeps the number
	// of mappings far below the kernel's limit.
	regionSize = 64 << 20

	// maxGone bounds the unmapped regions that are remembered.
	maxGone = 1024
)

// A region is one mapping.
type region struct {
	addr, size uintptr
	holes      sync.Once
	hadHuge    atomic.Bool // see huge.go
}

func (g *region) has(addr uintptr) bool { return addr-g.addr < g.size }

// keepHoles is called before a part of g is given back, so that the system does not
// fill it in again to make a huge page.
func (g *region) keepHoles() { g.holes.Do(func() { osmem.NoHugePages(g.addr, g.size) }) }

// mapRegion returns the one run of a new region of at least size bytes.
func (h *pageHeap) mapRegion(size uintptr) (*run, error) {
	n := max(size, regionSize)
	addr, err := osmem.Map(n)
	if err != nil && n > size {
		n = size
		addr, err = osmem.Map(n)
	}
	if err != nil {
		return nil, fmt.Errorf("%w: the system refused to map %d bytes: %w", ErrNoMemory, n, err)
	}
	g := &region{addr: addr, size: n}
	h.regions = append(h.regions, g)
	h.gone = slices.DeleteFunc(h.gone, func(old *region) bool { return g.has(old.addr) && g.has(old.addr+old.size-1) })
	r := &run{addr: addr, size: n, region: g, zero: true}
	h.insert(r, clean)
	return r, nil
}

// unmapVacant unmaps the regions that hold nothing.
func (h *pageHeap) unmapVacant() {
	h.mu.Lock()
	defer h.mu.Unlock()
	for r := range h.free[clean].all {
		if r.size == r.region.size && osmem.Unmap(r.addr, r.size) == nil {
			h.free[clean].remove(r)
			h.regions = slices.DeleteFunc(h.regions, func(g *region) bool { return g == r.region })
			h.gone = append(h.gone[max(0, len(h.gone)+1-maxGone):], r.region)
		}
	}
}

// isOurs reports whether addr is in a region, or was, and has been no one's since.
func (h *pageHeap) isOurs(addr uintptr) bool {
	has := func(g *region) bool { return g.has(addr) }
	return slices.ContainsFunc(h.regions, has) || slices.ContainsFunc(h.gone, has) && !osmem.IsMapped(addr)
}
