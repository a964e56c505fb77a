package arc_test

import (
	"testing"

	"github.com/arc-for-go/arc"
)

func TestAtomicOwnsItsValue(t *testing.T) {
	m := newMorgue(t)
	var slot arc.Atomic[probeRef]
	equal(t, "Load of the zero Atomic", slot.Load(), probeRef{})
	m.give(slot.Store, "a")
	a := slot.Load()
	equal(t, "count after Load", a.RetainCount(), 2)
	a.Release()
	//arc:ignore the slot keeps the value alive after its release
	slot.Store(a)
	m.expect("")

	m.give(func(b probeRef) {
		equal(t, "CompareAndSwap of another value", slot.CompareAndSwap(b, b), false)
		equal(t, "count after a failure", b.RetainCount(), 1)
		equal(t, "CompareAndSwap", slot.CompareAndSwap(a, b), true)
	}, "b")
	m.expect("a")

	b := slot.Swap(probeRef{})
	m.expect("")
	b.Release()
	m.expect("b")
}

func TestLoadOfAnOverReleasedValuePanics(t *testing.T) {
	m := newMorgue(t)
	var slot arc.Atomic[probeRef]
	m.give(func(p probeRef) { slot.Store(p); p.Release() }, "p") //arc:ignore the fault under test
	//arc:ignore the call panics, and so returns nothing to release
	panics(t, "use after free", func() { slot.Load() })
}
