package alloc

import (
	"errors"
	"math"
	"testing"

	"github.com/arc-for-go/arc/internal/test/testkit"
)

func TestRefusalByTheSystemStopsTheWorldOnlyWithinTheRation(t *testing.T) {
	testkit.Isolated(t, func() {
		scavenger.armed.Store(true) // so that it never runs
		refused := func() bool {
			_, _, err := Block(MaxBlock, false)
			return errors.Is(err, ErrNoMemory)
		}
		for granted := 0; !refused(); granted++ { // a system that overcommits has room for a few
			if granted == 4 {
				t.Fatal("more was granted than there are addresses")
			}
		}
		mapped := budget.mapped.Load()

		flushes.spent.Store(math.MaxInt64)
		ensureCache()
		addr, _, err := Block(1<<20, false)
		testkit.Equal(t, "error", err, nil)
		FreeBlock(addr, 1<<20)
		testkit.Equal(t, "refused with the ration spent", refused(), true)
		testkit.Equal(t, "the caches are left alone", len(cacheSet.ids) > 0, true)
		testkit.Equal(t, "bytes mapped", budget.mapped.Load(), mapped)

		flushes.spent.Store(0)
		testkit.Equal(t, "refused with some left", refused(), true)
		testkit.Equal(t, "caches", len(cacheSet.ids), 0)
	})
}
