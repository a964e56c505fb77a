package pace

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/arc-for-go/arc/internal/runtime/alloc"
	"github.com/arc-for-go/arc/internal/runtime/bubble"
)

// Finalizers run user code, which can block: on a lock that the waiter holds, or for
// ever. So a waiter polls, and gives up after so many naps in which nothing has moved.
const (
	shortPatience = 5
	longPatience  = 500
)

// nap lets a millisecond or so of real time pass.
func nap() {
	if !bubble.Inside() {
		time.Sleep(time.Millisecond)
		return
	}
	for range 5000 { // a sleep would move the bubble's clock, or wait for it
		runtime.Gosched()
	}
}

// await waits until done reports true, and returns false if it gives up first. Time
// does not count while working reports true, which must not be something that any number
// of other callers can keep up between them.
func await(patience int, working, done func() bool) bool {
	_, run := finalizers()
	for idle, least := 0, alloc.InUse(); !done(); idle++ {
		_, nowRun := finalizers()
		if used := alloc.InUse(); nowRun != run || used < least || working() {
			idle, run, least = 0, nowRun, min(least, used)
		}
		if idle == patience {
			return false
		}
		nap()
	}
	return true
}

// excused is the number of calls of Check that need not wait, since the last that did
// found the finalizers stalled.
var excused atomic.Int64

var stalls struct {
	count atomic.Uint64

	sync.Mutex
	run    int64 // the finalizers that had run at the last
	inARow int   // with none run between them
}

// throttle is await on behalf of so many calls of Check.
//
// If the finalizers stall, the caller may be why, and must go on. Callers are then allowed
// one holder for every two that were finalized since the last stall, which still bounds
// the garbage. If none are, the allowance doubles now and then, so that a finalizer that
// is stuck for good does not slow the program for good.
func throttle(calls int64, done func() bool) {
	if excused.Load() > 0 {
		excused.Add(-calls)
		return
	}
	seen := stalls.count.Load()
	if isFinalizer() || await(shortPatience, cycling.Load, done) {
		return
	}
	if !stalls.count.CompareAndSwap(seen, seen+1) {
		return // a stall counts once, however many wait through it
	}
	stalls.Lock()
	defer stalls.Unlock()
	_, run := finalizers()
	if stalls.inARow++; run != stalls.run {
		stalls.inARow = 0
	}
	const mostEarned = 1 << 10
	excused.Store(max(min((run-stalls.run)/2, mostEarned), 1<<min(stalls.inARow/4, 24)))
	stalls.run = run
}

// isFinalizer reports whether the caller is on a goroutine that runs finalizers or
// cleanups. A wrong no costs only a stall.
func isFinalizer() bool {
	var pcs [256]uintptr
	n := runtime.Callers(0, pcs[:])
	name := runtime.FuncForPC(pcs[n-2] - 1).Name() // the last is runtime.goexit
	return name == "runtime.runFinalizers" || name == "runtime.runCleanups"
}
