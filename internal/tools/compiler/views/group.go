package views

import (
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/flow"
	"github.com/arc-for-go/arc/internal/tools/compiler/points"
)

// Each append to a variable is a site, and its range is all of the variable's. To follow
// them one by one would take time and memory by the square of a function's length. They
// have one holder, so they are first followed as one, which nearly always proves them all.

// minGroup is the fewest sites that are worth following as one.
const minGroup = 4

// unproved returns the sites that cannot be proved as part of a group.
func (k *keeper) unproved() []*site {
	members := map[*flow.Holder][]*site{}
	for _, s := range k.sites {
		if s.at.Op == flow.Alloc && s.holding == nil && !s.unpinned {
			members[s.at.Holder] = append(members[s.at.Holder], s)
		}
	}
	var groups []*site
	groupOf, groupsOf := map[*site]*site{}, map[*points.Node][]*site{}
	for _, list := range members {
		if len(list) < minGroup {
			continue
		}
		g := &site{members: list}
		groups = append(groups, g)
		for _, s := range list {
			groupOf[s] = g
			for _, n := range s.nodes {
				groupsOf[n] = append(groupsOf[n], g)
			}
		}
	}
	if groups == nil {
		return k.sites
	}
	findUses(k.graph.Root, groups, func(c *points.Cell, f func(*site, *points.Node)) {
		k.sitesReached(c, func(s *site, closure *points.Node) {
			if g := groupOf[s]; g != nil {
				f(g, closure)
			}
		})
	}, groupsOf)
	for _, g := range groups {
		g.findRange(k.Func, nil)
		if c := k.timeline.run(g, k.birth(g.members[0]), nil, nil); c.stale == nil && c.returns == nil && !c.late {
			for _, s := range g.members {
				s.liveRange, k.courses[s] = g.liveRange, c
			}
		}
	}
	return slices.DeleteFunc(slices.Clone(k.sites), func(s *site) bool { return k.courses[s] != nil })
}
