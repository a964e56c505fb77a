package arc_test

import (
	"runtime"
	"testing"
	"unsafe"
	"weak"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/internal/test/testkit/leak"
)

func TestCountStartsAtOne(t *testing.T) {
	eachKind(t, func(t *testing.T, create func() arc.Any) {
		a := create()
		equal(t, "new count", a.RetainCount(), 1)
		equal(t, "Retain", a.Retain(), a)
		equal(t, "count after Retain", a.RetainCount(), 2)
		a.Release()
		equal(t, "count after Release", a.RetainCount(), 1)
		a.Release()
	})
}

func holds[T comparable](t *testing.T, v T) {
	t.Helper()
	// Enough to meet both the path that refills the cache and the one that does not.
	var refs [5]arc.Ref[T]
	for i := range refs {
		refs[i] = arc.New(v)
	}
	for _, r := range refs {
		if *r.Get() != v || uintptr(unsafe.Pointer(r.Get()))%unsafe.Alignof(v) != 0 {
			t.Errorf("an object of %d bytes lost its value or its alignment", unsafe.Sizeof(v))
		}
		r.Release()
	}
}

func TestRefHoldsAnyType(t *testing.T) {
	leak.Check(t)
	holds(t, struct{}{})
	holds(t, byte(7))
	holds(t, complex(1, 2))
	holds(t, "text")
	holds[any](t, &t)
	holds(t, [8184]byte{0: 1, 8183: 2}) // the most that follows a header
	holds(t, [8185]byte{0: 1, 8184: 2})
	holds(t, [3 << 20]byte{0: 1, 3<<20 - 1: 2})
	holds(t, [1 << 16]string{0: "a", 1<<16 - 1: "z"})
}

func TestCollectorSeesGoPointersUntilTheLastRelease(t *testing.T) {
	leak.Check(t)
	r := arc.New(&[100]int{99: 7})
	w := weak.Make(*r.Get())
	runtime.GC()
	equal(t, "collected while held", w.Value() == nil, false)
	equal(t, "value", (*r.Get())[99], 7)
	r.Release()
	runtime.GC()
	equal(t, "collected once released", w.Value() == nil, true)
}

func TestObjectsStayOffTheGoHeap(t *testing.T) {
	type node struct{ left, right arc.Any }
	leak.Check(t)
	noGoAllocs(t, func() {
		arc.New([7]uint64{1}).Release()
		b := arc.NewBytes(2000)
		arc.New(node{b.Slice(1, 2).Any(), arc.NewFloat(0.5).Any()}).Release()
		b.Release()
		arc.New(node{arc.NewBytes(10).Any(), arc.NewString(longText).Any()}).Release()
	})
}

func TestStatsCountObjectsAndBytes(t *testing.T) {
	leak.Check(t)
	before := arc.ReadStats()
	r, b := arc.New([7]uint64{}), arc.NewBytes(1<<20)
	during := arc.ReadStats()
	equal(t, "LiveObjects", during.LiveObjects-before.LiveObjects, 2)
	equal(t, "Allocs", during.Allocs-before.Allocs, 2)
	if n := during.LiveBytes - before.LiveBytes; n < 1<<20+64 || n > 1<<20+256 {
		t.Errorf("LiveBytes grew by %d", n)
	}
	if during.LiveBytes > during.MappedBytes || during.MappedBytes > during.PeakMappedBytes {
		t.Errorf("the figures are out of order: %+v", during)
	}
	r.Release()
	b.Release()
	equal(t, "Frees", arc.ReadStats().Frees-before.Frees, 2)
}
