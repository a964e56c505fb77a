package pools

import (
	"bufio"
	"bytes"
	"io"
	"sync"
)

func putWhileSent(r io.Reader, out chan<- []byte) {
	b := pool.Get().([]byte)
	n, _ := r.Read(b)
	out <- b[:n]
	pool.Put(b) // want `b is given back to its pool while the receiver of the send at line \d+ may still use it`
}

func sentAndAnswered(out chan<- []byte, done <-chan bool) {
	b := lease()
	defer restore(b)
	out <- b.Bytes()
	<-done
}

type job struct{ done chan bool }

func (j job) await() { <-j.done }

func awaitedByCallee(out chan<- []byte, j job) {
	b := lease()
	defer restore(b)
	out <- b.Bytes()
	j.await()
}

func sentCopy(out chan<- string) {
	b := lease()
	defer restore(b)
	out <- b.String()
}

func viewOnGoroutine(w io.Writer) {
	b := lease()
	defer restore(b) // want `while the goroutine started at line \d+ may still use it`
	data := b.Bytes()
	go func() { w.Write(data) }()
}

func goroutineOwns(w io.Writer) {
	b := lease()
	go func() {
		defer restore(b)
		w.Write(b.Bytes())
	}()
}

type memo struct {
	plain  map[string][]byte
	shared sync.Map
}

var remembered = map[string][]byte{}

func (m *memo) inMap(key string) {
	b := lease()
	defer restore(b)
	m.plain[key] = b.Bytes() // want `the view from b.Bytes is stored, but does not outlive`
}

func inPackageMap(key string) {
	b := lease()
	defer restore(b)
	remembered[key] = b.Bytes() // want `the view from b.Bytes is stored, but does not outlive`
}

func (m *memo) inSyncMap(key string) {
	b := lease()
	defer restore(b)
	m.shared.Store(key, b.Bytes()) // want `the view from b.Bytes is stored, but does not outlive`
}

func captured() func() int {
	b := lease()
	defer restore(b)
	return func() int { return b.Len() } // want `is returned, but does not outlive its return to the pool`
}

func line(copied bool) []byte {
	r := pool.Get().(*bufio.Reader)
	defer pool.Put(r)
	if copied {
		text, _ := r.ReadBytes(0)
		return text
	}
	text, _ := r.ReadSlice(0)
	return text // want `the view from r.ReadSlice \(line \d+\) is returned`
}

type bufferPool interface {
	Get() []byte
	Put([]byte)
}

func throughInterface(p bufferPool) []byte {
	b := p.Get()
	defer p.Put(b)
	return b[:1] // want `is returned, but does not outlive its return to the pool`
}

func parameterOfLiteral(next func() []byte) {
	go func(b []byte) { pool.Put(b) }(next())
	func(b []byte) {
		pool.Put(b)
		b[0] = 0 // want `b is used after its return to the pool`
	}(next())
}

func awaitedByPipe(w io.Writer) {
	b := pool.Get().([]byte)
	defer pool.Put(b)
	pr, pw := io.Pipe()
	go func() { pw.Write(b); pw.Close() }()
	io.Copy(w, pr)
}

func storedForACall(m map[string][]byte, vector [][]byte, write func()) {
	b := lease()
	defer restore(b)
	m[""], vector[0] = b.Bytes(), b.Bytes()
	write()
	delete(m, "")
	vector[0] = nil
}

func withBuffer(use func(*bytes.Buffer) error) error {
	b := lease()
	defer restore(b)
	return use(b)
}

func keptPastCallback() (text string, data []byte) {
	withBuffer(func(b *bytes.Buffer) error {
		text, data = b.String(), b.Bytes()
		return nil
	})
	return text, data // want `the view from b.Bytes \(line \d+\) is returned after the call of withBuffer`
}
