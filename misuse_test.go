package arc_test

import (
	"errors"
	"math"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/internal/runtime/race"
	"github.com/arc-for-go/arc/internal/test/testkit"
	"github.com/arc-for-go/arc/internal/test/testkit/leak"
)

// accessors returns a use of the payload of each type of handle.
//
//arc:ignore the calls panic, and so return nothing to release
func accessors(r arc.Ref[int], b arc.Bytes, s arc.String, n arc.Number, d arc.Date, a arc.Array[int], m arc.Map[int, int], c arc.Chan[int]) []func() {
	return []func(){
		func() { r.Get() },
		func() { b.Data() }, func() { b.Len() }, func() { b.Slice(0, 0) },
		func() { _ = s.String() }, func() { s.Len() },
		func() { n.Int() }, func() { d.Time() },
		func() { a.Len() }, func() { a.Append(1) }, func() { a.Clone() },
		func() { m.Get(1) }, func() { m.Put(1, 1) }, func() { m.Clone() },
		func() { c.Send(1) }, func() { c.Recv() }, c.Close,
		func() { arc.NewKey[arc.Any](arc.PolicyRetain).Get(r.Any()) },
		func() { arc.NewKey[arc.Any](arc.PolicyRetain).Set(r.Any(), arc.Any{}) },
		func() { arc.RemoveAssociated(r.Any()) },
	}
}

func TestUseOfNil(t *testing.T) {
	leak.Check(t)
	for _, f := range accessors(arc.Ref[int]{}, arc.Bytes{}, arc.String{}, arc.Number{}, arc.Date{}, arc.Array[int]{}, arc.Map[int, int]{}, arc.Chan[int]{}) {
		if _, ok := panics(t, "nil handle", f).(error); !ok {
			t.Error("the panic is not an error")
		}
	}
}

func freed[H arc.Handle](h H) H {
	h.Release()
	return h
}

func TestUseAfterFree(t *testing.T) {
	leak.Check(t)
	for _, f := range accessors(freed(arc.New(1)), freed(arc.NewBytes(1)), freed(arc.NewString(longText)), freed(arc.NewFloat(0.5)),
		freed(arc.NewDate(yearOne)), freed(arc.NewArray[int]()), freed(arc.NewMap[int, int]()), freed(arc.NewChan[int](1))) {
		panics(t, "use after free", f)
	}
}

func TestPanicNamesTheType(t *testing.T) {
	r := freed(arc.New([3]int8{}))
	panics(t, "use after free: use of arc.Ref[[3]int8] at 0x", func() { r.Get() })
	panics(t, "over-release: release of arc.Ref[[3]int8] at 0x", r.Release)
}

// checkStale tries all that can be done to a stale handle of any type.
func checkStale(t *testing.T, stale arc.Any) {
	t.Helper()
	owner := arc.New(0)
	defer owner.Release()
	array := arc.NewArray[arc.Any]()
	defer array.Release()
	for _, f := range []func(){
		func() { stale.Retain() },
		func() { stale.RetainCount() },
		func() { arc.As[arc.Bytes](stale) },
		func() { arc.Store(new(arc.Any), stale) },
		func() { arc.MakeWeak(stale) },
		func() { arc.Bridge(stale) },
		func() { arc.BridgeRetained(stale) },
		func() { arc.NewBox(stale) },
		func() { new(arc.Atomic[arc.Any]).Store(stale) },
		func() { array.Append(owner.Any(), stale) },
		func() { arc.WithPool(func(p *arc.Pool) { arc.Autorelease(p, stale) }) },
	} {
		panics(t, "use after free", f)
	}
	for policy := range arc.PolicyWeak + 1 {
		panics(t, "use after free", func() { arc.NewKey[arc.Any](policy).Set(owner.Any(), stale) })
		panics(t, "use after free", func() { arc.NewKey[arc.Any](policy).Set(stale, owner.Any()) })
	}
	panics(t, "over-release", stale.Release)
	equal(t, "count of a bystander", owner.RetainCount(), 1)
}

