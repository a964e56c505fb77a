// Package profile keeps the samples of the heap profile. The allocator chooses
// them, and whoever frees a sampled address says so.
package profile

import (
	"sync"
	"sync/atomic"

	"github.com/arc-for-go/arc/internal/runtime/stack"
)

// An Amount is an estimate of many allocations, made from a few.
type Amount struct{ Count, Bytes float64 }

func (a *Amount) add(b Amount) {
	a.Count += b.Count
	a.Bytes += b.Bytes
}

// A Site is what one call stack has allocated.
type Site struct {
	Stack        *stack.Stack
	Total, InUse Amount
}

type sample struct {
	site   int
	amount Amount
}

var (
	mu      sync.Mutex
	sites   []Site // InUse is left to Read
	siteOf  = map[*stack.Stack]int{}
	samples = map[uintptr]sample{}

	// filter counts the samples by a hash of their address, so that freeing what
	// was not sampled seldom takes the lock.
	filter [1 << filterBits]atomic.Int32
)

const filterBits = 14

func filterFor(addr uintptr) *atomic.Int32 {
	return &filter[uint64(addr)*0x9e3779b97f4a7c15>>(64-filterBits)]
}

// Add records that the caller allocated size bytes at addr, and that this had a
// given probability of being sampled.
func Add(addr, size uintptr, probability float64) {
	s, amount := stack.Capture(), Amount{1 / probability, float64(size) / probability}
	mu.Lock()
	defer mu.Unlock()
	i, ok := siteOf[s]
	if !ok {
		i = len(sites)
		siteOf[s], sites = i, append(sites, Site{Stack: s})
	}
	sites[i].Total.add(amount)
	samples[addr] = sample{i, amount}
	filterFor(addr).Add(1)
}

// Remove records that addr is being freed. It does nothing if addr has no sample.
func Remove(addr uintptr) {
	if filterFor(addr).Load() == 0 {
		return
	}
	mu.Lock()
	defer mu.Unlock()
	if _, ok := samples[addr]; ok {
		delete(samples, addr)
		filterFor(addr).Add(-1)
	}
}

// Read returns every site, oldest first.
func Read() []Site {
	mu.Lock()
	defer mu.Unlock()
	all := append([]Site(nil), sites...)
	for _, s := range samples {
		all[s.site].InUse.add(s.amount)
	}
	return all
}
