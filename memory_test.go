package arc_test

import (
	"context"
	"errors"
	"math"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"
	"unsafe"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/internal/runtime/race"
	"github.com/arc-for-go/arc/internal/test/testkit"
	"github.com/arc-for-go/arc/internal/test/testkit/leak"
)

// limitTo allows n more bytes than are needed now, until the test ends.
func limitTo(t *testing.T, n uint64) (limit uint64) {
	arc.FreeOSMemory()
	limit = arc.ReadStats().MappedBytes + n
	old := arc.SetMemoryLimit(int64(limit))
	t.Cleanup(func() { arc.SetMemoryLimit(old) })
	return limit
}

// exhaust calls f until it panics, which must be with ErrNoMemory, and returns
// the number of calls that succeeded.
func exhaust(t *testing.T, f func()) (n int) {
	t.Helper()
	v := testkit.Recover(func() {
		for ; n < 1<<24; n++ {
			f()
		}
	})
	if err, _ := v.(error); !errors.Is(err, arc.ErrNoMemory) {
		t.Fatalf("after %d calls the panic is %v, want ErrNoMemory", n, v)
	}
	return n
}

func TestSetMemoryLimitReturnsThePreviousLimit(t *testing.T) {
	equal(t, "initial limit", arc.SetMemoryLimit(1<<40), math.MaxInt64)
	equal(t, "limit", arc.SetMemoryLimit(-1), 1<<40)
	equal(t, "limit after a query", arc.SetMemoryLimit(math.MaxInt64), 1<<40)
}

func TestProgramGoesOnAtTheLimit(t *testing.T) {
	eachKind(t, func(t *testing.T, create func() arc.Any) {
		limit := limitTo(t, 256<<10)
		for range 2 {
			var all []arc.Any
			if n := exhaust(t, func() { all = append(all, create()) }); n == 0 {
				t.Error("no object fitted")
			}
			if mapped := arc.ReadStats().MappedBytes; mapped > limit {
				t.Errorf("%d bytes are mapped, above the limit of %d", mapped, limit)
			}
			for _, a := range all {
				a.Release()
			}
		}
	})
}

func TestFreeMemoryOfOneSizeServesAnother(t *testing.T) {
	leak.Check(t)
	limitTo(t, 4<<20)
	for _, size := range []int{1000, 1 << 20, 8 << 10, 3 << 20, 64} {
		var all []arc.Bytes
		if n := exhaust(t, func() { all = append(all, arc.NewBytes(size)) }); n*size < 2<<20 {
			t.Errorf("only %d buffers of %d bytes fitted", n, size)
		}
		for _, b := range all {
			b.Release()
		}
	}
}

//arc:ignore the allocations fail
func TestFailedTryNewReleasesItsArgument(t *testing.T) {
	type big struct {
		p probeRef
		_ [100 << 10]byte
	}
	m := newMorgue(t)
	v, kept := big{p: m.probe("p")}, arc.CopyBytes([]byte("kept"))
	defer kept.Release()
	defer arc.SetMemoryLimit(arc.SetMemoryLimit(0))
	r, err := arc.TryNew(v)
	equal(t, "TryNew fails", r.IsNil() && errors.Is(err, arc.ErrNoMemory), true)
	m.expect("p")
	b, err := arc.TryNewBytes(1)
	equal(t, "TryNewBytes fails", b.IsNil() && errors.Is(err, arc.ErrNoMemory), true)
	exhaust(t, func() { kept.Slice(0, 1) })
	equal(t, "contents", string(kept.Data()), "kept")
	equal(t, "count", kept.RetainCount(), 1)
}

//arc:ignore the allocations fail
func TestContainersLoseNothingAtTheLimit(t *testing.T) {
	leak.Check(t)
	r, a, m := arc.New(0), arc.NewArray[arc.Ref[int]](), arc.NewMap[int, arc.Ref[int]]()
	defer arc.New([...]arc.Any{r.Any(), a.Any(), m.Any()}).Release()
	limitTo(t, 1<<20)
	puts := exhaust(t, func() { m.Put(m.Len(), r) })
	appends := exhaust(t, func() { a.Append(r) })
	exhaust(t, func() { a.Clone() })
	exhaust(t, func() { m.Clone() })
	equal(t, "lengths", [...]int{a.Len(), m.Len()}, [...]int{appends, puts})
	equal(t, "count", r.RetainCount(), uint64(1+appends+puts))
	arc.SetMemoryLimit(0)
	for i := range puts {
		m.Delete(i)
	}
	equal(t, "count after deletions with no memory", r.RetainCount(), uint64(1+appends))
}

// burst touches and then frees about 64 MiB, in small objects and large buffers.
// It calls atPeak in between.
func burst(atPeak func()) {
	all := arc.NewArray[arc.Any]()
	defer all.Release()
	for i := range 32 << 10 {
		a := arc.New([1000]byte{1}).Any()
		if i%1024 == 0 {
			a.Release()
			a = arc.CopyBytes(make([]byte, 1<<20)).Any()
		}
		all.Append(a)
		a.Release()
	}
	atPeak()
}

