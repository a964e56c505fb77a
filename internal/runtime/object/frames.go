package object

import (
	"sync"
	"unsafe"

	"github.com/arc-for-go/arc/internal/runtime/osmem"
)

// A frame is an object that is being deallocated.
type frame struct {
	h    Handle
	left int // its references that are still to be released, or a constant below
}

const (
	held          = -3 // the object is alive, and the frame is a reference to it: see deep.go
	beforeDealloc = -2
	afterDealloc  = -1
)

// A frameStack has a frame for each link of the chain that is being freed. It
// starts on the goroutine's stack, and goes on in the Go heap. A very deep one is
// mapped, or freeing a large structure would leave the Go heap swollen.
type frameStack struct {
	depth int
	near  [nearFrames]frame
	far   []frame
	kept  *[]frame // far, if it is on the Go heap
}

// spareFrames has the far frames of stacks that are done with them.
var spareFrames = sync.Pool{New: func() any { return new([]frame) }}

const (
	nearFrames   = 16
	minFarFrames = 64
	maxOnHeap    = 1 << 16 // frames
)

func (s *frameStack) at(i int) *frame {
	if uint(i) < nearFrames {
		return &s.near[i]
	}
	return &s.far[i-nearFrames]
}

func (s *frameStack) top() *frame { return s.at(s.depth - 1) }

// push may move the other frames.
func (s *frameStack) push(f frame) {
	if s.depth == nearFrames+len(s.far) {
		s.grow()
	}
	*s.at(s.depth) = f
	s.depth++
}

func (s *frameStack) grow() {
	n := max(minFarFrames, 2*len(s.far))
	if n > maxOnHeap {
		if addr, err := osmem.Map(uintptr(n) * unsafe.Sizeof(frame{})); err == nil {
			far := unsafe.Slice((*frame)(osmem.Pointer(addr)), n)
			copy(far, s.far)
			s.dropFar()
			s.far = far
			return
		}
	}
	kept := spareFrames.Get().(*[]frame)
	if len(*kept) < n {
		*kept = make([]frame, n)
	}
	copy(*kept, s.far)
	if s.kept == nil {
		s.dropFar()
	}
	s.far, s.kept = *kept, kept
}

// close ends the use of an empty stack.
func (s *frameStack) close() {
	if s.far != nil {
		s.dropFar()
	}
}

func (s *frameStack) dropFar() {
	if s.kept != nil {
		spareFrames.Put(s.kept)
	} else if s.far != nil {
		// If this fails, there is nothing else to do with the memory.
		_ = osmem.Unmap(uintptr(unsafe.Pointer(&s.far[0])), uintptr(len(s.far))*unsafe.Sizeof(frame{}))
	}
	s.far, s.kept = nil, nil
}
