package paths

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
)

// outer reports whether v is declared outside the function explored.
func (x *explorer) outer(v *types.Var) bool { return !within(v.Pos(), x.node) }

// volatile reports whether v can change where the explorer does not see it.
// The checker takes it that an error is only ever wrapped there, as by defer f(&err).
func (x *explorer) volatile(v *types.Var) bool {
	return x.layout.addressed[v] && (!x.checking || !isError(v.Type()))
}

// getVar returns the value of v, which e names.
func (x *explorer) getVar(v *types.Var, e ast.Expr) value {
	p := x.ofVar(v)
	if obj := lookup(x.s.vars, p); obj != unknown {
		return obj
	}
	known := lookup(x.s.facts, p)
	switch {
	case known == zero || !x.kinds.carries(v.Type()) && !x.layout.pooled[v]:
		if known == unknown && v.Kind() == types.PackageVar && isError(v.Type()) {
			return nonzero // a sentinel
		}
		return known
	case x.outer(v):
		return x.load(outside, p, fieldSite, e)
	}
	// Nothing is known of the value, but its fields may come to matter.
	obj := x.create(x.site(opaqueSite, x.layout.name(v, e), 0, v.Type()), unknown)
	o := x.s.object(obj)
	o.flags, o.nilness = untracked, known
	if x.layout.pooled[v] {
		o.flags |= poolable
	}
	x.s.vars = bind(x.s.vars, p, obj)
	return obj
}

// setVar assigns to a variable of the function.
func (x *explorer) setVar(v *types.Var, val value) {
	p := x.ofVar(v)
	x.forget(p)
	if x.volatile(v) {
		x.untrack(val)
		val = unknown
	} else if x.layout.pooled[v] {
		val = x.pool(val, x.layout.name(v, x.node), v.Type())
	} else if isAggregate(v.Type()) && !x.kinds.holds(v.Type(), 2) && x.inPooled(val) && !x.s.object(val).site.holder {
		val = unknown // a copy
	}
	if val < outside {
		x.s.facts = bind(x.s.facts, p, val)
		val = unknown
	}
	x.s.vars = bind(x.s.vars, p, val)
}

// forget drops what depends on p, which is about to be assigned.
func (x *explorer) forget(p *place) {
	x.s.facts = slices.DeleteFunc(x.s.facts, func(f binding) bool { return f.place.mentions(p) })
	for i, o := range x.s.heap[1:] {
		for _, q := range o.parts {
			if q.place.mentions(p) {
				x.unindex(outside+1+value(i), q)
			}
		}
	}
}

// unindex forgets where in container the part p is.
func (x *explorer) unindex(container value, p part) {
	o := x.s.object(container)
	o.setPart(p.place, unknown)
	if !x.s.readFrom(p.value, container) && (o.is(local) || x.mortal(p.value)) {
		o.setPart(nil, p.value)
	}
}

// learn records that p, which may be nil, is zero or nonzero.
func (x *explorer) learn(p *place, v value) {
	if p != nil && !slices.ContainsFunc(p.vars, x.volatile) {
		x.s.facts = bind(x.s.facts, p, v)
	}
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
			if p.place != nil && o != x.s.object(outside) {
				for _, v := range p.place.vars {
					if declaredAt(v.Pos()) {
						x.forget(x.ofVar(v))
					}
				}
			}
		}
	}
}
