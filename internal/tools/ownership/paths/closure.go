package paths

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// closure returns the function literal that v is, or nil.
func (x *explorer) closure(v value) *ast.FuncLit {
	if o := x.s.object(v); o != nil && o.site.kind == closureSite {
		return o.site.Node.(*ast.FuncLit)
	}
	return nil
}

// inline runs a function literal in place, and returns its results. It reports
// false if it cannot. If packs is set, the last arguments make up a slice.
func (x *explorer) inline(lit *ast.FuncLit, args []value, packs bool) ([]value, bool) {
	for f := x.frame; f != nil; f = f.outer {
		if f.node == lit || f.depth >= maxDepth {
			return nil, false
		}
	}
	sig := x.Info.TypeOf(lit).(*types.Signature)
	if x.s.ended {
		return make([]value, sig.Results().Len()), true
	}
	x.inlined[lit] = true
	pinned, pendingResults, callers := x.s.pinned, x.s.results, len(x.s.heap)
	c := x.decide(func() choice {
		f := &frame{outer: x.frame, depth: x.frame.depth + 1, node: lit, sig: sig}
		x.frame = f
		defer func() { x.frame = f.outer }()
		x.s.pinned, x.s.results = callers, nil
		for i, v := range args {
			if packs && i >= sig.Params().Len()-1 {
				x.untrack(v)
			} else {
				x.setVar(sig.Params().At(i), v)
			}
		}
		x.run(lit.Body, []*state{x.s})
		var merged stateSet
		merged.fresh(f.returns)
		return choice{of: len(merged.list), states: merged.list}
	})
	if c.of == 0 {
		x.s.ended = true
		return make([]value, sig.Results().Len()), true
	}
	// The caller may hold pointers to objects, which must stay the same ones.
	after := c.states[c.taken].clone()
	for i, o := range x.s.heap[:callers] {
		*o = *after.heap[i]
		after.heap[i] = o
	}
	results := after.results
	after.pinned, after.results = pinned, pendingResults
	*x.s = *after
	return results, true
}

// escape accounts for a closure that goes where it may be called at any time.
// It is explored alone, and what it only borrows stays tracked here.
func (x *explorer) escape(v value) {
	o := x.s.object(v)
	if o.is(untracked) {
		return
	}
	o.flags |= untracked
	lit := x.closure(v)
	effects := x.alone(lit, x.layout)
	for _, captured := range x.layout.captures[lit] {
		if x.outer(captured) {
			if kinds, ok := effects.of(captured); ok {
				x.noteChange(outside, x.ofVar(captured), kinds)
			}
			continue
		}
		obj := lookup(x.s.vars, x.ofVar(captured))
		if o := x.s.object(obj); o != nil && x.isSole(o) && effects.reachesInto(captured) && structOf(o.site.Type) != nil && hasCounter(structOf(o.site.Type)) {
			x.share(obj)
		} else if _, ok := effects.of(captured); ok || x.closure(obj) != nil {
			x.publishLocal(obj, Event{Use, lit})
			x.untrack(obj)
			x.disturb(obj, func(*place) bool { return true })
			if effects.assigns(captured) {
				x.layout.addressed[captured] = true
				x.setVar(captured, unknown)
			}
		} else if obj != unknown {
			x.share(obj)
		}
	}
}

// deferCaptures reports whether a deferred closure uses v.
func (x *explorer) deferCaptures(v *types.Var) bool {
	return slices.ContainsFunc(x.s.defers, func(d *invocation) bool {
		lit := x.closure(d.fun)
		return lit != nil && slices.Contains(x.layout.captures[lit], v)
	})
}

func (x *explorer) deferCall(s *ast.DeferStmt) {
	c, _ := ownership.ParseCall(x.Info, s.Call)
	if c.Builtin != "" || c.Sig == nil {
		return
	}
	if addr, ok := storeTarget(c); ok {
		x.addressOf(addr)
		if v := x.variable(addr.X); v != nil {
			x.layout.addressed[v] = true
		}
		return
	}
	in := x.prepare(c)
	kind, op := x.operation(in)
	if kind == Release && !x.releasesItself(in) {
		// A count says this in less than a list, unless more elements can come.
		if o := x.s.object(in.operands[op.Operand]); o == nil || !o.is(local) || element(o.site.Type) == nil {
			x.release(in.operands[op.Operand], Event{DeferRelease, s})
			if o != nil && x.checking && x.streaming(o) != nil && inClause(x.streaming(o).body, s) {
				// Whatever the scope of its variable, it matters whether the turn ends.
				x.setVar(x.hold(x.streaming(o).body, s.Call), in.operands[op.Operand])
			}
			return
		}
	}
	if op == nil && !x.worthDeferring(in) {
		return
	}
	// In a loop, the call of an earlier turn makes way for this one.
	if i := slices.IndexFunc(x.s.defers, func(d *invocation) bool { return d.Expr == s.Call }); i >= 0 {
		for _, v := range x.s.defers[i].operands {
			x.untrack(v)
		}
		x.s.defers = slices.Delete(x.s.defers, i, i+1)
	}
	x.s.defers = append(x.s.defers, in)
}

