package arc_test

import (
	"runtime"
	"testing"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/internal/runtime/race"
	"github.com/arc-for-go/arc/internal/test/testkit"
	"github.com/arc-for-go/arc/internal/test/testkit/leak"
)

func TestBoxOwnsItsValueUntilClose(t *testing.T) {
	m := newMorgue(t)
	var b *arc.Box[[2]probeRef]
	m.give(func(p probeRef) { b = arc.NewBox([2]probeRef{p}) }, "first")
	m.give(func(p probeRef) { arc.Store(&b.Get()[1], p) }, "second")
	runtime.GC()
	m.expect("")
	b.Close()
	m.expect("second first")
	b.Close()
	panics(t, "closed Box", func() { b.Get() })
}

func TestCollectorClosesAnUnreachableBox(t *testing.T) {
	leak.Check(t)
	before := leak.Take()
	r := arc.New(1)
	value := arc.NewBox(r).Get()
	r.Release()
	runtime.GC()
	runtime.GC()
	equal(t, "value, kept by the pointer from Get", *value.Get(), 1)
	runtime.KeepAlive(value)
	testkit.Eventually(t, "the release", func() bool {
		runtime.GC()
		return leak.Take() == before
	})
}

// heapBoxes is on the heap, where SetFinalizer refuses an interior pointer.
var heapBoxes []arc.Box[probeRef]

func TestZeroBoxInsideAnotherValueCanBeClosed(t *testing.T) {
	m := newMorgue(t)
	heapBoxes = make([]arc.Box[probeRef], 2)
	*heapBoxes[1].Get() = m.probe("p")
	heapBoxes[1].Close()
	m.expect("p")
}

// dropBoxes leaves boxes of 1 MiB each to the collector, and returns the number of
// cycles that ran meanwhile.
func dropBoxes(n int) uint32 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	for range n {
		b := arc.NewBytes(1 << 20)
		arc.NewBox(b)
		b.Release()
	}
	runtime.ReadMemStats(&after)
	return after.NumGC - before.NumGC
}

func TestDroppedBoxesDriveTheCollector(t *testing.T) {
	if race.Enabled {
		t.Skip("the bytes are on the Go heap under -race")
	}
	for _, procs := range []string{"1", "4"} {
		t.Run("procs="+procs, func(t *testing.T) {
			testkit.Isolated(t, func() {
				dropBoxes(4000)
				if peak := arc.ReadStats().PeakMappedBytes >> 20; peak > 2000 {
					t.Errorf("%d MiB were mapped at once, of 4000 that were garbage", peak)
				}
			}, "GOMAXPROCS="+procs, "GOGC=100")
		})
	}
	t.Run("at the limit", func(t *testing.T) {
		testkit.Isolated(t, func() {
			arc.SetMemoryLimit(64 << 20)
			if dropBoxes(1000) == 0 {
				t.Error("no cycle ran")
			}
		}, "GOMAXPROCS=1", "GOGC=off")
	})
	t.Run("turned off", func(t *testing.T) {
		testkit.Isolated(t, func() { equal(t, "cycles", dropBoxes(500), 0) }, "GOGC=off")
	})
}
