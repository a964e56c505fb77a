package heap

import (
	"fmt"
	"slices"

	"github.com/arc-for-go/arc/internal/runtime/object"
)

// A closureCycle is a likely cycle through a closure. It is only a hint, and so is not
// among a graph's Cycles: see object.Capture.
type closureCycle struct{ path, function string }

// maxSearched bounds the objects whose closures are read, and those that are visited on
// the way back to each.
const maxSearched = 1000

// closureCycles looks in some objects for a closure that has captured the object, or one
// that holds it.
func (g *Graph) closureCycles(ids []ID) (cycles []closureCycle) {
	object.Inspect(func(in *object.Inspector) {
		searched := map[*object.Class]int{}
		for _, id := range ids {
			o := &g.Objects[id]
			if searched[o.Class]++; searched[o.Class] > maxSearched {
				continue
			}
			for _, c := range in.Captures(o.Handle, o.Class) {
				captured, ok := g.Find(c.Word)
				if !ok || g.Objects[captured].Outside() == 0 {
					continue
				}
				if back, ok := g.pathBetween(captured, id); ok {
					name := ShortName(o.Class)
					file, line := c.Closure.FileLine(c.Closure.Entry())
					cycle := closureCycle{name + c.Field + " -> (closure) -> " + back + name, fmt.Sprintf("%s, at %s:%d", c.Closure.Name(), file, line)}
					if !slices.Contains(cycles, cycle) {
						cycles = append(cycles, cycle)
					}
				}
			}
		}
	})
	return cycles
}

// pathBetween names the references by which one object holds another, each with an
// arrow after it.
func (g *Graph) pathBetween(from, to ID) (path string, ok bool) {
	// Search back from the end: an object has few holders, but may hold a great many.
	next := map[ID]Edge{to: {}}
	for work := []ID{to}; len(work) > 0 && len(next) < maxSearched; work = work[1:] {
		for _, e := range g.HeldBy(work[0]) {
			if _, seen := next[e.Other]; !seen && len(next) < maxSearched {
				next[e.Other], work = Edge{work[0], e.Place}, append(work, e.Other)
			}
		}
	}
	if _, ok = next[from]; !ok {
		return "", false
	}
	for ; from != to; from = next[from].Other {
		path += Label(g.Objects[from].Class, next[from].Place) + " -> "
	}
	return path, true
}
