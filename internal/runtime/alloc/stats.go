package alloc

import "sync/atomic"

// Stats describes the allocator. Allocs and Frees count slots, not blocks.
type Stats struct {
	Allocs, Frees           uint64
	LiveBytes               uint64
	MappedBytes, PeakMapped uint64
	FragmentedBytes         uint64 // mapped and not live, in spans that are in use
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
	idle := int64(pages.free[dirty].bytes) + emptyBytes.Load()
	pages.mu.Unlock()
	held := int64(s.LiveBytes)
	s.Frees += uint64(cacheSet.withheld.slots)
	s.LiveBytes -= uint64(cacheSet.withheld.bytes)
	s.MappedBytes = uint64(budget.mapped.Load())
	s.FragmentedBytes = uint64(max(0, int64(s.MappedBytes)-held-idle))
	s.PeakMapped = max(s.MappedBytes, uint64(budget.peak.Load()))
	return s
}

// busy counts the bytes in large blocks, and in slots that are allocated or cached.
var busy atomic.Int64

// InUse returns what is allocated, and a little that is cached. It costs one load.
func InUse() int64 { return busy.Load() }

// Withhold makes the statistics show as freed some slots and bytes that are not.
// The same amounts, negated, must be given before they really are.
func Withhold(slots, bytes int64) {
	cacheSet.mu.Lock()
	defer cacheSet.mu.Unlock()
	cacheSet.withheld.slots += slots
	cacheSet.withheld.bytes += bytes
}
