package paths

import (
	"encoding/binary"
	"slices"
)

// fold keeps just one of the elements of a container that are alike and that
// nothing else names, so that a loop which appends converges.
func (x *explorer) fold() {
	s := x.s
	var named []value
	for _, o := range s.heap {
		if n := len(o.parts); n < 2 || o.parts[n-2].place != nil {
			continue
		}
		if named == nil {
			s.roots(func(v *value) { named = append(named, *v) })
		}
		seen := make(map[string]value)
		o.parts = slices.DeleteFunc(slices.Clone(o.parts), func(p part) bool {
			if p.place != nil {
				return false
			}
			shape := string(s.appendShape(nil, p.value, named, 3))
			first, again := seen[shape]
			if !again {
				seen[shape] = p.value
				return false
			}
			// An object that is there twice may own one reference or two.
			if first != p.value || s.object(first).held() > 0 {
				s.contents(p.value, func(_ value, c *object) bool {
					x.account(c)
					return c.is(local)
				})
			}
			return true
		})
	}
}

func (s *state) appendShape(b []byte, v value, named []value, depth int) []byte {
	o := s.object(v)
	switch {
	case o == nil || depth == 0:
		return append(b, 0)
	case int(v-outside) < s.pinned || slices.Contains(named, v):
		return appendInts(b, 1, int(v))
	case o.is(untracked):
		return append(b, 2)
	}
	b = appendInts(b, 3, int(o.site.kind), o.site.slot, int(o.count), int(o.deferred), int(o.flags))
	b = s.appendShape(b, o.owner, named, depth-1)
	for _, p := range o.parts {
		b = s.appendShape(appendInts(b, p.place.order()), p.value, named, depth-1)
	}
	return b
}

func appendInts(b []byte, ints ...int) []byte {
	for _, i := range ints {
		b = binary.AppendVarint(b, int64(i))
	}
	return b
}

// key is equal for collected states that differ only in what join can merge.
func (s *state) key() string {
	b := make([]byte, 0, 16*len(s.heap))
	b = appendInts(b, int(truth(s.branch)), len(s.heap), len(s.vars), len(s.defers))
	for _, o := range s.heap {
		if o.is(untracked) && o.site.kind != elementSite && o.site.kind != closureSite && o.site.kind != contractSite {
			b = appendInts(b, -1-int(o.site.kind), int(o.flags&(poolable|recycled)))
		} else {
			b = appendInts(b, o.site.id, int(o.count), int(o.deferred), int(o.flags), int(truth(o.handed != nil)))
		}
		b = appendInts(b, int(o.owner), len(o.parts))
		for _, p := range o.parts {
			b = appendInts(b, p.place.order(), int(p.value))
		}
	}
	for _, v := range s.vars {
		b = appendInts(b, v.place.id)
	}
	for _, d := range s.defers {
		b = appendInts(b, int(d.Expr.Lparen))
	}
	s.roots(func(v *value) { b = appendInts(b, int(*v)) })
	return string(b)
}
