//go:build arcsched

package object

import (
	"fmt"
	"testing"

	"github.com/arc-for-go/arc/internal/header"
	"github.com/arc-for-go/arc/internal/runtime/sidetable"
	"github.com/arc-for-go/arc/internal/test/explore"
)

// Every case must end with each of its objects freed once, and no table entry
// left. See world.check.

func releaser(h Handle) func() { return func() { Release(h) } }

func TestInterleavedReleases(t *testing.T) {
	// unharmed checks and releases the slot's next object, if there was one.
	unharmed := func(w *world, next Handle) {
		require(next == 0 || Count(next) == 1 && w.deallocs[next] == 0, "the slot's next object was harmed")
		Release(next)
	}
	// surplus has one more thread release an object than there are references.
	surplus := func(references int, create func(*world) Handle) func(*world) {
		return func(w *world) {
			h, panics := w.add(func() Handle { return create(w) }, references), 0
			for range references + 1 {
				w.threads = append(w.threads, func() {
					if fails("over-release", releaser(h)) {
						panics++
					}
				})
			}
			w.finally = func() { require(panics == 1, "%d releases panicked, want 1", panics) }
		}
	}
	// visit has a thread with no reference take one, as Key.Get does under PolicyAssign,
	// store a child in an object that had none, and leave the header as it found it.
	visit := func(nested bool) func(*world) {
		return func(w *world) {
			childless := func() Handle { return w.holder(0) }
			root, child := w.add(childless, 1), w.add(w.counted, 1)
			visited := root
			if nested {
				visited = w.add(childless, 1)
				*(*Handle)(Payload(root)) = visited
			}
			w.run(releaser(root), func() {
				if w.outcome = "refused"; TryRetain(visited) {
					explore.Step(func() { w.outcome, *(*Handle)(Payload(visited)), child = "stored", child, 0 })
					Release(visited)
				}
			})
			w.finally = func() { Release(child) }
		}
	}
	exploreAll(t, []exploration{
		{name: "two_last", build: func(w *world) {
			h := w.add(w.counted, 2)
			w.run(releaser(h), releaser(h))
		}},
		{name: "two_last_with_no_flags", build: func(w *world) {
			h := w.add(w.plain, 2)
			w.run(releaser(h), releaser(h))
		}},
		{name: "three_last", build: func(w *world) {
			h := w.add(w.counted, 3)
			w.run(releaser(h), releaser(h), releaser(h))
		}},
		{name: "against_retain", build: func(w *world) {
			h := w.add(w.counted, 2)
			w.run(releaser(h), func() { Retain(h); Release(h); w.use(h) })
		}},
		{name: "two_of_one_reference", build: surplus(1, (*world).counted)},
		{name: "two_of_one_reference_with_no_flags", build: surplus(1, func(w *world) Handle { return w.plain() })},
		{name: "two_of_one_reference_to_a_parent", packedOnly: true, build: surplus(1, (*world).parent)},
		{name: "two_parents_of_one_child", packedOnly: true, build: func(w *world) {
			child := w.add(func() Handle { return w.holder(0) }, 2)
			parent := func() Handle { return w.add(func() Handle { return w.holder(0) }, 1) }
			a, b := parent(), parent()
			*(*Handle)(Payload(a)), *(*Handle)(Payload(b)) = child, child
			w.run(releaser(a), releaser(b))
		}},
		{name: "visitor_stores_a_child", packedOnly: true, outcomes: []string{"stored", "refused"}, build: visit(false)},
		{name: "visitor_stores_a_grandchild", packedOnly: true, outcomes: []string{"stored", "refused"}, build: visit(true)},
		{name: "three_of_two_references", build: surplus(2, (*world).counted)},
		{name: "stale_retain_against_reuse", outcomes: []string{"in time", "refused"}, build: func(w *world) {
			h, next := w.add(w.plain, 1), Handle(0)
			w.run(func() { Release(h); next = w.reuse(h, w.counted) }, func() {
				if w.outcome = "in time"; fails("freed", func() { Retain(h); Release(h) }) {
					w.outcome = "refused"
				}
			})
			w.finally = func() { unharmed(w, next) }
		}},
		{name: "stale_release_against_reuse", build: func(w *world) {
			h, next := w.add(w.plain, 2), Handle(0)
			release := func() { fails("over-release", releaser(h)) }
			w.run(func() { release(); release(); next = w.reuse(h, w.counted) }, release)
			w.finally = func() { unharmed(w, next) }
		}},
	})
}

