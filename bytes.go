package arc

import (
	"fmt"

	"github.com/arc-for-go/arc/internal/runtime/object"
)

// Bytes is a handle to a sequence of bytes of fixed length, outside the Go heap.
type Bytes struct {
	_ [0]*bytesPayload
	h object.Handle
}

type bytesPayload struct{} // see object.Family

var bytesFamily = object.NewFamily("arc.Bytes", true)

func init() {
	bytesFamily.Copy = func(h object.Handle) object.Handle { return CopyBytes(Bytes{h: h}.Data()).h }
}

// payload returns the payload of the object h, which is a T.
func payload[T any](h object.Handle) *T { return (*T)(object.Payload(h)) }

// NewBytes returns n zero bytes, aligned to 64, which the caller owns. It panics
// if n is negative, and with [ErrNoMemory] if memory runs out.
func NewBytes(n int) Bytes {
	h, _, err := newContents(bytesFamily, n, true, object.Insist)
	return Bytes{h: must(h, err)}
}

// TryNewBytes is like [NewBytes], but if memory runs out it returns an error
// that wraps [ErrNoMemory].
func TryNewBytes(n int) (Bytes, error) {
	h, _, err := newContents(bytesFamily, n, true, object.Attempt)
	return Bytes{h: h}, err
}

// CopyBytes returns a copy of data, aligned to 64. The caller owns it.
func CopyBytes(data []byte) Bytes {
	h, contents, err := newContents(bytesFamily, len(data), false, object.Insist)
	copy(contents, data)
	return Bytes{h: must(h, err)}
}

func newContents(f *object.Family, n int, zero bool, effort object.Effort) (h object.Handle, contents []byte, err error) {
	if n < 0 {
		panic(fmt.Errorf("arc: negative size %d for Bytes", n))
	}
	if h, contents, err = f.New(n, zero); err != nil {
		err = effort.Retry(err, func() (err error) {
			h, contents, err = f.New(n, zero)
			return err
		})
	}
	return h, contents, err
}

// Data returns the bytes themselves. The slice is valid while a reference to b
// is held, and has no spare capacity.
func (b Bytes) Data() []byte { return object.Contents(b.h) }

// Len returns the number of bytes.
func (b Bytes) Len() int { return len(b.Data()) }

// Slice returns an owned handle to bytes i to j of b. It copies nothing, and
// keeps all of b's storage alive.
func (b Bytes) Slice(i, j int) Bytes {
	data := b.Data()
	if i < 0 || j < i || j > len(data) {
		panic(fmt.Errorf("arc: slice bounds [%d:%d] out of range for Bytes of length %d", i, j, len(data)))
	}
	return Bytes{h: insist(func() (object.Handle, error) { return bytesFamily.Part(b.h, data[i:j:j]) })}
}

func (Bytes) accepts(h object.Handle) bool { return inFamily(h, bytesFamily) }

func inFamily(h object.Handle, f *object.Family) bool {
	return h.IsObject() && object.ClassFor(h) == f.Class
}
