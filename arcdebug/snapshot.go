package arcdebug

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/arc-for-go/arc/internal/diag/heap"
	"github.com/arc-for-go/arc/internal/runtime/object"
)

// A Snapshot is the graph of the live objects: their types, sizes and counts, and
// the references between them. It keeps no object alive, and is safe for
// concurrent use.
type Snapshot struct{ g *heap.Graph }

// TakeSnapshot returns a snapshot. It is safe while other goroutines run, and
// changes no count. It reads one object after another, so of those that are changing
// it may show a mixture of times; but a cycle is reported only after a check that no
// one is using it, for which the world is stopped for an instant.
func TakeSnapshot() *Snapshot { return &Snapshot{heap.Take()} }

// Cycles names each leaked cycle by its fields, as in
// "flat.resident -> tenant.home -> flat". A cycle has leaked if its objects' counts
// are wholly explained by one another, and nothing held from outside reaches it.
func (s *Snapshot) Cycles() []string {
	var paths []string
	for _, c := range s.g.Cycles {
		paths = append(paths, c.Path)
	}
	return paths
}

// snapshotVersion changes when a field of the JSON form is removed or changes its
// meaning, and not when one is added.
const snapshotVersion = 1

type (
	typeJSON struct {
		Name    string `json:"name"`
		Objects uint64 `json:"objects"`
		Bytes   uint64 `json:"bytes"`
	}
	objectJSON struct {
		Address string          `json:"address"`
		Type    int             `json:"type"`
		Bytes   uint64          `json:"bytes"`
		Count   uint64          `json:"count"`
		Leaked  bool            `json:"leaked,omitempty"`
		Holds   []referenceJSON `json:"holds,omitempty"`
	}
	referenceJSON struct {
		Field string `json:"field"`
		To    string `json:"to"`
	}
	cycleJSON struct {
		Path    string   `json:"path"`
		Objects []string `json:"objects"`
	}
)

// address is how an object is named, here as by package fmt.
func address(g *heap.Graph, id heap.ID) string {
	return fmt.Sprintf("%#x", g.Objects[id].Handle.Addr())
}

// writeArray writes a member of an object, whose value has n elements, one to a
// line. It never holds more than one in memory.
func writeArray[E any](w *bufio.Writer, name string, n int, element func(int) E) error {
	fmt.Fprintf(w, ",\n%q:[", name)
	for i := range n {
		text, err := json.Marshal(element(i))
		if err != nil {
			return err
		}
		if i > 0 {
			_ = w.WriteByte(',') // an error is kept for the next call
		}
		if _, err := fmt.Fprintf(w, "\n%s", text); err != nil {
			return err
		}
	}
	return w.WriteByte(']')
}

// WriteJSON writes the snapshot as a JSON object with the members version (now 1),
// time, types, cycles and objects. The project's page on diagnostics describes them.
func (s *Snapshot) WriteJSON(w io.Writer) error {
	g, b := s.g, bufio.NewWriter(w)
	fmt.Fprintf(b, `{"version":%d,"time":%q`, snapshotVersion, g.Time.UTC().Format(time.RFC3339Nano))

	totals, typeOf := g.Totals(), make(map[*object.Class]int)
	if err := writeArray(b, "types", len(totals), func(i int) typeJSON {
		typeOf[totals[i].Class] = i
		return typeJSON{heap.TypeName(totals[i].Class), totals[i].Objects, totals[i].Bytes}
	}); err != nil {
		return err
	}
	if err := writeArray(b, "cycles", len(g.Cycles), func(i int) cycleJSON {
		c := cycleJSON{Path: g.Cycles[i].Path}
		for _, id := range g.Cycles[i].Objects {
			c.Objects = append(c.Objects, address(g, id))
		}
		return c
	}); err != nil {
		return err
	}
	if err := writeArray(b, "objects", len(g.Objects), func(id int) objectJSON {
		o := &g.Objects[id]
		j := objectJSON{Address: address(g, id), Type: typeOf[o.Class], Bytes: o.Bytes, Count: o.Count, Leaked: o.Leaked}
		for _, e := range g.Holds(id) {
			j.Holds = append(j.Holds, referenceJSON{heap.Field(o.Class, e.Place), address(g, e.Other)})
		}
		return j
	}); err != nil {
		return err
	}
	fmt.Fprintln(b, "}")
	return b.Flush()
}

// dotText keeps text from ending a quoted string of the DOT language, or from being
// read as one of a label's escapes or entities.
var dotText = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "&", "&amp;", "\n", `\n`)

// WriteDOT writes the snapshot as a graph for Graphviz. Leaked objects and the
// references of their cycles are red, and objects that are held from outside are bold.
func (s *Snapshot) WriteDOT(w io.Writer) error {
	g, b := s.g, bufio.NewWriter(w)
	fmt.Fprint(b, "digraph heap {\n\tnode [shape=box];\n")
	for id := range g.Objects {
		o, name, style := &g.Objects[id], address(g, id), ""
		if o.Leaked {
			style = ", color=red"
		} else if o.Outside() > 0 {
			style = ", style=bold"
		}
		if _, err := fmt.Fprintf(b, "\t%q [label=\"%s\\n%s\\ncount %d, %d bytes\"%s];\n",
			name, dotText.Replace(heap.TypeName(o.Class)), name, o.Count, o.Bytes, style); err != nil {
			return err
		}
		for _, e := range g.Holds(id) {
			if style = ""; inOneCycle(g, id, e.Other) {
				style = ", color=red"
			}
			fmt.Fprintf(b, "\t%q -> %q [label=\"%s\"%s];\n", name, address(g, e.Other), dotText.Replace(heap.Field(o.Class, e.Place)), style)
		}
	}
	fmt.Fprintln(b, "}")
	return b.Flush()
}

func inOneCycle(g *heap.Graph, a, b heap.ID) bool {
	return g.Objects[a].Cycle != heap.NoCycle && g.Objects[a].Cycle == g.Objects[b].Cycle
}
