package arc_test

import (
	"runtime"
	"testing"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/internal/testkit"
	"github.com/arc-for-go/arc/internal/testkit/leak"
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
