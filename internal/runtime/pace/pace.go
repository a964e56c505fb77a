// Package pace runs the collector on behalf of counted memory.
//
// A Box, a closure or a struct with a finalizer is a few words of the Go heap, and can
// be all that holds any amount of counted memory. The collector is paced by the Go heap
// alone, and does not wait for finalizers, so a loop that drops such holders could use
// up the machine. Whoever makes one therefore calls Check. A program that makes none is
// left alone.
//
// Check starts a collection when counted memory has grown by as much as a Go heap of
// its size would be allowed to. A collection is a cycle, then the finalizers and cleanups that it
// queued, and more cycles while those leave holders behind for the next. Check waits if
// counted memory grows by a quarter more meanwhile, or if the finalizers fall far behind.
//
// The caller may hold a lock that a finalizer needs, so no wait outlasts the finalizers'
// progress: see wait.go.
package pace

import (
	"math"
	"math/rand/v2"
	"runtime/metrics"
	"sync/atomic"

	"github.com/arc-for-go/arc/internal/runtime/alloc"
)

const (
	// minGrowth is the least that is worth a collection, unless the memory limit is near.
	minGrowth = 64 << 20
	// One call in sampleRate looks at the Go heap, which costs too much for all.
	sampleRate = 256
	// maxBacklog is how many finalizers and cleanups may be waiting to run.
	maxBacklog = 1 << 16
)

var (
	inUse atomic.Bool // Check has been called

	// counted and onHeap are what survived the last collection, of counted memory and of
	// the Go heap, or any less that has been seen since.
	counted, onHeap atomic.Int64
	// quiet is a growth of counted memory that is known to need no collection.
	quiet atomic.Int64
)

// Check is called when the collector is made the owner of counted values. It runs no
// user code, and may be called from a finalizer or under any lock of the user's.
func Check() {
	if !inUse.Load() {
		inUse.Store(true)
	}
	if rand.Uint32()%sampleRate == 0 {
		checkGoHeap()
	}
	used, base := alloc.InUse(), counted.Load()
	if used < base {
		counted.Store(used)
		return
	}
	grown, limit := used-base, alloc.SetLimit(-1)
	allowed := max((limit-base)/2, limit/16, 1<<20)
	if grown < min(allowed, max(minGrowth, quiet.Load())) {
		return
	}
	// What a cycle costs is the Go memory that it must scan.
	if allowed = min(allowed, allowedGrowth(base+read("/gc/scan/total:bytes"))); grown < allowed {
		quiet.Store(min(allowed, grown+minGrowth))
		return
	}
	if finished := start(); grown-allowed >= allowed/4 {
		throttle(1, func() bool { return collections.Load() != finished })
	}
}

// checkGoHeap bounds what dropped holders take of the Go heap. The collector takes all
// that one points to for live, and so would allow more garbage after each cycle.
func checkGoHeap() {
	if live, base := read(liveHeap), onHeap.Load(); live < base || base == 0 {
		onHeap.Store(live)
	} else if live-base >= minGrowth && live-base >= allowedGrowth(base) {
		start()
	}
	if queued, run := finalizers(); queued-run > maxBacklog {
		throttle(sampleRate, func() bool {
			_, now := finalizers()
			return now-run >= 2*sampleRate
		})
	}
}

// allowedGrowth applies GOGC to so many live bytes.
func allowedGrowth(live int64) int64 {
	const never = math.MaxInt64 / 2
	percent := read("/gc/gogc:percent")
	if percent < 0 { // GOGC=off
		return never
	}
	return int64(min(never, max(minGrowth, float64(live)*float64(percent)/100)))
}

const liveHeap = "/gc/heap/live:bytes"

func read(metric string) int64 {
	sample := [...]metrics.Sample{{Name: metric}}
	metrics.Read(sample[:])
	return int64(sample[0].Value.Uint64())
}

// finalizers returns how many finalizers and cleanups have ever been queued, and how
// many have run. Go counts those a block of some dozens at a time.
func finalizers() (queued, run int64) {
	samples := [...]metrics.Sample{
		{Name: "/gc/finalizers/queued:finalizers"}, {Name: "/gc/cleanups/queued:cleanups"},
		{Name: "/gc/finalizers/executed:finalizers"}, {Name: "/gc/cleanups/executed:cleanups"},
	}
	metrics.Read(samples[:])
	sum := func(i int) int64 { return int64(samples[i].Value.Uint64() + samples[i+1].Value.Uint64()) }
	return sum(0), sum(2)
}
