package history

import (
	"fmt"
	"path"
	"strings"
	"testing"

	"github.com/arc-for-go/arc/internal/header"
	"github.com/arc-for-go/arc/internal/test/testkit"
)

// h is only a key, and is never followed.
const h = header.Handle(1 << 30)

func begin(t *testing.T) {
	Begin(h)
	t.Cleanup(func() { Forget(h) })
}

func balanced() {
	Record(h, Retain)
	Record(h, Release)
}

func leaky() { Record(h, Retain) }

func describe(e Event) string {
	return fmt.Sprintf("%v in %s", e.Op, path.Ext(e.Stack.Frames()[0].Function)[1:])
}

func TestLife(t *testing.T) {
	Record(h, Retain)
	testkit.Equal(t, "the history before Begin", Of(h), nil)
	begin(t)
	before := Of(h)
	for range 1000 {
		balanced()
	}
	End(h)

	r := Of(h)
	testkit.Equal(t, "events", len(r.Events), 3)
	testkit.Equal(t, "retains", r.Events[1].N, 1000)
	testkit.Equal(t, "events of the earlier copy", len(before.Events), 1)
	testkit.Contains(t, r.Origin(), "allocated by history.Begin at:\n", "last released by history.End at:\n")
	testkit.Equal(t, "released in the earlier copy", strings.Contains(before.Origin(), "released"), false)
	testkit.Equal(t, "it has a size", Size(h) > 0, true)
	Forget(h)
	testkit.Equal(t, "the history after Forget", Of(h), nil)
}

func TestFoldPairsWhatIsNear(t *testing.T) {
	begin(t)
	for range 3 {
		leaky()
		balanced()
	}
	Record(h, Release)

	r := Of(h)
	pairs, unmatched := r.Fold()
	var got []string
	for _, p := range pairs {
		got = append(got, fmt.Sprintf("%d of %s, %s", p.N, describe(p.Gain), describe(p.Loss)))
	}
	for _, e := range unmatched {
		got = append(got, fmt.Sprintf("%d of %s", e.N, describe(e)))
	}
	testkit.Equal(t, "the folded history", strings.Join(got, "\n"), `1 of allocation in begin, release in TestFoldPairsWhatIsNear
3 of retain in balanced, release in balanced
3 of retain in leaky`)
	testkit.Contains(t, r.Trace(), "unmatched retain (3 times) by history.Record at:\n", "\nmatched: allocation at ", "\nmatched (3 times): retain at ")
}

// retainAlong retains from a stack of its own for each n.
func retainAlong(n int) {
	switch {
	case n == 1:
		Record(h, Retain)
	case n%2 == 0:
		retainAlong(n / 2)
	default:
		retainAlong((n - 1) / 2)
	}
}

func TestHistoryIsBounded(t *testing.T) {
	begin(t)
	for n := range maxEvents + 9 {
		retainAlong(n + 1)
	}
	r := Of(h)
	testkit.Equal(t, "events", len(r.Events), maxEvents)
	testkit.Contains(t, r.Trace(), "\n10 more operations were not recorded")
}
