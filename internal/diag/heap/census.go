package heap

import (
	"cmp"
	"slices"
	"strings"

	"github.com/arc-for-go/arc/internal/runtime/alloc"
	"github.com/arc-for-go/arc/internal/runtime/object"
)

// A Total is the objects of one class.
type Total struct {
	Class          *object.Class
	Objects, Bytes uint64
}

// A tally adds up objects by class.
type tally struct {
	totals map[*object.Class]*Total
	last   *Total // neighbours are mostly of one class
}

func (t *tally) add(c *object.Class, bytes uint64) {
	if t.last == nil || t.last.Class != c {
		if t.totals == nil {
			t.totals = make(map[*object.Class]*Total)
		}
		if t.totals[c] == nil {
			t.totals[c] = &Total{Class: c}
		}
		t.last = t.totals[c]
	}
	t.last.Objects++
	t.last.Bytes += bytes
}

// sorted returns the totals, the most bytes first.
func (t *tally) sorted() []Total {
	all := make([]Total, 0, len(t.totals))
	for _, total := range t.totals {
		all = append(all, *total)
	}
	slices.SortFunc(all, func(a, b Total) int {
		return cmp.Or(cmp.Compare(b.Bytes, a.Bytes), strings.Compare(a.Class.Name, b.Class.Name))
	})
	return all
}

// Census returns the live objects by class, the most bytes first. It is much
// cheaper than a snapshot.
func Census() []Total {
	var t tally
	object.Inspect(func(in *object.Inspector) {
		for h, c := range object.Live {
			if info, ok := in.Info(h, c); ok {
				t.add(c, info.Bytes)
			}
		}
	})
	return t.sorted()
}

// Totals is like Census, for the objects of g.
func (g *Graph) Totals() []Total {
	var t tally
	for id := range g.Objects {
		t.add(g.Objects[id].Class, g.Objects[id].Bytes)
	}
	return t.sorted()
}

// A Set is a set of objects, in order.
type Set []object.Handle

// Alive returns the objects that are alive.
func Alive() Set {
	s := make(Set, 0, expectedObjects())
	for h := range object.Live {
		s = append(s, h)
	}
	return s
}

// Has reports whether h is in s.
func (s Set) Has(h object.Handle) bool {
	_, ok := slices.BinarySearch(s, h)
	return ok
}

func expectedObjects() uint64 {
	s := alloc.ReadStats()
	live := s.Allocs - s.Frees
	return live + live/16
}
