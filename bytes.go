package arc

import (
	"fmt"
	"unsafe"

	"github.com/arc-for-go/arc/internal/runtime/object"
)

// Bytes is a handle to a sequence of bytes of fixed length, outside the Go heap.
type Bytes struct {
	_ [0]*bytesPayload
	h object.Handle
}

type bytesPayload struct {
	buf   object.Buffer[byte]
	whole Bytes // what a slice is cut from; never itself a slice
	part  bool  // it is a slice: whole is nil by the time it is freed
}

var bytesClass = object.Define[bytesPayload](object.Spec{
	Name:    "arc.Bytes",
	OffHeap: true,
	Buffers: []object.BufferField{{Offset: unsafe.Offsetof(bytesPayload{}.buf), ElemSize: 1}},
	Dispose: func(p unsafe.Pointer) { (*bytesPayload)(p).free() },
})

func init() {
	bytesClass.Copy = func(h object.Handle) object.Handle { return CopyBytes(Bytes{h: h}.Data()).h }
}

func (p *bytesPayload) free() {
	if !p.part {
		object.Withdraw(p.buf.Slice())
	}
	p.buf.Free()
}

// payload returns the payload of the object h, which is a T.
func payload[T any](h object.Handle) *T { return (*T)(object.Payload(h)) }

// NewBytes returns n zero bytes, aligned to 64. It panics if n is negative,
// and with [ErrNoMemory] if memory runs out.
func NewBytes(n int) Bytes { return must(newBytes(n, true)) }

// TryNewBytes is like [NewBytes], but if memory runs out it returns an error
// that wraps [ErrNoMemory].
func TryNewBytes(n int) (Bytes, error) { return newBytes(n, true) }

// CopyBytes returns a copy of data, aligned to 64.
func CopyBytes(data []byte) Bytes {
	b := must(newBytes(len(data), false))
	copy(b.Data(), data)
	return b
}

func newBytes(n int, zero bool) (Bytes, error) {
	if n < 0 {
		panic(fmt.Errorf("arc: negative size %d for Bytes", n))
	}
	buf, err := object.MakeBytes(n, zero)
	if err != nil {
		return Bytes{}, err
	}
	h, p, err := object.New[bytesPayload](bytesClass)
	if err != nil {
		buf.Free()
		return Bytes{}, err
	}
	p.buf = buf
	object.Expose(buf.Slice(), h)
	return Bytes{h: h}, nil
}

// Data returns the bytes themselves. The slice is valid while a reference to b
// is held, and has no spare capacity.
func (b Bytes) Data() []byte { return payload[bytesPayload](b.h).buf.Slice() }

// Len returns the number of bytes.
func (b Bytes) Len() int { return payload[bytesPayload](b.h).buf.Len() }

// Slice returns an owned handle to bytes i to j of b. It copies nothing, and
// keeps all of b's storage alive.
func (b Bytes) Slice(i, j int) Bytes {
	from := payload[bytesPayload](b.h)
	if i < 0 || j < i || j > from.buf.Len() {
		panic(fmt.Errorf("arc: slice bounds [%d:%d] out of range for Bytes of length %d", i, j, from.buf.Len()))
	}
	h, p, err := object.New[bytesPayload](bytesClass)
	if err != nil {
		panic(err)
	}
	if !from.whole.IsNil() {
		b = from.whole
	}
	p.buf, p.whole, p.part = from.buf.Sub(i, j), b.Retain(), true
	return Bytes{h: h}
}

func (Bytes) accepts(h object.Handle) bool { return hasClass[bytesPayload](h) }
