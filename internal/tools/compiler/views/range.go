package views

import (
	"cmp"
	"go/types"
	"maps"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/flow"
	"github.com/arc-for-go/arc/internal/tools/compiler/points"
)

// A liveRange is where the views of a site may yet be used.
type liveRange struct {
	// uses has the instructions that look through them.
	uses map[*flow.Instr][]flow.Reg
	// carriers has the registers that can lead to them.
	carriers map[flow.Reg]bool
	// live has, for each instruction, the registers that lead to a later use before it runs.
	live map[*flow.Instr][]flow.Reg
	// unwinds has the stores that take them away from deferred calls, which a panic
	// would have run first.
	unwinds map[*flow.Instr]bool
	// overlaps is set if the views of one run of the site may be used after the next.
	overlaps bool
}

// findUses fills in the uses and carriers of the sites of an instance.
func findUses(in *points.Instance, sites []*site, reached func(*points.Cell, func(*site, *points.Node)), sitesOf map[*points.Node][]*site) {
	wanted := map[*site]bool{}
	for _, s := range sites {
		wanted[s], s.liveRange = true, liveRange{uses: map[*flow.Instr][]flow.Reg{}, carriers: map[flow.Reg]bool{}}
	}
	leadsTo := make([][]*site, len(in.Regs))
	for r, c := range in.Regs {
		reached(c, func(s *site, _ *points.Node) {
			if wanted[s] && !s.carriers[flow.Reg(r)] {
				s.carriers[flow.Reg(r)], leadsTo[r] = true, append(leadsTo[r], s)
			}
		})
	}
	for _, at := range in.Func.Instrs {
		for i, r := range at.Args {
			if at.Deep {
				for _, s := range leadsTo[r] {
					s.uses[at] = append(s.uses[at], r)
				}
			} else if i == 0 && (at.Op == flow.Use || at.Op == flow.Store) {
				for _, p := range in.Regs[r].Pointers() {
					for _, s := range sitesOf[p.Node] {
						if wanted[s] && p.Path.IsWhole() && p.IsView() && !slices.Contains(s.uses[at], r) {
							s.uses[at] = append(s.uses[at], r)
						}
					}
				}
			}
		}
	}
	for _, s := range sites {
		for _, n := range s.holding { // it takes its hold from the site's
			s.uses[n.At] = slices.DeleteFunc(slices.Clone(n.At.Args), func(r flow.Reg) bool { return !s.carriers[r] })
			if len(s.uses[n.At]) == 0 { // they are behind another closure that holds the owner
				delete(s.uses, n.At)
			}
		}
	}
}

// findRange walks back from each use of s to where its register is made, and on
// through whatever that was made from. A walk stops early if overwritten, which may be
// nil, reports that an instruction replaces all the views of s that a register leads to.
func (s *site) findRange(f *flow.Func, overwritten func(*site, *flow.Instr, flow.Reg) bool) {
	s.live, s.overlaps = map[*flow.Instr][]flow.Reg{}, false
	type item struct {
		at *flow.Instr
		r  flow.Reg
	}
	var stack []item
	before := func(at *flow.Instr, regs ...flow.Reg) {
		for _, r := range regs {
			if s.carriers[r] && !slices.Contains(s.live[at], r) {
				s.live[at], stack = append(s.live[at], r), append(stack, item{at, r})
			}
		}
	}
	after := func(at *flow.Instr, r flow.Reg) {
		if f.Regs[r].Def == at {
			before(at, at.Args...)
			return
		}
		// What is stored here may be what is read through r later.
		if at.Op == flow.Store {
			before(at, at.Args[1])
		}
		if overwritten == nil || !overwritten(s, at, r) {
			before(at, r)
			s.overlaps = s.overlaps || at == s.at
		}
	}
	for _, at := range slices.SortedFunc(maps.Keys(s.uses), func(x, y *flow.Instr) int { return x.ID - y.ID }) {
		for _, r := range s.uses[at] {
			if overwritten == nil || at.Op != flow.Invoke || !overwritten(s, at, r) {
				before(at, r)
			}
		}
	}
	s.unwinds = map[*flow.Instr]bool{}
	if exposed := s.seenOnPanic(f); overwritten != nil && len(exposed) > 0 {
		for _, at := range f.Instrs {
			for _, r := range exposed {
				if overwritten(s, at, r) && at != s.at && !s.isGivenTo(at) && pathExists(s.at, at, nil) {
					s.unwinds[at] = true
					before(at, r)
				}
			}
		}
	}
	for len(stack) > 0 {
		it := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		block := it.at.Block
		if it.at != block.Instrs[0] {
			after(f.Instrs[it.at.ID-1], it.r)
			continue
		}
		for i, pred := range block.Preds {
			r := it.r
			if phi := f.Regs[r].Phi; phi != nil && phi.Block == block {
				r = phi.Args[i]
			}
			if s.carriers[r] {
				after(pred.Instrs[len(pred.Instrs)-1], r)
			}
		}
	}
}

// seenOnPanic returns the registers through which the views of s may be used if the
// function panics: those of its deferred calls, and of the results that it has then.
func (s *site) seenOnPanic(f *flow.Func) (regs []flow.Reg) {
	for _, r := range slices.Sorted(maps.Keys(s.carriers)) {
		if v := f.Regs[r].Address; f.Defers && s.carriers[r] && (r == f.Deferred || v != nil && v.Kind() == types.ResultVar) {
			regs = append(regs, r)
		}
	}
	return regs
}