func TestInterleavedWeakLoads(t *testing.T) {
	loader := func(w *world, h Handle) func() {
		weak := MakeWeak(h)
		return func() {
			w.outcome = "nil"
			if got := LoadWeak(weak); got != 0 {
				require(got == h, "loaded another object")
				w.outcome = "object"
				w.use(got)
			}
		}
	}
	either := []string{"nil", "object"}
	exploreAll(t, []exploration{
		{name: "last_release", outcomes: either, build: func(w *world) {
			h := w.add(w.counted, 1)
			w.run(releaser(h), loader(w, h))
		}},
		{name: "last_release_with_no_other_flags", outcomes: either, build: func(w *world) {
			h := w.add(w.plain, 1)
			w.run(releaser(h), loader(w, h))
		}},
		{name: "alive_against_wrapped_generation", outcomes: []string{"true", "false"}, build: func(w *world) {
			h, next := w.add(w.plain, 1), Handle(0)
			weak := MakeWeak(h)
			w.run(func() { Release(h); next = w.wrap(h, w.plain) }, func() {
				var released bool
				explore.Step(func() { released = next != 0 || Lookup(h) == nil })
				w.outcome = fmt.Sprint(WeakAlive(weak))
				require(!released || w.outcome == "false", "a freed object is alive")
			})
			w.finally = func() { Release(next) }
		}},
		{name: "two_last_releases", outcomes: either, build: func(w *world) {
			h := w.add(w.counted, 2)
			w.run(releaser(h), releaser(h), loader(w, h))
		}},
		{name: "release_that_is_not_last", outcomes: []string{"object"}, build: func(w *world) {
			h := w.add(w.counted, 2)
			w.run(releaser(h), loader(w, h))
			w.finally = releaser(h)
		}},
		{name: "make_weak", build: func(w *world) {
			h := w.add(w.plain, 2)
			var weak Weak
			w.run(releaser(h), func() { weak = MakeWeak(h); Release(h) })
			w.finally = func() { require(weak != 0 && !weak.Entry().Current(weak), "the weak entry was not cleared") }
		}},
		{name: "wrapped_generation", outcomes: either, build: func(w *world) {
			h, impostor := w.add(w.plain, 1), Handle(0)
			weak := MakeWeak(h)
			w.run(func() { Release(h); impostor = w.wrap(h, w.plain) }, func() {
				w.outcome = "nil"
				if got := LoadWeak(weak); got != 0 {
					require(impostor == 0, "loaded the slot's next object")
					w.outcome = "object"
					w.use(got)
				}
			})
			w.finally = func() { Release(impostor) }
		}},
		{name: "wrapped_generation_of_another_class", outcomes: either, build: func(w *world) {
			h := w.add(w.plain, 1)
			w.run(func() {
				Release(h)
				if next := w.wrap(h, w.counted); next != 0 {
					w.use(next)
				}
			}, loader(w, h))
		}},
	})
}

// A tally follows the true count of an object that is near a spill or a borrow.
type tally struct {
	h    Handle
	want int64
}

func newTally(w *world, extra int64, side uint64) *tally {
	c := &tally{w.add(w.counted, 1), 1 + extra + int64(side)}
	setCounts(c.h, extra, sidetable.Count(0).Plus(side))
	w.finally = func() {
		word, side := c.h.Cell().Load(), sideCount(c.h).Refs()
		require(Count(c.h) == uint64(c.want), "the count is %d, want %d", Count(c.h), c.want)
		require(side%header.Half == 0 && (side != 0) == (word&header.HasSideCount != 0), "header %#x with side count %d", word, side)
		w.outcome = fmt.Sprint("side ", side/header.Half)
		setCounts(c.h, 0, 0)
		Release(c.h)
	}
	return c
}

