package paths

import (
	"go/ast"
	"go/types"
	"slices"
)

// retain adds a reference to v or, if it is a local collection, to its elements.
func (x *explorer) retain(v value, at Event) {
	x.s.contents(v, func(v value, o *object) bool {
		switch {
		case o.is(local) && element(o.site.Type) != nil:
			return true
		case o.is(local):
			x.untrack(v) // it may pass the retain on to its parts
		case o.nilness != zero && o.site.kind != viewSite:
			o.retainedAt = &at
			if o.count++; o.count > maxCount {
				o.flags |= untracked
			}
		}
		return false
	})
}

// release takes a reference from v or, if it is a local collection, from its
// elements. The event says whether that happens now or is deferred.
func (x *explorer) release(v value, at Event) {
	// Code that releases some elements of a mixed collection knows which.
	mixed := x.s.holds(v)
	x.s.contents(v, func(u value, o *object) bool {
		switch {
		case o.is(local) && element(o.site.Type) != nil:
			return true
		case o.is(local):
			x.publish(u, at) // its destructor is checked on its own
			o.flags |= untracked
		case u == v || !(o.is(pending) && x.s.object(o.owner) != nil && x.s.object(o.owner).is(local)) && (!mixed || o.held() > 0 || o.site.kind == operandSite):
			x.giveUp(u, at)
		}
		return false
	})
}

// giveUp takes one from the count of v.
func (x *explorer) giveUp(v value, at Event) {
	o := x.s.object(v)
	o.site.disposed = true
	if o.held() <= 0 && (at.Kind == Release || at.Kind == DeferRelease || at.Kind == Consume) {
		x.drawOnOwner(v, at)
	}
	if o.is(untracked) || o.nilness == zero || o.site.kind == viewSite || o.site.kind == closureSite {
		return
	}
	if at.Kind == DeferRelease && (o.deferred == 0 || int(o.deferDepth) == x.frame.depth) {
		o.deferred, o.deferDepth, o.deferredAt = o.deferred+1, int8(x.frame.depth), &at
		if o.deferred > maxCount {
			o.flags |= untracked
		}
		return
	}
	if at.Kind != Release {
		o.hints |= shared
	}
	// What is stored may yet be retained, but what is released is gone.
	handed := at.Kind == Store || o.givenAt != nil && o.givenAt.Kind == Store
	if o.count--; int(o.count) < o.floor() && !handed || o.count < -maxCount {
		x.overdrawn(o, &at, o.givenAt)
	}
	o.givenAt = &at
	x.freeIfLast(o, &at)
}

func (x *explorer) freeIfLast(o *object, at *Event) {
	if o.count == 0 && o.site.kind == ownedSite {
		if o.goAt != nil && o.hints&shared == 0 {
			x.report(FreedUnderGo, o, at, o.goAt)
		}
		o.flags, o.endedAt = o.flags|freed, at
	}
}

// overdrawn reports that o was given up at an event with no reference to give.
func (x *explorer) overdrawn(o *object, at, before *Event) {
	switch o.site.kind {
	case borrowedSite:
		if o.retainedAt == nil {
			x.report(NotOwned, o, at, nil)
			return
		}
	case opaqueSite, elementSite:
		o.flags |= untracked
	}
	if o.site.closer == "" && x.kinds.of(o.site.Type) == nil && element(o.site.Type) == nil {
		o.flags |= untracked
	}
	x.report(ReleasedTwice, o, at, before)
}

