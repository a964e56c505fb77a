//go:build arcsched

package object

import (
	"fmt"
	"maps"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/arc-for-go/arc/internal/runtime/alloc"
	"github.com/arc-for-go/arc/internal/runtime/sidetable"
	"github.com/arc-for-go/arc/internal/test/explore"
	"github.com/arc-for-go/arc/internal/test/testkit"
)

// A world is one run of a case: its objects, and what its threads saw.
type world struct {
	*isa
	threads  []func()
	finally  func() // runs after the threads, and releases what is left
	outcome  string
	objects  []Handle
	spares   []Handle
	deallocs map[Handle]int
}

// An exploration is a case, and every outcome that some schedule must reach.
type exploration struct {
	name       string
	packedOnly bool
	outcomes   []string
	build      func(w *world)
}

func require(ok bool, format string, args ...any) {
	if !ok {
		panic(fmt.Sprintf(format, args...))
	}
}

func (w *world) run(threads ...func()) { w.threads = threads }

// add makes an object that must be freed by the end of the run. It shares its
// locks with no other, whatever addresses this run gets, so that runs replay.
func (w *world) add(create func() Handle, references int) Handle {
	for {
		h := create()
		if slices.ContainsFunc(w.objects, func(o Handle) bool { return sidetable.Index(o) == sidetable.Index(h) }) {
			w.spares = append(w.spares, h)
			continue
		}
		for range references - 1 {
			Retain(h)
		}
		w.objects = append(w.objects, h)
		return h
	}
}

// counted makes an object whose Dealloc must run exactly once.
func (w *world) counted() (h Handle) {
	h = w.noted(func() { w.deallocs[h]++ })
	w.deallocs[h] = 0
	return h
}

// parent makes an inert object, whose child is not.
func (w *world) parent() Handle { return w.holder(w.add(w.counted, 1)) }

// use checks, after letting other threads run, that the caller's reference
// has kept h alive, and then releases it.
func (w *world) use(h Handle) {
	explore.Step(func() {
		require(Lookup(h) != nil && w.deallocs[h] == 0, "got a reference to an object that died")
	})
	Release(h)
}

// reuse gives the slot of old, if it is free by now, to a new object. The
// allocator's cache returns the slot that was freed last.
func (w *world) reuse(old Handle, create func() Handle) (h Handle) {
	explore.Step(func() {
		if w := old.Cell().Load(); w.IsFree() && isNextOut(classAt(w).slot, old.Addr()) {
			h = create()
			require(h.Addr() == old.Addr(), "the slot was not reused")
		}
	})
	return h
}

// isNextOut reports whether a slot has got as far as the cache, which can be a few
// steps after its header says that it is free.
func isNextOut(c alloc.Class, slot uintptr) bool {
	next, _, err := alloc.Alloc(c)
	require(err == nil, "%v", err)
	alloc.Free(c, next)
	return next == slot
}

// wrap is like reuse, but the new object has the generation of the old.
func (w *world) wrap(old Handle, create func() Handle) Handle {
	return w.reuse(old, func() Handle {
		rewind(old)
		return create()
	})
}

// check verifies that nothing is left of the run.
func (w *world) check() {
	if w.finally != nil {
		w.finally()
	}
	for _, h := range w.spares {
		Release(h)
	}
	for _, h := range w.objects {
		require(h.Cell().Load().IsFree(), "an object leaked")
		require(sideCount(h) == 0, "a side count leaked")
		s := lockStripe(h)
		_, associated := s.owners.Get(h)
		s.Unlock()
		require(!associated, "an association leaked")
	}
	for _, n := range w.deallocs {
		require(n == 1, "Dealloc ran %d times", n)
	}
}

// fails reports whether f panicked, which it may do only with the given cause.
func fails(cause string, f func()) bool {
	v := testkit.Recover(f)
	require(v == nil || strings.Contains(fmt.Sprint(v), cause), "%v", v)
	return v != nil
}

func exploreAll(t *testing.T, explorations []exploration) {
	// With one P there is one cache, so a slot's reuse does not depend on luck.
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	alloc.Reclaim()
	for _, e := range explorations {
		t.Run(e.name, func(t *testing.T) {
			if e.packedOnly {
				t.Run(packedISA.name, func(t *testing.T) { e.explore(t, packedISA) })
			} else {
				eachISA(t, e.explore)
			}
		})
	}
}

func (e exploration) explore(t *testing.T, m *isa) {
	seen := map[string]int{}
	n, err := explore.All(func() explore.Case {
		w := &world{isa: m, deallocs: map[Handle]int{}}
		e.build(w)
		return explore.Case{Threads: w.threads, Check: func() {
			w.check()
			if w.outcome != "" {
				seen[w.outcome]++
			}
		}}
	})
	if err != nil {
		t.Fatal(err)
	}
	t.Logf("%d interleavings %v", n, seen)
	if got, want := slices.Sorted(maps.Keys(seen)), slices.Sorted(slices.Values(e.outcomes)); !slices.Equal(got, want) {
		t.Errorf("outcomes are %q, want %q", got, want)
	}
}
