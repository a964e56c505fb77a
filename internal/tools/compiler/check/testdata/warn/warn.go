//go:build arc

package warn

import (
	"encoding/json"
	"net/http"
	"reflect"
	"slices"
	"sync"
	"time"

	"github.com/arc-for-go/arc"
)

func init() {} // WARNING `warn.arc.go is on the other side of warn.gen.go than warn.go is`

type user struct {
	Name arc.String
	Age  int
}

var seen map[arc.Number]bool // WARNING `a Go map compares arc.Number handles`

func compare(x, y user, d arc.Date, names []arc.String) bool {
	switch d { // WARNING `this switch compares arc.Date handles`
	case arc.Date{}:
	}
	return x == y || // WARNING `== compares arc.String handles.*use Equal`
		slices.Contains(names, x.Name) || // WARNING `slices.Contains compares`
		x.Name == arc.String{} || x.Name.Equal(y.Name)
}

func decode(data []byte) {
	var one user
	var many []user
	_ = json.Unmarshal(data, &one)
	_ = json.Unmarshal(data, &many) // WARNING `json.Unmarshal makes the \[\]user itself`
	reflect.ValueOf(many)           // WARNING `reflection could store counted values through many`
}

type poller struct {
	ticks  int
	onTick func()
	timer  *time.Timer
}

func (p *poller) tick() { p.ticks++ }

func closures() {
	p, other := arc.New(poller{}), arc.New(poller{})
	p.Get().onTick = func() { p.Get().ticks++ } // WARNING `this closure keeps p, and is stored in p.Get\(\).onTick`
	view := p.Get()
	view.timer = time.AfterFunc(time.Hour, view.tick) // WARNING `this closure keeps p`
	other.Get().onTick = func() { p.Get().ticks++ }
	weak := arc.MakeWeak(p)
	p.Get().onTick = func() { weak.Load().Get().ticks++ }
}

// Another package could assign the fields of these, so they have no shadow.
type (
	Node struct {
		Data arc.Bytes
		Next *Node
	}
	Server struct {
		Page arc.Bytes
		mux  *http.ServeMux
	}
)

func Push(next *Node) *Node {
	return &Node{Next: next} // WARNING `a Node can point to another`
}

func (s *Server) serve(http.ResponseWriter, *http.Request) {}

func NewServer() *Server {
	s := &Server{mux: http.NewServeMux()}
	s.mux.HandleFunc("/", s.serve) // WARNING `this closure points to s, and is stored in s.mux`
	return s
}

var (
	mu      sync.Mutex
	symbols arc.Map[int, arc.Ref[symbol]]
	weaks   map[int]arc.Weak[arc.Ref[symbol]]
)

type symbol struct{ id int }

func (s *symbol) Dealloc() { forget(s.id) }

func forget(id int) {
	mu.Lock()
	defer mu.Unlock()
	if !weaks[id].Alive() {
		delete(weaks, id)
	}
}

func remove(id int) { symbols.Delete(id) }

func underLock(id int) arc.Ref[symbol] {
	mu.Lock()
	defer mu.Unlock()
	if s := weaks[id].Load(); !s.IsNil() {
		return s
	}
	remove(id) // WARNING `symbol.Dealloc locks mu, which is held since line`
	return arc.Ref[symbol]{}
}

func afterUnlock(id int) {
	mu.Lock()
	s := weaks[id].Load()
	mu.Unlock()
	remove(s.Get().id)
}

type Queue struct {
	Head  arc.Bytes
	mu    sync.Mutex
	ready *sync.Cond
}

func NewQueue() *Queue {
	q := new(Queue)
	q.ready = sync.NewCond(&q.mu) // WARNING `this points into q, and is stored in q.ready`
	return q
}

type vertex struct {
	label arc.String
	edges []*vertex
}

func graph() []vertex {
	g := make([]vertex, 2)
	g[0].edges = append(g[0].edges, &g[1]) // WARNING `this points into g`
	return g
}

type scope struct {
	name   arc.String
	others map[string]scope
}

var scopes = map[string]scope{}

func enter(name arc.String) {
	scopes["a"] = scope{name, scopes} // WARNING `this points into scopes`
}