// drawOnOwner accounts for the release of a reference to v that the function
// did not acquire, and so is that of the field that v was read from.
func (x *explorer) drawOnOwner(v value, at Event) {
	o := x.s.object(v)
	if o.site.kind == fieldSite && at.Kind == Release {
		for i := 1; i < x.s.pinned; i++ {
			if p := x.s.heap[i]; p.site.kind == operandSite && p.count == 0 && x.kinds.counted(p.site.Type) && operand(i-1) != o.owner &&
				(types.AssignableTo(p.site.Type, o.site.Type) || types.AssignableTo(o.site.Type, p.site.Type)) {
				p.flags, p.endedAt = p.flags|exposed, &at
			}
		}
	}
	if field := x.fieldOf(v); field != nil {
		x.evidence.release(field, x.guarded(field))
	}
	x.noteChange(v, nil, releases)
	x.moveOut(v)
}

// moveOut stops tracking the object that v is a field of, if this function has
// to release that: to take the reference in its field is another way to do so.
func (x *explorer) moveOut(v value) (moved bool) {
	x.s.lineage(v, func(u value, o *object) bool {
		if u != v && (x.s.holds(u) || o.site.kind == elementSite && x.s.holds(o.owner)) {
			moved = x.s.object(v).site.kind != elementSite || x.s.object(v).owner != u
			if moved {
				x.untrack(u)
			}
			return false
		}
		return o.site.kind == fieldSite || o.site.kind == elementSite
	})
	return moved
}

// fieldOf returns the field that v, or the collection that has it, was read from.
func (x *explorer) fieldOf(v value) (field *types.Var) {
	x.s.lineage(v, func(_ value, o *object) bool {
		field = o.site.field
		return o.site.kind == elementSite
	})
	return field
}

// guarded reports whether the path has tested a bool beside field, which may
// be what says that the field owns its value.
func (x *explorer) guarded(field *types.Var) bool {
	return slices.ContainsFunc(x.s.facts, func(f binding) bool {
		flag := f.place.field
		return flag != nil && isBasic(flag.Type(), types.IsBoolean) && x.siblings(flag, field)
	})
}

// untrack gives up on v and on what it contains.
func (x *explorer) untrack(v value) {
	x.s.contents(v, func(v value, o *object) bool {
		if o.site.kind == closureSite {
			x.escape(v)
		}
		if o.held() <= 0 && !o.is(untracked) {
			if field := x.fieldOf(v); field != nil {
				x.evidence.pass(field)
				x.noteChange(v, nil, releases)
			}
		}
		if owner := x.s.object(o.owner); owner != nil && o.is(pending) && x.kinds.holds(o.site.Type, 1) {
			owner.hints |= changed | drained
		}
		inside := o.is(local)
		o.site.disposed = true
		o.flags, o.hints = o.flags&^local|untracked, o.hints|shared
		if inside {
			o.parts, o.hints = nil, o.hints|changed
		}
		return inside
	})
}

// A sink is where a reference is handed over to.
type sink struct {
	Event
	role  role
	field *types.Var // if it is one
	// managed is set if package arc releases the handles that are put there.
	managed bool
}

// into returns the sink that is a field of what goes to k.
func (x *explorer) into(k sink, field *types.Var) sink {
	k.field, k.role = field, x.role(field)
	if k.managed && x.kinds.runtime.Counted(field.Type()) {
		k.role = owns
	}
	return k
}

