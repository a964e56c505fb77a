package alloc

import (
	"math"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// scavengePeriod is the length of an epoch. Memory that stays free through
	// one whole epoch goes back to the system, so within two periods.
	scavengePeriod = time.Second

	// everything is later than any epoch.
	everything = math.MaxUint32

	// burstBytes is how much must have gone back before the caches are worth
	// flushing too: each cached slot may be all that keeps its span resident.
	burstBytes = 16 << 20
)

// The scavenger is a timer that runs only while there is free memory to give
// back, so an idle program has no goroutine of ours.
var scavenger struct {
	epoch atomic.Uint32
	armed atomic.Bool
	timer *time.Timer

	mu   sync.Mutex // serialises passes
	high int64      // the most that was mapped since the caches were flushed
}

func init() {
	scavenger.timer = time.AfterFunc(math.MaxInt64, scavenge)
	scavenger.timer.Stop()
}

func wakeScavenger() {
	if scavenger.armed.Load() {
		return
	}
	// In a testing/synctest bubble the clock is fake and has no monotonic
	// reading. A timer set by it would never fire, so leave that to a caller
	// outside.
	if now := time.Now(); now == now.Round(0) { //nolint:staticcheck // == is what sees the monotonic reading
		return
	}
	if scavenger.armed.CompareAndSwap(false, true) {
		scavenger.timer.Reset(scavengePeriod)
	}
}

func scavenge() {
	scavenger.mu.Lock()
	defer scavenger.mu.Unlock()
	scavenger.armed.Store(false)
	scavenger.high = max(scavenger.high, budget.mapped.Load())
	more := discardIdle(scavenger.epoch.Add(1) - 1)
	if mapped := budget.mapped.Load(); scavenger.high-mapped >= max(burstBytes, mapped/4) {
		scavenger.high = mapped
		flushCaches()
	}
	if more {
		wakeScavenger()
	}
}

func discardIdle(before uint32) (more bool) {
	for c := range centrals {
		more = centrals[c].discardIdle(before) || more
	}
	return pages.discardIdle(before) || more
}

// Reclaim gives every free page back to the system, at once.
func Reclaim() {
	scavenger.mu.Lock()
	defer scavenger.mu.Unlock()
	flushCaches()
	discardIdle(everything)
	scavenger.high = 0
}
