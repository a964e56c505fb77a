package heap_test

import (
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/internal/diag/heap"
	"github.com/arc-for-go/arc/internal/runtime/object"
	"github.com/arc-for-go/arc/internal/test/testkit"
	"github.com/arc-for-go/arc/internal/test/testkit/leak"
)

// A node can hold another in every way that there is.
type node struct {
	_     string // puts the payload on the Go heap
	next  arc.Any
	rooms [2]struct {
		_    int32
		door arc.Any
	}
	slot arc.Atomic[arc.Any]
	weak arc.Weak[arc.Any]
}

type nodeRef = arc.Ref[node]

var (
	owning   = arc.NewKey[arc.Any](arc.PolicyRetain)
	assigned = arc.NewKey[arc.Any](arc.PolicyAssign)
)

// through makes n.next a new container, which it takes over.
func through(n nodeRef, container arc.Any) {
	arc.Store(&n.Get().next, container)
	container.Release()
}

// ways has, by the path that each makes, the ways for a node to hold an object.
var ways = map[string]func(n nodeRef, to arc.Any){
	"node.next":          func(n nodeRef, to arc.Any) { arc.Store(&n.Get().next, to) },
	"node.rooms[1].door": func(n nodeRef, to arc.Any) { arc.Store(&n.Get().rooms[1].door, to) },
	"node.slot":          func(n nodeRef, to arc.Any) { n.Get().slot.Store(to) },
	"node.(association)": func(n nodeRef, to arc.Any) { owning.Set(n.Any(), to) },
	"node.next -> Array[]": func(n nodeRef, to arc.Any) {
		a := arc.NewArray[arc.Any]()
		a.Append(arc.Any{}, to)
		through(n, a.Any())
	},
	"node.next -> Map.key": func(n nodeRef, to arc.Any) {
		m := arc.NewMap[arc.Any, string]()
		m.Put(to, "")
		through(n, m.Any())
	},
	"node.next -> Map.value": func(n nodeRef, to arc.Any) {
		m := arc.NewMap[int, arc.Any]()
		m.Put(1, to)
		through(n, m.Any())
	},
	"node.next -> Chan[].reply": func(n nodeRef, to arc.Any) {
		type request struct{ reply arc.Any }
		c := arc.NewChan[request](3)
		c.Send(request{to})
		through(n, c.Any())
	},
	"node.next -> Ref[5000]": func(n nodeRef, to arc.Any) {
		large := arc.New([5001]arc.Any{})
		arc.Store(&large.Get()[5000], to)
		through(n, large.Any())
	},
}

// empty makes a node, if it is still alive, hold nothing.
func empty(w arc.Weak[nodeRef]) {
	n := w.Load()
	if n.IsNil() {
		return
	}
	defer n.Release()
	arc.RemoveAssociated(n.Any())
	n.Get().slot.Store(arc.Any{})
	arc.Store(&n.Get().next, arc.Any{})
	arc.Store(&n.Get().rooms[1].door, arc.Any{})
}

func paths(g *heap.Graph) string {
	var all []string
	for _, c := range g.Cycles {
		all = append(all, c.Path)
	}
	return strings.Join(all, "; ")
}

func TestCyclesAreNamedByTheirFields(t *testing.T) {
	for path, hold := range ways {
		t.Run(path, func(t *testing.T) {
			leak.Check(t)
			n := arc.New(node{})
			defer empty(arc.MakeWeak(n))
			hold(n, n.Any())
			testkit.Equal(t, "cycles while it is held", paths(heap.Take()), "")
			n.Release()
			testkit.Equal(t, "cycles", paths(heap.Take()), path+" -> node")
		})
	}
}

func TestWhatOwnsNothingIsNoReference(t *testing.T) {
	leak.Check(t)
	n := arc.New(node{})
	defer n.Release()
	n.Get().weak = arc.MakeWeak(n.Any())
	assigned.Set(n.Any(), n.Any())
	g := heap.Take()
	testkit.Equal(t, "cycles", paths(g), "")
	testkit.Equal(t, "references", len(g.Holds(0)), 0)
}

