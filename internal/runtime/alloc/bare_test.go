package alloc

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/arc-for-go/arc/internal/runtime/osmem"
	"github.com/arc-for-go/arc/internal/test/testkit"
)

// eachSpan yields every span that there has been.
func eachSpan(yield func(*span) bool) {
	for _, g := range pages.regions {
		for addr := roundUp(g.addr, spanSize); g.has(addr); addr += spanSize {
			if s := spanOf(addr); s != nil && !yield(s) {
				return
			}
		}
	}
}

// audit checks the books of an allocator that is at rest.
func audit() error {
	mapped, empty := pages.bytes+pages.free[dirty].bytes, uintptr(0)
	for s := range eachSpan {
		mapped += spanSize - s.bare.bytes()
		if s.nfree == s.class.perSpan() {
			empty += spanSize - s.bare.bytes()
		}
		for i := uintptr(0); s.free != nil && s.bare != 0 && int(i) < s.class.perSpan(); i++ {
			for page := i * s.class.Size() / spanPage; page*spanPage < (i+1)*s.class.Size(); page++ {
				if s.bare>>page&1 != 0 && s.free[i/64]>>(i%64)&1 == 0 {
					return fmt.Errorf("the slot at %#x is in use, and touches a bare page", s.slot(i))
				}
			}
		}
	}
	if got, want := [...]int64{budget.mapped.Load(), emptyBytes.Load()}, [...]int64{int64(mapped), int64(empty)}; got != want {
		return fmt.Errorf("mapped and empty bytes are %d, want %d", got, want)
	}
	return nil
}

// Slots come and go at random, as objects do, and pages with them.
func TestThinning(t *testing.T) {
	for _, page := range []uintptr{4 << 10, 16 << 10, 64 << 10} {
		t.Run(fmt.Sprint(page), func(t *testing.T) {
			if page < osmem.PageSize {
				t.Skip("the system's pages are larger")
			}
			testkit.Isolated(t, func() {
				spanPage = page
				scavenger.armed.Store(true) // so that it never runs
				generations := map[uintptr]uint16{}
				testkit.Check(t, func(t *rapid.T) { churnAndThin(t, generations) })
			})
		})
	}
}

// generations has, for each header that has been used, what it held when it was last freed.
func churnAndThin(t *rapid.T, generations map[uintptr]uint16) {
	c := Class(rapid.IntRange(0, numClasses-1).Draw(t, "class"))
	random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
	var live []piece
	for _, survivors := range append(rapid.SliceOfN(rapid.SampledFrom([]int{0, 1, 3, 30}), 3, 3).Draw(t, "survivors"), 0) {
		for range random.IntN(2 * c.perSpan()) {
			p := newPiece(c)
			if last, used := generations[p.addr]; used && int16(uint16(*wordAt(p.addr)>>GenerationShift)-last) < 0 {
				t.Fatalf("the generation at %#x went back from %d", p.addr, last)
			}
			live = append(live, p)
		}
		random.Shuffle(len(live), func(i, j int) { live[i], live[j] = live[j], live[i] })
		kept := min(survivors, len(live))
		for _, p := range live[kept:] {
			if c.hasHeaders() {
				*wordAt(p.addr) += uint64(1+random.IntN(20)) << GenerationShift
				generations[p.addr] = uint16(*wordAt(p.addr) >> GenerationShift)
			}
			testkit.Equal(t, "intact", p.free(), true)
		}
		live = live[:kept]
		testkit.Equal(t, "audit", audit(), nil)

		Reclaim()
		testkit.Equal(t, "audit", audit(), nil)
		var touched []uintptr
		for _, p := range live {
			testkit.Equal(t, "intact", p.isIntact(), true)
			start := p.addr - c.HeaderOffset()
			for page := start / spanPage; page*spanPage < start+c.Size(); page++ {
				touched = append(touched, page)
			}
		}
		for s := range eachSpan {
			// A full span is not thinned, though a page at its end may be too short for a slot.
			for page := range s.unusedInFull().each {
				touched = append(touched, s.base/spanPage+page)
			}
		}
		slices.Sort(touched)
		s := ReadStats()
		testkit.Equal(t, "pages mapped", int(uintptr(s.MappedBytes)/spanPage), len(slices.Compact(touched)))
		testkit.Equal(t, "FragmentedBytes", s.FragmentedBytes, s.MappedBytes-s.LiveBytes)
	}
}

func (s *span) unusedInFull() pageSet {
	if s.free == nil || s.nfree > 0 {
		return 0
	}
	return s.unusedPages()
}

func TestGenerationsSurviveDiscard(t *testing.T) {
	testkit.Check(t, func(t *rapid.T) {
		s, err := newSpan(TailClass(MaxTailSlot))
		testkit.Equal(t, "error", err, nil)
		first := rapid.Uint16Range(1, 0xffff).Draw(t, "first")
		for page := range s.generation {
			s.generation[page] = first
		}
		s.restore(allPages())
		var most [maxSpanPages]uint16
		for i := range uintptr(s.class.perSpan()) {
			lives, page := rapid.Uint16().Draw(t, "lives"), s.slot(i)%spanSize/spanPage
			*wordAt(s.slot(i)) += uint64(lives) << GenerationShift
			most[page] = max(most[page], lives)
		}
		discardSpans([]*span{s})
		s.restore(allPages())
		for i := range uintptr(s.class.perSpan()) {
			testkit.Equal(t, "header", *wordAt(s.slot(i)), uint64(max(1, first+most[s.slot(i)%spanSize/spanPage]))<<GenerationShift)
		}
		discardSpans([]*span{s})
	})
}

func TestEmptySpanOfBlocksChangesClass(t *testing.T) {
	testkit.Isolated(t, func() {
		scavenger.armed.Store(true)
		old := newPiece(classOfBlock(2000))
		old.free()
		flushCaches()
		p := newPiece(classOfBlock(9000))
		testkit.Equal(t, "address", p.addr, old.addr)
		testkit.Equal(t, "bytes mapped and discarded", [...]int64{budget.mapped.Load(), budget.discarded.Load()}, [...]int64{spanSize, 0})
	})
}
