//go:build arc

package p

import (
	"container/list"
	"context"
	"log"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/arc-for-go/arc"
)

func stored(ctx context.Context, b arc.Bytes, s *store, ch chan []byte, m *sync.Map, l *list.List, v *atomic.Pointer[node]) context.Context {
	global = b.Data()                            // WARNING `^b.Data\(\), a view of b, is stored in the package variable global, and b may be freed once stored returns: use a copy: bytes.Clone\(b.Data\(\)\), or pass on the handle b$`
	ch <- s.val.Data()                           // WARNING `is sent on a channel`
	arc.New(document{b, b.Data()})               // WARNING `is stored in an object`
	m.Store(1, s.val.Data())                     // WARNING `is kept by sync.Map.Store`
	l.PushBack(s.val.Data())                     // WARNING `is kept by list.List.PushBack`
	v.Store(mk().Get())                          // WARNING `is kept by atomic.Pointer.Store`
	s.hook(s.val.Data())                         // WARNING `is given to s.hook, which may keep it`
	http.Handle("/", mk().Get())                 // WARNING `is kept by http.Handle`
	return context.WithValue(ctx, 1, mk().Get()) // WARNING `is returned`
}

func panics() {
	panic(buffer().Data()) // WARNING `a view of buffer\(\), is given to panic`
}

func (*node) ServeHTTP(http.ResponseWriter, *http.Request) {}

func (n *node) routes(m *http.ServeMux) { m.HandleFunc("/", n.ServeHTTP) }

func (n *node) arm() { time.AfterFunc(time.Hour, func() { println(n.name) }) }

func (n *node) watch(ctx context.Context) { context.AfterFunc(ctx, func() { println(n.name) }) }

func keptByMethods(ctx context.Context, m *http.ServeMux) {
	a, b, c := mk(), mk(), mk()
	a.Get().routes(m)  // WARNING `is kept by node.routes`
	b.Get().arm()      // WARNING `is kept by node.arm`
	c.Get().watch(ctx) // WARNING `is kept by node.watch`
}

type holder struct{ inner *header }

type header struct{ name []byte }

func newHolder() *holder { return &holder{new(header)} }

var holders []*holder

func register(h *holder) { holders = append(holders, h) }

// The memory is given away before the view is put in it.
func throughAlias() {
	b, h := buffer(), newHolder()
	register(h) // WARNING `is kept by register`
	h.inner.name = b.Data()
}

func send(d []byte) {
	done := make(chan bool, 1)
	go func() { done <- d[0] == 0 }()
	select {
	case <-done:
	case <-time.After(time.Second):
	}
}

func outlivesWait() {
	send(buffer().Data()) // WARNING `is kept by send \(at stores.go:67 it is given to a goroutine\)`
}

func (h *header) parse(b arc.Bytes) { h.name = b.Data()[:2] }

var shared header

func intoOuterMemory() {
	shared.parse(buffer()) // WARNING `is kept by header.parse`
}

type recorder struct{ chunks [][]byte }

func (r *recorder) Write(p []byte) (int, error) {
	r.chunks = append(r.chunks, p) // WARNING `^p is stored.*freed once recorder.Write returns.*bytes.Clone\(p\)$`
	return len(p), nil
}

type ring struct{ b arc.Bytes }

func (r *ring) Write(p []byte) (int, error) { return copy(r.b.Data(), p), nil }

func pointerToCounted() *log.Logger {
	return log.New(&ring{buffer()}, "", 0)
}

func ringBuffer(next func() arc.Bytes) {
	last := make([][]byte, 4)
	for i := 0; ; i++ {
		b := next()
		last[i%4] = b.Data()
		println(len(last[0]) > 0 && last[0][0] == 1) // WARNING `on a later turn of its loop`
	}
}

func silenced(b arc.Bytes) {
	global = b.Data() //arc:ignore the caller holds b for ever

	//arc:ignore so it does here
	global = b.Data()

	//arc:ignore // WARNING `needs a reason`
}

// None of the rest draws a warning.

func sum(d []byte) (total [2]int) {
	var wg sync.WaitGroup
	for i := range total {
		wg.Go(func() { total[i] = int(d[i]) })
	}
	wg.Wait()
	return total
}

func joined() { sum(buffer().Data()) }

func localMemory() string {
	b, h := buffer(), newHolder()
	h.inner.name = b.Data()
	r := ring{buffer()}
	log.New(&r, "", 0).Print("x")
	return string(h.inner.name)
}

func replacedEachTurn(next func() arc.Bytes) {
	var h header
	for {
		h.parse(next())
		println(string(h.name))
	}
}
