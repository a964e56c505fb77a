// Package pace runs the collector on behalf of counted memory.
//
// A Box or an escaping closure is a few words of the Go heap, and can be all that
// holds any amount of counted memory. The collector is paced by the Go heap alone,
// so a loop that drops such holders could use up the machine between two cycles.
// Whoever makes one therefore calls Check, which starts a cycle if counted memory
// has grown by as much as the Go heap would be allowed to. A program that makes
// none is left alone.
package pace

import (
	"runtime"
	"runtime/metrics"
	"sync/atomic"

	"github.com/arc-for-go/arc/internal/runtime/alloc"
)

// minGrowth is the least that is worth a cycle, unless the memory limit is near.
const minGrowth = 64 << 20

var (
	// least is the least in use that Check has seen since the last cycle. It stands
	// for what survived, which is known only once finalizers have run.
	least atomic.Int64
	// quiet is a growth that is known to need no cycle.
	quiet      atomic.Int64
	collecting atomic.Bool
)

// Check is called when the collector is made the owner of counted values.
func Check() {
	used, base := alloc.InUse(), least.Load()
	if used < base {
		least.Store(used)
		return
	}
	grown, limit := used-base, alloc.SetLimit(-1)
	allowed := max((limit-base)/2, limit/16, 1<<20)
	if grown < min(allowed, max(minGrowth, quiet.Load())) {
		return
	}
	switch allowed = min(allowed, allowedGrowth(base)); {
	case grown < allowed:
		quiet.Store(min(allowed, grown+minGrowth))
	case collecting.CompareAndSwap(false, true):
		go func() {
			defer collecting.Store(false)
			collect()
		}()
	case grown-allowed >= allowed/2:
		collect() // the cycle is not keeping up, so wait for it
		runtime.Gosched()
	}
}

func collect() {
	runtime.GC()
	least.Store(alloc.InUse())
	quiet.Store(0)
}

// allowedGrowth applies GOGC to the two heaps together.
func allowedGrowth(counted int64) int64 {
	const never = 1 << 62
	samples := [...]metrics.Sample{{Name: "/gc/gogc:percent"}, {Name: "/gc/heap/live:bytes"}}
	metrics.Read(samples[:])
	percent, live := int64(samples[0].Value.Uint64()), int64(samples[1].Value.Uint64())
	if percent < 0 { // GOGC=off
		return never
	}
	return int64(min(never, max(minGrowth, float64(counted+live)*float64(percent)/100)))
}
