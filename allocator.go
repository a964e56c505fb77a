package arc

import "github.com/arc-for-go/arc/internal/object"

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
func (*Allocator) Allocate(size int) []byte { return must(allocatorBlocks.Allocate(size)) }

// Reallocate takes over b, and returns size bytes that begin with those of b and
// are otherwise zero. They are in the same place if there is room. It treats b as
// [Allocator.Free] does, and panics as [Allocator.Allocate] does, in which case b
// is still the caller's. Shrinking a block never runs out of memory.
func (*Allocator) Reallocate(size int, b []byte) []byte {
	return must(allocatorBlocks.Reallocate(size, b))
}

// Free frees the block that starts where b does, whatever the length of b. It
// ignores nil, and memory that is not this package's, such as the Go heap's.
//
// It panics, and frees nothing, if the block is already freed or b is any other
// memory of this package. But a slice has no generation: once the memory has been
// given out again, a second Free is taken for that of the new block.
func (*Allocator) Free(b []byte) { object.FreeLoose(b, "Free") }

// A BufferPool gives out byte slices outside the Go heap. It satisfies gRPC's
// mem.BufferPool, and is safe for concurrent use.
//
// Its buffers are counted as the blocks of an [Allocator] are, and one that is
// never put back is never freed. The exception is those of up to 1,024 bytes:
// gRPC never puts them back, so they come from the Go heap.
type BufferPool struct{ _ struct{} }

var poolBuffers = object.NewLender[poolBuffer]("arc.BufferPool buffer")

type poolBuffer struct{}

// maxUnpooled is the largest capacity that gRPC leaves to the collector.
const maxUnpooled = 1 << 10

// NewBufferPool returns a pool.
func NewBufferPool() *BufferPool { return new(BufferPool) }

// Get returns length zero bytes with no spare capacity, which the caller must put
// back. It panics if length is negative, and with [ErrNoMemory] if memory runs out.
func (*BufferPool) Get(length int) *[]byte {
	if uint(length) <= maxUnpooled {
		return new(make([]byte, length))
	}
	return new(must(poolBuffers.Allocate(length)))
}

// Put frees the buffer that *buf is a prefix of, as [Allocator.Free] does. It sets
// *buf to nil, so a second Put of the same pointer does nothing.
func (*BufferPool) Put(buf *[]byte) {
	if buf != nil {
		object.FreeLoose(*buf, "Put")
		*buf = nil
	}
}
