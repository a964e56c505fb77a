package paths

import (
	"go/ast"
	"go/types"
	"slices"
)

// load returns the part of base at key, which e reads.
func (x *explorer) load(base value, key *place, kind siteKind, e ast.Expr) value {
	b := x.s.object(base)
	if b != nil {
		if v, ok := b.part(key); ok {
			return v
		}
	}
	t := x.Info.TypeOf(e)
	if tuple, ok := t.(*types.Tuple); ok {
		t = tuple.At(0).Type()
	}
	known := lookup(x.s.facts, x.of(e))
	pooled := key != nil && (x.layout.pooled[key.field] || x.layout.pooled[key.variable]) && kind == fieldSite
	if v := x.elementOf(base, e, t); v != unknown {
		return v
	}
	if known == zero || !x.kinds.carries(t) && !pooled {
		return known
	}
	if b != nil && b.is(local) && kind == fieldSite && b.hints&changed == 0 && known == unknown {
		v := x.zeroOf(e, t)
		b.setPart(key, v)
		return v
	}
	s := x.site(kind, e, 0, t)
	if index, ok := e.(*ast.IndexExpr); ok {
		s.collection, s.loop = index.X, x.loopOver(key)
	} else if key != nil {
		s.field = key.field
	}
	v := x.create(s, base)
	o := x.s.object(v)
	o.flags, o.nilness = o.flags|pending, known
	if pooled {
		o.flags |= poolable
	}
	if b == nil || b.hints&(drained|unsure) != 0 || b.count < 0 {
		o.hints |= unsure
	}
	if x.recurs(base, s.field) {
		o.flags, o.owner = o.flags|untracked, unknown
		return v
	}
	if b != nil && key != nil {
		b.setPart(key, v)
	}
	return v
}

// recurs reports whether v was reached by reading field twice already, as on a
// walk along a list, which has to be cut short.
func (x *explorer) recurs(v value, field *types.Var) bool {
	n := 0
	x.s.lineage(v, func(_ value, o *object) bool {
		if field != nil && o.site.field == field {
			n++
		}
		return true
	})
	return n >= 2
}

// zeroOf returns the zero value of type t, which node declares.
func (x *explorer) zeroOf(node ast.Node, t types.Type) value {
	if isAggregate(t) && x.kinds.holds(t, 2) {
		return x.create(x.site(localSite, node, 0, t), unknown)
	}
	if isAggregate(t) || isBasic(t, types.IsNumeric|types.IsString) {
		return unknown
	}
	return zero
}

// assign stores v in lhs, for the statement or call at.
func (x *explorer) assign(lhs ast.Expr, v value, at ast.Node) {
	lhs = ast.Unparen(lhs)
	if isBlank(lhs) {
		return
	}
	k := sink{Event: Event{Store, at}, role: MayOwn}
	if variable := x.variable(lhs); variable != nil {
		if x.outer(variable) {
			x.store(outside, x.ofVar(variable), lhs, v, k)
			return
		}
		if x.Info.Defs[lhs.(*ast.Ident)] != nil && x.deferCaptures(variable) {
			x.untrack(lookup(x.s.vars, x.ofVar(variable))) // that of an earlier turn
		}
		x.setVar(variable, v)
		return
	}
	switch e := lhs.(type) {
	case *ast.SelectorExpr:
		base, field := x.eval(e.X), x.Info.Uses[e.Sel].(*types.Var).Origin()
		k.managed = x.managed(base)
		if !x.extends(at, lhs) {
			x.detach(base, field, v)
		}
		if x.layout.pooled[field] {
			v = x.pool(v, lhs, field.Type())
		}
		if isEmbeddedStruct(field) {
			x.replace(base, v, k)
		} else {
			x.store(base, x.ofVar(field), lhs, v, x.into(k, field))
		}
	case *ast.IndexExpr:
		base, key := x.indexed(e), x.eval(e.Index)
		if field := x.fieldOf(base); field != nil {
			k.managed = x.managed(base)
			k = x.into(k, field)
			x.stored[field] = x.stored[field] || x.s.holds(v)
		}
		x.store(base, x.of(e.Index), lhs, v, k)
		if base < outside {
			x.storeOutOfSight(e, v, k.Event)
			x.storeOutOfSight(e, key, k.Event)
		}
		if o := x.s.object(key); o != nil && o.site.kind == viewSite {
			x.store(base, nil, lhs, key, k) // the key of a map
		} else if o != nil && o.held() > 0 {
			x.untrack(key)
		}
	case *ast.StarExpr:
		base := x.eval(e.X)
		if !x.extends(at, lhs) {
			x.detach(base, nil, v)
		}
		if k.managed = x.managed(base); isAggregate(x.Info.TypeOf(e)) {
			x.replace(base, v, k)
			return
		}
		if k.managed && x.kinds.ofRuntime(x.Info.TypeOf(e)) {
			k.role = Owns
		}
		x.store(base, x.compose("*"), lhs, v, k)
	}
}