// isGivenTo reports whether at stores the views of s, or gives a callee what it may store.
func (s *site) isGivenTo(at *flow.Instr) bool {
	return slices.ContainsFunc(at.Args[min(1, len(at.Args)):], func(r flow.Reg) bool { return s.carriers[r] })
}

// A course is what becomes of the anchors of a site along its range.
type course struct {
	// before has the anchors at each instruction from the site to where a keep would end.
	before map[*flow.Instr]state
	// stale is the first use at which the owner may be dead, or nil, and killer is what
	// may have freed it. If the site's operand were held for its statement, only
	// beyond would be stale.
	stale, killer, beyond *flow.Instr
	// lost is a return of views whose owner may be dead, or nil, and lostTo is its killer.
	lost, lostTo *flow.Instr
	// returns lists the returns of its views.
	returns []*flow.Instr
	// ends has the marks at which a keep is to be dropped, and early those at which it
	// may be dropped sooner.
	ends, early []*flow.Instr
	// overlaps is set if the site runs again while its views are in use, and
	// diesInLoop if their owner may be dead by then.
	overlaps, diesInLoop bool
	late                 bool // a deferred call uses them
}

// A state is the anchors of a site at one place.
type state struct {
	anchors
	// borrowed is set while the statement's own hold on the operand would last.
	borrowed bool
	// unpinned is set if what holds the owner is only reachable from what is pinned.
	unpinned bool
	killer   *flow.Instr
}

// run follows the anchors of s from its birth. The holder of lent, which may be nil,
// is the hold that the statement could take. If stop is not nil, the run ends at the
// instructions for which it is true, and they count as uses.
func (t *timeline) run(s *site, birth anchors, lent *flow.Holder, stop func(*flow.Instr) bool) *course {
	c := &course{before: map[*flow.Instr]state{}}
	var stack []*flow.Instr
	flowTo := func(from *flow.Instr, st state) {
		for _, next := range from.Next() {
			old, seen := c.before[next]
			if seen {
				met := state{old.meet(st.anchors), old.borrowed && st.borrowed, st.unpinned, cmp.Or(old.killer, st.killer)}
				if met.isEmpty() && met.killer == nil { // each way has its own, and they differ
					met.killer = from
				}
				if met.equal(old.anchors) && met.borrowed == old.borrowed {
					continue
				}
				c.before[next] = met
			} else {
				c.before[next] = st
			}
			stack = append(stack, next)
		}
	}
	for _, source := range append(slices.Clip(s.members), s) {
		if source.at != nil {
			flowTo(source.at, state{anchors: birth, borrowed: lent != nil, unpinned: s.unpinned})
		}
	}
	for len(stack) > 0 {
		at := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		if stop != nil && stop(at) || s.live[at] == nil && isFirm(at) || at == s.at && !s.overlaps {
			continue
		}
		flowTo(at, t.advance(c.before[at], at, lent))
	}

	for _, at := range slices.SortedFunc(maps.Keys(c.before), func(x, y *flow.Instr) int { return cmp.Or(cmp.Compare(x.Pos, y.Pos), x.ID-y.ID) }) {
		st := c.before[at]
		if s.unwinds[at] && !slices.ContainsFunc(st.holders, outlastsDefers) {
			c.late, c.beyond = true, cmp.Or(c.beyond, at)
			c.stale, c.killer = cmp.Or(c.stale, at), cmp.Or(c.killer, st.killer, at)
		}
		switch {
		case stop != nil && stop(at):
			c.ends = append(c.ends, at)
		case at.Op == flow.Mark && (s.live[at] == nil || at.Point.Side == flow.Leaving):
			if isFirm(at) {
				c.ends = append(c.ends, at)
			} else {
				c.early = append(c.early, at)
			}
			continue
		case at == s.at && s.overlaps:
			c.overlaps, c.diesInLoop = true, t.advance(st, at, lent).isEmpty()
			fallthrough
		default:
			if s.uses[at] == nil {
				continue
			}
		}
		st = t.advance(st, at, lent) // a callee may use it at any time
		c.late = c.late || at.Op == flow.Defers
		if at.Op == flow.Return {
			if c.returns = append(c.returns, at); st.isEmpty() && c.lost == nil {
				c.lost, c.lostTo = at, st.killer
			}
		} else if st.isEmpty() {
			if c.stale == nil {
				c.stale, c.killer = at, st.killer
			}
			if c.beyond == nil && !st.borrowed {
				c.beyond = at
			}
		}
	}
	return c
}

// isFirm reports whether the twin is sure to do what is planned at an instruction.
func isFirm(at *flow.Instr) bool { return at.Op == flow.Mark && at.Point.Side != flow.Operands }

func (t *timeline) advance(st state, at *flow.Instr, lent *flow.Holder) state {
	c := t.changes[at.ID]
	c.repins = c.repins || c.unlinks && st.unpinned
	if st.anchors = c.apply(st.anchors); at.Op == flow.Return {
		st.anchors = st.without(func(h *flow.Holder) bool {
			return h.Kind != flow.Caller && h.Kind != flow.Result && h.Kind != flow.Captured
		})
	}
	if st.isEmpty() && st.killer == nil {
		st.killer = at
	}
	st.borrowed = st.borrowed && (c.gone == nil || !c.gone(lent))
	return st
}

func outlastsDefers(h *flow.Holder) bool { return h.Outermost || h.Depth < 0 }