func TestPagesGoBackInTheBackground(t *testing.T) {
	testkit.Isolated(t, func() {
		// The first free in the process is in a bubble, whose clock must not
		// capture the timer.
		synctest.Test(t, func(t *testing.T) {
			burst(func() { time.Sleep(time.Hour) })
			equal(t, "live objects", arc.ReadStats().LiveObjects, 0)
		})
		burst(func() { equal(t, "a burst is mapped", arc.ReadStats().MappedBytes > 60<<20, true) })
		testkit.Eventually(t, "the pages to go back", func() bool { return arc.ReadStats().MappedBytes == 0 })
	})
}

func TestSmallValuesTakeLittle(t *testing.T) {
	leak.Check(t)
	for want, create := range map[uint64]func() arc.Any{
		32:   func() arc.Any { return arc.NewString("twenty bytes of text").Any() },
		64:   func() arc.Any { return arc.NewBytes(16).Any() },
		128:  func() arc.Any { return arc.NewBytes(100).Any() },
		4400: func() arc.Any { return arc.NewBytes(4097).Any() },
	} {
		before := arc.ReadStats().LiveBytes
		a := create()
		equal(t, "bytes", arc.ReadStats().LiveBytes-before, want)
		a.Release()
	}
}

// Every length up to past the largest that is kept in a slot, with neighbours on both sides.
func TestShortContentsKeepToTheirSlots(t *testing.T) {
	inEachMode(t, func(t *testing.T) {
		for n := range 1100 {
			var all [3]struct {
				b arc.Bytes
				s arc.String
			}
			text := func(i int) string { return strings.Repeat(string([]byte{0xf0 + byte(i)}), n) }
			for i := range all {
				all[i].b, all[i].s = arc.CopyBytes([]byte(text(i))), arc.NewString(text(i))
			}
			for i, v := range all {
				equal(t, "intact", string(v.b.Data()) == text(i) && v.s.View() == text(i), true)
				equal(t, "misalignment", uintptr(unsafe.Pointer(unsafe.SliceData(v.b.Data())))%64, 0)
			}
			arc.New(all).Release()
		}
	})
}

//arc:ignore the stale handles are the point
func TestPagesAmongSurvivorsGoBack(t *testing.T) {
	testkit.Isolated(t, func() {
		all := make([]arc.Bytes, 20_000)
		for i := range all {
			all[i] = arc.NewBytes(496)
			all[i].Data()[495] = 1
		}
		full := arc.ReadStats().MappedBytes
		for i, b := range all {
			if i%100 != 0 {
				b.Release()
			}
		}
		equal(t, "most is fragmented", arc.ReadStats().FragmentedBytes > full*9/10, true)
		testkit.Eventually(t, "the pages to go back", func() bool { return arc.ReadStats().MappedBytes < full/8 })
		for round := range 2 { // before and after the memory is used again
			for i, b := range all {
				if i%100 == 0 {
					equal(t, "a survivor's last byte", b.Data()[495], 1)
				} else if i%7 == 0 {
					panics(t, "use after free", func() { b.Data() })
				}
			}
			for i := 0; round == 0 && i < len(all); i++ {
				defer arc.NewBytes(496).Release()
			}
		}
	})
}

// What one size has freed does not stay while the heap grows for another.
func TestGrowthGivesBackWhatIsFree(t *testing.T) {
	if race.Enabled {
		t.Skip("it would take as much of the Go heap")
	}
	testkit.Isolated(t, func() {
		synctest.Test(t, func(t *testing.T) { // where nothing goes back in the background
			const phase = 64 << 20
			for _, size := range []int{1000, 100_000, 900, 3000} {
				all := make([]arc.Bytes, phase/size)
				for i := range all {
					all[i] = arc.NewBytes(size)
				}
				for i, b := range all {
					if size > 1000 || i%64 != 0 {
						b.Release()
					}
				}
			}
			if peak := arc.ReadStats().PeakMappedBytes; peak > phase*5/2 {
				t.Errorf("%d MiB were mapped at once", peak>>20)
			}
		})
	})
}

func TestStatsCountSideTables(t *testing.T) {
	testkit.Isolated(t, func() {
		const n = 200_000
		all := make([]arc.Ref[int], n)
		for i := range all {
			all[i] = arc.New(i)
		}
		goHeap := func() float64 {
			var m runtime.MemStats
			runtime.GC()
			runtime.ReadMemStats(&m)
			return float64(m.HeapAlloc)
		}
		before := goHeap()
		for _, r := range all {
			arc.MakeWeak(r)
		}
		grown, counted := goHeap()-before, arc.ReadStats().SideTableBytes
		if math.Abs(float64(counted)/grown-1) > 0.1 {
			t.Errorf("SideTableBytes is %d, and the Go heap grew by %.0f", counted, grown)
		}
		for _, r := range all {
			r.Release()
		}
		equal(t, "most has gone", arc.ReadStats().SideTableBytes < counted/10, true)
	})
}

func TestDeadlockIsStillReported(t *testing.T) {
	if testing.Short() {
		t.Skip("builds a program")
	}
	program := filepath.Join(t.TempDir(), "deadlock.exe")
	t.Setenv("CGO_ENABLED", "0") // with cgo, Go never reports one
	output, status := testkit.Go(t, "build", "-o", program, "./testdata/deadlock")
	equal(t, "exit status, with "+output, status, 0)
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	for _, size := range append(slices.Repeat([]string{"0"}, 10), "1000000") {
		output, _ := exec.CommandContext(ctx, program, size).CombinedOutput()
		testkit.Contains(t, string(output), "all goroutines are asleep")
	}
}
