//go:build arcsched

// Package sched marks the points where goroutines can interleave. Under the
// arcsched tag, tests take control at each one.
package sched

import (
	"sync"
	"sync/atomic"
)

// Hook is called at each yield point, if it is set. It must not return until
// ready reports true. A nil ready is always true.
var Hook func(ready func() bool)

// Yield marks the moment before an access to shared memory.
func Yield() {
	if Hook != nil {
		Hook(nil)
	}
}

// Mutex is a lock whose acquisition is a yield point.
type Mutex struct {
	mu   sync.Mutex
	held bool
}

// Lock yields until the lock is free, and takes it.
func (m *Mutex) Lock() { m.lock(Hook) }

func (m *Mutex) lock(hook func(ready func() bool)) {
	if hook != nil {
		hook(func() bool { return !m.held })
	}
	m.mu.Lock()
	m.held = true
}

// Unlock frees the lock.
func (m *Mutex) Unlock() {
	m.held = false
	m.mu.Unlock()
}

// InHeap makes the allocator's locks yield points. They are not in tests of the layers
// above, where the state of a cache would decide whether a run meets one.
var InHeap atomic.Bool

// HeapMutex is a lock of the allocator.
type HeapMutex struct{ Mutex }

// Lock takes the lock.
func (m *HeapMutex) Lock() {
	if InHeap.Load() {
		m.lock(Hook)
	} else {
		m.lock(nil)
	}
}

// TryLock takes the lock if it is free.
func (m *HeapMutex) TryLock() bool {
	if InHeap.Load() {
		Yield()
	}
	ok := m.mu.TryLock()
	if ok {
		m.held = true
	}
	return ok
}
