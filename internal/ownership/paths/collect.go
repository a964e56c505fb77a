package paths

import (
	"encoding/binary"
	"go/ast"
	"go/token"
	"slices"
)

// collect settles and removes the objects that were lost at an event, drops
// what is no longer worth knowing, and numbers the rest in a canonical order.
func (x *explorer) collect(at Event) {
	s := x.s
	s.vars = slices.DeleteFunc(s.vars, func(b binding) bool { return x.spent(b, at) })
	x.fold()

	number := make([]value, len(s.heap)) // the new ones, or unknown if lost
	var heap []*object
	var visit func(value)
	visit = func(v value) {
		o := s.object(v)
		if o == nil || number[v-outside] != unknown {
			return
		}
		if visit(o.owner); number[v-outside] == unknown {
			number[v-outside] = outside + value(len(heap))
			heap = append(heap, o)
			x.visitParts(v, visit)
		}
	}
	for i, o := range s.heap[:s.pinned] {
		number[i], heap = outside+value(i), append(heap, o)
	}
	for i := range s.pinned {
		x.visitParts(outside+value(i), visit)
	}
	s.roots(func(v *value) { visit(*v) })

	// An owner comes before what is read from it, and must be settled after.
	for i, o := range slices.Backward(s.heap) {
		if number[i] == unknown {
			x.settle(o, at)
		}
	}

	renumber := func(v *value) {
		if *v >= outside {
			*v = number[*v-outside]
		}
	}
	for _, o := range heap {
		renumber(&o.owner)
		o.dropParts(func(p part) bool { return number[p.value-outside] == unknown })
		if slices.ContainsFunc(o.parts, func(p part) bool { return number[p.value-outside] != p.value }) {
			o.parts = slices.Clone(o.parts)
			for i := range o.parts {
				renumber(&o.parts[i].value)
			}
		}
	}
	for i, d := range s.defers {
		c := *d
		c.operands = slices.Clone(d.operands)
		s.defers[i] = &c
	}
	s.roots(renumber)
	s.heap = heap
}

// roots calls f for each value that the state refers to from outside its heap.
func (s *state) roots(f func(*value)) {
	for i := range s.vars {
		f(&s.vars[i].value)
	}
	for _, d := range s.defers {
		f(&d.fun)
		for i := range d.operands {
			f(&d.operands[i])
		}
	}
	for i := range s.results {
		f(&s.results[i])
	}
}

// visitParts visits those parts of v that could not be had by reading it again.
func (x *explorer) visitParts(v value, visit func(value)) {
	o := x.s.object(v)
	for _, p := range o.parts {
		if o.is(local) && !x.s.readFrom(p.value, v) || x.significant(p.value) {
			visit(p.value)
		}
	}
}

// significant reports whether forgetting v, as part of an outer object, could
// change what is reported.
func (x *explorer) significant(v value) (yes bool) {
	x.s.contents(v, func(v value, o *object) bool {
		switch {
		case o.is(untracked):
			yes = yes || o.site.kind == elementSite && x.s.holds(o.owner)
		case o.count != 0, o.deferred != 0, o.is(offered):
			yes = true
		case !o.is(pending), o.givenAt != nil:
			yes = yes || o.site.kind == operandSite || x.mortal(v)
		}
		return !yes
	})
	return yes
}

// mortal reports whether v is borrowed from something that this function ends.
func (x *explorer) mortal(v value) (yes bool) {
	x.s.lineage(v, func(u value, o *object) bool {
		yes = o.site.untilStep || u != v && o.site.kind == ownedSite && !o.is(untracked)
		return !yes
	})
	return yes
}

// spent reports whether a variable can be dropped: it has no further use after
// the event, and nothing about its value is left to report.
func (x *explorer) spent(b binding, at Event) bool {
	o := x.s.object(b.value)
	if o.site.kind == opaqueSite && o.site.Node == x.layout.names[b.place.variable] && !x.significant(b.value) {
		return len(o.parts) == 0 // getVar will make another
	}
	last, ok := x.layout.lastUse[b.place.variable]
	if !ok || at.Kind != Statement || last > at.Node.End() || at.Node == x.body || x.frame.depth > 0 {
		return false
	}
	return x.balanced(b.value) && (o.deferred == 0 || x.streaming(o) == nil)
}

// balanced reports whether nothing is owed on v, its contents or its owners.
func (x *explorer) balanced(v value) bool {
	ok := true
	check := func(_ value, o *object) bool {
		ok = ok && (o.is(untracked) || o.held() == 0) && o.site.kind != closureSite
		return ok
	}
	x.s.contents(v, check)
	x.s.lineage(v, func(u value, o *object) bool { return o.site.kind == operandSite || check(u, o) })
	return ok
}

