//go:build !purego

package alloc

import (
	"runtime"
	_ "unsafe" // for go:linkname
)

// Pin returns the current P's number, and keeps the goroutine on it until Unpin.
//
// The Go runtime keeps procPin and procUnpin linkable, with these signatures
// (go.dev/issue/67401). The purego tag selects a version that needs neither.
//
//go:linkname Pin runtime.procPin
func Pin() Pinned

//go:linkname procUnpin runtime.procUnpin
func procUnpin()

// Unpin lets the goroutine move again.
func (Pinned) Unpin() { procUnpin() }

// awaitUnpinned returns once every goroutine that was pinned has unpinned.
// ReadMemStats stops the world, which waits for exactly that. Go does not promise
// to, so TestAwaitUnpinnedWaits checks.
func awaitUnpinned() { runtime.ReadMemStats(new(runtime.MemStats)) }