// address returns where the header of a is.
func address(a arc.Raw) uintptr { return uintptr(a) >> 15 &^ 7 }

// reuseSlot makes objects until one has the slot that the freed object had.
func reuseSlot(t *testing.T, old arc.Raw, create func() arc.Any) arc.Any {
	for range 1 << 20 {
		a := create()
		if address(arc.Bridge(a)) == address(old) {
			return a
		}
		defer a.Release()
	}
	t.Fatal("the slot was never reused")
	return arc.Any{}
}

func TestStaleHandleHarmsNoOtherObject(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1)) // so that the slot is in our cache
	eachKind(t, func(t *testing.T, create func() arc.Any) {
		stale := create()
		raw := arc.Bridge(stale)
		stale.Release()
		checkStale(t, stale)
		for _, between := range []func(){func() {}, arc.FreeOSMemory} {
			between()
			checkStale(t, stale)
			next := reuseSlot(t, raw, create)
			checkStale(t, stale)
			equal(t, "count of the slot's next object", next.RetainCount(), 1)
			next.Release()
		}
	})
}

func TestStaleHandlesOutliveTheirPages(t *testing.T) {
	leak.Check(t)
	var stale []arc.Ref[[500]byte]
	for range 4 {
		refs := make([]arc.Ref[[500]byte], 1000)
		for i := range refs {
			refs[i] = arc.New([500]byte{})
		}
		for _, r := range stale {
			panics(t, "use after free", func() { r.Get() })
		}
		for _, r := range refs {
			stale = append(stale, freed(r))
		}
		arc.FreeOSMemory()
		for _, r := range stale {
			panics(t, "use after free", func() { r.Get() })
			panics(t, "over-release", r.Release)
		}
	}
}

func TestOverReleaseInDealloc(t *testing.T) {
	m := newMorgue(t)
	var p probeRef
	p = m.probe("p", func() { p.Release() })
	panics(t, "which is being deallocated", p.Release)
	m.expect("p")
}

func TestRacingDoubleReleasePanicsOnce(t *testing.T) {
	if race.Enabled {
		t.Skip("the detector rightly reports the second release")
	}
	leak.Check(t)
	for i := range 20000 {
		var deallocs, refusals atomic.Int32
		a := arc.New(i).Any()
		if i%2 == 0 {
			a.Release()
			a = arc.New(probe{dealloc: func() { deallocs.Add(1) }}).Any()
		}
		var racers sync.WaitGroup
		for range 2 {
			racers.Go(func() {
				if testkit.Recover(a.Release) != nil {
					refusals.Add(1)
				}
			})
		}
		racers.Wait()
		equal(t, "panics", refusals.Load(), 1)
		equal(t, "Deallocs", int(deallocs.Load()), 1-i%2)
	}
}

//arc:ignore the allocations fail
func TestBadSizes(t *testing.T) {
	leak.Check(t)
	panics(t, "negative size -1", func() { arc.NewBytes(-1) })
	panics(t, "negative size", func() { _, _ = arc.TryNewBytes(math.MinInt) })
	panics(t, "negative size -1", func() { arc.NewChan[int](-1) })
	for _, n := range []int{1<<46 + 1, 1 << 62, math.MaxInt} {
		b, err := arc.TryNewBytes(n)
		equal(t, "TryNewBytes fails", b.IsNil() && errors.Is(err, arc.ErrNoMemory), true)
		for _, f := range []func(){func() { arc.NewBytes(n) }, func() { arc.NewChan[int](n) }} {
			equal(t, "is ErrNoMemory", errors.Is(panics(t, "too large", f).(error), arc.ErrNoMemory), true)
		}
	}
	panics(t, "unknown Policy 4", func() { arc.NewKey[arc.Any](4) })
}