func (c *tally) retain()  { c.want++; Retain(c.h) }
func (c *tally) release() { c.want--; Release(c.h) }

// rush takes extra_rc to a value in one step. It stands for the hundreds of
// thousands of plain retains or releases that lie between a spill and a borrow.
func (c *tally) rush(extra int64) {
	explore.Step(func() {
		delta := extra - c.h.Cell().Load().Extra()
		c.h.Cell().Add(header.Word(delta) * header.One)
		c.want += delta
	})
}

func TestInterleavedSpillsAndBorrows(t *testing.T) {
	const full, half = header.InlineLimit, header.Half
	exact := func(c *tally) func() {
		start := c.want
		return func() {
			n := int64(Count(c.h))
			require(n == start || n == c.want, "Count is %d on the way from %d to %d", n, start, c.want)
		}
	}
	explorations := []exploration{
		{name: "spill_against_borrow", outcomes: []string{"side 0", "side 1", "side 2"}, build: func(w *world) {
			c := newTally(w, full, half)
			w.run(c.retain, func() { c.rush(0); c.release() })
		}},
		{name: "borrow_against_spill", outcomes: []string{"side 0", "side 1", "side 2"}, build: func(w *world) {
			c := newTally(w, 0, half)
			w.run(c.release, func() { c.rush(full); c.retain() })
		}},
		{name: "two_spills", outcomes: []string{"side 1"}, build: func(w *world) {
			c := newTally(w, full, 0)
			w.run(c.retain, c.retain)
		}},
		{name: "two_borrows", outcomes: []string{"side 0"}, build: func(w *world) {
			c := newTally(w, 0, half)
			w.run(c.release, c.release)
		}},
		{name: "spill_against_release", outcomes: []string{"side 0", "side 1"}, build: func(w *world) {
			c := newTally(w, full, 0)
			w.run(c.retain, c.release)
		}},
		{name: "adds_into_the_slack", outcomes: []string{"side 0", "side 1"}, build: func(w *world) {
			c := newTally(w, full-1, 0)
			w.run(c.retain, c.retain, c.retain)
		}},
		{name: "subtraction_overtaken_by_a_spill", outcomes: []string{"side 0", "side 1"}, build: func(w *world) {
			c := newTally(w, 1, 0)
			w.run(c.release, func() {
				c.rush(full)
				c.retain()
				c.rush(2)
				c.release()
				c.release()
				c.retain()
			})
		}},
		{name: "count_during_spill", outcomes: []string{"side 1"}, build: func(w *world) {
			c := newTally(w, full, 0)
			w.run(exact(c), c.retain)
		}},
		{name: "count_during_borrow", outcomes: []string{"side 0"}, build: func(w *world) {
			c := newTally(w, 0, half)
			w.run(exact(c), c.release)
		}},
	}
	for i := range explorations {
		explorations[i].packedOnly = true // a raw count is never split
	}
	exploreAll(t, explorations)
}

