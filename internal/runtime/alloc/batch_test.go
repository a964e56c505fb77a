package alloc

import (
	"testing"

	"github.com/arc-for-go/arc/internal/test/testkit"
)

func TestBatchFreesEachSlotOnce(t *testing.T) {
	testkit.Isolated(t, func() {
		scavenger.armed.Store(true)                                    // so that it never runs
		for _, c := range []Class{SlotClass(16), SlotClass(MaxSlot)} { // a bin holds more than a batch, and fewer
			for _, n := range []int{0, 1, batchSlots, 1000} {
				all := make([]piece, n)
				for i := range all {
					all[i] = newPiece(c)
				}
				freed := Batch{Class: c}
				for _, p := range all {
					if freed.Add(p.addr) {
						freed.Flush()
					}
				}
				freed.Flush()
				Reclaim()
				s := ReadStats()
				testkit.Equal(t, "live slots and mapped bytes", [...]uint64{s.Allocs - s.Frees, s.MappedBytes}, [2]uint64{})
				testkit.Equal(t, "audit", audit(), nil)
			}
		}
	})
}
