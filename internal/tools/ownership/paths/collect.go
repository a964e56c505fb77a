package paths

import (
	"slices"
)

// collect settles and removes the objects that were lost at an event, drops
// what is no longer worth knowing, and numbers the rest in a canonical order.
func (x *explorer) collect(at Event) {
	s := x.s
	s.vars = slices.DeleteFunc(s.vars, func(b binding) bool { return x.spent(b, at) })
	x.fold()
	x.noteLost(at)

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
	for i, o := range s.heap {
		if o.site.untilStep && o.goAt != nil && o.owner >= outside && number[o.owner-outside] != unknown {
			visit(outside + value(i)) // a goroutine has it, until its reader advances
		}
	}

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
		case o.is(recycled):
			yes = yes || o.site.kind != elementSite
		case o.is(untracked):
			yes = yes || o.site.kind == elementSite && x.s.holds(o.owner)
		case o.count != 0, o.deferred != 0, o.is(offered):
			yes = true
		case o.is(displaced):
		case o.site.fallible && o.givenAt != nil && o.givenAt.Kind == Store && o.field != nil:
			yes = true // which keeps success apart from failure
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
		yes = o.site.untilStep || u != v && o.site.kind == ownedSite && !o.is(untracked) ||
			x.checking && x.s.object(v).site.kind == viewSite && (u != v || o.site.followed)
		return !yes
	})
	return yes
}

// spent reports whether a variable can be dropped: it has no further use after
// the event, and nothing about its value is left to report.
func (x *explorer) spent(b binding, at Event) bool {
	o := x.s.object(b.value)
	if o.site.kind == opaqueSite && o.site.Node == x.layout.names[b.place.variable] && !x.significant(b.value) {
		return len(o.parts) == 0 && !o.is(poolable) && (!x.checking || !x.s.owns(b.value)) // getVar will make another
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
			if o.is(local) && x.balanced(p.value) && c.site.kind != operandSite && c.site.kind != viewSite || c.site.kind == fieldSite && c.held() < 0 {
				o.hints |= changed
				return true
			}
			return false
		})
	}
}
