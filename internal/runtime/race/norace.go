//go:build !race

// Package race tells the race detector about orderings that it cannot see.
// Without -race, its functions do nothing.
package race

import "unsafe"

// Enabled reports whether the program was built with -race.
const Enabled = false

// Acquire does nothing.
func Acquire(unsafe.Pointer) {}

// ReleaseMerge does nothing.
func ReleaseMerge(unsafe.Pointer) {}

// Write does nothing.
func Write(unsafe.Pointer, uintptr) {}

// Disable does nothing.
func Disable() {}

// Enable does nothing.
func Enable() {}
