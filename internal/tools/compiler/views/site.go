package views

import (
	"go/ast"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/flow"
	"github.com/arc-for-go/arc/internal/tools/compiler/points"
	"github.com/arc-for-go/arc/internal/tools/ownership/escape"
)

// A site is a place in a function that makes views.
type site struct {
	at    *flow.Instr
	nodes []*points.Node
	// index is the result of at that has the views, or -1 if they are stored through
	// an operand. If flat is set, they are the value at path in it; if not, they may
	// be behind pointers.
	index int
	path  flow.Path
	flat  bool

	// holding has the closures that are made to hold its owner, and letOut those that
	// give its views to whoever calls them.
	holding, letOut []*points.Node
	// reported is set once it has had a warning, and lent if a callback is given its views.
	reported, lent bool
	// unpinned is set if the callee found the owner in memory that may be the collector's.
	unpinned bool
	// members is set, in place of all the above, if it stands for a group of sites.
	members []*site

	liveRange
}

// isMemory reports whether the site is Go memory of the function's own.
func (s *site) isMemory() bool { return s.at.Op == flow.Alloc || s.at.Op == flow.Box || s.isEnclosed() }

// isEnclosed reports whether it is a callee's, which the function may release.
func (s *site) isEnclosed() bool { return s.nodes[0].Enclosed }

// sitesIn returns the sites of an instance at the given instructions, whose views are
// those in made.
func sitesIn(in *points.Instance, at *flow.Instr, made func(*points.Node) bool) (sites []*site) {
	for i, r := range at.Dst {
		var own []*site
		deep, enclosed := &site{at: at, index: i}, &site{at: at, index: i}
		for _, p := range in.Regs[r].Pointers() {
			if p.IsView() && made(p.Node) && p.Node.Kind == points.View {
				k := slices.IndexFunc(own, func(s *site) bool { return s.path == p.Path })
				if k < 0 {
					k, own = len(own), append(own, &site{at: at, index: i, path: p.Path, flat: true})
				}
				own[k].add(p.Node)
				continue
			}
			points.CellOf(p).Reach(func(q points.Pointer) bool {
				if q.IsView() && made(q.Node) && q.Node.Enclosed {
					enclosed.add(q.Node)
				} else if q.IsView() && made(q.Node) {
					deep.add(q.Node)
				}
				return true
			})
		}
		sites = slices.DeleteFunc(append(append(sites, own...), deep, enclosed), func(s *site) bool { return s.nodes == nil })
	}
	return sites
}

func (s *site) add(n *points.Node) {
	if !slices.Contains(s.nodes, n) {
		s.nodes = append(s.nodes, n)
	}
}

// findSites lists the function's sites.
func (j *judgement) findSites() {
	tops, stores := map[*flow.Instr]bool{}, map[*flow.Instr]bool{}
	for _, n := range j.graph.Views {
		top := n.In.Top(n.At)
		tops[top], stores[top] = true, stores[top] || j.isStoredBy(n)
	}
	for _, at := range j.Instrs {
		if tops[at] {
			j.sites = append(j.sites, sitesIn(j.graph.Root, at, func(n *points.Node) bool { return n.In.Top(n.At) == at })...)
			if stores[at] {
				j.findStored(at)
			}
		}
	}
	for _, s := range j.sites {
		j.summary.expects[s.at] = j.summary.expects[s.at] || !s.isEnclosed()
		s.unpinned = j.isFromCollected(s.at)
		for _, n := range s.nodes {
			j.sitesOf[n] = append(j.sitesOf[n], s)
		}
	}
}

// findStored adds the site of the views that the callees of at store through their operands.
func (j *judgement) findStored(at *flow.Instr) {
	s := &site{at: at, index: -1}
	var cells []*points.Cell
	for _, r := range at.Args {
		cells = append(cells, j.graph.Root.Regs[r])
	}
	for _, sink := range j.graph.Sinks {
		if sink.IsOutParameter() && sink.In.Top(sink.At) == at {
			cells = append(cells, sink.Value)
		}
	}
	for _, c := range cells {
		c.Reach(func(p points.Pointer) bool {
			if n := p.Node; at.Op == flow.Invoke && n.Kind == points.View && n.In.Parent != nil && n.In.Top(n.At) == at && j.isStoredBy(n) {
				s.add(n)
			}
			return true
		})
	}
	if s.nodes != nil {
		j.sites = append(j.sites, s)
	}
}

// isStoredBy reports whether a function on the way to the view n stores views through its operands.
func (j *judgement) isStoredBy(n *points.Node) bool {
	for in := n.In; in.Parent != nil; in = in.Parent {
		if callee := j.summaryFor(points.Target{Lit: in.Func}); callee != nil && callee.stored.known {
			return true
		}
		if c := in.Call.Call; c != nil && c.Func != nil && j.Model(c.Func).Extracts {
			return true
		}
	}
	return false
}

