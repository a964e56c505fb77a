package arc_test

import (
	"bytes"
	"flag"
	"math/rand/v2"
	"os"
	"runtime/debug"
	"slices"
	"testing"
	"time"

	"github.com/arc-for-go/arc"
)

var footprint = flag.Bool("footprint", false, "run the tests that take gigabytes of memory")

func needFootprint(t *testing.T) {
	if !*footprint {
		t.Skip("needs -footprint, and 6 GiB")
	}
	arc.FreeOSMemory()
}

func residentMiB(t *testing.T) int {
	_, resident := processSize(t)
	return resident >> 20
}

// A link chains objects, so that the Go heap takes no part in a figure.
type link struct {
	next arc.Ref[link]
	data arc.Bytes
	_    [5]uint64
}

// chainOf returns a chain of n links.
func chainOf(n int, data func() arc.Bytes) (head arc.Ref[link]) {
	for range n {
		head = arc.New(link{next: head, data: data()})
	}
	return head
}

func noBytes() arc.Bytes { return arc.Bytes{} }

// touched returns n bytes that are all in physical memory.
func touched(n int) arc.Bytes {
	b := arc.NewBytes(n)
	for i := 0; i < n; i += 4096 {
		b.Data()[i] = 1
	}
	return b
}

func TestFootprintOfSmallObjects(t *testing.T) {
	needFootprint(t)
	const n = 10_000_000
	before := residentMiB(t)
	defer chainOf(n, noBytes).Release()
	each := float64(residentMiB(t)-before) * (1 << 20) / n
	t.Logf("an object of 56 bytes takes %.1f", each)
	if each > 65 {
		t.Error("want 64, and little more")
	}
}

func TestFootprintAfterABurst(t *testing.T) {
	needFootprint(t)
	for _, size := range []int{0, 3000, 1 << 20} {
		for _, forced := range []bool{true, false} {
			data := noBytes
			if size > 0 {
				data = func() arc.Bytes { return touched(size) }
			}
			before := residentMiB(t)
			all := chainOf(4<<30/(size+64), data)
			peak := residentMiB(t)
			all.Release()
			freed := time.Now()
			if forced {
				arc.FreeOSMemory()
			}
			for !forced && residentMiB(t) > before+64 && time.Since(freed) < 10*time.Second {
				time.Sleep(10 * time.Millisecond)
			}
			after := residentMiB(t)
			t.Logf("buffers of %d bytes, FreeOSMemory %t: %d, %d, and after %v %d MiB", size, forced, before, peak, time.Since(freed), after)
			if after > before+64 {
				t.Error("want at most 64 MiB more than at the start")
			}
			arc.FreeOSMemory()
		}
	}
}

// Each phase keeps 256 MiB alive in buffers around one size, and the sizes come round again.
func TestFootprintDoesNotDrift(t *testing.T) {
	needFootprint(t)
	random := rand.New(rand.NewPCG(1, 1))
	live, total := arc.NewArray[arc.Bytes](), 0
	defer live.Release()
	var peaks []int
	for range 12 {
		peak := 0
		for _, size := range []int{500, 100_000, 4000, 2_000_000, 30_000} {
			for made := 0; made < 512<<20; {
				b := touched(size/2 + random.IntN(size))
				live.Append(b)
				made, total = made+b.Len(), total+b.Len()
				b.Release()
				for total > 256<<20 {
					i, last := random.IntN(live.Len()), live.Len()-1
					victim, moved := live.At(i), live.At(last)
					total -= victim.Len()
					live.Set(i, moved)
					live.Delete(last)
					victim.Release()
					moved.Release()
				}
			}
			peak = max(peak, residentMiB(t))
		}
		peaks = append(peaks, peak)
	}
	t.Logf("the peaks of the rounds, in MiB: %d", peaks)
	if early, late := slices.Max(peaks[:6]), slices.Max(peaks[6:]); late > early+early/10 {
		t.Error("the later rounds take over a tenth more")
	}
	if slices.Max(peaks) > 500 {
		t.Error("want at most 500 MiB")
	}
}

func TestFootprintInTheKernelsMap(t *testing.T) {
	needFootprint(t)
	buffers := arc.NewArray[arc.Bytes]()
	defer buffers.Release()
	for range 400_000 {
		b := arc.NewBytes(128 << 10)
		buffers.Append(b)
		b.Release()
	}
	for i := 0; i < buffers.Len(); i += 2 { // so that no two are neighbours
		buffers.Set(i, arc.Bytes{})
	}
	arc.FreeOSMemory()
	maps, err := os.ReadFile("/proc/self/maps")
	equal(t, "error", err, nil)
	n := bytes.Count(maps, []byte("\n"))
	t.Logf("200,000 buffers of 128 KiB take %d mappings", n)
	if n > 65530/10 {
		t.Error("want under a tenth of the default vm.max_map_count")
	}
}

func TestFootprintOfSurvivors(t *testing.T) {
	needFootprint(t)
	random, cache := rand.New(rand.NewPCG(1, 1)), arc.NewMap[int, arc.Bytes]()
	defer cache.Release()
	const n = 500_000
	debug.FreeOSMemory()
	before := residentMiB(t)
	for i := range n {
		b := touched(500)
		cache.Put(i, b)
		b.Release()
	}
	full := residentMiB(t) - before
	for i := range n {
		if random.IntN(100) < 95 {
			cache.Delete(i)
		}
	}
	time.Sleep(4 * time.Second)
	after := residentMiB(t) - before
	t.Logf("%d MiB, and then %d with %d live", full, after, arc.ReadStats().LiveBytes>>20)
	if after > 140 {
		t.Error("want at most 140 MiB")
	}
}
