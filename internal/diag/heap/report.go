package heap

import (
	"fmt"
	"slices"
	"strings"

	"github.com/arc-for-go/arc/internal/runtime/history"
	"github.com/arc-for-go/arc/internal/runtime/object"
	"github.com/arc-for-go/arc/internal/runtime/settings"
)

// maxListed bounds each list of a report.
const maxListed = 10

const heldOutside = "with a reference that no object holds: a release is missing"

// Report explains why the objects of a set are alive: first their totals, and then
// the causes. An object that is alive only because another in the set holds it is
// no cause. If none of them is in g, the report is empty.
func (g *Graph) Report(set Set) string {
	var (
		b     strings.Builder
		t     tally
		ids   []ID
		bytes uint64
	)
	for _, h := range set {
		if id, ok := g.Find(h); ok {
			ids, bytes = append(ids, id), bytes+g.Objects[id].Bytes
			t.add(g.Objects[id].Class, g.Objects[id].Bytes)
		}
	}
	if len(ids) == 0 {
		return ""
	}
	fmt.Fprintf(&b, "%s (%s) still alive:\n", plural(len(ids), "object"), plural(bytes, "byte"))
	list(&b, t.sorted(), "type", func(total Total) {
		fmt.Fprintf(&b, "\t%d %s (%s)\n", total.Objects, TypeName(total.Class), plural(total.Bytes, "byte"))
	})

	shapes := g.Shapes(func(c *Cycle) bool {
		return slices.ContainsFunc(c.Objects, func(id ID) bool { return set.Has(g.handles[id]) })
	})
	list(&b, shapes, "shape", func(s Shape) {
		fmt.Fprintf(&b, "\nleaked cycle: %s\n", s.Path)
		fmt.Fprintf(&b, "\t%s, with %s that only hold one another. Make one of these references weak (arc.Weak).\n",
			plural(s.Cycles, "cycle"), plural(s.Objects, "object"))
		if r := history.Of(g.handles[s.Example]); r != nil {
			fmt.Fprintf(&b, "\tThe %s was %s", ShortName(g.Objects[s.Example].Class), indent(r.Origin())[1:])
		}
	})

	list(&b, g.closureCycles(ids), "cycle", func(c closureCycle) {
		fmt.Fprintf(&b, "\nlikely cycle: %s\n\tThe closure is %s. Let it capture an arc.Weak.\n", c.path, c.function)
	})

	causes := g.causes(ids, set)
	list(&b, causes, "cause", func(c *cause) {
		fmt.Fprintf(&b, "\n%d %s %s\n%s", c.objects, TypeName(c.class), c.why, indent(History(c.example)))
	})
	if slices.ContainsFunc(causes, func(c *cause) bool { return c.why == heldOutside }) {
		b.WriteString("\nIn ARC source the holder is a package variable, a goroutine, a Box or a closure that escapes, which\n" +
			"'arcgo generate -m' lists. An object that keeps a closure over itself is a cycle: capture an arc.Weak.\n")
	}
	if len(causes) > 0 && !settings.Current.Trace {
		b.WriteString("\nRun with ARCDEBUG=trace=1 to see the allocation or retain that was never matched.\n")
	}
	return b.String()
}

// History returns what is recorded of a live object, as lines of text.
func History(h object.Handle) string {
	switch r := history.Of(h); {
	case r == nil:
		return ""
	case !settings.Current.Trace:
		return r.Origin()
	default:
		return r.Trace()
	}
}

// A cause is some objects of a class that are alive for one reason.
type cause struct {
	class   *object.Class
	why     string
	objects int
	example object.Handle
}

// causes groups the objects that something outside the set holds, the largest
// group first.
func (g *Graph) causes(ids []ID, set Set) []*cause {
	type key struct {
		class       *object.Class
		why, stacks string
	}
	var causes []*cause
	index := make(map[key]*cause)
	for _, id := range ids {
		o := &g.Objects[id]
		k := key{class: o.Class}
		if o.Dying {
			k.why = "being deallocated: a Dealloc has not returned"
		} else if o.Outside() > 0 {
			k.why = heldOutside
		} else if i := slices.IndexFunc(g.HeldBy(id), func(e Edge) bool { return !set.Has(g.handles[e.Other]) }); i >= 0 {
			e := g.HeldBy(id)[i]
			holder := g.Objects[e.Other].Class
			k.why = fmt.Sprintf("held by %s of an older %s", Label(holder, e.Place), TypeName(holder))
		} else {
			continue
		}
		if r := history.Of(o.Handle); r != nil {
			for _, e := range r.Events {
				k.stacks += fmt.Sprintf("%p ", e.Stack)
			}
		}
		if index[k] == nil {
			index[k] = &cause{class: k.class, why: k.why, example: o.Handle}
			causes = append(causes, index[k])
		}
		index[k].objects++
	}
	slices.SortStableFunc(causes, func(a, b *cause) int { return b.objects - a.objects })
	return causes
}

func list[E any](b *strings.Builder, items []E, noun string, show func(E)) {
	for _, item := range items[:min(len(items), maxListed)] {
		show(item)
	}
	if len(items) > maxListed {
		fmt.Fprintf(b, "\t... and %s\n", plural(len(items)-maxListed, "more "+noun))
	}
}

func plural[N int | uint64](n N, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

func indent(text string) string {
	var b strings.Builder
	for line := range strings.Lines(text) {
		b.WriteString("\t" + line)
	}
	return b.String()
}
