//go:build arcsched

// Package sched marks the points where goroutines can interleave. Under the
// arcsched tag, tests take control at each one.
package sched

import "sync"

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
func (m *Mutex) Lock() {
	if Hook != nil {
		Hook(func() bool { return !m.held })
	}
	m.mu.Lock()
	m.held = true
}

// Unlock frees the lock.
func (m *Mutex) Unlock() {
	m.held = false
	m.mu.Unlock()
}
