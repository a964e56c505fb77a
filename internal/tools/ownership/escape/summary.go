package escape

import (
	"cmp"
	"go/ast"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// The sources are the parts of an operand that a summary tells apart.
const (
	direct     = 0              // plus the number of a class: what the operand points to
	deep       = numClasses     // likewise: all that those lead to
	selfView   = 2 * numClasses // the inside of the operand, if it is counted
	innerView  = selfView + 1   // the inside of a counted value that it leads to
	numSources = innerView + 1
)

// A fate is what a function may do with one source.
type fate struct {
	sinks uint8 // a bit for each sinkKind up to heap
	// A bit for each result that is the source, and for each that leads to it.
	// The last bit stands for all later results too.
	is, leadsTo uint32
}

func resultBit(i int) uint32 { return 1 << min(i, 31) }

// An operand is one parameter of one function.
type operand struct {
	decl  ast.Node
	index int
}

// A summary says what a function does with one operand. It starts empty and
// grows, so that recursive functions reach their least fixed point.
type summary struct {
	operand
	src     *Source
	fates   [numSources]fate
	readers []*summary // to be redone if this one grows
	queued  bool

	innerView *node // while it is being made
}

// seed makes v the operand that is followed.
func (s *summary) seed(g *graph, v *Var) {
	beyond := new(cell)
	for i := range numClasses {
		c := class(1) << i
		g.add(beyond, &node{kind: source, class: c, contents: beyond, source: deep + i})
		if g.classOf(v.Obj.Type())&c != 0 {
			g.add(v.node.contents, &node{kind: source, class: c, contents: beyond, source: direct + i})
		}
	}
	s.innerView = &node{kind: source, class: viewClass | stringClass, source: innerView}
	v.node.source = selfView
}

// summaryOf returns the summary of an operand. While another is being made, it
// may still grow, and then that one is redone.
func (g *graph) summaryOf(src *Source, index int) *summary {
	s := g.summaries[operand{src.Decl, index}]
	if s == nil {
		s = &summary{operand: operand{src.Decl, index}, src: src}
		g.summaries[s.operand] = s
		g.requeue(s)
	}
	if g.summarising != nil {
		if !slices.Contains(s.readers, g.summarising) {
			s.readers = append(s.readers, g.summarising)
		}
		return s
	}
	for len(g.stale) > 0 {
		next := g.stale[len(g.stale)-1]
		g.stale, next.queued = g.stale[:len(g.stale)-1], false
		if g.summarise(next) {
			for _, reader := range next.readers {
				g.requeue(reader)
			}
		}
	}
	return s
}

func (a *Analyzer) requeue(s *summary) {
	if !s.queued {
		s.queued = true
		a.stale = append(a.stale, s)
	}
}

// summarise analyses the function once, and reports whether s grew.
func (a *Analyzer) summarise(s *summary) bool {
	g := a.newGraph(s.src, &a.generous, s)
	g.build()
	before := s.fates
	for _, sink := range g.sinks {
		if sink.kind == deferred || sink.kind == returned && sink.fn.node != nil {
			continue
		}
		record := func(n *node, source int) {
			switch f := &s.fates[source]; {
			case !g.mayLeadTo(sink.typ, n):
			case sink.kind != returned:
				f.sinks |= 1 << sink.kind
			case slices.Contains(sink.value.nodes, n):
				f.is |= resultBit(sink.index)
			default:
				f.leadsTo |= resultBit(sink.index)
			}
		}
		// What a source leads to is for the caller to follow. A closure keeps
		// a counted parameter for itself, so the operand's own views stop there.
		g.visit(sink.value, func(n *node) bool {
			if n.kind == source {
				record(n, n.source)
			}
			return n.kind != source
		})
		g.visit(sink.value, func(n *node) bool {
			if n.kind == view && cmp.Or(n.owner.original, n.owner).source == selfView {
				record(n, selfView)
			}
			return n.kind != source && n.kind != closure
		})
	}
	return s.fates != before
}

// resolveCalls applies the summaries of the callees that turn out to matter.
func (g *graph) resolveCalls() {
	for progress := true; progress; {
		// To resolve one call can show what a function value is, and so add others.
		calls := g.calls
		g.calls = nil
		left := slices.DeleteFunc(calls, g.resolve)
		progress = len(left) < len(calls)
		g.calls = append(left, g.calls...)
	}
}

// resolve applies the callee's summary to p if there is a reason to, and
// reports whether it did.
func (g *graph) resolve(p *pendingCall) bool {
	// Whoever is given a view only borrows it, so for views it matters only what
	// ARC source does with them, and what comes back. But a closure keeps the owners
	// of its views, so it matters where that goes.
	memory, closures, views := false, false, g.types.Counted(p.arg.typ)
	g.visit(p.arg.val, func(n *node) bool {
		switch {
		case n.kind == closure:
			closures = closures || g.mayLeadTo(p.arg.typ, n)
		case n.kind == view:
			views = views || g.mayLeadTo(p.arg.typ, n)
		case n.kind == source, n.class == countedClass, n.owner != nil && n.owner.scope.inLoop:
			memory = memory || g.mayLeadTo(p.arg.typ, n)
		}
		return !memory
	})
	if !memory && !views {
		return false
	}

	defer func(s *scope) { g.scope = s }(g.scope)
	g.scope = p.scope
	fn := p.call.Func
	isARC := g.env.IsARC(fn)
	comesBack := g.classOf(p.call.Sig.Results())&(viewClass|stringClass) != 0
	if !memory && !closures && !isARC && !comesBack {
		return false
	}
	var src *Source
	if isARC || !isAny(p.arg.typ) {
		src = g.env.Source(fn, g.src)
	}
	if src == nil {
		g.sink(unknown, p.arg.val, p.arg.typ, p.arg.expr.Pos(), "is passed to "+ownership.FuncName(fn)+", which may keep it")
		return true
	}
	g.applySummary(p, g.summaryOf(src, p.index).fates, isARC)
	return true
}

// isAny reports whether t is the empty interface, or a slice of it.
func isAny(t types.Type) bool {
	if s, ok := t.Underlying().(*types.Slice); ok {
		t = s.Elem()
	}
	return ownership.IsInterface(t) && t.Underlying().(*types.Interface).Empty()
}

func (g *graph) applySummary(p *pendingCall, fates [numSources]fate, isARC bool) {
	beyond := new(cell)
	g.loadInto(beyond, p.arg.val, anyClass)
	g.loadInto(beyond, beyond, anyClass)
	name := ownership.FuncName(p.call.Func)

	for source, f := range fates {
		var nodes *cell
		switch {
		case f == fate{}:
			continue
		case source == selfView:
			nodes = g.viewsOf(p.arg.at, viewClass|stringClass, nil)
		case source == innerView:
			nodes = g.viewsOf(g.union(p.arg.val, beyond), viewClass|stringClass, nil)
		case source >= deep:
			nodes = g.filter(1<<(source-deep), beyond)
		default:
			nodes = g.filter(1<<source, p.arg.val)
		}

		var filter types.Type
		if source < selfView {
			filter = p.arg.typ
		}
		switch pos := p.arg.expr.Pos(); {
		case f.sinks&(1<<heap) != 0 && isARC:
			g.sink(heap, nodes, filter, pos, "is kept by "+name)
		case f.sinks&(1<<heap|1<<foreign|1<<wrapped) != 0:
			kind := foreign
			if results := p.call.Sig.Results(); !isARC && results.Len() > 0 && ownership.IsPointer(results.At(0).Type()) {
				kind = wrapped
			}
			g.sink(kind, nodes, filter, pos, "is kept by "+name)
		case f.sinks != 0:
			g.sink(unknown, nodes, filter, pos, "is passed to "+name+", which may keep it")
		}
		for i, result := range p.results {
			mask := g.classOf(p.call.Sig.Results().At(i).Type())
			if f.is&resultBit(i) != 0 {
				g.flow(result, g.retyped(nodes, source, p.arg.typ, p.call.Sig.Results().At(i).Type()), mask)
			}
			if f.leadsTo&resultBit(i) != 0 && !g.isFlat(p.call.Sig.Results().At(i).Type()) {
				w := g.newNode(wrapper, plainClass|funcClass, p.call.Expr)
				g.add(w.contents, w)
				g.flow(w.contents, nodes, anyClass)
				g.flow(result, g.cellOf(w), mask)
			}
		}
	}
}

// isFlat reports whether t is a slice that can lead no further than to its elements.
func (g *graph) isFlat(t types.Type) bool {
	s, ok := t.Underlying().(*types.Slice)
	return ok && g.classOf(s.Elem()) == 0 && !g.generous.Counted(s.Elem())
}

// retyped returns nodes as they are seen through a result of type to. A callee
// that returns the memory of a slice as another type has reinterpreted it.
func (g *graph) retyped(nodes *cell, source int, from, to types.Type) *cell {
	elem := elemOf(to)
	if _, isSlice := ownership.Core(from).(*types.Slice); !isSlice || source >= deep || elem == nil || types.Identical(elem, elemOf(from)) {
		return nodes
	}
	c := g.union(nodes)
	g.each(nodes, func(n *node) {
		if n.kind == view {
			g.add(c, n.owner.view(n.class, elem))
		}
	})
	return c
}
