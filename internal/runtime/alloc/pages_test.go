package alloc

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/arc-for-go/arc/internal/runtime/osmem"
	"github.com/arc-for-go/arc/internal/test/testkit"
)

func wordAt(addr uintptr) *uint64 { return (*uint64)(osmem.Pointer(addr)) }

// check verifies the heap's invariants.
func (h *pageHeap) check(t *rapid.T) {
	checkNeighbours := func(r *run) {
		if r.left != nil && (r.left.right != r || r.left.addr+r.left.size != r.addr) ||
			r.right != nil && (r.right.left != r || r.addr+r.size != r.right.addr) {
			t.Fatalf("the run at %#x does not meet its neighbours", r.addr)
		}
		if r.state != inUse && r.right != nil && r.right.state == r.state {
			t.Fatalf("the run at %#x is not merged with the next", r.addr)
		}
	}
	var used uintptr
	for addr, r := range h.blocks {
		testkit.Equal(t, "address of a block", r.addr, addr)
		testkit.Equal(t, "state of a block", r.state, inUse)
		checkNeighbours(r)
		used += r.size
	}
	testkit.Equal(t, "bytes in use", h.bytes, used)
	for _, state := range []runState{dirty, clean} {
		var free uintptr
		for r := range h.free[state].all {
			testkit.Equal(t, "state of a free run", r.state, state)
			checkNeighbours(r)
			free += r.size
		}
		testkit.Equal(t, "free bytes", h.free[state].bytes, free)
	}
}

func TestPageHeap(t *testing.T) {
	Reclaim() // so that the scavenger has nothing to refund meanwhile
	testkit.Check(t, func(t *rapid.T) {
		type block struct{ addr, size uintptr }
		var live []block
		h, base := &pageHeap{blocks: make(map[uintptr]*run)}, budget.mapped.Load()
		ends := func(b block) [2]*uint64 { return [2]*uint64{wordAt(b.addr), wordAt(b.addr + b.size - 8)} }
		free := func(i int) {
			for _, p := range ends(live[i]) {
				testkit.Equal(t, "contents", *p, uint64(live[i].addr))
			}
			h.release(live[i].addr)
			live = slices.Delete(live, i, i+1)
		}
		t.Repeat(map[string]func(*rapid.T){
			"alloc": func(t *rapid.T) {
				size := uintptr(rapid.IntRange(1, 40).Draw(t, "units")) * rapid.SampledFrom([]uintptr{1000, 64 << 10, 2 << 20}).Draw(t, "unit")
				addr, zero, err := h.alloc(size)
				testkit.Equal(t, "error", err, nil)
				testkit.Equal(t, "misalignment", addr%osmem.PageSize, 0)
				for _, b := range live {
					if addr < b.addr+b.size && b.addr < addr+size {
						t.Fatalf("%#x+%d overlaps %#x+%d", addr, size, b.addr, b.size)
					}
				}
				live = append(live, block{addr, size})
				for _, p := range ends(block{addr, size}) {
					if zero && *p != 0 {
						t.Fatalf("the block at %#x is said to be zero, and is not", addr)
					}
					*p = uint64(addr)
				}
			},
			"free": func(t *rapid.T) { free(testkit.Index(t, live)) },
			"discard": func(t *rapid.T) {
				if rapid.IntRange(0, 9).Draw(t, "chance") == 5 {
					testkit.Equal(t, "dirty runs remain", h.discardDirty(math.MaxInt64, everything), false)
					h.unmapVacant()
				}
			},
			"": func(t *rapid.T) {
				h.check(t)
				testkit.Equal(t, "charged bytes", budget.mapped.Load()-base, int64(h.bytes+h.free[dirty].bytes))
			},
		})
		for len(live) > 0 {
			free(0)
		}
		h.discardDirty(math.MaxInt64, everything)
		h.unmapVacant()
		testkit.Equal(t, "bytes still mapped", h.free[clean].bytes+h.free[dirty].bytes, 0)
		testkit.Equal(t, "bytes still charged", budget.mapped.Load(), base)
	})
}

func TestFreePagesWaitOutAnEpoch(t *testing.T) {
	scavenger.mu.Lock() // holds the epoch still
	defer scavenger.mu.Unlock()
	h := &pageHeap{blocks: make(map[uintptr]*run)}
	addr, _, err := h.alloc(1 << 20)
	testkit.Equal(t, "error", err, nil)
	h.release(addr)
	now := scavenger.epoch.Load()
	testkit.Equal(t, "kept in its own epoch", h.discardDirty(math.MaxInt64, now), true)
	testkit.Equal(t, "kept in the next", h.discardDirty(math.MaxInt64, now+1), false)
}

func TestRunSetFit(t *testing.T) {
	sizes := rapid.Map(rapid.Uint64Range(1, 1<<34), func(pages uint64) uintptr { return uintptr(pages) << 12 })
	testkit.Check(t, func(t *rapid.T) {
		var set runSet
		have := rapid.SliceOfN(sizes, 1, 30).Draw(t, "runs")
		for _, size := range have {
			set.add(&run{size: size})
		}
		for _, want := range append(rapid.SliceOfN(sizes, 30, 30).Draw(t, "requests"), have...) {
			// A run less than a sixteenth too large shares the request's bin,
			// and may be missed.
			switch r := set.fit(want); {
			case r != nil && r.size < want:
				t.Fatalf("fit(%d) is a run of %d", want, r.size)
			case r == nil && slices.Max(have) >= want+want/16:
				t.Fatalf("fit(%d) missed a run of %d", want, slices.Max(have))
			}
		}
	})
}
