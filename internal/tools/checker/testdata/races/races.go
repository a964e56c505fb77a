package races

import (
	"sync"
	"time"

	"github.com/arc-for-go/arc"
)

type shared struct {
	mu     sync.Mutex
	name   arc.String
	other  arc.String
	atomic arc.Atomic[arc.String]
}

func (s *shared) set(v arc.String) { arc.Store(&s.name, v) }

func (s *shared) setLocked(v arc.String) {
	s.mu.Lock()
	defer s.mu.Unlock()
	arc.Store(&s.name, v)
}

func inLoop(r arc.Ref[shared], v arc.String) {
	var wg sync.WaitGroup
	for range 4 {
		wg.Go(func() {
			arc.Store(&r.Get().name, v) // want `r.name is stored to with no lock while another goroutine`
		})
	}
	wg.Wait()
}

func throughSetter(s *shared, v arc.String) {
	go s.set(v) // want `s.name is stored to with no lock`
	println(s.name.Len())
}

func againstReader(s *shared, v arc.String) {
	go func() { println(s.name.Len()) }()
	go func() { arc.Store(&s.name, v) }() // want `s.name is stored to with no lock`
}

func safe(s *shared, each []shared, v arc.String) {
	var wg sync.WaitGroup
	for i := range each {
		wg.Go(func() {
			s.setLocked(v)
			s.atomic.Store(v)
			arc.Store(&each[i].name, v)
		})
	}
	wg.Wait()
	wg.Go(func() { arc.Store(&s.name, v) })
	wg.Go(func() { arc.Store(&s.other, v) })
	wg.Wait()
	println(s.name.Len())
}

var table sync.Mutex

type symbol struct{}

func (*symbol) Dealloc() {
	table.Lock()
	defer table.Unlock()
}

func underLock(s, t arc.Ref[symbol]) {
	table.Lock()
	s.Release() // want `s is released while table is locked, and symbol.Dealloc locks it at line \d+`
	table.Unlock()
	t.Release()
}

func onTimer() {
	s := arc.New(shared{})
	defer s.Release() // want `is released while the goroutine started at line \d+ may still use it`
	time.AfterFunc(time.Second, func() { println(s.Get().name.Len()) })
}
