package pace

import (
	"runtime"
	"sync/atomic"

	"github.com/arc-for-go/arc/internal/runtime/alloc"
)

// maxCycles bounds a collection. A holder that only another holder reaches is found
// one cycle after it.
const maxCycles = 8

var (
	// collections is twice the number that Check has started and that have finished,
	// plus one while another runs.
	collections atomic.Uint64
	// cycling is set while that collection is in runtime.GC.
	cycling atomic.Bool

	ration alloc.Ration
)

// start begins a collection, unless one is running. It returns the value that
// collections has until that ends.
func start() uint64 {
	n := collections.Load()
	if n%2 == 0 && collections.CompareAndSwap(n, n+1) {
		go func() {
			defer collections.Add(1)
			settle()
		}()
	}
	return n | 1
}

// settle collects, and takes what is left for the survivors.
func settle() {
	used, live := alloc.InUse(), read(liveHeap)
	// Whatever is left raises the next goal. So unless most of the growth has gone,
	// make sure that it is not garbage.
	base, heapBase := counted.Load(), onHeap.Load()
	cycle := func() {
		cycling.Store(true)
		defer cycling.Store(false)
		runtime.GC()
	}
	cycleUntil(cycle, func() bool {
		return alloc.InUse()-base <= max((used-base)/2, 1<<20) && read(liveHeap)-heapBase <= max((live-heapBase)/2, minGrowth/4)
	})
	counted.Store(min(used, alloc.InUse()))
	onHeap.Store(read(liveHeap))
	quiet.Store(0)
}

// cycleUntil runs cycles and their finalizers until done reports true, or another cycle
// is unlikely to help.
func cycleUntil(cycle func(), done func() bool) {
	var most int64
	for range maxCycles {
		_, before := finalizers()
		cycle()
		queued, _ := finalizers()
		drained := await(longPatience, func() bool { return false }, func() bool {
			_, run := finalizers()
			return run >= queued
		})
		found := queued - before
		if most = max(most, found); done() || !drained || found <= most/8 {
			return
		}
	}
}

// Collect has the collector release what it owns and no one uses, and calls done after
// each cycle, until that reports true or nothing more is found. It does nothing if the
// collector owns nothing, or if the caller is a finalizer, and so could only wait for itself.
func Collect(done func() bool) {
	if inUse.Load() && !isFinalizer() {
		cycleUntil(runtime.GC, done)
	}
}

// CollectRationed is Collect for a caller that may come again and again. It goes on
// collecting only for as long as that frees a good part of the memory.
func CollectRationed(done func() bool) {
	if inUse.Load() {
		ration.Do(func() bool {
			before := alloc.InUse()
			Collect(done)
			return alloc.InUse() < before-before/8
		})
	}
}
