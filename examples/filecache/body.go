//go:build arc

package main

import (
	"io"
	"io/fs"

	"github.com/arc-for-go/arc"
)

// A body is the contents of a file.
type body = arc.Bytes

// readBody reads size bytes.
func readBody(r io.Reader, size int) (body, error) {
	b, err := arc.TryNewBytes(size)
	if err == nil {
		_, err = io.ReadFull(r, b.Data())
	}
	return b, err
}

// dataOf returns a view of b.
func dataOf(b body) []byte { return b.Data() }

// newReader returns a reader that works for as long as something else holds b.
//
// A reader of b.Data() would not do: for a request of several ranges,
// http.ServeContent reads on a goroutine that can outlive it.
func newReader(b body) io.ReadSeeker {
	return io.NewSectionReader(weakBody{arc.MakeWeak(b)}, 0, int64(b.Len()))
}

type weakBody struct{ arc.Weak[body] }

// ReadAt relies on io.SectionReader to stay within the body.
func (w weakBody) ReadAt(p []byte, offset int64) (int, error) {
	b := w.Load()
	if b.IsNil() {
		return 0, fs.ErrClosed
	}
	return copy(p, b.Data()[offset:]), nil
}
