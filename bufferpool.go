package arc

import (
	"math/bits"
	"sync"

	"github.com/arc-for-go/arc/internal/runtime/object"
)

// A BufferPool gives out byte slices outside the Go heap. It satisfies gRPC's
// mem.BufferPool, and is safe for concurrent use.
//
// Its buffers are counted as the blocks of an [Allocator] are, and one that is
// never put back is never freed. But gRPC leaves some buffers to the collector, as when
// a stream is cancelled, so there are exceptions:
//
//   - Those of up to 1,024 bytes, which it never puts back, are on the Go heap.
//   - The messages that its proto codec marshals, or that it compresses, are freed when
//     the collector finds that it has dropped them.
//   - Any other that it or a codec's Marshal asks for, and is not known always to put
//     back, is on the Go heap. Those are reused, and so make no garbage.
//
// They are known by who calls Get. Behind a wrapper with a Get of its own, all that
// gRPC asks for are on the Go heap.
type BufferPool struct{ _ struct{} }

var poolBuffers = object.NewLender[poolBuffer]("arc.BufferPool buffer")

type poolBuffer struct{}

// maxUnpooled is the largest capacity that gRPC never puts back.
const maxUnpooled = 1 << 10

// NewBufferPool returns a pool.
func NewBufferPool() *BufferPool { return new(BufferPool) }

// Get returns length zero bytes, which the caller must put back. It panics if length
// is negative, and with [ErrNoMemory] if memory runs out.
func (*BufferPool) Get(length int) *[]byte {
	if uint(length) <= maxUnpooled {
		return new(make([]byte, length))
	}
	use := useOfBuffer()
	if use == unknown && length > 0 {
		return getOnHeap(length)
	}
	buf := new(lend(poolBuffers, length))
	if use == sending {
		object.Backstop(buf)
	}
	return buf
}

// Put frees the buffer that *buf is a prefix of, as [Allocator.Free] does. It sets
// *buf to nil, so a second Put of the same pointer does nothing.
func (*BufferPool) Put(buf *[]byte) {
	if buf != nil {
		if !object.FreeLoose(*buf, "Put") {
			putOnHeap(*buf)
		}
		*buf = nil
	}
}

// heapPools reuse the buffers that are on the Go heap. Pool i has those of heapCapacity(i).
var heapPools [13]sync.Pool

// heapCapacity is odd, which keeps other Go slices that are put back from being taken
// for ours.
func heapCapacity(i int) int { return 4<<10<<i + 3 }

// heapPool returns the first pool whose buffers have room for n bytes. There may be none.
func heapPool(n int) int { return bits.Len(uint(max(n-4, 0)) >> 12) }

func getOnHeap(length int) *[]byte {
	i := heapPool(length)
	if i >= len(heapPools) {
		return new(make([]byte, length))
	}
	buf, ok := heapPools[i].Get().(*[]byte)
	if !ok {
		return new(make([]byte, length, heapCapacity(i)))
	}
	clear((*buf)[:cap(*buf)])
	*buf = (*buf)[:length]
	return buf
}

func putOnHeap(b []byte) {
	if i := heapPool(cap(b)); i < len(heapPools) && cap(b) == heapCapacity(i) {
		heapPools[i].Put(new(b))
	}
}
