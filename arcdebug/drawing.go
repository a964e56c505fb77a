package arcdebug

import (
	"slices"

	"github.com/arc-for-go/arc/internal/diag/heap"
)

// A drawing is the part of the graph near one object, in columns: its holders and
// theirs to the left, and what it holds to the right.
type drawing struct {
	Nodes []drawnNode // the first is the object
	Edges []drawnEdge
}

type drawnNode struct {
	nodeView
	Column                 int
	MoreHolders, MoreHolds int // references that are not drawn
}

// A drawnEdge stands for all the references from one node to another.
type drawnEdge struct {
	From, To, References int
	Field                string // of the first
	InCycle              bool
}

const (
	holderColumns = 3
	columnHeight  = 6
)

func draw(g *heap.Graph, focus heap.ID) drawing {
	d := drawing{Edges: []drawnEdge{}}
	var ids []heap.ID
	place := func(id heap.ID, column int) {
		ids = append(ids, id)
		d.Nodes = append(d.Nodes, drawnNode{newNodeView(g, id), column, len(g.HeldBy(id)), len(g.Holds(id))})
	}
	// fill makes a column of the neighbours of some nodes, those of a cycle first.
	fill := func(column int, nodes []heap.ID, neighbours func(heap.ID) []heap.Edge) []heap.ID {
		start := len(ids)
		for _, onlyCycle := range [...]bool{true, false} {
			for _, id := range nodes {
				for _, e := range neighbours(id) {
					if len(ids) == start+columnHeight {
						return ids[start:]
					}
					if (!onlyCycle || inOneCycle(g, id, e.Other)) && !slices.Contains(ids, e.Other) {
						place(e.Other, column)
					}
				}
			}
		}
		return ids[start:]
	}
	place(focus, 0)
	for column, nodes := -1, ids; column >= -holderColumns; column-- {
		nodes = fill(column, nodes, g.HeldBy)
	}
	fill(1, ids[:1], g.Holds)

	for from, id := range ids {
		first := len(d.Edges)
		for _, e := range g.Holds(id) {
			to := slices.Index(ids, e.Other)
			if to < 0 {
				continue
			}
			d.Nodes[from].MoreHolds--
			d.Nodes[to].MoreHolders--
			if i := slices.IndexFunc(d.Edges[first:], func(e drawnEdge) bool { return e.To == to }); i >= 0 {
				d.Edges[first+i].References++
			} else {
				d.Edges = append(d.Edges, drawnEdge{from, to, 1, heap.Field(g.Objects[id].Class, e.Place), inOneCycle(g, id, e.Other)})
			}
		}
	}
	return d
}
