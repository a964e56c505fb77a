package heap

import (
	"runtime"
	"slices"
	"time"

	"github.com/arc-for-go/arc/internal/header"
	"github.com/arc-for-go/arc/internal/runtime/object"
)

// suspects marks as leaked, and returns, what nothing outside seems to reach.
func (g *Graph) suspects() (suspects []ID) {
	for id := range g.Objects {
		g.Objects[id].Leaked = true
	}
	for id := range g.Objects {
		if o := &g.Objects[id]; o.Dying || o.Count != o.Holders {
			g.acquit(id)
		}
	}
	for id := range g.Objects {
		if g.Objects[id].Leaked {
			suspects = append(suspects, id)
		}
	}
	return suspects
}

// acquit clears Leaked in an object and all that it reaches.
func (g *Graph) acquit(id ID) {
	if !g.Objects[id].Leaked {
		return
	}
	g.Objects[id].Leaked = false
	for work := append(make([]ID, 0, 16), id); len(work) > 0; {
		id, work = work[len(work)-1], work[:len(work)-1]
		for _, e := range g.Holds(id) {
			if o := &g.Objects[e.Other]; o.Leaked {
				o.Leaked = false
				work = append(work, e.Other)
			}
		}
	}
}

const (
	minReadings, maxReadings = 4, 64
	// readingBudget is the most objects and references that are read in all,
	// unless minReadings need more.
	readingBudget = 4 << 20
)

// confirm acquits the suspects that are not provably leaked. The steps are
// explained in the package's comment.
func (g *Graph) confirm(in *object.Inspector, suspects []ID) {
	if len(suspects) == 0 {
		return
	}
	work := len(suspects)
	for _, id := range suspects {
		object.Watch(g.Objects[id].Handle, true)
		work += len(g.Holds(id))
	}
	runtime.ReadMemStats(new(runtime.MemStats)) // stops the world

	left := slices.Clone(suspects)
	for reading := range min(max(readingBudget/work, minReadings), maxReadings) {
		if reading > 0 && reading < minReadings {
			time.Sleep(time.Millisecond)
			runtime.Gosched() // to the back of the queue that preempted goroutines join
		}
		for _, id := range left {
			if g.Objects[id].Leaked && !g.unchanged(in, id) {
				g.acquit(id)
			}
		}
		if left = slices.DeleteFunc(left, func(id ID) bool { return !g.Objects[id].Leaked }); len(left) == 0 {
			break
		}
	}
	for _, id := range suspects {
		object.Watch(g.Objects[id].Handle, false)
	}
}

// unchanged reports whether a watched object is as the first pass saw it.
func (g *Graph) unchanged(in *object.Inspector, id ID) bool {
	o, edges := &g.Objects[id], g.Holds(id)
	links, ok := in.Links(o.Handle, o.Class)
	for _, link := range links {
		if len(edges) > 0 && link == (object.Link{To: g.handles[edges[0].Other], Place: edges[0].Place}) {
			edges = edges[1:]
		} else if _, known := g.Find(link.To); known { // else it is stale, as it may have been before
			return false
		}
	}
	info, there := in.Info(o.Handle, o.Class)
	return ok && len(edges) == 0 && there && info.Count == o.Count && info.Header&header.Watched != 0
}
