package alloc

import (
	"math"
	"sync/atomic"
	"time"

	"github.com/arc-for-go/arc/internal/runtime/bubble"
	"github.com/arc-for-go/arc/internal/runtime/sched"
)

// Free pages go back to the system at four times:
//
//	scavenge   they have stayed free for a while
//	trim       the heap is growing, and much of it is free
//	makeRoom   an allocation would pass the limit
//	Reclaim    the user asks

const (
	// scavengePeriod is the length of an epoch. Memory that stays free through
	// one whole epoch goes back to the system, so within two periods.
	scavengePeriod = time.Second

	// everything is later than any epoch.
	everything = math.MaxUint32

	// burstBytes is how much must have gone back before the caches are worth
	// flushing too: each cached slot may be all that keeps its page resident.
	burstBytes = 16 << 20

	// trimStep is the growth between two looks at how much is free.
	trimStep = 4 << 20
	// freeAllowance is what trim leaves free in even the smallest heap.
	freeAllowance = 32 << 20
)

// The scavenger is a timer that exists only while there is free memory to give
// back. An idle program has none, so Go can still tell when it is deadlocked.
var scavenger struct {
	epoch atomic.Uint32
	armed atomic.Bool

	// mu is held whenever pages are being given back. So one who has it knows that all
	// that is charged is in use or on a list.
	mu   sched.HeapMutex
	high int64 // the most that was mapped since the caches were flushed
}

// A goal says which free pages to give back.
type goal struct {
	before uint32 // those that have been idle since before this epoch,
	mapped int64  // until no more than this is mapped
}

func (g goal) excess() int64 { return budget.mapped.Load() - g.mapped }

func (g goal) isMet() bool { return g.excess() <= 0 }

func wakeScavenger() {
	// A timer that was set in a synctest bubble would never fire, so leave that to a
	// caller outside.
	if !scavenger.armed.Load() && !bubble.Inside() && scavenger.armed.CompareAndSwap(false, true) {
		time.AfterFunc(scavengePeriod, scavenge)
	}
}

func scavenge() {
	scavenger.mu.Lock()
	defer scavenger.mu.Unlock()
	scavenger.armed.Store(false)
	scavenger.high = max(scavenger.high, budget.mapped.Load())
	more := shed(goal{before: scavenger.epoch.Add(1) - 1})
	pages.unmapVacant()
	if mapped := budget.mapped.Load(); scavenger.high-mapped >= max(burstBytes, mapped/4) {
		scavenger.high = mapped
		flushCaches()
	}
	if more {
		wakeScavenger()
	}
}

// shed gives back free pages, first those that take the fewest system calls, and
// reports whether any may remain. The caller holds scavenger.mu.
func shed(goal goal) (more bool) {
	for c := range Class(firstBlockClass + 1) {
		more = c.pool().discard(goal) || more
	}
	more = pages.discardDirty(goal.excess(), goal.before) || more
	for c := range centrals {
		more = centrals[c].thin(goal) || more
	}
	return more
}

// trim is called after an allocation that may have been charged. It keeps what one size
// has freed from staying resident while the heap grows for another.
func trim() {
	if budget.grown.Load() < trimStep || !scavenger.mu.TryLock() {
		return
	}
	defer scavenger.mu.Unlock()
	budget.grown.Store(0)
	used := busy.Load()
	// Dirty runs that were too small to help are unlikely to help next time.
	pages.discardDirty(pages.dirtyBytes()-freeAllowance-used/16, everything)
	if goal := (goal{everything, used + used/2 + freeAllowance}); !goal.isMet() {
		scavenger.high = max(scavenger.high, budget.mapped.Load())
		shed(goal)
	}
}

// Reclaim gives every free page back to the system, at once. It stops the world.
func Reclaim() {
	scavenger.mu.Lock()
	defer scavenger.mu.Unlock()
	flushCaches()
	for c := range centrals {
		centrals[c].thinnable.Store(true) // a span that nothing was freed to may have pages to spare too
	}
	shed(goal{before: everything})
	pages.unmapVacant()
	scavenger.high = 0
}