// inClause reports whether s is a statement of a case in body, and so is under no
// condition of its own that may mean a last turn.
func inClause(body *ast.BlockStmt, s ast.Stmt) bool {
	for n := range ast.Preorder(body) {
		switch n := n.(type) {
		case *ast.CommClause:
			if slices.Contains(n.Body, s) {
				return true
			}
		case *ast.CaseClause:
			if slices.Contains(n.Body, s) {
				return true
			}
		}
	}
	return false
}

// storeTarget returns &dst if c is arc.Store(&dst, v).
func storeTarget(c ownership.Call) (*ast.UnaryExpr, bool) {
	if !c.Is(storeFunc) {
		return nil, false
	}
	addr, ok := c.Expr.Args[0].(*ast.UnaryExpr)
	return addr, ok
}

// worthDeferring reports whether a call could change what is owned, or wait.
func (x *explorer) worthDeferring(in *invocation) bool {
	if x.closure(in.fun) != nil || in.Func != nil && in.Func.Name() == "Wait" {
		return true
	}
	if slices.ContainsFunc(in.operands, x.inPooled) || len(x.recycles(in.Call)) > 0 {
		return true
	}
	sum := x.summaryOf(in)
	for i, v := range in.operands {
		if o := x.s.object(v); o != nil && (o.site.kind == closureSite || sum.Use(in.formal(i)) != ownership.Borrows && x.kinds.holds(o.site.Type, 2) ||
			slices.ContainsFunc(sum.Changes, func(c ownership.Change) bool { return c.Operand == in.formal(i) }) && x.kinds.holds(o.site.Type, 2)) {
			return true
		}
	}
	return false
}

func (x *explorer) goCall(s *ast.GoStmt) {
	c, _ := ownership.ParseCall(x.Info, s.Call)
	if c.Builtin != "" || c.Sig == nil {
		return
	}
	in := x.prepare(c)
	if x.closure(in.fun) != nil {
		x.spawn(in.fun, in.operands, c.Packs(), Event{Go, s})
		return
	}
	x.concurrently(in.operands, Event{Go, s}, func() {
		for _, v := range x.invoke(in, true) {
			x.untrack(v)
		}
	})
}

// spawn starts a function value on a goroutine.
func (x *explorer) spawn(fun value, args []value, packs bool, at Event) {
	lit := x.closure(fun)
	if lit == nil {
		return
	}
	used := slices.Clone(args)
	for _, v := range x.layout.captures[lit] {
		used = append(used, lookup(x.s.vars, x.ofVar(v)))
	}
	x.concurrently(used, at, func() {
		before, ended := x.s.clone(), x.s.ended
		if _, ok := x.inline(lit, args, packs); !ok || x.s.ended && !ended {
			// That the goroutine never ends does not stop this one.
			*x.s = *before
			x.escape(fun)
			for _, v := range args {
				x.untrack(v)
			}
		}
	})
}

// concurrently accounts for a goroutine that uses some values as if it ran to
// its end now, which gives the right counts, but not the order of events.
func (x *explorer) concurrently(used []value, at Event, run func()) {
	counts, alive := make([]int8, len(x.s.heap)), make([]bool, len(x.s.heap))
	for i, o := range x.s.heap {
		counts[i], alive[i] = o.count, !o.is(recycled)
	}
	facts := slices.Clone(x.s.facts)
	run()
	x.s.facts = slices.DeleteFunc(x.s.facts, func(f binding) bool { return lookup(facts, f.place) != f.value })
	for i, count := range counts {
		if o := x.s.heap[i]; o.count < count || alive[i] && o.is(recycled) {
			o.flags, o.hints = o.flags&^recycled, o.hints|shared|recycledElsewhere
		} else if slices.Contains(used, outside+value(i)) && (o.site.kind == ownedSite || x.checking && o.site.untilStep && o.count == 0) {
			o.goAt = &at
		}
	}
	for _, v := range used {
		x.expose(v, at)
	}
}
