package arc_test

import (
	"errors"
	"math"
	"testing"
	"testing/synctest"
	"time"

	"github.com/arc-for-go/arc"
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
