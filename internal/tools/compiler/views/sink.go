package views

import (
	"cmp"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/flow"
	"github.com/arc-for-go/arc/internal/tools/compiler/points"
	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// checkSinks handles the views that leave the function's sight.
func (j *judgement) checkSinks() {
	if j.graph.TooLarge {
		j.warnTooLarge()
		return
	}
	j.findLetOut()
	gone := map[*points.Node]*points.Sink{} // closures
	for _, sink := range j.graph.Sinks {
		j.viewsIn(sink.Value, func(view *points.Node, through []*points.Node) {
			for _, n := range through {
				if sink.Fate < points.Lent && gone[n] == nil {
					gone[n] = sink
				}
			}
			for _, s := range j.sitesOf[view] {
				// A closure that lends to the root's callback lets the view out of itself too.
				if closure := cmp.Or(sink.Closure, sink.In.Probed); sink.Fate >= points.Lent && closure != nil {
					s.letOut = append(s.letOut, closure)
				}
			}
		})
	}
	for _, sink := range j.graph.Sinks {
		j.viewsIn(sink.Value, func(view *points.Node, _ []*points.Node) {
			switch {
			case view.Enclosed:
				j.markReported(view)
			case sink.Fate == points.Lent:
				j.summary.gives, j.summary.active[view.In.Top(view.At)] = true, true
			case j.sitesOf[view] == nil && sink.Fate != points.LetOut:
				j.warnInner(view, sink)
			}
		})
		j.sitesReached(sink.Value, func(s *site, closure *points.Node) {
			switch {
			case s.isEnclosed():
			case sink.Fate == points.Lent:
				s.lent = true
			case sink.Fate == points.LetOut:
				if gone[sink.Closure] != nil {
					j.warnEscape(s, sink)
				}
			case closure == nil && sink.IsOutParameter() && heldBy(j.birth(s), false).operands != 0:
				// It is as good as returned: the caller holds the owner, and will see where it goes.
				h := heldBy(j.birth(s), true)
				h.results = 0
				s.lent, j.summary.stored = true, j.summary.stored.meet(h)
				j.summary.gives, j.summary.active[s.at] = true, true
			case closure == nil || !isSurelyKept(sink) || !j.mayHold(closure, s):
				j.warnEscape(s, sink)
			default:
				s.holding = append(s.holding, closure)
				j.why[closure] = j.describeSink(sink)
			}
		})
		j.checkGivers(sink)
	}
}

// findLetOut finds the closures that give a view back when the function calls them. They
// hold its owner only while they are themselves in use, which the view may outlast.
func (j *judgement) findLetOut() {
	note := func(closure *points.Node, out *points.Cell) {
		j.viewsIn(out, func(view *points.Node, through []*points.Node) {
			for _, s := range j.sitesOf[view] {
				if !slices.Contains(through, closure) && !slices.Contains(s.letOut, closure) && j.leadsTo(closure.Content(), s, nil) {
					s.letOut = append(s.letOut, closure)
				}
			}
		})
	}
	if len(j.sites) == 0 {
		return
	}
	for _, in := range j.graph.Instances {
		if n := in.Via; n != nil && in.Probed == nil && closureSyntax(n) != nil && n.In.Func.Decl == j.Decl {
			j.escapesFrom(in, func(value *points.Cell, _ *points.Instance, _ *flow.Instr) { note(n, value) })
		}
	}
	for _, at := range j.Instrs {
		if at.Op != flow.Invoke && at.Op != flow.Iterate {
			continue
		}
		for _, arg := range at.Args {
			j.viewsIn(j.graph.Root.Regs[arg], func(_ *points.Node, through []*points.Node) {
				for _, closure := range through {
					for _, r := range at.Dst {
						note(closure, j.graph.Root.Regs[r])
					}
				}
			})
		}
	}
}

// isSurelyKept reports whether the value is known to outlast the call that sinks it.
// If a closure is only perhaps kept, to make it hold an owner could put off a death
// in a right program.
func isSurelyKept(sink *points.Sink) bool {
	return sink.Fate != points.Unread || sink.Callee != nil && !program.IsInterfaceMethod(sink.Callee)
}

// mayHold reports whether the closure n can hold the owners of the views of s that it
// has: it must have them when it is made, and must be given no others later.
func (j *judgement) mayHold(n *points.Node, s *site) bool {
	if s.isMemory() || j.analysis == nil || n.In != j.graph.Root || slices.Contains(s.letOut, n) || !pathExists(s.at, n.At, nil) {
		return false
	}
	if c := n.At.Call; n.At.Op == flow.Closure && c != nil { // a method value is wrapped, which would stop its recover
		if d := j.BodyOf(c.Func, j.file); d != nil && program.CallsRecover(d.Info, d.Decl) {
			return false
		}
	}
	ok := true
	n.Content().Reach(func(p points.Pointer) bool {
		if m := p.Node; m.Kind == points.Memory && j.leadsTo(points.CellOf(p), s, nil) {
			made := m.In.Top(m.At)
			ok = ok && (made == s.at || !pathExists(n.At, s.at, made) || !pathExists(s.at, n.At, made))
		}
		return ok
	})
	return ok
}

// pathExists reports whether to can run after from, without avoid running in between.
func pathExists(from, to, avoid *flow.Instr) bool {
	seen := map[*flow.Instr]bool{}
	for stack := []*flow.Instr{from}; len(stack) > 0; {
		at := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		for _, next := range at.Next() {
			if next == to {
				return true
			} else if next != avoid && !seen[next] {
				seen[next], stack = true, append(stack, next)
			}
		}
	}
	return false
}

// findUnexpected finds where callees are given views that they did not expect.
func (j *judgement) findUnexpected() {
	for _, view := range j.graph.Views {
		for in, at := view.In, view.At; in.Parent != nil && !view.Enclosed; in, at = in.Parent, in.Call {
			if !j.Expects(in.Func, at) && !j.Active(in.Func, at) && !slices.Contains(j.unexpected[in], at) {
				j.unexpected[in], j.surprises[in.Top(at)] = append(j.unexpected[in], at), true
			}
		}
	}
}

// checkCallees checks the code that is given a callee's views without answering for
// them: callbacks, and functions that did not expect to be given any.
func (j *judgement) checkCallees() {
	if !slices.ContainsFunc(j.graph.Views, func(n *points.Node) bool { return n.In.Parent != nil }) {
		return
	}
	for _, in := range j.graph.Instances[1:] {
		for _, at := range j.unexpected[in] {
			j.checkUnexpected(in, at)
		}
		if in.Via != nil && in.Via.In != nil {
			j.checkCallback(in)
		}
	}
}

// escapesFrom calls f for each value that code under in puts in memory that was not
// made under it, or that in returns.
func (j *judgement) escapesFrom(in *points.Instance, f func(value *points.Cell, by *points.Instance, at *flow.Instr)) {
	for _, ret := range in.Func.Returns {
		for _, r := range ret.Args {
			f(in.Regs[r], in, ret)
		}
	}
	for _, inner := range j.graph.Instances {
		if !inner.Within(in) {
			continue
		}
		for _, at := range inner.Func.Instrs {
			if at.Op == flow.Store && slices.ContainsFunc(inner.Regs[at.Args[0]].Pointers(), func(p points.Pointer) bool {
				return p.Node.Kind == points.Memory && !p.Node.In.Within(in)
			}) {
				f(inner.Regs[at.Args[1]], inner, at)
			}
		}
	}
}

// checkCallback reports a callback that keeps a view which it was only lent.
func (j *judgement) checkCallback(callback *points.Instance) {
	isLoan := func(view *points.Node) bool {
		lender := view.In
		for !callback.Within(lender) {
			lender = lender.Parent
		}
		// The lender has seen to what its own closures do.
		return !view.Enclosed && !view.In.Within(callback) && !callback.Via.In.Within(lender)
	}
	if !slices.ContainsFunc(j.graph.Views, isLoan) {
		return
	}
	j.escapesFrom(callback, func(value *points.Cell, by *points.Instance, at *flow.Instr) {
		value.Reach(func(p points.Pointer) bool {
			if p.IsView() && isLoan(p.Node) {
				j.warnLoan(p.Node, callback, by, at)
			}
			return true
		})
	})
}

// checkUnexpected checks what an instance does with the views that it is given at an
// instruction, which it takes for ordinary memory.
func (j *judgement) checkUnexpected(in *points.Instance, at *flow.Instr) {
	isUnder := func(n *points.Node) bool {
		inner, call := n.In, n.At
		for inner != nil && inner != in {
			inner, call = inner.Parent, inner.Call
		}
		return inner == in && call == at && !n.Enclosed
	}
	sites, sitesOf := sitesIn(in, at, isUnder), map[*points.Node][]*site{}
	for _, s := range sites {
		for _, n := range s.nodes {
			sitesOf[n] = append(sitesOf[n], s)
		}
	}
	reached := func(c *points.Cell, f func(*site, *points.Node)) {
		c.Reach(func(p points.Pointer) bool {
			for _, s := range sitesOf[p.Node] {
				if p.IsView() {
					f(s, nil)
				}
			}
			return true
		})
	}
	if len(sites) == 0 {
		return
	}
	bad := func(s *site, _ *points.Node) { j.warnUnexpected(s.nodes[0], in, at) }
	j.escapesFrom(in, func(value *points.Cell, _ *points.Instance, at *flow.Instr) {
		if at.Op != flow.Return {
			reached(value, bad)
		}
	})

	t := j.timelineOf(in.Func)
	findUses(in, sites, reached, sitesOf)
	for _, s := range sites {
		birth := anchors{flags: someone}
		if at.Op == flow.Iterate {
			birth = anchors{holders: []*flow.Holder{at.Holder}}
		}
		s.findRange(in.Func, nil)
		if c := t.run(s, birth, nil, nil); c.stale != nil || c.lost != nil {
			bad(s, nil)
		}
	}
}

// isOursToCall reports whether a callee may run the user's code, or the runtime's.
func (j *judgement) isOursToCall(at *flow.Instr) bool {
	fn := at.Call.Func
	return fn == nil || at.Call.Recv != nil || ownership.InRuntime(fn) || j.IsOurs(fn.Pkg())
}

// timelineOf returns the timeline of a callee, in which whatever it keeps may die at
// any statement.
func (j *judgement) timelineOf(f *flow.Func) *timeline {
	releases := map[*flow.Instr]bool{}
	if fn := j.funcs[f]; fn != nil && (fn.plan == nil || len(fn.plan.Keeps) > 0) {
		for _, at := range f.Instrs {
			releases[at] = at.Op == flow.Mark
		}
	}
	callee := j.newJudgement(f)
	if fn := j.funcs[f]; fn != nil {
		callee.repins = fn.repins
	}
	return callee.follow(releases)
}
