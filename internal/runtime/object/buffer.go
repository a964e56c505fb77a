package object

import (
	"fmt"
	"unsafe"

	"github.com/arc-for-go/arc/internal/runtime/alloc"
	"github.com/arc-for-go/arc/internal/runtime/osmem"
	"github.com/arc-for-go/arc/internal/runtime/race"
)

// A Buffer is storage of variable size that belongs to a payload. It is off
// the Go heap and aligned to 64 bytes unless E holds Go pointers, in which case
// the payload must be on the Go heap too. The zero Buffer is empty.
type Buffer[E any] struct {
	data  unsafe.Pointer // first: see Elements
	n     int
	block block // what Free gives back, or zero
}

// MakeBuffer returns a buffer of n zero elements, for a container to fill.
func MakeBuffer[E any](n int) (Buffer[E], error) {
	var e *E
	if size := unsafe.Sizeof(*e); size > 1 && uintptr(n) > alloc.MaxBlock/size {
		return Buffer[E]{}, fmt.Errorf("%w: %d elements of %d bytes are too many", alloc.ErrNoMemory, n, size)
	}
	if LayoutOf[E]().Pointers {
		return Buffer[E]{data: unsafe.Pointer(unsafe.SliceData(make([]E, n))), n: n}, nil
	}
	b, err := makeBlock[E](n, true)
	if err == nil {
		alloc.Dense(b.block.addr(), uintptr(n)*unsafe.Sizeof(*e))
	}
	return b, err
}

// MakeBytes returns a buffer of n bytes, which are arbitrary unless zero is set.
func MakeBytes(n int, zero bool) (Buffer[byte], error) { return makeBlock[byte](n, zero) }

func makeBlock[E any](n int, zero bool) (Buffer[E], error) {
	var e *E
	size := uintptr(n) * unsafe.Sizeof(*e)
	block, err := newBlock(size, zero && !race.Enabled)
	if err != nil {
		return Buffer[E]{}, err
	}
	data := osmem.Pointer(block.addr())
	if race.Enabled { // see Class.place
		data = raceBytes(size)
	}
	return Buffer[E]{data, n, block}, nil
}

// Slice returns the elements.
func (b *Buffer[E]) Slice() []E { return sliceAt[E](b.data, b.n) }

// sliceAt is unsafe.Slice without its checks, which are much of the cost of a lookup.
func sliceAt[E any](data unsafe.Pointer, n int) []E {
	return *(*[]E)(unsafe.Pointer(&struct {
		data     unsafe.Pointer
		len, cap int
	}{data, n, n}))
}

// Len returns the number of elements.
func (b *Buffer[E]) Len() int { return b.n }

// Values returns the first n elements.
func (b *Buffer[E]) Values(n int) Values { return LayoutOf[E]().Values(b.data, n) }

// Free gives back the storage, without releasing what is in it.
func (b *Buffer[E]) Free() {
	old := *b
	*b = Buffer[E]{}
	if old.block != 0 {
		var e *E
		old.block.free(uintptr(old.n) * unsafe.Sizeof(*e))
	}
}

// resize makes a loose block n bytes long, if it can stay where it is. All but
// the first keep are then zero.
func (b *Buffer[E]) resize(n, keep int) bool {
	if !alloc.Resize(b.block.addr(), uintptr(b.n), uintptr(n), uintptr(min(keep, b.n))) {
		return false
	}
	b.block.unsample()
	b.n, b.block = n, makeBlockWord(b.block.addr(), alloc.SampleBlock(b.block.addr(), uintptr(n)))
	return true
}
