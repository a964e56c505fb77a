package history

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/arc-for-go/arc/internal/runtime/stack"
)

// A reference has no identity, so which retain a release undoes is a guess. The
// number that are left over is exact, and the pairs are shown too.

// A Pair is an allocation or retain and the release that undid it, N times.
type Pair struct {
	Gain, Loss Event
	N          uint64
}

// Fold pairs each release with the likeliest allocation or retain, and returns
// the pairs and what is left.
func (r *History) Fold() (pairs []Pair, unmatched []Event) {
	type candidate struct {
		gain, loss *Event
		cost       []int64 // compared in order
	}
	events := slices.Clone(r.Events)
	places := make([]place, len(events))
	var lastRelease uint64 // of a variable
	for i, e := range events {
		if places[i] = placeOf(e.Stack); e.Op == Release && !places[i].stored {
			lastRelease = max(lastRelease, e.last)
		}
	}
	// Constructors hand their reference up, so all their callers are as near as they.
	for function := range places[0].depth {
		places[0].depth[function] = 0
	}
	var candidates []candidate
	for i := range events {
		for j := range events {
			if gain, loss := &events[i], &events[j]; gain.Op != Release && loss.Op == Release {
				candidates = append(candidates, candidate{gain, loss, []int64{
					unless(gain.first < loss.last),
					places[i].distance(places[j]),
					unless(gain.N == loss.N),
					// References nest: the first is given up last, and any other soon.
					unless(gain.Op == Allocate && loss.last == lastRelease),
					int64(max(loss.first, gain.first) - min(loss.first, gain.first)),
				}})
			}
		}
	}
	slices.SortStableFunc(candidates, func(a, b candidate) int { return slices.Compare(a.cost, b.cost) })
	for _, c := range candidates {
		if n := min(c.gain.N, c.loss.N); n > 0 {
			pairs = append(pairs, Pair{*c.gain, *c.loss, n})
			c.gain.N -= n
			c.loss.N -= n
		}
	}
	slices.SortStableFunc(pairs, func(a, b Pair) int { return cmp.Compare(a.Gain.first, b.Gain.first) })
	return pairs, slices.DeleteFunc(events, func(e Event) bool { return e.N == 0 })
}

func unless(good bool) int64 {
	if good {
		return 0
	}
	return 1
}

// A place is what pairing needs to know of a stack.
type place struct {
	depth  map[string]int64 // of each function's innermost frame; a closure is its parent
	stored bool             // the reference is a field's or a container's, not a variable's
}

var (
	closureSuffix = regexp.MustCompile(`([.-](func|deferwrap|gowrap|range)?\d+)+$`)
	storingEntry  = regexp.MustCompile(`\.(Store|Swap|CompareAndSwap|Set|Append|Put|Delete|Clear|Clone|RemoveAssociated)$`)
)

func placeOf(s *stack.Stack) place {
	p := place{
		depth:  make(map[string]int64),
		stored: storingEntry.MatchString(s.Entry()) || s.Has("object.(*destroyer).run"),
	}
	for i, f := range slices.Backward(s.Frames()) {
		p.depth[closureSuffix.ReplaceAllString(f.Function, "")] = int64(i)
	}
	return p
}

// distance is the number of calls from the two places up to a function that they
// share, plus a penalty if only one is a store.
func (p place) distance(q place) int64 {
	const unrelated, unlike = 1 << 10, 3
	d := int64(unrelated)
	for function, i := range p.depth {
		if j, ok := q.depth[function]; ok {
			d = min(d, i+j)
		}
	}
	return d + unlike*unless(p.stored == q.stored)
}

// Origin returns the stack of the allocation, and of the last release if there
// has been one, as lines of text.
func (r *History) Origin() string {
	text := fmt.Sprintf("allocated by %s at:\n%v", r.Events[0].Stack.Entry(), r.Events[0].Stack)
	if r.Final != nil {
		text += fmt.Sprintf("last released by %s at:\n%v", r.Final.Entry(), r.Final)
	}
	return text
}

// Trace returns the folded history, as lines of text: a stack for each event that
// has no match, and a line for each kind of pair.
func (r *History) Trace() string {
	var b strings.Builder
	pairs, unmatched := r.Fold()
	for _, e := range unmatched {
		fmt.Fprintf(&b, "unmatched %v%s by %s at:\n%v", e.Op, times(e.N), e.Stack.Entry(), e.Stack)
	}
	// Pairs that differ only in their callers share a line.
	var lines []string
	counts := make(map[string]uint64)
	for _, p := range pairs {
		line := fmt.Sprintf("%v at %v, release at %v", p.Gain.Op, p.Gain.Stack.Frames()[0], p.Loss.Stack.Frames()[0])
		if counts[line] == 0 {
			lines = append(lines, line)
		}
		counts[line] += p.N
	}
	for _, line := range lines {
		fmt.Fprintf(&b, "matched%s: %s\n", times(counts[line]), line)
	}
	if r.Dropped > 0 {
		fmt.Fprintf(&b, "%d more operations were not recorded, so the matching may be wrong: a history holds %d stacks\n", r.Dropped, maxEvents)
	}
	return b.String()
}

func times(n uint64) string {
	if n == 1 {
		return ""
	}
	return fmt.Sprintf(" (%d times)", n)
}
