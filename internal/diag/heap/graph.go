package heap

import (
	"cmp"
	"slices"
	"sync"
	"time"

	"github.com/arc-for-go/arc/internal/runtime/object"
)

// A Graph is a snapshot. It holds no reference, and never changes.
type Graph struct {
	Time    time.Time
	Objects []Object // in order of handle, and so of address
	Cycles  []Cycle

	handles []object.Handle // of Objects, packed close for searching
	out     adjacency

	invert sync.Once
	in     adjacency
}

// An ID is the place of an object in Graph.Objects.
type ID = int

// An Object is a node of a Graph.
type Object struct {
	Handle object.Handle
	Class  *object.Class
	object.Info
	Holders uint64 // the references to it that objects hold
	Leaked  bool   // nothing outside reaches it
	Cycle   int    // its place in Graph.Cycles, or NoCycle
}

// NoCycle is the Cycle of an object that is in no leaked cycle.
const NoCycle = -1

// Outside returns the number of references to o that no object holds.
func (o *Object) Outside() uint64 { return o.Count - min(o.Count, o.Holders) }

// An Edge is a reference that one object holds to another.
type Edge struct {
	Other ID  // the held for Graph.Holds, and the holder for Graph.HeldBy
	Place int // in the holder, as in object.Link
}

// An adjacency has the edges of each object, one object after another.
type adjacency struct {
	edges []Edge
	start []int // one more than there are objects
}

func (a *adjacency) of(id ID) []Edge { return a.edges[a.start[id]:a.start[id+1]] }

// Holds returns the references that an object holds.
func (g *Graph) Holds(id ID) []Edge { return g.out.of(id) }

// HeldBy returns the references that objects hold to one.
func (g *Graph) HeldBy(id ID) []Edge {
	g.invert.Do(func() {
		g.in = adjacency{make([]Edge, len(g.out.edges)), make([]int, len(g.Objects)+1)}
		for id := range g.Objects {
			g.in.start[id+1] = g.in.start[id] + int(g.Objects[id].Holders)
		}
		next := slices.Clone(g.in.start)
		for id := range g.Objects {
			for _, e := range g.Holds(id) {
				g.in.edges[next[e.Other]] = Edge{id, e.Place}
				next[e.Other]++
			}
		}
	})
	return g.in.of(id)
}

// Find returns the object that has a handle.
func (g *Graph) Find(h object.Handle) (ID, bool) { return slices.BinarySearch(g.handles, h) }

// At returns the object whose header is at an address.
func (g *Graph) At(addr uintptr) (ID, bool) {
	return slices.BinarySearchFunc(g.handles, addr, func(h object.Handle, addr uintptr) int { return cmp.Compare(h.Addr(), addr) })
}

// taking makes snapshots take turns, since they share the Watched bit.
var taking sync.Mutex

// Take returns a snapshot.
func Take() *Graph {
	taking.Lock()
	defer taking.Unlock()
	g := &Graph{Time: time.Now()}
	object.Inspect(func(in *object.Inspector) {
		g.read(in)
		g.confirm(in, g.suspects())
	})
	g.findCycles()
	return g
}

// read is the first pass.
func (g *Graph) read(in *object.Inspector) {
	g.Objects = make([]Object, 0, expectedObjects())
	for h, c := range object.Live {
		if info, ok := in.Info(h, c); ok {
			g.Objects = append(g.Objects, Object{Handle: h, Class: c, Info: info, Cycle: NoCycle})
		}
	}
	g.handles = make([]object.Handle, len(g.Objects))
	for id := range g.Objects {
		g.handles[id] = g.Objects[id].Handle
	}
	g.out.start = make([]int, 1, len(g.Objects)+1)
	for id := range g.Objects {
		// Missing references only make what they point to seem held from outside.
		links, _ := in.Links(g.Objects[id].Handle, g.Objects[id].Class)
		for _, link := range links {
			if to, ok := g.Find(link.To); ok {
				g.out.edges = append(g.out.edges, Edge{to, link.Place})
				g.Objects[to].Holders++
			}
		}
		g.out.start = append(g.out.start, len(g.out.edges))
	}
}
