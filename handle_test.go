package arc_test

import (
	"testing"
	"unsafe"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/internal/test/testkit"
	"github.com/arc-for-go/arc/internal/test/testkit/leak"
)

type retainer[H any] interface {
	arc.Handle
	Retain() H
}

// checkHandle checks the methods that every handle has, and that As accepts
// just one kind of object for H.
func checkHandle[H retainer[H]](t *testing.T, kind string) {
	t.Run(kind, func(t *testing.T) {
		leak.Check(t)
		var zero H
		equal(t, "size", unsafe.Sizeof(zero), 8)
		equal(t, "IsNil of the zero handle", zero.IsNil(), true)
		equal(t, "Retain of nil", zero.Retain(), zero)
		equal(t, "count of nil", zero.RetainCount(), 0)
		zero.Release()
		_, ok := arc.As[H](zero.Any())
		equal(t, "As of nil", ok, false)

		for name, create := range kinds {
			a := create()
			h, ok := arc.As[H](a)
			equal(t, "As of "+name, ok, name == kind || kind == "Any")
			equal(t, "IsNil", h.IsNil(), !ok)
			if ok {
				equal(t, "Any", h.Any(), a)
				equal(t, "count after As and Any", h.RetainCount(), 1)
				//arc:ignore the next line releases it, by its other name
				equal(t, "count after Retain", h.Retain().RetainCount(), 2)
				h.Release()
			}
			a.Release()
		}
	})
}

func TestEveryHandleHasTheSameMethods(t *testing.T) {
	checkHandle[arc.Any](t, "Any")
	checkHandle[arc.Ref[int]](t, "inline")
	checkHandle[arc.Ref[string]](t, "pointerful")
	checkHandle[arc.Ref[uint]](t, "never made")
	checkHandle[arc.Bytes](t, "Bytes")
	checkHandle[arc.String](t, "String")
	checkHandle[arc.Number](t, "Number")
	checkHandle[arc.Date](t, "Date")
	checkHandle[arc.Array[int]](t, "Array")
	checkHandle[arc.Map[int, int]](t, "Map")
	checkHandle[arc.Chan[int]](t, "Chan")
}

func TestStoreRetainsThenStoresThenReleases(t *testing.T) {
	m := newMorgue(t)
	var slot, next probeRef
	slot = m.probe("old", func() {
		equal(t, "slot, seen from the old value's Dealloc", slot, next)
		equal(t, "count of the new value", next.RetainCount(), 2)
	})
	arc.Store(&slot, slot)
	m.expect("")

	next = m.probe("new")
	arc.Store(&slot, next)
	m.expect("old")
	next.Release()
	arc.Store(&slot, probeRef{})
	m.expect("new")
}

func TestWhatOnlyLooksLikeAHandleIsRefused(t *testing.T) {
	type (
		wider struct {
			arc.Ref[int]
			n int
		}
		pointer struct{ *arc.Ref[int] }
		wrapper struct{ arc.Ref[int] }
	)
	leak.Check(t)
	r := arc.New(1)
	defer r.Release()
	for _, f := range []func(){
		func() { arc.Bridge(&r) },
		func() { arc.Bridge(wider{r, 1}) },
		func() { arc.As[pointer](arc.Any{}) },
		func() { arc.MakeWeak(pointer{&r}) },
		func() { arc.Store(new(pointer), pointer{&r}) },
	} {
		panics(t, "is not a handle", f)
	}
	equal(t, "a struct that is only a handle", arc.Bridge(wrapper{r}), arc.Bridge(r))
}

func TestTagArcStopsTheProgramAtStartUp(t *testing.T) {
	output, status := testkit.Go(t, "run", "-tags=arc", "./testdata/hello")
	testkit.Contains(t, output, "built with -tags arc", "arcgo generate", "exit status 2")
	equal(t, "status of go run", status, 1)
}
