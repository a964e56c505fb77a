package optimize

import (
	"go/token"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/ownership/escape"
)

// Between returns the events from one position up to another.
func Between(events []Event, from, to token.Pos) []Event {
	find := func(pos token.Pos) int {
		i, _ := slices.BinarySearchFunc(events, pos, func(e Event, pos token.Pos) int { return int(e.Pos - pos) })
		return i
	}
	return events[find(from):find(to)]
}

// IsQuiet reports whether a call of b is quiet. It is, unless noise can be
// reached from it; then all of its candidates borrow.
func (b body) IsQuiet() bool {
	seen := map[body]bool{}
	var search func(body) bool
	search = func(b body) bool {
		q := b.by.PlanOf(b.in)
		if quiet, ok := q.known[b.Syntax]; ok || seen[b] {
			return quiet || !ok
		}
		seen[b] = true
		for _, e := range Between(q.events, b.Syntax.Pos(), b.Syntax.End()) {
			_, borrows := q.Candidates[e.write]
			if !borrows && !e.local && (e.callee.Syntax == nil || !search(e.callee)) {
				q.known[b.Syntax] = false
				return false
			}
		}
		return true
	}
	if !search(b) {
		return false
	}
	for b := range seen {
		b.by.plans[b.in].known[b.Syntax] = true
	}
	return true
}

// A Borrowing is the optimiser's decision for a declaration.
type Borrowing struct {
	// Noise is the events that are not quiet, by position.
	Noise []Event
	// Owns has the candidates that could not borrow, and what stopped them.
	Owns map[*escape.Var]Event
}

// Borrow decides which candidates borrow. One that must own is noise itself,
// which can stop others.
func (a *Plan) Borrow() Borrowing {
	b := Borrowing{Owns: map[*escape.Var]Event{}}
	const maxRounds = 8 // after which all own, so that the time stays linear
	for round, changed := 0, true; changed; round++ {
		b.Noise = slices.DeleteFunc(slices.Clone(a.events), func(e Event) bool {
			_, candidate := a.Candidates[e.write]
			_, owns := b.Owns[e.write]
			return candidate && !owns || e.callee.Syntax != nil && e.callee.IsQuiet()
		})
		changed = false
		for v, start := range a.Candidates {
			if _, owns := b.Owns[v]; owns {
				continue
			}
			if noise := Between(b.Noise, start, v.Obj.Parent().End()); len(noise) > 0 {
				b.Owns[v], changed = noise[0], true
			} else if round >= maxRounds {
				b.Owns[v], changed = Event{Pos: start, Why: "the function is too intricate"}, true
			}
		}
	}
	return b
}
