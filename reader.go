package arc

import (
	"bytes"
	"fmt"
	"io"
	"io/fs"
	"runtime"

	"github.com/arc-for-go/arc/internal/runtime/pace"
)

// A Reader reads a [Bytes], which it owns, so it can be given to code that knows
// nothing of counting. It releases the Bytes when it is closed, or else some time
// after it becomes unreachable.
//
// ReadAt and Close may be called at the same time as any method. A call that has
// begun keeps the Bytes alive; a later one fails with an error that wraps [fs.ErrClosed].
// The zero Reader is closed.
type Reader struct {
	data    *Atomic[Bytes]
	offset  int64
	cleanup runtime.Cleanup
}

var errReaderClosed = fmt.Errorf("arc: use of a closed Reader: %w", fs.ErrClosed)

// NewReader retains b, and returns a reader of it. The caller keeps its own reference.
// It copies nothing, and panics if b is nil.
func NewReader(b Bytes) *Reader {
	b.Len()
	pace.Check()
	r := &Reader{data: new(Atomic[Bytes])}
	r.data.Store(b)
	r.cleanup = runtime.AddCleanup(r, func(data *Atomic[Bytes]) { data.Store(Bytes{}) }, r.data)
	return r
}

// read calls f with a reader of the bytes, unless r is closed.
func read[N int | int64](r *Reader, f func(bytes.Reader) (N, error)) (N, error) {
	if r.data == nil {
		return 0, errReaderClosed
	}
	b := r.data.Load()
	runtime.KeepAlive(r)
	defer b.Release()
	if b.IsNil() {
		return 0, errReaderClosed
	}
	return f(*bytes.NewReader(b.Data()))
}

// resume moves from to the offset of r, which is never negative.
func (r *Reader) resume(from *bytes.Reader) *bytes.Reader {
	_, _ = from.Seek(r.offset, io.SeekStart)
	return from
}

// Read implements [io.Reader].
func (r *Reader) Read(p []byte) (int, error) {
	n, err := read(r, func(from bytes.Reader) (int, error) { return r.resume(&from).Read(p) })
	r.offset += int64(n)
	return n, err
}

// ReadAt implements [io.ReaderAt].
func (r *Reader) ReadAt(p []byte, offset int64) (int, error) {
	return read(r, func(from bytes.Reader) (int, error) { return from.ReadAt(p, offset) })
}

// Seek implements [io.Seeker].
func (r *Reader) Seek(offset int64, whence int) (int64, error) {
	at, err := read(r, func(from bytes.Reader) (int64, error) { return r.resume(&from).Seek(offset, whence) })
	if err == nil {
		r.offset = at
	}
	return at, err
}

// WriteTo implements [io.WriterTo]. It lends the bytes themselves to w.
func (r *Reader) WriteTo(w io.Writer) (int64, error) {
	n, err := read(r, func(from bytes.Reader) (int64, error) { return r.resume(&from).WriteTo(w) })
	r.offset += n
	return n, err
}

// Close releases the Bytes now. Later calls do nothing. The error is always nil.
func (r *Reader) Close() error {
	if r.data != nil {
		r.cleanup.Stop()
		r.data.Store(Bytes{})
	}
	return nil
}