// forgetBalanced stops tracking what has no report left in it but a misuse, so
// that states which differ only in that can merge.
func (x *explorer) forgetBalanced() {
	s := x.s
	s.vars = slices.DeleteFunc(s.vars, func(b binding) bool {
		o := s.object(b.value)
		if o.deferred == 0 && !x.layout.reassigned[b.place.variable] || !x.balanced(b.value) {
			return false
		}
		o.flags |= untracked // what happens to it next will not be seen
		return true
	})
	for _, o := range s.heap {
		o.dropParts(func(p part) bool {
			c := s.object(p.value)
			if o.is(local) && x.balanced(p.value) && c.site.kind != operandSite || c.site.kind == fieldSite && c.held() < 0 {
				o.hints |= changed
				return true
			}
			return false
		})
	}
}

// fold keeps just one of the elements of a container that are alike and that
// nothing else names, so that a loop which appends converges.
func (x *explorer) fold() {
	s := x.s
	var named []value
	for _, o := range s.heap {
		if n := len(o.parts); n < 2 || o.parts[n-2].place != nil {
			continue
		}
		if named == nil {
			s.roots(func(v *value) { named = append(named, *v) })
		}
		seen := make(map[string]value)
		o.parts = slices.DeleteFunc(slices.Clone(o.parts), func(p part) bool {
			if p.place != nil {
				return false
			}
			shape := string(s.appendShape(nil, p.value, named, 3))
			first, again := seen[shape]
			if !again {
				seen[shape] = p.value
				return false
			}
			// An object that is there twice may own one reference or two.
			if first != p.value || s.object(first).held() > 0 {
				s.contents(p.value, func(_ value, c *object) bool {
					c.flags |= untracked
					return c.is(local)
				})
			}
			return true
		})
	}
}

func (s *state) appendShape(b []byte, v value, named []value, depth int) []byte {
	o := s.object(v)
	switch {
	case o == nil || depth == 0:
		return append(b, 0)
	case int(v-outside) < s.pinned || slices.Contains(named, v):
		return appendInts(b, 1, int(v))
	case o.is(untracked):
		return append(b, 2)
	}
	b = appendInts(b, 3, int(o.site.kind), int(o.count), int(o.deferred), int(o.flags))
	b = s.appendShape(b, o.owner, named, depth-1)
	for _, p := range o.parts {
		b = s.appendShape(appendInts(b, p.place.order()), p.value, named, depth-1)
	}
	return b
}

func appendInts(b []byte, ints ...int) []byte {
	for _, i := range ints {
		b = binary.AppendVarint(b, int64(i))
	}
	return b
}

// key is equal for collected states that differ only in what join can merge.
func (s *state) key() string {
	b := make([]byte, 0, 16*len(s.heap))
	b = appendInts(b, int(truth(s.branch)), len(s.heap), len(s.vars), len(s.defers))
	for _, o := range s.heap {
		if o.is(untracked) && o.site.kind != elementSite && o.site.kind != closureSite {
			b = appendInts(b, -1-int(o.site.kind))
		} else {
			b = appendInts(b, o.site.id, int(o.count), int(o.deferred), int(o.flags))
		}
		b = appendInts(b, int(o.owner), len(o.parts))
		for _, p := range o.parts {
			b = appendInts(b, p.place.order(), int(p.value))
		}
	}
	for _, v := range s.vars {
		b = appendInts(b, v.place.id)
	}
	for _, d := range s.defers {
		b = appendInts(b, int(d.Expr.Lparen))
	}
	s.roots(func(v *value) { b = appendInts(b, int(*v)) })
	return string(b)
}

// endScope drops the variables that node declares, but for those that a
// closure can still use.
func (x *explorer) endScope(node ast.Node) {
	x.dropVars(func(pos token.Pos) bool { return within(pos, node) })
}

func (x *explorer) dropVars(declaredAt func(token.Pos) bool) {
	for _, b := range slices.Concat(x.s.vars, x.s.facts) {
		for _, v := range b.place.vars {
			if declaredAt(v.Pos()) && !x.deferCaptures(v) {
				x.forget(x.ofVar(v))
				x.s.vars = bind(x.s.vars, x.ofVar(v), unknown)
			}
		}
	}
	// The index of a part may be a variable that has neither a value nor a fact.
	for _, o := range x.s.heap {
		for _, p := range o.parts {
			if p.place != nil && p.place.variable == nil || o != x.s.heap[0] && p.place != nil {
				for _, v := range p.place.vars {
					if declaredAt(v.Pos()) {
						x.forget(x.ofVar(v))
					}
				}
			}
		}
	}
}
