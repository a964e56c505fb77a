//go:build race

// Package race tells the race detector about orderings that it cannot see.
// It ignores mapped memory, so atomics on a header order nothing for it.
package race

import (
	"runtime"
	"unsafe"
)

// Enabled reports whether the program was built with -race.
const Enabled = true

// Acquire orders the caller after every earlier ReleaseMerge of p.
func Acquire(p unsafe.Pointer) { runtime.RaceAcquire(p) }

// ReleaseMerge orders the caller before every later Acquire of p.
func ReleaseMerge(p unsafe.Pointer) { runtime.RaceReleaseMerge(p) }

// Write records a write of n bytes at p.
func Write(p unsafe.Pointer, n uintptr) { runtime.RaceWriteRange(p, int(n)) }

// Disable hides the goroutine's synchronisation from the detector, until Enable.
func Disable() { runtime.RaceDisable() }

// Enable undoes Disable.
func Enable() { runtime.RaceEnable() }
