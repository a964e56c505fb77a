package arcdebug_test

import (
	"math"
	"strings"
	"testing"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/arcdebug"
	"github.com/arc-for-go/arc/internal/runtime/profile"
	"github.com/arc-for-go/arc/internal/test/testkit"
	"github.com/arc-for-go/arc/internal/test/testkit/leak"
)

// estimate adds up the sites in the test that is running.
func estimate(t *testing.T) (total, inUse float64) {
	for _, site := range profile.Read() {
		if strings.Contains(site.Stack.String(), t.Name()) {
			total, inUse = total+site.Total.Bytes, inUse+site.InUse.Bytes
		}
	}
	return total, inUse
}

func TestEveryAllocationIsSampledAtRateOne(t *testing.T) {
	leak.Check(t)
	defer arcdebug.SetProfileRate(arcdebug.SetProfileRate(1))
	before, mem, all := arc.ReadStats().LiveBytes, arc.NewAllocator(), arc.NewArray[arc.Any]()
	for i := range 300 {
		for _, a := range []arc.Any{arc.New(i).Any(), arc.New("text").Any(), arc.New([9000]byte{}).Any(), arc.NewBytes(100 * i).Any()} {
			all.Append(a)
			a.Release()
		}
		mem.Free(mem.Allocate(100 * i))
	}
	block := mem.Reallocate(50_000, mem.Allocate(100_000))
	_, inUse := estimate(t)
	testkit.Equal(t, "bytes in use", inUse, float64(arc.ReadStats().LiveBytes-before))
	all.Release()
	mem.Free(block)
	_, inUse = estimate(t)
	testkit.Equal(t, "bytes in use at the end", inUse, 0)
}

// Each case takes about 2,000 samples, so the tolerance is over six standard deviations.
func TestEstimatesAreUnbiased(t *testing.T) {
	testkit.Equal(t, "the default rate", arcdebug.SetProfileRate(-1), 512<<10)
	defer arcdebug.SetProfileRate(512 << 10)
	for _, size := range []int{64, 16 << 10, 20 << 10} {
		for _, batch := range []int{1, 500} { // from a bin, and through refills
			const n = 20_000
			arcdebug.SetProfileRate(int64(10 * size))
			before, _ := estimate(t)
			held := make([]arc.Bytes, batch)
			var want float64
			for range n / batch {
				live := arc.ReadStats().LiveBytes
				for i := range held {
					held[i] = arc.NewBytes(size)
				}
				want += float64(arc.ReadStats().LiveBytes - live)
				for _, b := range held {
					b.Release()
				}
			}
			if after, _ := estimate(t); math.Abs((after-before)/want-1) > 0.15 {
				t.Errorf("size %d, in batches of %d: the estimate is %.0f bytes, want about %.0f", size, batch, after-before, want)
			}
		}
	}
}

func TestRateZeroTakesNoSample(t *testing.T) {
	defer arcdebug.SetProfileRate(arcdebug.SetProfileRate(0))
	for i := range 2000 {
		arc.NewBytes(20 * i).Release()
	}
	total, _ := estimate(t)
	testkit.Equal(t, "estimate", total, 0)
}
