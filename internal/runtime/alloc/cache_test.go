package alloc

import (
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"testing"

	"pgregory.net/rapid"

	"github.com/arc-for-go/arc/internal/test/testkit"
)

// A piece is a slot or small block whose ends, but for a header, hold its own address.
type piece struct {
	class Class
	addr  uintptr
}

func (p piece) marks() [2]*uint64 {
	first := p.addr - p.class.HeaderOffset()
	last := first + p.class.Size() - 8
	if first == p.addr && p.class.hasHeaders() {
		first += 8
	}
	return [2]*uint64{wordAt(first), wordAt(last)}
}

func newPiece(c Class) piece {
	addr, _, err := Alloc(c)
	if err != nil {
		panic(err)
	}
	return markPiece(c, addr)
}

func markPiece(c Class, addr uintptr) piece {
	p := piece{c, addr}
	for _, mark := range p.marks() {
		*mark = uint64(addr)
	}
	return p
}

func (p piece) isIntact() bool {
	marks := p.marks()
	return *marks[0] == uint64(p.addr) && *marks[1] == uint64(p.addr)
}

// free reports whether the piece was intact.
func (p piece) free() bool {
	intact := p.isIntact()
	for _, mark := range p.marks() {
		*mark = 0
	}
	Free(p.class, p.addr)
	return intact
}

func TestSmallAllocations(t *testing.T) {
	Reclaim()
	before := ReadStats()
	testkit.Check(t, func(t *rapid.T) {
		var (
			live    []piece
			bytes   uint64
			inUse   = map[uintptr]bool{}
			classes = rapid.SliceOfN(rapid.IntRange(0, numClasses-1), 1, 4).Draw(t, "classes")
		)
		free := func(i, j int) {
			for _, p := range live[i:j] {
				testkit.Equal(t, "intact", p.free(), true)
				delete(inUse, p.addr)
				bytes -= uint64(p.class.Size())
			}
			live = slices.Delete(live, i, j)
		}
		for range 30 {
			n := rapid.SampledFrom([]int{1, 7, 65, 300}).Draw(t, "pieces")
			switch op := rapid.IntRange(0, 6).Draw(t, "operation"); {
			case op == 6:
				Reclaim()
			case op%2 == 1 && len(live) > 0:
				i := testkit.Index(t, live)
				free(i, min(i+n, len(live)))
			default:
				c := Class(classes[testkit.Index(t, classes)])
				for range n {
					p := newPiece(c)
					testkit.Equal(t, "given out twice", inUse[p.addr], false)
					testkit.Equal(t, "class of the span", spanOf(p.addr).class, c)
					testkit.Equal(t, "offset in a slot", p.addr%spanSize%c.Size(), c.HeaderOffset())
					live, inUse[p.addr] = append(live, p), true
					bytes += uint64(c.Size())
				}
			}
			testkit.Equal(t, "LiveBytes", ReadStats().LiveBytes, before.LiveBytes+bytes)
		}
		free(0, len(live))
		Reclaim()
		testkit.Equal(t, "MappedBytes", ReadStats().MappedBytes, before.MappedBytes)
		testkit.Equal(t, "InUse", uint64(InUse()), before.MappedBytes)
	})
}

func TestFreesFromOtherGoroutinesWhileCachesAreFlushed(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	Reclaim()
	before := ReadStats()
	var workers sync.WaitGroup
	for seed := range uint64(4) {
		batches := make(chan []piece, 4)
		workers.Go(func() {
			defer close(batches)
			random := rand.New(rand.NewPCG(seed, 0))
			for range 500 {
				batch, c := make([]piece, random.IntN(200)), Class(random.IntN(11)*12)
				for i := range batch {
					batch[i] = newPiece(c)
				}
				batches <- batch
			}
		})
		workers.Go(func() {
			for batch := range batches {
				for _, p := range batch {
					if !p.free() {
						t.Errorf("the piece at %#x was overwritten", p.addr)
					}
				}
			}
		})
	}
	for i := range 30 {
		runtime.GOMAXPROCS(1 + i%5)
		Reclaim()
		if s := ReadStats(); s.Frees > s.Allocs {
			t.Errorf("%d frees of %d allocations", s.Frees, s.Allocs)
		}
	}
	workers.Wait()
	Reclaim()
	after := ReadStats()
	testkit.Equal(t, "LiveBytes", after.LiveBytes, before.LiveBytes)
	testkit.Equal(t, "MappedBytes", after.MappedBytes, before.MappedBytes)
}
