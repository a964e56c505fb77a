package paths

import (
	"go/ast"
	"go/types"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// A pooled value has no count: it may be dropped, and is dead once it has been put
// back. So where it came from does not matter. The values that are followed are
// those of the variables and fields that the function gives to a pool.

// pool marks v, which e puts in or takes from such a variable, and returns it. If
// v is not an object, it returns a new one.
func (x *explorer) pool(v value, e ast.Node, t types.Type) value {
	if v == zero {
		return v
	}
	if v < outside {
		nilness := v
		v = x.create(x.site(pooledSite, e, 0, t), unknown)
		x.s.object(v).nilness = nilness
	}
	x.s.object(v).flags |= poolable
	return v
}

// recycle gives v back to its pool, by the call at.
func (x *explorer) recycle(v value, call *ast.CallExpr, arg ast.Expr) {
	o := x.s.object(v)
	if o == nil || o.nilness == zero {
		return
	}
	if o.site.closer != "" {
		x.release(v, Event{Release, call})
		return
	}
	// A method that returns its receiver gives no view, but the thing itself.
	if owner := x.s.object(o.owner); o.site.kind == viewSite && owner != nil && types.Identical(owner.site.Type, o.site.Type) {
		v, o = o.owner, owner
	}
	at := Event{Recycle, call}
	o.site.followed = true
	switch dead := x.recycledBy(v); {
	case dead == o && o.endedAt.Kind == Recycle:
		x.record(RecycledTwice, Origin{Node: arg, Type: o.site.Type}, nil, &at, o.endedAt)
	case o.goAt != nil && (o.hints&shared == 0 || !x.countable(o)):
		x.record(FreedUnderGo, Origin{Node: arg, Type: o.site.Type}, nil, &at, o.goAt)
	}
	// The destructor of a counted value answers for what is in it.
	if x.countable(o) || o.is(local) {
		x.publishLocal(v, at)
		x.untrack(v)
	}
	x.noteChange(v, nil, releases)
	o.flags, o.endedAt = o.flags|recycled, &at
}

// pooledAround returns the poolable or recycled object whose memory v is, or is
// part of, or nil. That memory includes the buffers that the object reuses.
func (x *explorer) pooledAround(v value, f flags) (pooled *object) {
	x.s.lineage(v, func(_ value, o *object) bool {
		switch {
		case o.is(f):
			pooled = o
			return false
		case o.count > 0 || o.retainedAt != nil:
			return false
		case o.site.kind == fieldSite && o.site.field != nil:
			return isAggregate(o.site.Type) || x.Aliases.Reused(o.site.field)
		}
		return o.site.kind == viewSite || o.site.kind == borrowedSite
	})
	return pooled
}

// inPooled reports whether v is memory that the function may give to a pool.
func (x *explorer) inPooled(v value) bool { return x.checking && x.pooledAround(v, poolable) != nil }

// recycledBy returns the object whose return to a pool has ended v, or nil. A
// field that is not a view has been copied out, and is safe.
func (x *explorer) recycledBy(v value) *object {
	if o := x.s.object(v); !x.checking || o == nil || o.nilness == zero || o.site.kind == fieldSite && !o.is(recycled) {
		return nil
	}
	return x.pooledAround(v, recycled)
}

// checkRecycled reports a use of v if it has gone back to a pool, and says
// whether it has.
func (x *explorer) checkRecycled(v value, at Event) bool {
	dead := x.recycledBy(v)
	if dead != nil {
		origin := x.s.object(v).site.Origin
		if e, ok := at.Node.(ast.Expr); ok && !origin.View && x.of(e) != nil {
			origin.Node = e
		}
		x.record(UsedAfterRelease, origin, nil, &at, dead.endedAt)
	}
	return dead != nil
}

// recycles returns what a call gives to a pool, by operand.
func (a *analysis) recycles(c ownership.Call) map[int]ast.Expr {
	if !a.checking {
		return nil
	}
	return a.Aliases.Recycled(c)
}
