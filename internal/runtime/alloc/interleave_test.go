//go:build arcsched

package alloc

import (
	"fmt"
	"math"
	"testing"

	"github.com/arc-for-go/arc/internal/runtime/sched"
	"github.com/arc-for-go/arc/internal/test/explore"
	"github.com/arc-for-go/arc/internal/test/testkit"
)

// Here each lock of the allocator is a yield point. The threads go past the caches, which
// belong to one P at a time. Every run must end with nothing mapped, and the books in order.

func require(ok bool, what any) {
	if !ok {
		panic(fmt.Sprint(what))
	}
}

func take(c Class) piece {
	batch, err := takeBatch(c, make([]uintptr, 1))
	require(err == nil, err)
	return markPiece(c, batch[0])
}

func put(pieces ...piece) {
	for _, p := range pieces {
		require(p.isIntact(), "a slot in use lost its contents")
		putBatch(p.class, []uintptr{p.addr})
	}
}

func shedAll() {
	scavenger.mu.Lock()
	defer scavenger.mu.Unlock()
	shed(goal{before: everything})
}

func interleave(t *testing.T, build func() explore.Case) {
	testkit.Isolated(t, func() {
		scavenger.armed.Store(true) // so that it never runs
		// Make the spans beforehand, since a new one takes more locks than an old one.
		put(take(wide), take(classOfBlock(2000)), take(classOfBlock(9000)))
		shedAll()
		sched.InHeap.Store(true)
		n, err := explore.All(func() explore.Case {
			budget.grown.Store(0)
			c := build()
			return explore.Case{Threads: c.Threads, Check: func() {
				require(audit() == nil, audit())
				c.Check()
				shedAll()
				require(budget.mapped.Load() == 0 && busy.Load() == 0, "memory is left")
			}}
		})
		if err != nil {
			t.Fatal(err)
		}
		t.Logf("%d interleavings", n)
	})
}

// wide is a class whose slots straddle pages.
var wide = SlotClass(5000)

func TestInterleavedThinning(t *testing.T) {
	interleave(t, func() explore.Case {
		first, second, kept := take(wide), take(wide), take(wide)
		put(first)
		var next piece
		return explore.Case{
			Threads: []func(){shedAll, func() { put(second) }, func() { next = take(wide) }},
			Check:   func() { put(next, kept) },
		}
	})
}

func TestInterleavedEmptying(t *testing.T) {
	interleave(t, func() explore.Case {
		first, last := take(wide), take(wide)
		put(first)
		var next piece
		return explore.Case{
			Threads: []func(){shedAll, func() { put(last); next = take(wide) }},
			Check:   func() { put(next) },
		}
	})
}

func TestInterleavedChangeOfClass(t *testing.T) {
	interleave(t, func() explore.Case {
		old := take(classOfBlock(2000))
		var next piece
		return explore.Case{
			Threads: []func(){shedAll, func() { put(old) }, func() { next = take(classOfBlock(9000)) }},
			Check:   func() { put(next) },
		}
	})
}

// There is room for the block once a smaller one that is free has gone back, and another
// thread may be in the middle of giving it back.
func TestInterleavedLimit(t *testing.T) {
	const small, large = 128 << 10, 256 << 10
	interleave(t, func() explore.Case {
		addr, _, err := Block(small, false)
		require(err == nil, err)
		FreeBlock(addr, small)
		SetLimit(large)
		try := func() (err error) {
			addr, _, err = pages.alloc(large)
			return err
		}
		return explore.Case{
			Threads: []func(){shedAll, func() { require(makeRoom(try) == nil, "refused with room to spare") }},
			Check: func() {
				FreeBlock(addr, large)
				SetLimit(math.MaxInt64)
			},
		}
	})
}

func TestPlantedFaultsAreCaught(t *testing.T) {
	if testing.Short() {
		t.Skip("builds a patched copy of the package for each fault")
	}
	for name, test := range map[string]struct {
		testkit.Fault
		want string
	}{
		"Limit": {testkit.Fault{
			File: "refusal.go", Old: "scavenger.mu.Lock()\n\t\tshed(goal{everything, room})\n\t\tscavenger.mu.Unlock()", New: "shed(goal{everything, room})",
		}, "refused with room to spare"},
		"Thinning": {testkit.Fault{
			File: "bare.go", Old: "s.strip(unused)", New: "centrals[s.class].mu.Unlock()\ncentrals[s.class].mu.Lock()\ns.strip(unused)",
		}, "touches a bare page"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			testkit.Contains(t, test.Test(t, "-tags=arcsched", "-run=Interleaved"+name), "schedule [", test.want)
		})
	}
}

// One dense block goes, and is given back, while another comes, perhaps in its place.
func TestInterleavedHugePages(t *testing.T) {
	if !useHugePages() {
		t.Skip("needs huge pages")
	}
	const size = 2 * hugePage
	dense := func() uintptr {
		addr, _, err := pages.alloc(size)
		require(err == nil, err)
		Dense(addr, size)
		*wordAt(roundUp(addr, hugePage)) = uint64(addr)
		return addr
	}
	interleave(t, func() explore.Case {
		old := dense()
		var next uintptr
		return explore.Case{
			Threads: []func(){shedAll, func() { FreeBlock(old, size) }, func() { next = dense() }},
			Check: func() {
				require(*wordAt(roundUp(next, hugePage)) == uint64(next), "a block in use lost its contents")
				require(pages.blocks[next].huge && hugeRanges.Load() == 1, "the wrong ranges are huge")
				FreeBlock(next, size)
				require(hugeRanges.Load() == 0, "a huge range is left")
			},
		}
	})
}