func TestInterleavedAtomics(t *testing.T) {
	// newSlot returns a slot that holds the only reference to an object, and a
	// thread that loads from it.
	newSlot := func(w *world, create func() Handle) (slot *Handle, load func()) {
		old := w.add(create, 1)
		slot = new(old)
		w.finally = func() { Clear(slot) }
		return slot, func() {
			got := AtomicLoad(slot)
			if w.outcome = "new"; got == old {
				w.outcome = "old"
			}
			w.use(got)
		}
	}
	either := []string{"old", "new"}
	exploreAll(t, []exploration{
		{name: "load_against_store", outcomes: either, build: func(w *world) {
			slot, load := newSlot(w, w.counted)
			next := w.add(w.counted, 1)
			w.run(load, func() { Release(AtomicSwap(slot, next)) })
			w.finally = func() { Clear(slot); Release(next) }
		}},
		{name: "load_against_store_with_no_flags", outcomes: either, build: func(w *world) {
			slot, load := newSlot(w, w.plain)
			next := w.add(w.plain, 1)
			w.run(load, func() { Release(AtomicSwap(slot, next)) })
			w.finally = func() { Clear(slot); Release(next) }
		}},
		{name: "load_against_death_of_a_parent", packedOnly: true, outcomes: []string{"nil", "child"}, build: func(w *world) {
			slot, _ := newSlot(w, func() Handle { return w.holder(0) })
			parent := w.add(func() Handle { return w.holder(0) }, 1)
			w.run(func() {
				*(*Handle)(Payload(parent)) = AtomicSwap(slot, 0)
				Release(parent)
			}, func() {
				w.outcome = "nil"
				if got := AtomicLoad(slot); got != 0 {
					w.outcome = "child"
					w.use(got)
				}
			})
		}},
		{name: "store_against_compare_and_swap", outcomes: []string{"true", "false"}, build: func(w *world) {
			slot, _ := newSlot(w, w.counted)
			old, next := *slot, w.add(w.counted, 1)
			Retain(old)
			w.run(func() { Release(AtomicSwap(slot, 0)) }, func() { w.outcome = fmt.Sprint(AtomicCompareAndSwap(slot, old, next)) })
			w.finally = func() { require(*slot == 0, "the store was lost"); Release(old); Release(next) }
		}},
		{name: "wrapped_generation", outcomes: []string{"nil", "old"}, build: func(w *world) {
			slot, _ := newSlot(w, w.plain)
			old, impostor := *slot, Handle(0)
			w.run(func() { Release(AtomicSwap(slot, 0)); impostor = w.wrap(old, w.plain) }, func() {
				w.outcome = "nil"
				if got := AtomicLoad(slot); got != 0 {
					require(impostor == 0, "loaded an object that the slot never held")
					w.outcome = "old"
					w.use(got)
				}
			})
			w.finally = func() { Release(impostor) }
		}},
	})
}

func TestInterleavedAssociations(t *testing.T) {
	key := new(Key)
	// lateSet races a Set by a thread that holds no reference to the owner. The
	// value must die with the owner, or else the Set must be refused.
	lateSet := func(create func(*world) Handle) func(*world) {
		return func(w *world) {
			owner, value := w.add(func() Handle { return create(w) }, 1), w.add(w.counted, 1)
			w.run(releaser(owner), func() {
				if w.outcome = "set"; fails("use after free", func() { Associate(owner, key, value) }) {
					w.outcome = "refused"
				}
			})
			w.finally = releaser(value)
		}
	}
	either := []string{"set", "refused"}
	exploreAll(t, []exploration{
		{name: "set_against_dealloc", outcomes: either, build: lateSet((*world).counted)},
		{name: "set_against_release_of_fields", outcomes: either, build: lateSet(func(w *world) Handle { return w.holder(0) })},
		{name: "set_against_death_of_a_child", packedOnly: true, outcomes: either, build: lateSet((*world).parent)},
		{name: "set_against_direct_free", outcomes: either, build: lateSet(func(w *world) Handle { return w.plain() })},
		// The owner must be there for as long as its child's Dealloc has not begun.
		{name: "unowned_use_against_death_of_a_child", packedOnly: true, build: func(w *world) {
			owner := w.add(w.parent, 1)
			child := *(*Handle)(Payload(owner))
			w.run(releaser(owner), func() {
				explore.Step(func() { require(w.deallocs[child] > 0 || Lookup(owner) != nil, "the owner was freed before its child") })
			})
		}},
		{name: "set_and_release_against_release", build: func(w *world) {
			owner, value := w.add(w.plain, 2), w.add(w.counted, 1)
			w.run(releaser(owner), func() { Associate(owner, key, value); Release(owner) })
			w.finally = releaser(value)
		}},
		{name: "get_against_set", outcomes: []string{"nil", "value"}, build: func(w *world) {
			owner, value := w.add(w.plain, 1), w.add(w.counted, 1)
			Associate(owner, key, value)
			Release(value)
			w.run(func() { Associate(owner, key, 0) }, func() {
				w.outcome = "nil"
				if got := Associated(owner, key); got != 0 {
					w.outcome = "value"
					w.use(got)
				}
			})
			w.finally = releaser(owner)
		}},
	})
}
