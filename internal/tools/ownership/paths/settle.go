package paths

import (
	"go/ast"
	"go/token"
)

// settle reports what is owed on o, which was lost at an event.
func (x *explorer) settle(o *object, at Event) {
	x.completeHandoff(o, at)
	if o.site.kind == elementSite && !o.is(taken) && x.sweep(o, at) {
		return
	}
	if o.is(untracked) || o.nilness == zero {
		return
	}
	switch held := o.held(); {
	case x.checking && held < 0 && o.site.kind == ownedSite && o.field == nil && o.deferred > 0 && o.givenAt != nil && o.givenAt.Kind == Release:
		x.overdrawn(o, o.givenAt, o.deferredAt) // whether or not it was offered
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
		if loop := x.streaming(o); at.Node == loop.body || at.Kind == Jump && at.Node.(*ast.BranchStmt).Tok == token.CONTINUE {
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
		if o.site.field != nil && o.owner == operand(0) && o.retainedAt != nil {
			x.retained[o.site.field] = *o.retainedAt
		}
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
		x.role(o.site.field) != Owns && !x.kinds.ofRuntime(o.site.Type)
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
	x.s.contents(v, func(u value, o *object) bool {
		if u == v || o.site.kind != elementSite || !o.is(recycled) {
			x.checkAlive(u, at)
		}
		return o.is(local)
	})
}

func (x *explorer) checkAlive(v value, at Event) {
	used := x.s.object(v)
	if x.checkRecycled(v, at) {
		return
	}
	lent := false // by a reader, which ends it whatever else holds its memory
	x.s.lineage(v, func(u value, o *object) bool {
		switch {
		case x.checking && o.nilness == zero:
		case o.is(untracked) || o.count > 0 || o.retainedAt != nil && o.hints&shared != 0:
		case o.is(stale):
			x.report(UsedAfterStep, used, &at, o.endedAt)
		case o.is(freed):
			if o.hints&shared == 0 && (o.hints&backed == 0 || u == v || lent) {
				x.report(UsedAfterRelease, used, &at, o.endedAt)
			}
		case x.checking && (used.site.kind == viewSite || lent) && o.abandoned():
			x.report(UsedAfterRelease, used, &at, o.givenAt)
		case o.site.kind == fieldSite && u == v && !x.countable(o):
			// A plain field of a dead object is reported where it is read.
		default:
			lent = x.checking && o.site.untilStep
			return !o.is(displaced)
		}
		return false
	})
}
