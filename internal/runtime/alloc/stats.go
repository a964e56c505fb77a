package alloc

import "sync/atomic"

// Stats describes the allocator. Allocs and Frees count slots, not blocks.
type Stats struct {
	Allocs, Frees           uint64
	LiveBytes               uint64
	MappedBytes, PeakMapped uint64
}

// ReadStats sums the counters without stopping their writers. It is exact when
// nothing else is allocating, and never shows more frees than allocations.
func ReadStats() Stats {
	cacheSet.mu.Lock()
	defer cacheSet.mu.Unlock()
	var s Stats
	for c := range Class(numClasses) {
		frees := cacheSet.frees[c].Load()
		for _, id := range cacheSet.ids {
			frees += atomic.LoadUint64(&id.cache()[c].frees)
		}
		allocs := cacheSet.allocs[c].Load()
		for _, id := range cacheSet.ids {
			allocs += atomic.LoadUint64(&id.cache()[c].allocs)
		}
		s.LiveBytes += (allocs - frees) * uint64(c.Size())
		if c.hasHeaders() {
			s.Allocs += allocs
			s.Frees += frees
		}
	}
	pages.mu.Lock()
	s.LiveBytes += uint64(pages.bytes)
	pages.mu.Unlock()
	s.Frees += uint64(cacheSet.withheld.slots)
	s.LiveBytes -= uint64(cacheSet.withheld.bytes)
	s.MappedBytes = uint64(budget.mapped.Load())
	s.PeakMapped = max(s.MappedBytes, uint64(budget.peak.Load()))
	return s
}

// busy counts the bytes in large blocks, and in spans that are not empty.
var busy atomic.Int64

// InUse is a coarse measure of what is allocated, which costs one load.
func InUse() int64 { return busy.Load() }

// Withhold makes the statistics show as freed some slots and bytes that are not.
// The same amounts, negated, must be given before they really are.
func Withhold(slots, bytes int64) {
	cacheSet.mu.Lock()
	defer cacheSet.mu.Unlock()
	cacheSet.withheld.slots += slots
	cacheSet.withheld.bytes += bytes
}
