package sidetable

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/arc-for-go/arc/internal/header"
	"github.com/arc-for-go/arc/internal/test/testkit"
)

// lastTable empties the last table, whose number fills its bits of a Weak, and
// returns it with n handles that belong to it.
func lastTable(n int) (table *Table, handles []header.Handle) {
	table = &tables[NumTables-1]
	table.weak = weakTable{}
	for i := 0; len(handles) < n; i++ {
		if Index(handle(i)) == NumTables-1 {
			handles = append(handles, handle(i))
		}
	}
	return table, handles
}

func load(w Weak) header.Handle {
	if e := w.Entry(); e != nil && e.Current(w) {
		return e.Object()
	}
	return 0
}

func (wt *weakTable) pagesHeld() (n int) {
	for i := range wt.states {
		if (*wt.pages.Load())[i].Load() != nil {
			n++
		}
	}
	return n
}

func TestWeakNeverNamesALaterObject(t *testing.T) {
	testkit.Check(t, func(t *rapid.T) {
		table, handles := lastTable(4 * pageEntries)
		if rapid.Bool().Draw(t, "near the last serial") {
			table.weak.grow()
			table.weak.states[0].nextFresh = maxSerial - 3
		}
		current := map[header.Handle]Weak{}
		given := map[Weak]header.Handle{} // zero once cleared
		for range 20 {
			first := testkit.Index(t, handles)
			batch := handles[first:min(len(handles), first+rapid.SampledFrom([]int{1, 40, 300, 1024}).Draw(t, "objects"))]
			die := rapid.Bool().Draw(t, "die")
			for _, h := range batch {
				old, had := current[h]
				switch {
				case die:
					table.ClearWeak(h)
					if delete(current, h); had {
						given[old] = 0
					}
				case had:
					testkit.Equal(t, "second Weak of an object", table.Weak(h), old)
				default:
					w := table.Weak(h)
					if _, seen := given[w]; seen || !header.Handle(w).IsObject() {
						t.Fatalf("Weak %#x is nil, tagged or was given before", w)
					}
					current[h], given[w] = w, h
				}
			}
			for w, want := range given {
				testkit.Equal(t, "object", load(w), want)
			}
		}
	})
}

func TestEntryRetiresWithItsLastSerial(t *testing.T) {
	table, handles := lastTable(1)
	table.weak.grow()
	table.weak.states[0].nextFresh = maxSerial - 1
	var old []Weak
	// Each entry of the first page has two uses left.
	for i := range 2*pageEntries + 1 {
		w := table.Weak(handles[0])
		testkit.Equal(t, "entry", w.entry(), i/2)
		testkit.Equal(t, "object", load(w), handles[0])
		for _, w := range old {
			testkit.Equal(t, "object of an old Weak", load(w), 0)
		}
		table.ClearWeak(handles[0])
		old = append(old, w)
	}
}

func TestWeakTableShrinksAfterABurst(t *testing.T) {
	table, handles := lastTable(20 * pageEntries)
	var old []Weak
	for range 2 {
		for _, h := range handles {
			table.Weak(h)
		}
		testkit.Equal(t, "pages", table.weak.pagesHeld(), 20)
		for _, w := range old {
			testkit.Equal(t, "object of a Weak from a dropped page", load(w), 0)
		}
		for _, h := range handles {
			old = append(old, table.Weak(h))
			table.ClearWeak(h)
		}
		testkit.Equal(t, "pages after the burst", table.weak.pagesHeld(), 1)
		testkit.Equal(t, "slots after the burst", table.weak.byObject.Cap(), minMapSize)
	}
}

func TestFullWeakTableRefuses(t *testing.T) {
	table, handles := lastTable(1)
	table.weak.states = make([]pageState, 1<<entryBits/pageEntries)
	testkit.Equal(t, "Weak", table.Weak(handles[0]), 0)
}
