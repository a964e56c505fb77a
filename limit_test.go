package arc_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"runtime/metrics"
	"sync"
	"testing"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/internal/test/testkit"
	"github.com/arc-for-go/arc/internal/test/testkit/leak"
)

// No goroutine holds more than 1 MiB, so there is always room.
func TestNoRefusalWhileThereIsRoom(t *testing.T) {
	leak.Check(t)
	limitTo(t, 9<<20)
	var all sync.WaitGroup
	for seed := range uint64(8) {
		all.Go(func() {
			random := rand.New(rand.NewPCG(seed, 0))
			for range 100 {
				b, err := arc.TryNewBytes(512<<10 + random.IntN(512<<10))
				if err != nil {
					t.Error(err)
					return
				}
				runtime.Gosched()
				b.Release()
			}
		})
	}
	all.Wait()
}

// pauses counts the times that the world has stopped.
func pauses() (n uint64) {
	samples := []metrics.Sample{{Name: "/sched/pauses/total/other:seconds"}, {Name: "/gc/cycles/forced:gc-cycles"}}
	metrics.Read(samples)
	for _, count := range samples[0].Value.Float64Histogram().Counts {
		n += count
	}
	return n + samples[1].Value.Uint64()
}

func TestCacheRunsAtTheLimit(t *testing.T) {
	for _, size := range []int{200, 3000, 20_000} {
		t.Run(fmt.Sprint(size), func(t *testing.T) {
			leak.Check(t)
			arc.NewBox(0).Close() // so that the collector may own something
			cache := arc.NewMap[int, arc.Bytes]()
			defer cache.Release()
			limitTo(t, 1<<20)
			before, oldest := pauses(), 0
			for key := 0; oldest < 10_000; {
				b, err := arc.TryNewBytes(size)
				if err == nil {
					err = cache.TryPut(key, b)
					b.Release()
				}
				if err == nil {
					key++
					continue
				}
				equal(t, "the error wraps ErrNoMemory", errors.Is(err, arc.ErrNoMemory), true)
				cache.Delete(oldest)
				oldest++
			}
			if cache.Len()*size < 1<<20/3 {
				t.Errorf("only %d entries fit", cache.Len())
			}
			if n := pauses() - before; n > uint64(oldest)/10 {
				t.Errorf("the world stopped %d times for %d refusals", n, oldest)
			}
		})
	}
}

func TestMapOfASteadySizeNeedsNoMemory(t *testing.T) {
	leak.Check(t)
	for _, keys := range []int{1, 4, 100, 1023, 1024} {
		m := arc.NewMap[int, int]()
		for k := range keys {
			m.Put(k, k)
		}
		old := arc.SetMemoryLimit(0)
		for k := keys; k < 5*keys+10; k++ {
			m.Delete(k - keys)
			equal(t, "error", m.TryPut(k, k), nil)
		}
		arc.SetMemoryLimit(old)
		next := 4*keys + 10
		for k, v := range m.All() {
			found, _ := m.Get(k)
			equal(t, "key and values", [...]int{k, v, found}, [...]int{next, next, next})
			next++
		}
		equal(t, "keys", next, 5*keys+10)
		m.Release()
	}
}

//arc:ignore the allocations fail
func TestFormsThatReturnTheError(t *testing.T) {
	leak.Check(t)
	a, m := arc.NewArray[int](), arc.NewMap[int, int]()
	defer arc.New([...]arc.Any{a.Any(), m.Any()}).Release()
	defer arc.SetMemoryLimit(arc.SetMemoryLimit(0))
	var errs [6]error
	_, errs[0] = arc.TryNewString(longText)
	_, errs[1] = arc.TryNewArray[int]()
	_, errs[2] = arc.TryNewMap[int, int]()
	_, errs[3] = arc.TryNewChan[int](1)
	errs[4], errs[5] = a.Reserve(1), m.TryPut(1, 1)
	for i, err := range errs {
		equal(t, fmt.Sprint("error ", i, " wraps ErrNoMemory"), errors.Is(err, arc.ErrNoMemory), true)
	}
	equal(t, "keys", m.Len(), 0)
}

func TestCollectorRunsBeforeMemoryIsOut(t *testing.T) {
	const size = 6 << 20
	for name, allocate := range map[string]func() error{
		"NewBytes":    func() error { arc.NewBytes(size).Release(); return nil },
		"TryNewBytes": func() error { b, err := arc.TryNewBytes(size); b.Release(); return err },
		"Allocate":    func() error { a := arc.NewAllocator(); a.Free(a.Allocate(size)); return nil },
		"Reserve":     func() error { a := arc.NewArray[byte](); defer a.Release(); return a.Reserve(size) },
	} {
		t.Run(name, func(t *testing.T) {
			testkit.Isolated(t, func() {
				b := arc.NewBytes(size)
				arc.NewBox(arc.NewBox(b)) // the inner one is found a cycle after the outer
				b.Release()
				arc.SetMemoryLimit(8 << 20)
				equal(t, "error", allocate(), nil)
			}, "GOGC=off")
		})
	}
}

func TestLimitFromCgroup(t *testing.T) {
	defer arc.SetMemoryLimit(arc.SetMemoryLimit(math.MaxInt64))
	for _, share := range []float64{0, -1, 1.5, math.NaN()} {
		limit, err := arc.SetMemoryLimitFromCgroup(share)
		testkit.Contains(t, fmt.Sprint(err), "must be above 0 and at most 1")
		equal(t, "limit", limit, math.MaxInt64)
	}
	whole, err := arc.SetMemoryLimitFromCgroup(1)
	if err != nil || whole == math.MaxInt64 {
		t.Skip("the process has no control group with a limit: ", err)
	}
	half, err := arc.SetMemoryLimitFromCgroup(0.5)
	equal(t, "error", err, nil)
	equal(t, "limits", [...]int64{half, arc.SetMemoryLimit(-1)}, [...]int64{whole / 2, whole / 2})
}
