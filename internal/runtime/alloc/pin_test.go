package alloc

import (
	"runtime"
	"sync/atomic"
	"testing"
	"time"
)

// Flushing the caches is safe only if this holds, which rests on what ReadMemStats does
// and not on what it promises.
func TestAwaitUnpinnedWaits(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	for range 5 {
		var pinned, unpinning atomic.Bool
		go func() {
			p := Pin()
			pinned.Store(true)
			for start := time.Now(); time.Since(start) < 30*time.Millisecond; {
			}
			unpinning.Store(true)
			p.Unpin()
		}()
		for !pinned.Load() {
			runtime.Gosched()
		}
		if awaitUnpinned(); !unpinning.Load() {
			t.Fatal("awaitUnpinned returned while a goroutine was pinned")
		}
	}
}
