package arc_test

import (
	"runtime"
	"testing"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/internal/test/testkit/leak"
)

func TestWeakLoadGivesAReferenceOrNil(t *testing.T) {
	eachKind(t, func(t *testing.T, create func() arc.Any) {
		a := create()
		w := arc.MakeWeak(a)
		equal(t, "count after MakeWeak", a.RetainCount(), 1)
		equal(t, "second Weak", arc.MakeWeak(a), w)
		equal(t, "Load", w.Load(), a)
		equal(t, "count after Load", a.RetainCount(), 2)
		a.Release()

		inside := arc.New(w)
		defer inside.Release()
		a.Release()
		equal(t, "Load after the last release", w.Load(), arc.Any{})
		equal(t, "Load of a copy in an object", inside.Get().Load(), arc.Any{})
	})
}

func TestWeakIsNilOnceDeallocationBegins(t *testing.T) {
	m := newMorgue(t)
	var (
		p           probeRef
		early, late arc.Weak[probeRef]
	)
	p = m.probe("p", func() {
		defer p.Retain().Release() // which does not bring it back
		late = arc.MakeWeak(p)
		equal(t, "Load in Dealloc", early.Load(), probeRef{})
		equal(t, "Weak made in Dealloc", late, arc.Weak[probeRef]{})
	})
	early = arc.MakeWeak(p)
	p.Release()
	m.expect("p")
}

func TestWeakOfNilAndTagged(t *testing.T) {
	equal(t, "Load of the zero Weak", arc.Weak[arc.Any]{}.Load(), arc.Any{})
	equal(t, "Weak of nil", arc.MakeWeak(arc.Any{}), arc.Weak[arc.Any]{})
	needTagged(t)
	n := arc.NewInt(7)
	w := arc.MakeWeak(n)
	n.Release()
	equal(t, "Load of a tagged value", w.Load(), n)
}

func TestWeakStaysNilWhenTheGenerationComesRound(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1)) // so that one slot is used throughout
	leak.Check(t)
	first := arc.New(0)
	w := arc.MakeWeak(first)
	first.Release()
	cameRound := false
	for range 1<<17 + 10 {
		r := arc.New(0)
		cameRound = cameRound || r == first
		//arc:ignore the load is of nil
		if arc.MakeWeak(r) == w || !w.Load().IsNil() {
			t.Fatal("the Weak names a later object")
		}
		r.Release()
	}
	if !cameRound {
		t.Skip("the slot was not reused 65,536 times")
	}
}

func TestAliveTakesNoReference(t *testing.T) {
	m := newMorgue(t)
	var w arc.Weak[probeRef]
	equal(t, "nil is alive", w.Alive(), false)
	p := m.probe("p", func() { equal(t, "alive in Dealloc", w.Alive(), false) })
	w = arc.MakeWeak(p)
	equal(t, "alive", w.Alive() && p.RetainCount() == 1, true)
	p.Release()
	m.expect("p")
	m.give(func(next probeRef) { equal(t, "alive once reused", w.Alive() || !arc.MakeWeak(next).Alive(), false) }, "next")
	needTagged(t)
	//arc:ignore a tagged value has no count
	equal(t, "a tagged value is alive", arc.MakeWeak(arc.NewInt(1)).Alive(), true)
}
