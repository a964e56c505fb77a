// Package header defines the word before each object, and the handle that
// points to it.
//
// The header has the field positions of the classic arm64 isa:
//
//	63      45  44    43    42   41  36  35      20  19   3   2     1     0
//	extra_rc    side  deal  weak magic   generation  class   dtor assoc nonpointer
//
// A raw header has only a generation and a class. A free slot's header has the
// generation of its next object, the class of its last, and the deallocating
// bit.
package header

import (
	"sync/atomic"

	"github.com/arc-for-go/arc/internal/runtime/alloc"
	"github.com/arc-for-go/arc/internal/runtime/sched"
)

// A Word is the value of a header.
type Word uint64

// The fields of a header.
const (
	NonPointer       Word = 1 << 0
	HasAssoc         Word = 1 << 1
	HasDtor          Word = 1 << 2
	ClassMask        Word = 0x0000000ffffffff8 // the class index and the generation
	MagicMask        Word = 0x000003f000000001
	Magic            Word = 0x000001a000000001
	Watched          Word = 1 << 41 // in magic: a snapshot is waiting to see if there is a release
	WeaklyReferenced Word = 1 << 42
	Deallocating     Word = 1 << 43
	HasSideCount     Word = 1 << 44
	One              Word = 1 << countShift // one in extra_rc

	indexShift = 3
	countShift = 45

	generationMask Word = 0xffff << alloc.GenerationShift
)

// MaxClasses is the number of class indexes. Index zero is no class.
const MaxClasses = 1 << (alloc.GenerationShift - indexShift)

// The 19 bits of extra_rc are divided so that fetch-and-add cannot wrap:
//
//	0 .. InlineLimit         ordinary counts
//	.. InlineLimit + Slack   adds that passed the check against InlineLimit together
//	-Slack .. -1             subtractions that passed the check against zero together
const (
	Half        = 1 << 18 // what moves to or from a side table at once
	Slack       = 1 << 15
	InlineLimit = 1<<19 - 2*Slack
)

// New returns the header of an object of a class, less its generation.
func New(index uint32, raw, hasDtor bool) Word {
	w := Word(index) << indexShift
	if raw {
		return w
	}
	if hasDtor {
		w |= HasDtor
	}
	return w | Magic
}

// Class returns the class index.
func (w Word) Class() uint32 { return uint32(w>>indexShift) % MaxClasses }

// Generation returns the generation.
func (w Word) Generation() uint16 { return uint16(w >> alloc.GenerationShift) }

// Extra returns extra_rc, as a signed number.
func (w Word) Extra() int64 { return int64((w+Slack*One)>>countShift) - Slack }

// IsFree reports whether the slot holds no object.
func (w Word) IsFree() bool {
	return w&NonPointer == 0 && (w&Deallocating != 0 || w.Class() == 0)
}

// IsDying reports whether the last release of a packed header has happened.
func (w Word) IsDying() bool {
	return w&Deallocating != 0 || w&HasSideCount == 0 && w.Extra() < 0
}

// Born returns the header of a new object in a slot whose header is w.
func (w Word) Born(class Word) Word { return w&generationMask | class }

// Freed returns the header that the slot has once this object is freed.
func (w Word) Freed() Word {
	return (w+1<<alloc.GenerationShift)&ClassMask | Deallocating
}

// A Cell is a header in memory. Its methods are nosplit so that, even where they
// are not inlined, they make no check for preemption: see package object.
type Cell uint64

// Load reads the header.
//
//go:nosplit
func (c *Cell) Load() Word {
	sched.Yield()
	return Word(atomic.LoadUint64((*uint64)(c)))
}

// Add adds delta and returns the previous value.
//
//go:nosplit
func (c *Cell) Add(delta Word) Word {
	sched.Yield()
	return Word(atomic.AddUint64((*uint64)(c), uint64(delta))) - delta
}

// CompareAndSwap stores next if the header is old.
//
//go:nosplit
func (c *Cell) CompareAndSwap(old, next Word) bool {
	sched.Yield()
	return atomic.CompareAndSwapUint64((*uint64)(c), uint64(old), uint64(next))
}

// Set stores w with no ordering. It is for a header that no one else may change.
func (c *Cell) Set(w Word) {
	sched.Yield()
	*c = Cell(w)
}