// promised returns who the callee of s says holds the owners of its views.
func (j *judgement) promised(s *site) held {
	callee := j.siteCallee(s)
	switch {
	case callee == nil || j.surprises[s.at]:
		return held{}
	case s.index < 0:
		return callee.stored
	}
	return callee.views[s.index]
}

// A reach is what a value leads to, short of looking inside the function's closures.
type reach struct {
	views, closures []*points.Node
}

func (j *judgement) reachOf(c *points.Cell) *reach {
	r := j.reaches[c]
	if r != nil {
		return r
	}
	r = new(reach)
	j.reaches[c] = r
	seen := map[*points.Node]bool{}
	c.Reach(func(p points.Pointer) bool {
		if p.IsView() && !seen[p.Node] {
			seen[p.Node], r.views = true, append(r.views, p.Node)
		}
		if closureSyntax(p.Node) != nil && p.Node.In.Func.Decl == j.Decl {
			r.closures = append(r.closures, p.Node)
			return false
		}
		return true
	})
	return r
}

// closureSyntax returns the key in escape.Result.Closures of n, or nil if it is
// no closure.
func closureSyntax(n *points.Node) ast.Node {
	switch {
	case n.Kind != points.Closure || n.At.Op == flow.Iterate:
		return nil
	case n.At.Op == flow.Invoke:
		return n.At.Call.Task
	}
	return n.At.Syntax
}

// viewsIn calls f for each view that c leads to, with the closures on the way,
// outermost first.
func (j *judgement) viewsIn(c *points.Cell, f func(view *points.Node, through []*points.Node)) {
	seen := map[*points.Node]bool{}
	var visit func(*points.Cell, []*points.Node)
	visit = func(c *points.Cell, through []*points.Node) {
		r := j.reachOf(c)
		for _, n := range r.views {
			f(n, through)
		}
		for _, n := range r.closures {
			if len(through) == 0 {
				clear(seen)
			}
			if !seen[n] {
				seen[n] = true
				visit(n.Content(), append(slices.Clip(through), n))
			}
		}
	}
	if c != nil {
		visit(c, nil)
	}
}

// sitesReached calls f for each site that c leads to, other than through a closure
// that holds its owner. The closure is the outermost on the way, or nil.
func (j *judgement) sitesReached(c *points.Cell, f func(s *site, closure *points.Node)) {
	j.viewsIn(c, func(view *points.Node, through []*points.Node) {
		for _, s := range j.sitesOf[view] {
			if len(through) == 0 {
				f(s, nil)
			} else if !slices.ContainsFunc(through, func(n *points.Node) bool { return j.covers(n, s) }) {
				f(s, through[0])
			}
		}
	})
}

// covers reports whether the closure n holds the owner of s.
func (j *judgement) covers(n *points.Node, s *site) bool {
	if slices.Contains(s.holding, n) {
		return true
	}
	if j.Decl.Escapes == nil || slices.Contains(s.letOut, n) && !s.isMemory() {
		return false
	}
	c := j.Decl.Escapes.Closures[closureSyntax(n)]
	return c != nil && slices.ContainsFunc(j.birth(s).holders, func(h *flow.Holder) bool {
		if h.Var == nil {
			return h.Held && c.Temps
		}
		return h.Constant && slices.ContainsFunc(c.Holds, func(held escape.Hold) bool { return held.Var.Obj == h.Var })
	})
}

// birth returns the anchors that the views of s have when they are made.
func (j *judgement) birth(s *site) anchors {
	switch at := s.at; {
	case s.isEnclosed():
		return anchors{holders: []*flow.Holder{at.Call.Encloser}}
	case s.isMemory():
		return anchors{holders: []*flow.Holder{at.Holder}}
	case at.Op == flow.Iterate:
		return anchors{holders: []*flow.Holder{at.Holder}}
	}
	a, operands := anchors{flags: someone}, j.timeline.operands[s.at]
	if s.index < 0 && !j.promised(s).known {
		a.flags = 0 // code that did not expect it may have gone on to free the owner
	}
	if i := j.viewedOperand(s); i >= 0 {
		a = a.union(operands[i])
	} else if h := j.promised(s); h.known {
		a = a.union(h.anchors(s.at, operands, s.at.Call.Owned))
	}
	a.flags &^= leaf
	return a
}

// viewedOperand returns the counted operand that the contract of a site's call says
// it gives a view of, or -1.
func (j *judgement) viewedOperand(s *site) int {
	if c := s.at.Call; s.at.Op == flow.Invoke && c.Func != nil && s.index >= 0 {
		if i, ok := j.ViewOf(c.Func, s.index); ok && 0 <= i && i < len(c.Operands) && j.Decl.Types.Counted(c.Operands[i].Type) {
			return i
		}
	}
	return -1
}

// leadsTo reports whether c leads to the views of s, other than through the given parts of memory.
func (j *judgement) leadsTo(c *points.Cell, s *site, except []points.Pointer) (found bool) {
	c.ReachExcept(except, func(p points.Pointer) bool {
		found = found || p.IsView() && slices.Contains(s.nodes, p.Node)
		return !found
	})
	return found
}
