package heap_test

import (
	"runtime"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/internal/diag/heap"
	"github.com/arc-for-go/arc/internal/runtime/race"
	"github.com/arc-for-go/arc/internal/test/stress"
	"github.com/arc-for-go/arc/internal/test/testkit"
	"github.com/arc-for-go/arc/internal/test/testkit/leak"
)

// snapshotsDuring takes snapshots for as long as work runs, and tells it how many it
// has taken. Each must show exactly the cycles given.
func snapshotsDuring(t *testing.T, cycles string, work func(taken *atomic.Int64)) {
	var (
		taken   atomic.Int64
		done    atomic.Bool
		watcher sync.WaitGroup
	)
	watcher.Go(func() {
		for ; taken.Load() == 0 || !done.Load(); taken.Add(1) {
			if got := paths(heap.Take()); got != cycles && !t.Failed() {
				t.Errorf("snapshot %d has the cycles %q, want %q", taken.Load(), got, cycles)
			}
			heap.Census()
		}
	})
	defer watcher.Wait()
	defer done.Store(true)
	work(&taken)
	t.Logf("%d snapshots", taken.Load())
}

func TestSnapshotsDuringStress(t *testing.T) {
	for _, w := range stress.Workloads {
		t.Run(w.Name, func(t *testing.T) {
			leak.Check(t)
			size := w.N / 20
			if testkit.Soak() {
				size = w.N
			}
			runFor := func(snapshots int64) func(*atomic.Int64) {
				return func(taken *atomic.Int64) {
					for w.Run(t, size); taken.Load() < snapshots; {
						w.Run(t, size)
					}
				}
			}
			snapshotsDuring(t, "", runFor(50))

			// A true cycle keeps the confirming pass at work, and must never be missed.
			n := arc.New(node{})
			defer empty(arc.MakeWeak(n))
			through(n, n.Any())
			snapshotsDuring(t, "node.next -> node", runFor(3))
		})
	}
}

// A link is inline, as a node is not.
type link struct{ next arc.Ref[link] }

// Each of these keeps a cycle, or what looks like one, held from outside in a way
// that one pass can miss. It calls more before each step.
var evasions = map[string]func(more func() bool){
	"walk round a ring": func(more func() bool) {
		at := arc.New(link{})
		at.Get().next = arc.New(link{at.Retain()})
		for more() {
			arc.Store(&at, at.Get().next)
		}
		arc.Store(&at.Get().next, arc.Ref[link]{})
		at.Release()
	},
	"make and break rings": func(more func() bool) {
		for more() {
			a := arc.New(link{})
			a.Get().next = arc.New(link{a.Retain()})
			arc.Store(&a.Get().next, arc.Ref[link]{})
			a.Release()
		}
	},
	"reverse a pair with no counting": func(more func() bool) {
		head := arc.New(link{arc.New(link{})})
		for more() {
			tail := take(&head.Get().next)
			tail.Get().next, head = head, tail
		}
		head.Release()
	},
	"shift an array that holds its holder": func(more func() bool) {
		n, a := arc.New(node{}), arc.NewArray[arc.Any]()
		a.Append(n.Any())
		for through(n, a.Retain().Any()); more(); {
			a.Set(0, arc.Any{})
			a.Append(n.Any())
			a.Delete(0)
		}
		a.Clear()
		a.Release()
		n.Release()
	},
	"rebuild a map that holds itself": func(more func() bool) {
		m := arc.NewMap[int, arc.Any]()
		for i := 0; more(); i++ {
			m.Put(i, m.Any())
			if i%300 == 0 {
				for k := range m.All() {
					m.Delete(k)
				}
			}
		}
		m.Clear()
		m.Release()
	},
	"pass a channel through itself": func(more func() bool) {
		c := arc.NewChan[arc.Any](4)
		for more() {
			c.Send(c.Any())
			got, _ := c.Recv()
			got.Release()
		}
		c.Release()
	},
}

// take moves a reference out of a field, and is not inlined so that it really does.
//
//go:noinline
func take(field *arc.Ref[link]) (r arc.Ref[link]) {
	r, *field = *field, r
	return r
}

func TestNoFalseCycle(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	snapshots := int64(400)
	if testkit.Soak() {
		snapshots *= 25
	} else if race.Enabled {
		snapshots /= 8
	}
	for name, evade := range evasions {
		t.Run(name, func(t *testing.T) {
			leak.Check(t)
			snapshotsDuring(t, "", func(taken *atomic.Int64) {
				evade(func() bool { return taken.Load() < snapshots })
			})
		})
	}
}

// The buffers are as large as a region, so that freeing one unmaps it.
func TestSnapshotsSurviveUnmapping(t *testing.T) {
	if race.Enabled {
		t.Skip("under -race, buffers are on the Go heap")
	}
	leak.Check(t)
	type wide struct {
		Held arc.Any
		_    [4088]byte
	}
	elements := make([]wide, 64<<20/4096)
	snapshotsDuring(t, "", func(*atomic.Int64) {
		for range 3 {
			a := arc.NewArray[wide]()
			a.Append(elements...)
			a.Release()
			arc.FreeOSMemory()
		}
	})
}
