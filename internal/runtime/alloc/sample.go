package alloc

import (
	"math"
	"sync/atomic"

	"github.com/arc-for-go/arc/internal/runtime/profile"
)

// For the heap profile, an allocation of n bytes is sampled with probability
// 1 - exp(-n/rate), independently of the others. In a size class that is a
// constant, so a bin draws how many allocations will pass before the next sample,
// and Pop declines when its counter gets there.
//
// Whoever is told that an address was sampled calls profile.Remove before
// freeing it.
var sampling struct {
	rate  atomic.Int64
	draws atomic.Uint64
}

// SetSampleRate sets the average number of bytes between samples, and returns
// the previous one. Zero takes no samples, and one takes all. A negative rate
// changes nothing.
func SetSampleRate(rate int64) int64 {
	if rate < 0 {
		return sampling.rate.Load()
	}
	old := sampling.rate.Swap(rate)
	if old != rate {
		flushCaches() // their bins count down at the old rate
	}
	return old
}

// gap draws the number of allocations of a size that pass before one is sampled.
func gap(size uintptr) uint64 {
	const never = 1 << 62
	rate := sampling.rate.Load()
	if rate == 0 {
		return never
	}
	x := sampling.draws.Add(0x9e3779b97f4a7c15)
	for range 2 {
		x = (x ^ x>>32) * 0xd6e8feb86659fd93
	}
	uniform := float64(x>>11+1) / (1 << 53)
	return uint64(min(never, -math.Log(uniform)*float64(rate-1)/float64(size)))
}

func recordSample(addr, size uintptr) {
	// The rate may have been changed since the draw.
	profile.Add(addr, size, -math.Expm1(-float64(size)/float64(max(0, sampling.rate.Load()-1))))
}

// SampleBlock gives a block that came from no bin its chance to be sampled.
func SampleBlock(addr, size uintptr) (sampled bool) {
	if size = BlockSize(size); gap(size) != 0 {
		return false
	}
	recordSample(addr, size)
	return true
}

// takeDue counts an allocation that Pop declined. It reports whether that
// is to be sampled, and if so, returns a slot if the current P has one.
//
//go:norace
func takeDue(c Class) (addr uintptr, due bool) {
	if sampling.rate.Load() == 0 {
		return 0, false
	}
	next := gap(c.Size())
	due = next == 0
	p := Pin()
	if pc := p.cache(); pc != nil {
		b := &pc[c]
		if due = b.allocs == b.sampleAt; !due {
			b.sampleAt-- // this one will not come from the bin
		} else {
			if b.n > 0 {
				addr = b.pop()
			}
			b.sampleAt = b.allocs + next
		}
	}
	p.Unpin()
	return addr, due
}
