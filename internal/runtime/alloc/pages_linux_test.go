package alloc

import (
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/arc-for-go/arc/internal/runtime/osmem"
	"github.com/arc-for-go/arc/internal/test/testkit"
)

// Linux does not discard memory that is locked, so a free run can keep what a block left in it.
func TestBareHeadersAreZeroWhereDiscardFails(t *testing.T) {
	testkit.Isolated(t, func() {
		scavenger.armed.Store(true) // so that it never runs
		const size = 2 * chunkSize
		addr, _, err := Block(size, false)
		testkit.Equal(t, "error", err, nil)
		block := unsafe.Slice((*byte)(osmem.Pointer(addr)), size)
		for i := range block {
			block[i] = 0xff
		}
		first := roundUp(addr, chunkSize)
		if err := unix.Mlock(block[first-addr:][:osmem.PageSize]); err != nil {
			t.Skip("cannot lock a page:", err)
		}
		FreeBlock(addr, size)
		scavenger.mu.Lock()
		shed(goal{before: everything})
		scavenger.mu.Unlock()

		slots, err := takeBatch(0, make([]uintptr, 1))
		testkit.Equal(t, "error", err, nil)
		testkit.Equal(t, "the first slot", slots[0], first)
		junk := 0
		for slot := range Slots {
			if *headerAt(slot)&^(0xffff<<GenerationShift) != 0 {
				junk++
			}
		}
		testkit.Equal(t, "headers with more than a generation", junk, 0)
	})
}
