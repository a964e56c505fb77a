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

// pin returns the number of a cache that is the caller's until unpin.
func pin() int {
	for id := range shards {
		if shards[id].TryLock() {
			return id
		}
	}
	id := rand.IntN(len(shards))
	shards[id].Lock()
	return id
}

func unpin(id int) { shards[id].Unlock() }

// awaitUnpinned returns once every goroutine that was pinned has unpinned.
func awaitUnpinned() {
	for id := range shards {
		shards[id].Lock()
		unpin(id)
	}
}
