package views

import (
	"go/types"
	"maps"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/flow"
)

// A summary is what the callers of a function need to know. It starts as that of a
// function which does nothing, and only weakens, so that recursion reaches a fixed point.
type summary struct {
	// noisy is set if a call may release a last reference, or synchronise.
	noisy bool
	// unlinks is set if it may put Go memory out of the reach of its operands.
	// If makes is set, it may make memory for the collector.
	unlinks, makes bool
	// locks has the mutexes that the Dealloc methods which it may run take.
	locks map[*types.Var]*types.Func
	// gives is set if views can come out of it, and active has the instructions that
	// make them. Its sites are at those in expects.
	gives           bool
	active, expects map[*flow.Instr]bool
	// results says who else holds each counted result, and views who holds the owners
	// of the views in each result.
	results, views []held
	// stored says who holds the owners of the views that it stores through its operands.
	stored held
	// collected is set if the collector may release the owner of a result once the
	// operands are out of its reach.
	collected bool
	// reallocates has a bit for each operand whose data it may move.
	reallocates uint32
	// ifCounted is a warning that applies only if a type parameter is counted.
	ifCounted string
}

// A held says who is sure to hold some objects when a function returns.
type held struct {
	known bool // some return has given one
	// operands and results have a bit for each that holds it.
	operands, results uint32
	// inMemory is set if some place does. If base is not zero, one such place is at
	// path in what operand base-1 points to.
	inMemory bool
	base     int
	path     flow.Path
}

func (h held) meet(other held) held {
	switch {
	case !h.known:
		return other
	case !other.known:
		return h
	case h.base != other.base || h.path != other.path:
		h.base, h.path = 0, ""
	}
	h.inMemory = h.isHeld() && other.isHeld() && (h.inMemory || other.inMemory || h.operands&other.operands == 0)
	h.operands, h.results = h.operands&other.operands, h.results&other.results
	return h
}

func (h held) isHeld() bool { return h.inMemory || h.operands != 0 }

func newSummary(f *flow.Func) summary {
	return summary{
		locks: map[*types.Var]*types.Func{}, active: map[*flow.Instr]bool{}, expects: map[*flow.Instr]bool{},
		results: make([]held, f.Sig.Results().Len()), views: make([]held, f.Sig.Results().Len()),
	}
}

// weaken adds what other says to s, and reports whether that changed it.
func (s *summary) weaken(other summary) bool {
	old := *s
	active, expects, results := len(s.active), len(s.expects), slices.Concat(s.results, s.views)
	s.noisy, s.gives, s.collected = s.noisy || other.noisy, s.gives || other.gives, s.collected || other.collected
	locks := len(s.locks)
	s.unlinks, s.makes = s.unlinks || other.unlinks, s.makes || other.makes
	maps.Copy(s.locks, other.locks)
	maps.Copy(s.active, other.active)
	for at, expected := range other.expects {
		if expected {
			s.expects[at] = true
		}
	}
	for i, h := range other.results {
		s.results[i], s.views[i] = s.results[i].meet(h), s.views[i].meet(other.views[i])
	}
	s.stored, s.reallocates = s.stored.meet(other.stored), s.reallocates|other.reallocates
	if s.ifCounted == "" {
		s.ifCounted = other.ifCounted
	}
	return s.noisy != old.noisy || s.gives != old.gives || s.collected != old.collected || s.ifCounted != old.ifCounted ||
		s.unlinks != old.unlinks || s.makes != old.makes || len(s.locks) != locks || s.stored != old.stored || s.reallocates != old.reallocates || len(s.active) != active || len(s.expects) != expects || !slices.Equal(slices.Concat(s.results, s.views), results)
}

// A function is what is known of one, so far.
type function struct {
	*flow.Func
	summary
	plan    *Plan
	repins  map[*flow.Instr]bool
	readers []*function // to be judged again if the summary changes
	queued  bool
}

// summaryOf returns the summary of f. While another function is being judged, it
// may yet change, and then that one is judged again.
func (a *Analyzer) summaryOf(f *flow.Func) *summary {
	fn := a.funcs[f]
	if fn == nil {
		fn = &function{Func: f, summary: newSummary(f)}
		a.funcs[f] = fn
		a.update(fn)
	}
	if a.current != nil {
		if n := len(fn.readers); n == 0 || fn.readers[n-1] != a.current {
			fn.readers = append(fn.readers, a.current)
		}
		return &fn.summary
	}
	for len(a.queue) > 0 {
		next := a.queue[0]
		a.queue, next.queued = a.queue[1:], false
		a.update(next)
	}
	return &fn.summary
}

func (a *Analyzer) update(fn *function) {
	outer := a.current
	a.current = fn
	j := a.judge(fn.Func)
	a.current, fn.plan, fn.repins = outer, j.plan, j.repins
	if !fn.weaken(j.summary) {
		return
	}
	for _, reader := range fn.readers {
		if !reader.queued {
			reader.queued, a.queue = true, append(a.queue, reader)
		}
	}
	fn.readers = nil
}
