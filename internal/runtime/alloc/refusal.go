package alloc

import (
	"sync/atomic"
	"time"

	"github.com/arc-for-go/arc/internal/runtime/bubble"
)

// A cache that evicts when it is refused is refused at every turn. So the remedies go
// from cheap to dear, and the one that stops the world is rationed.

var flushes Ration

// persevere is called when try has failed. It returns the last error, or nil once try
// succeeds.
func persevere(try func() error) error {
	flushOwnCache()
	err := makeRoom(try)
	if err != nil && flushes.Do(func() bool { flushCaches(); return false }) {
		err = makeRoom(try)
	}
	return err
}

// makeRoom calls try, and gives back free pages until it succeeds or there are none.
func makeRoom(try func() error) (err error) {
	// Other goroutines can take the room first, but hardly this many times in a row.
	const patience = 100
	for range patience {
		discarded := budget.discarded.Load()
		if err = try(); err == nil {
			return nil
		}
		refusal, atLimit := err.(*limitError) //nolint:errorlint // it is never wrapped
		if !atLimit {
			// The system has refused, and does not say by how much.
			scavenger.mu.Lock()
			shed(goal{before: everything})
			pages.unmapVacant()
			scavenger.mu.Unlock()
			return try()
		}
		room := refusal.limit - refusal.more
		if busy.Load() > room {
			break
		}
		scavenger.mu.Lock()
		shed(goal{everything, room})
		scavenger.mu.Unlock()
		if budget.discarded.Load() == discarded {
			return try() // what was freed meanwhile may be enough as it is
		}
	}
	return err
}

// A Ration allows something dear to be done a few times in a row, and then ten times a
// second, for at most a twentieth of the time. A change of the limit renews it.
type Ration struct {
	spent   atomic.Int64 // up to this time, since start
	changes atomic.Int64 // of the limit, when it was last renewed
}

const (
	rationPeriod = 100 * time.Millisecond
	rationBurst  = 3 * rationPeriod
)

var start = time.Now()

// Do calls f if the ration allows, and reports whether it did. A call that proves to be
// worth its cost is not counted.
func (r *Ration) Do(f func() (worthwhile bool)) bool {
	if bubble.Inside() { // there is no clock
		f()
		return true
	}
	if n := budget.changes.Load(); r.changes.Load() != n {
		r.changes.Store(n)
		r.spent.Store(0)
	}
	now, spent := time.Since(start), r.spent.Load()
	if time.Duration(spent) > now+rationBurst || !r.spent.CompareAndSwap(spent, max(spent, int64(now))+int64(rationPeriod)) {
		return false
	}
	if f() {
		r.spent.Add(-int64(rationPeriod))
	} else {
		r.spent.Add(int64(max(0, 20*(time.Since(start)-now)-rationPeriod)))
	}
	return true
}
