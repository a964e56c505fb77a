//go:build !purego

package alloc

import (
	"runtime"
	_ "unsafe" // for go:linkname
)

// pin returns the current P's number, and keeps the goroutine on it until
// unpin. The goroutine must not block in between.
//
// The Go runtime keeps procPin and procUnpin linkable, with these signatures
// (go.dev/issue/67401). The purego tag selects a version that needs neither.
//
//go:linkname pin runtime.procPin
func pin() int

//go:linkname procUnpin runtime.procUnpin
func procUnpin()

func unpin(int) { procUnpin() }

// awaitUnpinned returns once every goroutine that was pinned has unpinned.
// ReadMemStats stops the world, which waits for exactly that.
func awaitUnpinned() { runtime.ReadMemStats(new(runtime.MemStats)) }
