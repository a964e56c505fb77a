package pools

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/arc-for-go/arc/internal/tools/checker/testdata/bufs"
)

var pool sync.Pool

func lease() *bytes.Buffer    { return pool.Get().(*bytes.Buffer) }
func restore(b *bytes.Buffer) { b.Reset(); pool.Put(b) }

func returned(v int) []byte {
	b := pool.Get().(*bytes.Buffer)
	defer pool.Put(b)
	fmt.Fprint(b, v)
	return b.Bytes() // want `the view from b.Bytes is returned, but does not outlive its owner's return to the pool at line`
}

func throughHelpers() []byte {
	b := lease()
	defer restore(b)
	return bytes.TrimSpace(b.Bytes()) // want `the view from bytes.TrimSpace is returned`
}

func usedLater() int {
	b := lease()
	restore(b)
	return b.Cap() // want `b is used after its return to the pool at line`
}

func parameter(b *bytes.Buffer) string {
	pool.Put(b)
	return b.String() // want `b is used after its return to the pool`
}

func twice(early bool) {
	b := lease()
	if early {
		restore(b)
	}
	pool.Put(b) // want `b is given back to its pool here, and also at line`
}

func deferredAndExplicit() {
	b := lease()
	defer restore(b) // want `b is given back to its pool here, and also at line`
	restore(b)
}

func everyTurn(n int) {
	b := lease()
	for range n {
		pool.Put(b) // want `on more than one turn of the loop`
	}
}

func wrapped() io.Reader {
	b := lease()
	defer restore(b)
	return bufio.NewReader(b) // want `the view from bufio.NewReader is returned`
}

func sent(out chan<- []byte) {
	b := lease()
	data := b.Bytes()
	restore(b)
	out <- data // want `is sent after its owner's return to the pool`
}

func deferredTooEarly(w io.Writer) {
	b := lease()
	defer b.WriteTo(w) // want `b is used after its return to the pool`
	defer restore(b)
}

func underGoroutine(w io.Writer) {
	b := lease()
	go func() { b.WriteTo(w) }()
	restore(b) // want `b is given back to its pool while the goroutine started at line \d+ may still use it`
}

func slicePointer(n int64) []byte {
	p := pool.Get().(*[]byte)
	defer pool.Put(p)
	*p = strconv.AppendInt((*p)[:0], n, 10)
	return append(*p, '\n') // want `\*p is returned, but does not outlive`
}

func plainSlice(r io.Reader) ([]byte, error) {
	b := pool.Get().([]byte)
	defer pool.Put(&b)
	n, err := r.Read(b)
	return b[:n], err // want `is returned, but does not outlive its return to the pool`
}

type digest struct {
	sum   [16]byte
	words []string
	owner *strings.Builder
}

func arrayField() []byte {
	d := pool.Get().(*digest)
	defer pool.Put(d)
	return d.sum[:] // want `d.sum\[:\] is returned`
}

type writer struct{ buf *bytes.Buffer }

func (w *writer) finish() []byte {
	data := w.buf.Bytes()
	restore(w.buf)
	w.buf = nil
	return data // want `the view from Bytes \(line \d+\) is returned after its owner's return to the pool`
}

func (w *writer) swap() {
	restore(w.buf)
	w.buf = lease()
	w.buf.WriteByte(0)
}

func otherPackage(field bool) []byte {
	b := bufs.Get()
	if field {
		defer b.Free()
		return b.B // want `b.B is returned`
	}
	defer b.Free()
	return b.Add("x").Bytes() // want `the view from Bytes is returned`
}

// The rest is right.

func copied() ([]byte, []byte, string, [16]byte, []string) {
	b, d := lease(), pool.Get().(*digest)
	defer restore(b)
	defer pool.Put(d)
	return bytes.Clone(b.Bytes()), append([]byte(nil), b.Bytes()...), b.String(), d.sum, slices.Clone(d.words)
}

func dropped(w io.Writer) {
	b := lease()
	if b.WriteTo(w); b.Cap() < 1<<16 {
		restore(b)
	}
}

// A Builder lets go of its memory when it is reset.
func builder() string {
	b := pool.Get().(*strings.Builder)
	defer pool.Put(b)
	defer b.Reset()
	return b.String()
}

func notReused() ([]byte, *strings.Builder) {
	b, d := bufs.Get(), pool.Get().(*digest)
	defer b.Free()
	defer pool.Put(d)
	return b.Title, d.owner
}

func taken(how bool) []byte {
	b := bufs.Get()
	defer b.Free()
	if how {
		return b.Detach()
	}
	data := b.B
	b.B = nil
	return data
}

func onlyOnFailure(r io.Reader) (b *bytes.Buffer, err error) {
	b = lease()
	defer func() {
		if err != nil {
			restore(b)
		}
	}()
	_, err = b.ReadFrom(r)
	return b, err
}

func eachItsOwn(all []*bytes.Buffer) []*bytes.Buffer {
	for i := range all {
		restore(all[i])
	}
	return all[:0]
}

func handedToGoroutine(w io.Writer) {
	b := lease()
	go func() {
		defer restore(b)
		b.WriteTo(w)
	}()
}

// Neither of these methods always gives its receiver back.
type shared struct {
	users  atomic.Int32
	closed bool
}

func (s *shared) drop() {
	if s.users.Add(-1) == 0 {
		pool.Put(s)
	}
}

func (s *shared) close() {
	if s.closed {
		return
	}
	s.closed = true
	pool.Put(s)
}

func sharedTwice(s, t *shared) {
	s.drop()
	s.drop()
	t.close()
	t.close()
}

type scanner struct{ input []byte }

func (s *scanner) run() int { return len(s.input) }

func (s *scanner) scratch() int {
	b := lease()
	defer restore(b)
	s.input = b.Bytes()
	return s.run()
}
