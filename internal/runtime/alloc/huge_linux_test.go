package alloc

import (
	"fmt"
	"os"
	"runtime"
	"strings"
	"testing"

	"github.com/arc-for-go/arc/internal/runtime/osmem"
	"github.com/arc-for-go/arc/internal/runtime/race"
	"github.com/arc-for-go/arc/internal/test/testkit"
)

// askKernel returns how many bytes of our regions are resident, and how many are to have
// huge pages.
func askKernel(t *testing.T) (resident, huge int64) {
	text, err := os.ReadFile("/proc/self/smaps")
	testkit.Equal(t, "error", err, nil)
	var start, end uintptr
	for line := range strings.Lines(string(text)) {
		var from, to uintptr
		var kib int64
		if _, err := fmt.Sscanf(line, "%x-%x", &from, &to); err == nil {
			start, end = from, to
		} else if !pages.isOurs(start) {
			continue
		} else if _, err := fmt.Sscanf(line, "Rss: %d", &kib); err == nil {
			resident += kib << 10
		} else if strings.HasPrefix(line, "VmFlags:") && strings.Contains(line, " hg") {
			huge += int64(end - start)
		}
	}
	return resident, huge
}

func withHugePages(t *testing.T, debug string, f func()) {
	if _, err := os.Stat("/sys/kernel/mm/transparent_hugepage"); err != nil || runtime.GOARCH != "amd64" || race.Enabled {
		t.Skip("needs transparent huge pages, no emulator, and mappings with no neighbours of the same kind")
	}
	testkit.Isolated(t, func() {
		scavenger.armed.Store(true) // so that it never runs
		f()
	}, "ARCDEBUG="+debug)
}

// fill touches all of so many bytes, in slots of every class.
func fill(bytes int64) (all []piece) {
	for c := Class(0); busy.Load() < bytes; c = (c + 1) % numClasses {
		p := newPiece(c)
		osmem.Clear(osmem.Pointer(p.addr-c.HeaderOffset()), c.Size())
		all = append(all, markPiece(c, p.addr))
	}
	return all
}

func TestHugeChunksAreChargedAndGoBack(t *testing.T) {
	withHugePages(t, "", func() {
		all := fill(minHugeHeap - 1<<20)
		_, huge := askKernel(t)
		testkit.Equal(t, "huge bytes in a small heap", huge, 0)
		all = append(all, fill(3*minHugeHeap)...)
		resident, huge := askKernel(t)
		testkit.Equal(t, "most of a large heap is huge", huge > minHugeHeap*3/2, true)
		testkit.Equal(t, "what is resident is charged", resident <= budget.mapped.Load()+hugePage, true)

		for i, p := range all {
			if i%101 != 0 {
				p.free()
			}
		}
		Reclaim()
		resident, huge = askKernel(t)
		testkit.Equal(t, "huge bytes and ranges among survivors", [...]int64{huge, int64(hugeRanges.Load())}, [2]int64{})
		testkit.Equal(t, "what is resident is charged", resident <= budget.mapped.Load()+hugePage, true)
		for i := 0; i < len(all); i += 101 {
			testkit.Equal(t, "intact", all[i].free(), true)
		}
	})
}

func TestDenseBlockIsHugeWhileItLives(t *testing.T) {
	withHugePages(t, "", func() {
		const size = 5*hugePage - 1
		addr, _, err := Block(size, true)
		testkit.Equal(t, "error", err, nil)
		Dense(addr, size)
		osmem.Clear(osmem.Pointer(addr), size)
		resident, huge := askKernel(t)
		testkit.Equal(t, "huge, and within the block", huge >= 4*hugePage && resident <= size+1, true)
		FreeBlock(addr, size)
		_, huge = askKernel(t)
		testkit.Equal(t, "huge bytes and ranges afterwards", [...]int64{huge, int64(hugeRanges.Load())}, [2]int64{})
	})
}

func TestNoHugePagesWhereTheyAreNotWanted(t *testing.T) {
	for name, test := range map[string]struct {
		debug   string
		prepare func()
	}{
		"switched off":    {"hugepages=0", func() {}},
		"near the limit":  {"", func() { SetLimit(2*minHugeHeap - 1) }},
		"too many ranges": {"", func() { hugeRanges.Store(maxHugeRanges) }},
	} {
		t.Run(name, func(t *testing.T) {
			withHugePages(t, test.debug, func() {
				test.prepare()
				fill(minHugeHeap + 2*chunkSize)
				_, huge := askKernel(t)
				testkit.Equal(t, "huge bytes", huge, 0)
			})
		})
	}
}
