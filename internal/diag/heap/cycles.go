package heap

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// A Cycle is a largest set of leaked objects that all reach one another.
type Cycle struct {
	Objects []ID // in order
	// Path names the fields of one shortest way round, such as
	// "flat.resident -> tenant.home -> flat". Cycles of one shape have one path.
	Path string
}

// findCycles finds the strongly connected components of the leaked objects. It is
// Tarjan's algorithm, with an explicit stack.
func (g *Graph) findCycles() {
	if !slices.ContainsFunc(g.Objects, func(o Object) bool { return o.Leaked }) {
		return
	}
	type visit struct {
		id        ID
		next, low int // the next edge, and the earliest open object that it reaches
	}
	const unseen, closed = 0, -1
	var (
		place = make([]int, len(g.Objects)) // in open, from one
		open  []ID
		path  []visit
		names = namer{g: g, came: make([]step, len(g.Objects))}
	)
	enter := func(id ID) {
		open = append(open, id)
		place[id] = len(open)
		path = append(path, visit{id: id, low: len(open)})
	}
	for root := range g.Objects {
		if g.Objects[root].Leaked && place[root] == unseen {
			enter(root)
		}
		for len(path) > 0 {
			v := &path[len(path)-1]
			if edges := g.Holds(v.id); v.next < len(edges) {
				to := edges[v.next].Other
				if v.next++; place[to] == unseen && g.Objects[to].Leaked {
					enter(to)
				} else if place[to] > 0 {
					v.low = min(v.low, place[to])
				}
				continue
			}
			if path = path[:len(path)-1]; v.low < place[v.id] {
				parent := &path[len(path)-1]
				parent.low = min(parent.low, v.low)
				continue
			}
			members := open[v.low-1:]
			open = open[:v.low-1]
			for _, id := range members {
				place[id] = closed
			}
			if len(members) > 1 || slices.ContainsFunc(g.Holds(v.id), func(e Edge) bool { return e.Other == v.id }) {
				for _, id := range members {
					g.Objects[id].Cycle = len(g.Cycles)
				}
				g.Cycles = append(g.Cycles, Cycle{slices.Sorted(slices.Values(members)), names.path(members)})
			}
		}
	}
}

// A step is a reference, named by its holder.
type step struct {
	from  ID
	place int
	taken bool
}

// A namer names cycles.
type namer struct {
	g    *Graph
	came []step // how the search reached each object; cycles share none
}

// path names the shortest way round from the member whose type sorts first.
func (n *namer) path(members []ID) string {
	g := n.g
	rank := func(id ID) int { // the user's own types come first
		if c := g.Objects[id].Class; c.Elements != nil || ShortName(c) == "Ref" {
			return 1
		}
		return 0
	}
	start := slices.MinFunc(members, func(a, b ID) int {
		return cmp.Or(rank(a)-rank(b), strings.Compare(g.Objects[a].Class.Name, g.Objects[b].Class.Name), a-b)
	})
	for queue := []ID{start}; !n.came[start].taken; queue = queue[1:] {
		for _, e := range g.Holds(queue[0]) {
			if g.Objects[e.Other].Cycle == g.Objects[start].Cycle && !n.came[e.Other].taken {
				n.came[e.Other] = step{queue[0], e.Place, true}
				queue = append(queue, e.Other)
			}
		}
	}

	type run struct {
		label string
		n     int
	}
	var runs []run
	for id := start; len(runs) == 0 || id != start; id = n.came[id].from {
		s := n.came[id]
		if label := Label(g.Objects[s.from].Class, s.place); len(runs) == 0 || runs[len(runs)-1].label != label {
			runs = append(runs, run{label: label})
		}
		runs[len(runs)-1].n++
	}
	slices.Reverse(runs)

	const maxRuns = 12
	var b strings.Builder
	for _, r := range runs[:min(len(runs), maxRuns)] {
		if b.WriteString(r.label); r.n > 1 {
			fmt.Fprintf(&b, " (%d times)", r.n)
		}
		b.WriteString(" -> ")
	}
	if len(runs) > maxRuns {
		b.WriteString("... -> ")
	}
	return b.String() + ShortName(g.Objects[start].Class)
}

// A Shape is the cycles that have one path.
type Shape struct {
	Path            string
	Cycles, Objects int
	Example         ID
}

// Shapes groups the cycles that keep accepts, the most objects first.
func (g *Graph) Shapes(keep func(*Cycle) bool) []Shape {
	var shapes []Shape
	index := make(map[string]int)
	for i := range g.Cycles {
		if c := &g.Cycles[i]; keep(c) {
			j, ok := index[c.Path]
			if !ok {
				j = len(shapes)
				index[c.Path], shapes = j, append(shapes, Shape{Path: c.Path, Example: c.Objects[0]})
			}
			shapes[j].Cycles++
			shapes[j].Objects += len(c.Objects)
		}
	}
	slices.SortFunc(shapes, func(a, b Shape) int { return cmp.Or(b.Objects-a.Objects, strings.Compare(a.Path, b.Path)) })
	return shapes
}
