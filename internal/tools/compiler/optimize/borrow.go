package optimize

import (
	"go/ast"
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

// A question is whether a body is quiet, or else whether it is calm.
type question struct {
	syntax ast.Node
	calm   bool
}

// IsQuiet reports whether a call of b is quiet. It is, unless noise can be
// reached from it; then all of its candidates borrow.
func (b body) IsQuiet() bool { return b.holds(false) }

// IsCalm reports whether e frees nothing that was there before, and runs no Dealloc.
func (e Event) IsCalm() bool { return e.calm || e.callee.Syntax != nil && e.callee.holds(true) }

// holds reports whether b is quiet, or calm, and so is all that it calls.
func (b body) holds(calm bool) bool {
	seen := map[body]bool{}
	var search func(body) bool
	search = func(b body) bool {
		q := b.by.PlanOf(b.in)
		if answer, ok := q.known[question{b.Syntax, calm}]; ok || seen[b] {
			return answer || !ok
		}
		seen[b] = true
		for _, e := range Between(q.events, b.Syntax.Pos(), b.Syntax.End()) {
			_, borrows := q.Candidates[e.write]
			if !borrows && !e.local && (!calm || !e.calm) && (e.callee.Syntax == nil || !search(e.callee)) {
				q.known[question{b.Syntax, calm}] = false
				return false
			}
		}
		return true
	}
	if !search(b) {
		return false
	}
	for b := range seen {
		b.by.plans[b.in].known[question{b.Syntax, calm}] = true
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