// isEmbeddedStruct reports whether field is a struct whose own fields are taken
// to be those of the struct around it.
func isEmbeddedStruct(field *types.Var) bool {
	return field.Embedded() && isAggregate(field.Type()) && structOf(field.Type()) != nil
}

// replace overwrites all or much of the struct base with the struct v.
func (x *explorer) replace(base, v value, k sink) {
	if b, o := x.s.object(base), x.s.object(v); b != nil && o != nil && b.is(local) && o.is(local) {
		for _, p := range o.parts {
			b.setPart(p.place, p.value)
		}
		b.hints |= o.hints & changed
		return
	}
	x.disturb(base, func(*place) bool { return true })
	x.noteChange(base, x.compose("*"), fills)
	x.give(v, k)
}

// store makes v the part of base at key, which lhs denotes.
func (x *explorer) store(base value, key *place, lhs ast.Expr, v value, k sink) {
	b := x.s.object(base)
	_, indexed := lhs.(*ast.IndexExpr)
	if indexed && b != nil && (b.is(local) || x.checking && b.site.kind == ownedSite && x.s.holds(v)) {
		x.refill(lhs.(*ast.IndexExpr).X, x.loopOver(key))
	}
	switch {
	case b != nil && b.is(local):
		v = x.enclose(v)
		if v == unknown || v == nonzero {
			if x.kinds.carries(x.Info.TypeOf(lhs)) {
				v = x.create(x.site(opaqueSite, lhs, 0, x.Info.TypeOf(lhs)), unknown)
				x.s.object(v).flags = untracked
			}
		}
	case k.role == Owns:
		old := unknown
		if !indexed {
			old = x.load(base, key, fieldSite, lhs)
		} else if b != nil {
			old, _ = b.part(key)
		}
		x.displace(old, v, k)
		fallthrough
	default:
		if o := x.s.object(v); x.s.holds(v) || k.role == Owns && o != nil && o.nilness != zero && !o.is(local|untracked) && !isAggregate(innermost(o.site.Type)) {
			x.noteChange(base, key, fills)
		} else if x.kinds.carries(x.Info.TypeOf(lhs)) || base == outside {
			x.noteChange(base, key, 0)
		}
		if k.role != Owns && b != nil {
			if old, _ := b.part(key); old != v && x.s.object(old) != nil && x.s.object(old).is(pending) {
				x.s.object(old).flags &^= pending
				if k.role != Lends && x.s.object(old).held() <= 0 {
					x.s.object(old).flags |= offered // it may be ours now
				}
			}
		}
		x.give(v, k)
	}
	if b != nil && (key != nil || b.is(local) || x.mortal(v)) {
		b.setPart(key, v)
	}
	if p := x.of(lhs); p != nil && key != nil {
		x.s.facts = slices.DeleteFunc(x.s.facts, func(f binding) bool { return f.place.mentions(p) })
		x.learn(p, x.s.nilness(v))
	}
}

