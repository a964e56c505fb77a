package pace_test

import (
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/internal/runtime/pace"
	"github.com/arc-for-go/arc/internal/test/testkit"
)

// A holder is Go memory that owns some Bytes, as compiled code makes it.
type holder struct {
	data  arc.Bytes
	inner *holder
}

// hold drops a holder of size bytes, whose finalizer first calls then.
func hold(size int, inner *holder, then func()) *holder {
	pace.Check()
	h := &holder{data: arc.NewBytes(size), inner: inner}
	runtime.SetFinalizer(h, func(h *holder) {
		then()
		h.data.Release()
	})
	return h
}

func nothing() {}

// slowly takes longer than it takes to make a holder.
func slowly() {
	for start := time.Now(); time.Since(start) < 20*time.Microsecond; {
	}
}

func produce(goroutines, each int, f func()) {
	var all sync.WaitGroup
	for range goroutines {
		all.Go(func() {
			for range each {
				f()
			}
		})
	}
	all.Wait()
}

func needOffHeap(t *testing.T) {
	if !testkit.Optimised() {
		t.Skip("under -race, Bytes are on the Go heap")
	}
}

func TestDroppedHoldersStayBounded(t *testing.T) {
	needOffHeap(t)
	const size, n = 64 << 10, 2000
	var mu, turn sync.Mutex
	locked := func() { mu.Lock(); slowly(); mu.Unlock() }
	for name, drop := range map[string]func(){
		"slow finalizers":     func() { hold(size, nil, slowly) },
		"holders of holders":  func() { hold(0, hold(0, hold(size, nil, nothing), nothing), nothing) },
		"made by a finalizer": func() { hold(size/2, nil, func() { hold(size/2, nil, nothing) }) },
		// One at a time, since a queue of them at mu would keep the finalizers out.
		"under their own lock": func() {
			turn.Lock()
			defer turn.Unlock()
			mu.Lock()
			defer mu.Unlock()
			hold(size, nil, locked)
		},
	} {
		t.Run(name, func(t *testing.T) {
			testkit.Isolated(t, func() {
				produce(8, n, drop)
				if peak := arc.ReadStats().PeakMappedBytes; peak > 8*n*size/3 {
					t.Errorf("%d MiB were mapped at once, of %d that were garbage", peak>>20, 8*n*size>>20)
				}
			}, "GOGC=100")
		})
	}
}

func TestDroppedHoldersStayWithinTheLimit(t *testing.T) {
	needOffHeap(t)
	testkit.Isolated(t, func() {
		arc.SetMemoryLimit(16 << 20)
		produce(8, 500, func() { hold(64<<10, nil, slowly) }) // NewBytes would panic
	}, "GOGC=off")
}

// These hold next to no counted memory.
func TestFinalizersDoNotFallBehind(t *testing.T) {
	needOffHeap(t)
	testkit.Isolated(t, func() {
		const n = 200_000
		var waiting, most atomic.Int64
		finalized := func() {
			waiting.Add(-1)
			for start := time.Now(); time.Since(start) < time.Microsecond; {
			}
		}
		produce(8, n, func() {
			hold(0, nil, finalized)
			most.Store(max(most.Load(), waiting.Add(1)))
		})
		// Half as many fit in the least growth of the heap, and 1.3 million wait with no throttle.
		if most.Load() > 1_100_000 {
			t.Errorf("%d of %d holders were waiting at once", most.Load(), 8*n)
		}
	}, "GOGC=100")
}

func TestStuckFinalizerStopsNoOne(t *testing.T) {
	needOffHeap(t)
	testkit.Isolated(t, func() {
		var mu sync.Mutex
		mu.Lock()
		produce(1, 4000, func() { hold(64<<10, nil, mu.Lock) })
		testkit.Equal(t, "objects", arc.ReadStats().LiveObjects, 4000)
		arc.SetMemoryLimit(1 << 20)
		testkit.Panics(t, "out of memory", func() { hold(1, nil, nothing) })
	}, "GOGC=100")
}

func TestWaitingLeavesABubblesClockAlone(t *testing.T) {
	needOffHeap(t)
	testkit.Isolated(t, func() {
		synctest.Test(t, func(t *testing.T) {
			start := time.Now()
			produce(1, 1000, func() { hold(1<<20, nil, nothing) })
			testkit.Equal(t, "the time that passed", time.Since(start), 0)
			testkit.Equal(t, "bounded", arc.ReadStats().PeakMappedBytes < 500<<20, true)
		})
	}, "GOGC=100")
}

func BenchmarkCheck(b *testing.B) {
	for range b.N {
		pace.Check()
	}
}
