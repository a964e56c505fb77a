package object

import (
	"math/rand/v2"
	"sync"
	"unsafe"

	"github.com/arc-for-go/arc/internal/runtime/race"
)

// exposed serves Containing under -race, where storage is on the Go heap.
var exposed rangeSet

// A rangeSet maps disjoint ranges of addresses to objects. It is a treap.
//
// The detector must see neither its lock, which would order all goroutines that
// allocate and so hide their races, nor what the lock guards. That rules out Go's
// maps, and copy.
type rangeSet struct {
	mu   sync.Mutex
	root *rangeNode
}

type rangeNode struct {
	start, size uintptr
	h           Handle
	priority    uint32
	left, right *rangeNode
}

func (s *rangeSet) lock() {
	race.Disable()
	s.mu.Lock()
}

func (s *rangeSet) unlock() {
	s.mu.Unlock()
	race.Enable()
}

// add records a range. An empty one still has its start.
//
//go:norace
func (s *rangeSet) add(start, size uintptr, h Handle) {
	n := &rangeNode{start: start, size: max(size, 1), h: h, priority: rand.Uint32()}
	s.lock()
	at := &s.root
	for *at != nil && (*at).priority > n.priority {
		at = (*at).toward(start)
	}
	// Split what was there into the two sides of n.
	rest, left, right := *at, &n.left, &n.right
	for *at = n; rest != nil; {
		if rest.start < start {
			*left, left, rest = rest, &rest.right, rest.right
		} else {
			*right, right, rest = rest, &rest.left, rest.left
		}
	}
	*left, *right = nil, nil
	s.unlock()
}

// remove forgets a range that was added.
//
//go:norace
func (s *rangeSet) remove(start uintptr) {
	s.lock()
	at := &s.root
	for (*at).start != start {
		at = (*at).toward(start)
	}
	left, right := (*at).left, (*at).right
	for left != nil && right != nil {
		if left.priority > right.priority {
			*at, at, left = left, &left.right, left.right
		} else {
			*at, at, right = right, &right.left, right.left
		}
	}
	if *at = left; left == nil {
		*at = right
	}
	s.unlock()
}

// find returns the object of the range that p is in, or nil.
//
//go:norace
func (s *rangeSet) find(p unsafe.Pointer) (h Handle) {
	s.lock()
	for n, addr := s.root, uintptr(p); n != nil; n = *n.toward(addr) {
		if addr-n.start < n.size {
			h = n.h
			break
		}
	}
	s.unlock()
	return h
}

//go:norace
func (n *rangeNode) toward(addr uintptr) **rangeNode {
	if addr < n.start {
		return &n.left
	}
	return &n.right
}
