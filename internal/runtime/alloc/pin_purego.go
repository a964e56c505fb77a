//go:build purego

package alloc

import (
	"math/rand/v2"
	"sync"

	"golang.org/x/sys/cpu"
)

// Without the Go runtime's help, a cache belongs to whoever holds its lock.
var shards [64]struct {
	sync.Mutex
	_ cpu.CacheLinePad
}

// Pin returns the number of a cache that is the caller's until Unpin.
func Pin() Pinned {
	for id := range shards {
		if shards[id].TryLock() {
			return Pinned(id)
		}
	}
	id := rand.IntN(len(shards))
	shards[id].Lock()
	return Pinned(id)
}

// Unpin gives up the cache.
func (p Pinned) Unpin() { shards[p].Unlock() }

// awaitUnpinned returns once every goroutine that was pinned has unpinned.
func awaitUnpinned() {
	for id := range shards {
		shards[id].Lock()
		Pinned(id).Unpin()
	}
}
