package paths

import (
	"cmp"
	"slices"
)

// A Reference is a place where a function acquires something to release, or to
// give back to a pool.
type Reference struct {
	Origin Origin
	// Lost is where it goes out of sight on some path. It is zero if it never does,
	// and the origin itself if its ownership is not known.
	Lost Event
}

// noteLost records the references that the explorer has stopped following by the
// time of an event, while something was still owed on them.
func (x *explorer) noteLost(at Event) {
	for _, o := range x.s.heap {
		s := o.site
		if o.is(untracked) {
			x.completeHandoff(o, at) // before its state merges with another
		}
		if s.followed && s.lostAt.Node == nil && o.held() > 0 && o.hints&accounted == 0 && o.nilness != zero &&
			(o.is(untracked) || o.is(offered) && o.field == nil) {
			s.lostAt = at
		}
	}
}

// references lists those of the function.
func (x *explorer) references() (list []Reference) {
	for _, s := range x.sites {
		if s.followed {
			list = append(list, Reference{s.Origin, s.lostAt})
		}
	}
	return list
}

// mergeReferences puts references in order of position. It keeps one for each
// origin, since a literal may be explored both alone and in its place.
func mergeReferences(list []Reference) []Reference {
	byOrigin := func(a, b Reference) int {
		return cmp.Or(cmp.Compare(a.Origin.Node.Pos(), b.Origin.Node.Pos()), cmp.Compare(a.Origin.Node.End(), b.Origin.Node.End()),
			cmp.Compare(a.Origin.Result, b.Origin.Result))
	}
	slices.SortFunc(list, func(a, b Reference) int { return cmp.Or(byOrigin(a, b), cmp.Compare(b.Lost.Pos(), a.Lost.Pos())) })
	return slices.CompactFunc(list, func(a, b Reference) bool { return byOrigin(a, b) == 0 })
}
