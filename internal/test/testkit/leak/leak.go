// Package leak checks that a test leaves the runtime as it found it.
package leak

import (
	"github.com/arc-for-go/arc/internal/runtime/alloc"
	"github.com/arc-for-go/arc/internal/runtime/sidetable"
	"github.com/arc-for-go/arc/internal/test/testkit"
)

// A Census is what the runtime holds.
type Census struct {
	Objects, Bytes          uint64
	SideCounts, WeakEntries int
}

// Take returns the current census.
func Take() Census {
	s := alloc.ReadStats()
	c := Census{Objects: s.Allocs - s.Frees, Bytes: s.LiveBytes}
	for _, load := range sidetable.Loads() {
		c.SideCounts += load.Counts
		c.WeakEntries += load.Weak
	}
	return c
}

// T is the part of testing.TB that Check needs. Rapid's T has it too.
type T interface {
	testkit.T
	Cleanup(func())
	Failed() bool
}

// Check fails t if the census at its end differs from the one now. The census
// is of the whole process, so t must not run in parallel with another test.
func Check(t T) {
	t.Helper()
	before := Take()
	t.Cleanup(func() {
		t.Helper()
		if after := Take(); after != before && !t.Failed() {
			t.Fatalf("leak: the runtime held %+v before, and holds %+v now", before, after)
		}
	})
}