func TestLongRingHasAShortName(t *testing.T) {
	leak.Check(t)
	first := arc.New(node{})
	defer empty(arc.MakeWeak(first))
	last := first.Retain()
	for range 99_999 {
		last = arc.New(node{next: last.Any()})
	}
	through(first, last.Any())
	first.Release()
	testkit.Equal(t, "cycles", paths(heap.Take()), "node.next (100000 times) -> node")
}

func TestTotalsAgreeWithTheStatistics(t *testing.T) {
	leak.Check(t)
	b, m := arc.NewBytes(100_000), arc.NewMap[int, int]()
	m.Put(1, 1)
	defer arc.New([...]arc.Any{
		b.Any(), b.Slice(1, 2).Any(), m.Any(), arc.NewString(strings.Repeat("x", 300)).Any(),
		arc.New([9000]byte{}).Any(), arc.New("text").Any(), arc.NewChan[int](9).Any(),
	}).Release()
	mem := arc.NewAllocator()
	defer mem.Free(mem.Allocate(777))
	for _, totals := range [][]heap.Total{heap.Census(), heap.Take().Totals()} {
		var objects, bytes uint64
		for _, total := range totals {
			objects, bytes = objects+total.Objects, bytes+total.Bytes
		}
		stats := arc.ReadStats()
		testkit.Equal(t, "objects and bytes", [2]uint64{objects, bytes}, [2]uint64{stats.LiveObjects, stats.LiveBytes})
	}
}

// The model finds what has leaked from the roots, which the snapshot does not know.
func TestLeaksAgainstReachability(t *testing.T) {
	holds := []string{"node.next -> Array[]", "node.rooms[1].door", "node.slot", "node.(association)"}
	testkit.Check(t, func(t *rapid.T) {
		leak.Check(t)
		const most = 10
		nodes := make([]nodeRef, rapid.IntRange(1, most).Draw(t, "nodes"))
		var reaches [most][most]bool
		for i := range nodes {
			nodes[i] = arc.New(node{})
			defer empty(arc.MakeWeak(nodes[i]))
		}
		for i, n := range nodes {
			for _, way := range holds {
				if j := rapid.IntRange(-2*len(nodes), len(nodes)-1).Draw(t, "to"); j >= 0 {
					ways[way](n, nodes[j].Any())
					reaches[i][j] = true
				}
			}
		}
		for k := range nodes {
			for i := range nodes {
				for j := range nodes {
					reaches[i][j] = reaches[i][j] || reaches[i][k] && reaches[k][j]
				}
			}
		}
		var roots, looped []int
		handles := make([]object.Handle, len(nodes))
		for i, n := range nodes {
			if handles[i] = object.Handle(arc.Bridge(n)); reaches[i][i] {
				looped = append(looped, i)
			}
		}
		for i, n := range nodes {
			if rapid.IntRange(0, 4).Draw(t, "root") == 4 {
				roots = append(roots, i)
				defer n.Release()
			} else {
				n.Release()
			}
		}

		g := heap.Take()
		cycles := make([]int, len(nodes))
		for i := range nodes {
			from := func(j int) bool { return j == i || reaches[j][i] }
			held, kept := slices.ContainsFunc(roots, from), slices.ContainsFunc(looped, from)
			id, alive := g.Find(handles[i])
			testkit.Equal(t, "alive", alive, held || kept)
			if cycles[i] = heap.NoCycle; alive {
				cycles[i] = g.Objects[id].Cycle
				testkit.Equal(t, "leaked", g.Objects[id].Leaked, !held)
				testkit.Equal(t, "in a cycle", cycles[i] != heap.NoCycle, !held && reaches[i][i])
				testkit.Equal(t, "holders", uint64(len(g.HeldBy(id))), g.Objects[id].Holders)
			}
			for j := range i {
				if cycles[i] != heap.NoCycle {
					testkit.Equal(t, "in one cycle", cycles[i] == cycles[j], reaches[i][j] && reaches[j][i])
				}
			}
		}
	})
}