// displace takes over the reference to old that a field had, as v replaces it.
func (x *explorer) displace(old, v value, k sink) {
	o := x.s.object(old)
	if o == nil || o.nilness == zero || !x.countable(o) || o.site.kind == localSite {
		return
	}
	if n := x.s.object(v); n != nil && n.is(exposed) && o.count < 0 && n.hints&distinct == 0 {
		n.flags |= late
	}
	if o.held() >= 0 && o.site.kind == fieldSite {
		if x.s.nilness(v) != zero || !x.destructor() {
			x.noteChange(old, nil, releases)
		}
		if !x.occupied(old, v) {
			o.hints |= unsure
		}
		// A method may have lent this very value, for the function to take.
		for _, p := range x.s.heap {
			if p.site.kind == borrowedSite && p.owner == o.owner && p.count == 0 && types.Identical(p.site.Type, o.site.Type) && !p.site.untilStep {
				p.flags, o.hints = p.flags|untracked, o.hints|unsure
			}
		}
	}
	o.count++
	o.owner = unknown
	o.flags, o.field, o.endedAt = o.flags&^(pending|freed)|displaced, k.field, &k.Event
}

// occupied reports whether there is reason to think that old, which v is to
// replace in a field, is a reference and not nil.
func (x *explorer) occupied(old, v value) bool {
	o := x.s.object(old)
	if isAggregate(innermost(o.site.Type)) && !x.kinds.bundle(o.site.Type) {
		return false // a struct value may well own nothing
	}
	tested, owner := x.layout.tested[o.site.field], x.s.object(o.owner)
	if o.nilness == nonzero || tested.IsValid() && tested <= o.site.Node.Pos() && owner != nil && owner.hints&changed == 0 {
		return true
	}
	var root *object
	x.s.lineage(old, func(_ value, p *object) bool {
		root = p
		return p.hints&changed == 0
	})
	if root.hints&changed != 0 || root.site.kind != operandSite || x.fn == nil || x.initializer() {
		return false
	}
	// The callers of a private helper may have emptied the field, unless it is a
	// setter, or is what empties it.
	n := x.s.object(v)
	return x.fn.Exported() || !x.referenced[x.fn] || x.s.nilness(v) == zero || n != nil && n.site.kind == operandSite
}

// assignStmt executes lhs = rhs, or a declaration, whose statement is at.
func (x *explorer) assignStmt(lhs, rhs []ast.Expr, at ast.Node) {
	var values []value
	if len(lhs) == len(rhs) {
		for _, e := range rhs {
			values = append(values, x.eval(e))
		}
	} else {
		if isBlank(lhs[len(lhs)-1]) {
			x.unchecked = rhs[0]
		}
		values = x.evalTuple(rhs[0], len(lhs))
	}
	for i, e := range lhs {
		if isBlank(e) && len(rhs) == 1 && !isBlank(lhs[len(lhs)-1]) && values[i] >= outside {
			// The code may go on to show that it expected the call to fail.
			x.setVar(x.hold(at, e), values[i])
		} else {
			x.assign(e, values[i], at)
		}
	}
}

func isBlank(e ast.Expr) bool {
	id, ok := e.(*ast.Ident)
	return ok && id.Name == "_"
}

// update executes a statement such as i++ or s += t.
func (x *explorer) update(lhs ast.Expr, rhs ast.Expr, at ast.Node) {
	if rhs != nil {
		x.eval(rhs)
	}
	x.assign(lhs, unknown, at)
}

// addressOf evaluates &e.
func (x *explorer) addressOf(e *ast.UnaryExpr) value {
	t := x.Info.TypeOf(e.X)
	if v := x.interior(e.X, e); v != unknown && !x.kinds.holds(t, 2) {
		return v
	}
	if isAggregate(t) {
		if v := x.eval(e.X); v >= outside {
			return v
		}
		return nonzero
	}
	var base value
	switch inner := ast.Unparen(e.X).(type) {
	case *ast.SelectorExpr:
		base = x.eval(inner.X)
	case *ast.IndexExpr:
		base = x.eval(inner.X)
	}
	if b := x.s.object(base); b != nil && b.site.kind == viewSite && !x.kinds.counted(t) {
		return base
	} else if _, indexed := ast.Unparen(e.X).(*ast.IndexExpr); indexed && x.viewable(base) && !x.kinds.counted(t) {
		return x.view(e, 0, x.Info.TypeOf(e), base)
	}
	if x.kinds.carries(t) {
		x.untrack(x.eval(e.X))
		taken := x.of(e.X)
		x.disturb(base, func(p *place) bool { return p == nil || p.field == nil || taken == nil || p.field == taken.field })
	}
	if p := x.of(e.X); p != nil {
		x.forget(p)
	}
	return nonzero
}
