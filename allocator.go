package arc

import "github.com/arc-for-go/arc/internal/runtime/object"

// An Allocator gives out byte slices outside the Go heap. It satisfies Apache
// Arrow's memory.Allocator, and is safe for concurrent use.
//
// Each block is one live object in [ReadStats] and in leak reports, and counts
// towards [SetMemoryLimit]. The collector never frees one.
//
// Allocators have no state: any of them may free a block of another.
type Allocator struct{ _ struct{} }

var allocatorBlocks = object.NewLender[allocatorBlock]("arc.Allocator block")

type allocatorBlock struct{}

// NewAllocator returns an allocator.
func NewAllocator() *Allocator { return new(Allocator) }

// Allocate returns size zero bytes, aligned to 64 and with no spare capacity,
// which the caller must free. An empty block takes no memory, and need not be
// freed. Allocate panics if size is negative, and with [ErrNoMemory] if memory
// runs out.
func (*Allocator) Allocate(size int) []byte { return lend(allocatorBlocks, size) }

func lend(l object.Lender, size int) []byte {
	b, err := l.Allocate(size)
	if err != nil {
		return insist(func() ([]byte, error) { return l.Allocate(size) })
	}
	return b
}

// Reallocate takes over b, and returns size bytes that begin with those of b and
// are otherwise zero. They are in the same place if there is room. It treats b as
// [Allocator.Free] does, and panics as [Allocator.Allocate] does, in which case b
// is still the caller's. Shrinking a block never runs out of memory.
func (*Allocator) Reallocate(size int, b []byte) []byte {
	resized, err := allocatorBlocks.Reallocate(size, b)
	if err != nil {
		return insist(func() ([]byte, error) { return allocatorBlocks.Reallocate(size, b) })
	}
	return resized
}

// Free frees the block that starts where b does, whatever the length of b. It
// ignores nil, and memory that is not this package's, such as the Go heap's.
//
// It panics, and frees nothing, if the block is already freed or b is any other
// memory of this package. But a slice has no generation: once the memory has been
// given out again, a second Free is taken for that of the new block.
func (*Allocator) Free(b []byte) { object.FreeLoose(b, "Free") }
