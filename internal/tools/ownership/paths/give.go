package paths

import (
	"go/types"
	"slices"
)

// A sink is where a reference is handed over to.
type sink struct {
	Event
	role  Role
	field *types.Var // if it is one
	// managed is set if package arc releases the handles that are put there.
	managed bool
}

// into returns the sink that is a field of what goes to k.
func (x *explorer) into(k sink, field *types.Var) sink {
	k.field, k.role = field, x.role(field)
	if k.managed && x.kinds.runtime.Counted(field.Type()) {
		k.role = Owns
	}
	return k
}

// give hands v, and what it contains, over to a sink.
func (x *explorer) give(v value, k sink) {
	o := x.s.object(v)
	if o != nil && k.field != nil && o.site.kind == borrowedSite && !o.site.untilStep && o.retainedAt == nil {
		if u := x.evidence.of(k.field); !slices.Contains(u.loans, k.Event) {
			u.loans = append(u.loans, k.Event)
		}
	}
	switch {
	case o == nil || o.nilness == zero:
	case o.site.kind == closureSite:
		x.escape(v)
	case o.is(local):
		x.giveParts(v, k)
	case o.site.kind == viewSite:
		o.givenAt = &k.Event
	case !x.countable(o):
		// It is no reference itself, but the sink can reach those in it.
		if o.site.kind == operandSite || o.site.kind == elementSite {
			x.untrack(v)
		}
	case k.role == Lends:
		o.hints, o.site.lent = o.hints|shared, true
		o.givenAt = &k.Event
	case k.role != Owns:
		o.site.disposed = true
		o.hints |= shared
		if o.is(offered) && o.field != k.field {
			x.evidence.pass(o.field) // either may be the one that owns it
			x.evidence.pass(k.field)
			k.field = nil
		}
		o.flags, o.field, o.givenAt = o.flags|offered, k.field, &k.Event
		if field := x.fieldOf(v); field != nil && o.held() <= 0 {
			x.evidence.pass(field)
			x.moveOut(v)
		}
	default:
		if k.field != nil {
			o.field = k.field
			if o.held() > 0 {
				x.evidence.fill(k.field, k.Event)
				if st := structOf(lastResult(x.sig)); st != nil && slices.Contains(slices.Collect(st.Fields()), k.field) {
					x.evidence.of(k.field).constructs = st
				}
			}
		}
		if o.held() <= 0 && x.moveOut(v) {
			o.flags |= untracked
		}
		x.giveUp(v, k.Event)
	}
}

// countable reports whether o is, or may be, something to release.
func (x *explorer) countable(o *object) bool {
	return o.count != 0 || o.site.kind == ownedSite || o.retainedAt != nil || x.kinds.counted(o.site.Type)
}

func (x *explorer) giveParts(v value, k sink) {
	o := x.s.object(v)
	o.flags &^= local
	parts := o.parts
	if element(o.site.Type) != nil {
		// From here on, an element stands for what the sink has.
		defer o.dropParts(func(p part) bool { return p.place == nil && !x.mortal(p.value) })
	}
	if k.role == Lends && element(o.site.Type) != nil {
		defer func() { o.flags |= local }()
	}
	for _, p := range parts {
		switch {
		case x.s.readFrom(p.value, v):
		case p.place != nil && p.place.field != nil && p.place.variable == nil && len(p.place.vars) == 0:
			inner := x.into(k, p.place.field)
			inner.Kind = Store
			x.give(p.value, inner)
		default:
			x.give(p.value, k)
		}
	}
}

// publish hands the parts of a local struct to the struct itself.
func (x *explorer) publish(v value, at Event) {
	x.give(v, sink{Event: Event{Store, at.Node}, role: MayOwn})
}

// enclose returns what to put in a local container for v. If v stands for the
// elements of another, there may be no telling which of the two is to release them.
func (x *explorer) enclose(v value) value {
	switch o := x.s.object(v); {
	case o == nil:
	case o.site.kind == fieldSite && o.count == 0 && x.s.holds(o.owner):
		// What cannot be retained can only have its contents moved.
		if c := x.kinds.of(x.s.object(o.owner).site.Type); c != nil && len(c.Retain) == 0 && x.moveOut(v) {
			o.flags |= untracked
		}
	case o.site.kind != elementSite:
	case o.count > 0 && x.enclosed(o.owner):
		return unknown // the retain is for that other container
	case o.count > 0 || !x.s.holds(o.owner):
		o.flags |= taken
	case o.deferred == 0:
		x.untrack(v)
		x.sweep(o, Event{Statement, o.site.Node})
	}
	return v
}

// enclosed reports whether the function has put v in a container.
func (x *explorer) enclosed(v value) bool {
	o := x.s.object(v)
	return o != nil && (o.count < 0 || o.is(offered) || slices.ContainsFunc(x.s.heap, func(c *object) bool {
		return c.is(local) && slices.ContainsFunc(c.parts, func(p part) bool { return p.value == v })
	}))
}
