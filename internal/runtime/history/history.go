// Package history records where objects are made, retained and released, for
// ARCDEBUG=zombies=1 and trace=1.
//
// A history is not a log: equal events are counted, so an object that is retained
// for ever in a loop has a short one. No other lock is taken under this package's.
package history

import (
	"slices"
	"sync"
	"unsafe"

	"github.com/arc-for-go/arc/internal/header"
	"github.com/arc-for-go/arc/internal/runtime/sidetable"
	"github.com/arc-for-go/arc/internal/runtime/stack"
)

// An Op is what happened to a count.
type Op uint8

// The operations.
const (
	Allocate Op = iota
	Retain
	Release
)

func (op Op) String() string { return [...]string{"allocation", "retain", "release"}[op] }

// An Event is an operation from one call stack, done N times.
type Event struct {
	Op    Op
	Stack *stack.Stack
	N     uint64
	// The places of the first and the last time, in the object's life.
	first, last uint64
}

// maxEvents bounds a history, which recursion could otherwise make endless.
const maxEvents = 256

// A History is the life of one object.
type History struct {
	Events  []Event      // the allocation, and then in order of first occurrence
	Dropped uint64       // operations that came from too many stacks to record
	Final   *stack.Stack // the last release, once it has happened
	clock   uint64
}

var shards [sidetable.NumTables]struct {
	sync.Mutex
	histories sidetable.Map[*History]
}

// update calls f with the history of h, if it has one.
func update(h header.Handle, f func(*History)) {
	s := &shards[sidetable.Index(h)]
	s.Lock()
	defer s.Unlock()
	if r, ok := s.histories.Get(h); ok {
		f(r)
	}
}

// Begin records that the caller made h.
func Begin(h header.Handle) {
	r := new(History)
	r.add(Allocate, stack.Capture())
	s := &shards[sidetable.Index(h)]
	s.Lock()
	defer s.Unlock()
	s.histories.Put(h, r)
}

// Record records that the caller retained or released h.
func Record(h header.Handle, op Op) {
	s := stack.Capture()
	update(h, func(r *History) { r.add(op, s) })
}

// End records that the caller made the last release of h.
func End(h header.Handle) {
	s := stack.Capture()
	update(h, func(r *History) { r.Final = s })
}

// Forget drops the history of h.
func Forget(h header.Handle) {
	s := &shards[sidetable.Index(h)]
	s.Lock()
	defer s.Unlock()
	s.histories.Delete(h)
}

// Of returns a copy of the history of h, or nil.
func Of(h header.Handle) (copied *History) {
	update(h, func(r *History) {
		copied = new(*r)
		copied.Events = slices.Clone(r.Events)
	})
	return copied
}

// Size returns about how many bytes the history of h takes.
func Size(h header.Handle) (size uintptr) {
	update(h, func(r *History) { size = unsafe.Sizeof(*r) + uintptr(cap(r.Events))*unsafe.Sizeof(Event{}) })
	return size
}

func (r *History) add(op Op, s *stack.Stack) {
	r.clock++
	switch i := slices.IndexFunc(r.Events, func(e Event) bool { return e.Stack == s && e.Op == op }); {
	case i >= 0:
		r.Events[i].N++
		r.Events[i].last = r.clock
	case len(r.Events) < maxEvents:
		r.Events = append(r.Events, Event{op, s, 1, r.clock, r.clock})
	default:
		r.Dropped++
	}
}
