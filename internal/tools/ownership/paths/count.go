package paths

import (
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
			o.retainedAt, o.site.followed = &at, true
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
		case u != v && o.flags&(pending|taken) == pending && o.owner >= outside && x.s.object(o.owner).is(local):
			// It only stands for elements that are here in their own right.
		case u == v || !mixed || o.held() > 0 || o.site.kind == operandSite:
			x.giveUp(u, at)
		}
		return false
	})
}

// giveUp takes one from the count of v.
func (x *explorer) giveUp(v value, at Event) {
	o := x.s.object(v)
	o.site.disposed = true
	o.takeBack(at)
	if o.held() <= 0 && (at.Kind == Release || at.Kind == DeferRelease || at.Kind == Consume) {
		x.drawOnOwner(v, at)
	}
	if o.is(untracked) || o.nilness == zero || o.site.kind == viewSite || o.site.kind == closureSite {
		return
	}
	if x.kinds.idempotent(o.site.Type) && int(o.count) <= o.floor() {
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
		if u := x.evidence.of(field); o.site.kind == elementSite && x.stored[field] && x.unconditional(o.site.loop) {
			u.scratch = true
		}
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
			}
			x.noteChange(v, nil, releases)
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
