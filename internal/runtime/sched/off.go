//go:build !arcsched

// Package sched marks the points where goroutines can interleave. In ordinary
// builds the marks compile away; under the arcsched tag, tests take control at
// each one.
package sched

import "sync"

// Yield marks the moment before an access to shared memory.
//
//go:nosplit
func Yield() {}

// Mutex is a lock whose acquisition is a yield point.
type Mutex = sync.Mutex

// HeapMutex is a lock of the allocator.
type HeapMutex = sync.Mutex
