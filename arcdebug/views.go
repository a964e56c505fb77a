package arcdebug

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"time"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/internal/diag/decode"
	"github.com/arc-for-go/arc/internal/diag/heap"
	"github.com/arc-for-go/arc/internal/runtime/sidetable"
)

// The views are what the page asks for. They are no part of the API. None of them
// grows with the number of objects.

const (
	maxShapes = 100
	pageSize  = 50
)

func (h *handler) serveView(w http.ResponseWriter, query url.Values) {
	switch view := query.Get("view"); view {
	case "census":
		reply(w, newCensusView())
	case "snapshot":
		reply(w, newSnapshotView(h.snapshot(true)))
	case "objects":
		class, ok := number(w, query, "type")
		if !ok {
			return
		}
		if skip, ok := number(w, query, "skip"); ok {
			reply(w, newObjectsView(h.snapshot(false), class, skip))
		}
	case "object":
		addr, ok := number(w, query, "address")
		if !ok {
			return
		}
		g := h.snapshot(false)
		if id, ok := g.At(uintptr(addr)); ok {
			reply(w, newObjectView(g, id))
		} else {
			http.Error(w, fmt.Sprintf("No object is at %#x in this snapshot.", addr), http.StatusNotFound)
		}
	default:
		http.Error(w, fmt.Sprintf("arcdebug: unknown view %q", view), http.StatusBadRequest)
	}
}

func number(w http.ResponseWriter, query url.Values, name string) (uint64, bool) {
	n, err := strconv.ParseUint(query.Get(name), 0, 64)
	if err != nil {
		http.Error(w, fmt.Sprintf("The %s must be a number, such as 7 or 0x7f3a5c400010, not %q.", name, query.Get(name)), http.StatusBadRequest)
	}
	return n, err == nil
}

func reply[V censusView | snapshotView | objectsView | objectView](w http.ResponseWriter, view V) {
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(view) // it fails only if the client has gone
}

type censusView struct {
	Stats      arc.Stats
	Types      []typeView
	SideTables [sidetable.NumTables]sidetable.Load
}

type typeView struct {
	ID             uint32
	Name           string
	Objects, Bytes uint64
}

func newCensusView() censusView {
	v := censusView{Stats: arc.ReadStats(), Types: []typeView{}, SideTables: sidetable.Loads()}
	for _, t := range heap.Census() {
		v.Types = append(v.Types, typeView{t.Class.Index(), heap.TypeName(t.Class), t.Objects, t.Bytes})
	}
	return v
}

type snapshotView struct {
	Time                    time.Time
	Objects, Leaked, Shapes int
	LeakedBytes             uint64
	Largest                 []shapeView
}

type shapeView struct {
	Path, Address   string
	Cycles, Objects int
}

func newSnapshotView(g *heap.Graph) snapshotView {
	shapes := g.Shapes(func(*heap.Cycle) bool { return true })
	v := snapshotView{Time: g.Time, Objects: len(g.Objects), Shapes: len(shapes), Largest: []shapeView{}}
	for _, s := range shapes[:min(len(shapes), maxShapes)] {
		v.Largest = append(v.Largest, shapeView{s.Path, address(g, s.Example), s.Cycles, s.Objects})
	}
	for id := range g.Objects {
		if o := &g.Objects[id]; o.Leaked {
			v.Leaked++
			v.LeakedBytes += o.Bytes
		}
	}
	return v
}

// A nodeView is an object in a list or a drawing.
type nodeView struct {
	Address, Type                  string
	Bytes, Count, Holders, Outside uint64
	Leaked, InCycle, Dying         bool
}

func newNodeView(g *heap.Graph, id heap.ID) nodeView {
	o := &g.Objects[id]
	return nodeView{
		Address: address(g, id), Type: heap.TypeName(o.Class),
		Bytes: o.Bytes, Count: o.Count, Holders: o.Holders, Outside: o.Outside(),
		Leaked: o.Leaked, InCycle: o.Cycle != heap.NoCycle, Dying: o.Dying,
	}
}

type objectsView struct {
	Total, PageSize uint64
	Objects         []nodeView
}

func newObjectsView(g *heap.Graph, class, skip uint64) objectsView {
	v := objectsView{PageSize: pageSize, Objects: []nodeView{}}
	for id := range g.Objects {
		if uint64(g.Objects[id].Class.Index()) == class {
			if v.Total++; v.Total > skip && len(v.Objects) < pageSize {
				v.Objects = append(v.Objects, newNodeView(g, id))
			}
		}
	}
	return v
}

type objectView struct {
	Object  nodeView
	Drawing drawing
	History string

	Header, Summary string
	Fields          []fieldView
}

type fieldView struct{ Bits, Name, Binary, Value, Meaning string }

func newObjectView(g *heap.Graph, id heap.ID) objectView {
	o := &g.Objects[id]
	e := decode.OfHeader(o.Header)
	v := objectView{
		Object: newNodeView(g, id), Drawing: draw(g, id), History: heap.History(o.Handle),
		Header: fmt.Sprintf("%#016x", e.Word), Summary: e.Summary,
	}
	for _, f := range e.Fields {
		v.Fields = append(v.Fields, fieldView{f.Bits(), f.Name, fmt.Sprintf("%0*b", f.High-f.Low+1, f.Value), f.Text(), f.Meaning})
	}
	return v
}