// give hands v, and what it contains, over to a sink.
func (x *explorer) give(v value, k sink) {
	o := x.s.object(v)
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
	case k.role == lends:
		o.hints |= shared
		o.givenAt = &k.Event
	case k.role == mayOwn:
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
	if k.role == lends && element(o.site.Type) != nil {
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
	x.give(v, sink{Event: Event{Store, at.Node}, role: mayOwn})
}

// settle reports what is owed on o, which was lost at an event.
func (x *explorer) settle(o *object, at Event) {
	if o.site.kind == elementSite && !o.is(taken) && x.sweep(o, at) {
		return
	}
	if o.is(untracked) || o.nilness == zero {
		return
	}
	switch held := o.held(); {
	case o.is(offered):
		if held > 0 && o.field != nil {
			x.evidence.fill(o.field, *o.givenAt)
		}
	case held > 0:
		x.lose(o, at)
	case held < o.floor() && o.deferred > 0 && o.givenAt != nil:
		x.overdrawn(o, o.givenAt, o.deferredAt)
	case held < o.floor() && o.deferred > 0:
		x.overdrawn(o, o.deferredAt, nil)
	case held < o.floor():
		x.overdrawn(o, o.givenAt, nil)
	case held < 0 && o.site.kind == fieldSite && o.is(pending):
		x.settleField(o)
	case o.deferred > 0 && x.streaming(o) != nil:
		if loop := x.streaming(o); at.Node == loop.body || at.Kind == Jump && at.Node.(*ast.BranchStmt).Tok.String() == "continue" {
			x.report(DeferredInLoop, o, o.deferredAt, &Event{Use, loop.stmt})
		}
	}
}

// lose reports that a reference to o was lost at an event.
func (x *explorer) lose(o *object, at Event) {
	switch {
	case o.is(displaced) && (o.retainedAt == nil || o.held() > 1):
		if o.hints&unsure == 0 {
			x.report(Overwritten, o, o.endedAt, nil)
		}
	case o.site.kind == ownedSite && o.held() == 1 && o.retainedAt == nil, o.site.kind == operandSite && o.retainedAt == nil:
		x.losses[loss{o.site, at.Node}]++
		x.report(Leak, o, &at, nil)
	case x.retainer() && o.site.kind != ownedSite, x.retainedInPlace(o):
	default:
		x.report(Leak, o, &at, o.retainedAt)
	}
}

// retainedInPlace reports whether the field that o is in may be what owns the
// reference that was added: it is in a copy of a struct, or did not own before.
func (x *explorer) retainedInPlace(o *object) bool {
	owner := x.s.object(o.owner)
	if o.site.field == nil || !o.is(pending) {
		return false
	}
	return owner == nil || owner.hints&copied != 0 || owner.site.Type != nil && isAggregate(owner.site.Type) ||
		x.role(o.site.field) != owns && !x.kinds.ofRuntime(o.site.Type)
}

// settleField checks a field whose reference was given up while it stayed there.
func (x *explorer) settleField(o *object) {
	at := o.givenAt
	if at == nil {
		at = o.deferredAt
	}
	o.field = o.site.field
	switch {
	case !x.kinds.ofRuntime(o.site.Type):
	case x.fn != nil && x.fn.Name() == "Dealloc" && x.sig.Recv() != nil && o.owner == operand(0):
		x.report(ReleasedInDealloc, o, at, nil)
	case x.managed(o.owner):
		x.report(NotOwned, o, at, nil)
	}
}

// managed reports whether v is memory inside an arc.Ref or an arc.Box.
func (x *explorer) managed(v value) (yes bool) {
	x.s.lineage(v, func(_ value, o *object) bool {
		yes = o.site.managed
		return (o.site.kind == fieldSite || o.site.kind == elementSite) && isAggregate(o.site.Type)
	})
	return yes
}

// use reports a use of v, or of something in it, that is no longer valid.
func (x *explorer) use(v value, at Event) {
	x.s.contents(v, func(v value, o *object) bool {
		x.checkAlive(v, at)
		return o.is(local)
	})
}

func (x *explorer) checkAlive(v value, at Event) {
	used := x.s.object(v)
	x.s.lineage(v, func(u value, o *object) bool {
		switch {
		case o.is(untracked) || o.count > 0 || o.retainedAt != nil && o.hints&shared != 0:
		case o.is(stale):
			x.report(UsedAfterStep, used, &at, o.endedAt)
		case o.is(freed):
			if o.hints&shared == 0 && (o.hints&backed == 0 || u == v) {
				x.report(UsedAfterRelease, used, &at, o.endedAt)
			}
		case o.site.kind == fieldSite && u == v && !x.countable(o):
			// A plain field of a dead object is reported where it is read.
		default:
			return !o.is(displaced)
		}
		return false
	})
}
