package pace_test

import (
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"testing"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/internal/runtime/pace"
	"github.com/arc-for-go/arc/internal/test/testkit"
)

func forcedCycles() uint64 {
	sample := []metrics.Sample{{Name: "/gc/cycles/forced:gc-cycles"}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}

func TestCheck(t *testing.T) {
	if !testkit.Optimised() {
		t.Skip("under -race, Bytes are on the Go heap")
	}
	const MiB = 1 << 20
	for name, c := range map[string]struct {
		percent      int
		limit, grown int
		collects     bool
	}{
		"little growth":         {percent: 100, grown: 32 * MiB},
		"much growth":           {percent: 100, grown: 80 * MiB, collects: true},
		"collector off":         {percent: -1, grown: 80 * MiB},
		"far from the limit":    {percent: -1, limit: 64 * MiB, grown: 16 * MiB},
		"half way to the limit": {percent: -1, limit: 64 * MiB, grown: 40 * MiB, collects: true},
	} {
		t.Run(name, func(t *testing.T) {
			testkit.Isolated(t, func() {
				debug.SetGCPercent(c.percent)
				if c.limit > 0 {
					arc.SetMemoryLimit(int64(c.limit))
				}
				b := arc.NewBytes(c.grown)
				defer b.Release()
				before, goroutines := forcedCycles(), runtime.NumGoroutine()
				for range 2 { // the second finds that nothing has grown since the cycle
					pace.Check()
					testkit.Eventually(t, "the cycle to end", func() bool { return runtime.NumGoroutine() <= goroutines })
				}
				testkit.Equal(t, "cycles", forcedCycles()-before, map[bool]uint64{true: 1}[c.collects])
			})
		})
	}
}
