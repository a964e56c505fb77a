package arc

import (
	"runtime"
	"slices"
	"strings"
	"sync"

	"github.com/arc-for-go/arc/internal/runtime/object"
)

// A BufferPool gives out byte slices outside the Go heap. It satisfies gRPC's
// mem.BufferPool, and is safe for concurrent use.
//
// Its buffers are counted as the blocks of an [Allocator] are, and one that is
// never put back is never freed. There are three exceptions, all for buffers that
// gRPC itself leaves to the collector:
//
//   - Those of up to 1,024 bytes, which it never puts back, are on the Go heap.
//   - So are the frames that its transport reads, which it drops when a stream is
//     cancelled or a connection closes. They are reused, and so make no garbage.
//   - The messages that it marshals or compresses, which it may drop then too, are
//     freed when the collector finds that it has.
//
// The last two are known by who calls Get, so give gRPC the pool itself, and not a
// wrapper with a Get of its own.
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
	if use == receiving {
		return getFrame(length)
	}
	buf := new(must(poolBuffers.Allocate(length)))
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
			putFrame(*buf)
		}
		*buf = nil
	}
}

// The collector can tell when the pointer that Get returned is dropped, but not
// whether a slice of the buffer is still in use. So it may free only buffers that no
// code but gRPC's ever sees, as those on their way out are. A frame that comes in is
// shown to the user's codec, which may keep a slice of it and trust the collector.
//
// A caller that is not recognised gets an ordinary buffer. That can leak, but is
// never freed early.
type bufferUse uint8

const (
	otherUse bufferUse = iota
	receiving
	sending
)

// useOfBuffer says what the caller of Get wants a buffer for.
func useOfBuffer() bufferUse {
	const grpc, skip = "google.golang.org/grpc", 3
	name := func(pc uintptr) string { return runtime.FuncForPC(pc - 1).Name() }
	var pcs [16]uintptr
	runtime.Callers(skip, pcs[:2])
	switch caller := name(pcs[0]); {
	case strings.HasPrefix(caller, grpc+"/internal/transport"):
		return receiving
	case caller == grpc+"/encoding/proto.(*codecV2).Marshal" && name(pcs[1]) == grpc+".encode":
		return sending
	case caller == grpc+"/mem.Copy" && name(pcs[1]) == grpc+"/mem.(*writer).Write" &&
		slices.ContainsFunc(pcs[:runtime.Callers(skip, pcs[:])], func(pc uintptr) bool { return name(pc) == grpc+".compress" }):
		return sending
	}
	return otherUse
}

// framePools reuse the frames, which are at most 16 KiB. The odd capacities keep
// other Go slices that are put back from being taken for frames.
var framePools = [...]struct {
	capacity int
	sync.Pool
}{{capacity: 4<<10 + 3}, {capacity: 16<<10 + 3}}

func getFrame(length int) *[]byte {
	for i := range framePools {
		if p := &framePools[i]; length <= p.capacity {
			buf, ok := p.Get().(*[]byte)
			if !ok {
				return new(make([]byte, length, p.capacity))
			}
			clear((*buf)[:p.capacity])
			*buf = (*buf)[:length]
			return buf
		}
	}
	return new(make([]byte, length))
}

func putFrame(b []byte) {
	for i := range framePools {
		if p := &framePools[i]; cap(b) == p.capacity {
			p.Put(new(b))
		}
	}
}
