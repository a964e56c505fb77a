// Package stress holds concurrent workloads, for tests to run under each of the
// runtime's modes. Each checks its own results, and leaves no object behind.
package stress

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"runtime/debug"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/internal/runtime/race"
	"github.com/arc-for-go/arc/internal/test/testkit"
)

// A Workload is one way to stress the runtime. Some change GOMAXPROCS or GOGC
// while they run.
type Workload struct {
	Name string
	// N is the number of operations in a full run.
	N   int
	Run func(t testing.TB, n int)
}

// Workloads lists every workload.
var Workloads = []Workload{
	{"atomic_stores", 1_000_000, atomicStores},
	{"locked_stores", 200_000, lockedStores},
	{"many_holders", 600_000, manyHolders},
	{"spills_and_borrows", 3_000_000, spillsAndBorrows},
	{"changing_GOMAXPROCS", 400_000, changingProcs},
	{"eager_collector", 100_000, eagerCollector},
}

const workers = 8

// parallel calls step n times in all, from several goroutines that each have a
// seeded source. It stops early if t fails.
func parallel(t testing.TB, n int, step func(i int, random *rand.Rand)) {
	var all sync.WaitGroup
	for worker := range workers {
		all.Go(func() {
			random := rand.New(rand.NewPCG(1, uint64(worker)))
			for i := worker; i < n; i += workers {
				if step(i, random); i%1024 < workers && t.Failed() {
					return
				}
			}
		})
	}
	all.Wait()
}

// longString returns a string that is too long to be tagged, and that says the
// same thing twice, so that damage shows.
func longString(i int) string { return fmt.Sprintf("value %[1]d;value %[1]d;", i) }

func checkString(t testing.TB, s string) {
	if !strings.HasPrefix(s, "value ") || s[:len(s)/2] != s[len(s)/2:] {
		t.Errorf("a string was damaged: %q", s)
	}
}

// storesAndLoads assigns long strings to one property from many goroutines.
func storesAndLoads(t testing.TB, n int, store func(arc.String), load func() arc.String) {
	parallel(t, n, func(i int, _ *rand.Rand) {
		s := arc.NewString(longString(i))
		store(s)
		s.Release()
		s = load()
		checkString(t, s.String())
		s.Release()
	})
	store(arc.String{})
}

func atomicStores(t testing.TB, n int) {
	var property arc.Atomic[arc.String]
	storesAndLoads(t, n, property.Store, property.Load)
}

func lockedStores(t testing.TB, n int) {
	var (
		mu       sync.Mutex
		property arc.String
	)
	storesAndLoads(t, n, func(s arc.String) {
		mu.Lock()
		defer mu.Unlock()
		arc.Store(&property, s)
	}, func() arc.String {
		mu.Lock()
		defer mu.Unlock()
		return property.Retain()
	})
}

// A mortal counts its deallocations.
type mortal struct{ deaths *atomic.Int32 }

func (m *mortal) Dealloc() { m.deaths.Add(1) }

// manyHolders has n goroutines hold a reference to one object at once.
func manyHolders(t testing.TB, n int) {
	each := 1
	if race.Enabled { // a goroutine costs the detector hundreds of kilobytes
		each = 1000
	}
	var (
		deaths     atomic.Int32
		held, done sync.WaitGroup
		letGo      = make(chan struct{})
	)
	r := arc.New(mortal{&deaths})
	// Scanning this many stacks again and again would be most of the work.
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	held.Add(n / each)
	for range n / each {
		done.Go(func() {
			for range each {
				r.Retain()
			}
			held.Done()
			<-letGo
			for range each {
				r.Release()
			}
		})
	}
	held.Wait()
	count := r.RetainCount()
	r.Release()
	close(letGo)
	done.Wait()
	testkit.Equal(t, "count while all held it", count, uint64(1+n/each*each))
	testkit.Equal(t, "Deallocs", deaths.Load(), 1)
}

// spillsAndBorrows swings one count far beyond what a header holds, and back,
// from goroutines that are out of step.
//
//arc:ignore its loops retain and release the same number of times
func spillsAndBorrows(t testing.TB, n int) {
	const swing = 500_000
	var deaths atomic.Int32
	r := arc.New(mortal{&deaths})
	weak := arc.MakeWeak(r)
	parallel(t, max(2, n/swing), func(int, *rand.Rand) {
		for i := range swing {
			if i%16 != 0 {
				r.Retain()
			} else if weak.Load() != r {
				t.Error("a weak load of a live object failed")
				r.Retain()
			}
		}
		for range swing {
			r.Release()
		}
	})
	testkit.Equal(t, "count", r.RetainCount(), 1)
	r.Release()
	testkit.Equal(t, "Deallocs", deaths.Load(), 1)
}

// changingProcs churns while Ps and their caches come and go.
func changingProcs(t testing.TB, n int) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	churn(t, n, func(i int, random *rand.Rand) {
		switch i % 5000 {
		case 0:
			runtime.GOMAXPROCS(1 + random.IntN(12))
		case 2501:
			arc.FreeOSMemory()
		}
	})
}

// eagerCollector churns with GOGC=1, so that the Go memory of any payload that
// the collector could not see would soon be reused.
func eagerCollector(t testing.TB, n int) {
	defer debug.SetGCPercent(debug.SetGCPercent(1))
	churn(t, n, func(int, *rand.Rand) {})
}
