package arc

import (
	"context"
	"sync"

	"github.com/arc-for-go/arc/internal/runtime/bubble"
)

// A signal wakes one goroutine that waits on a Chan.
//
// It is ordinarily a Go channel of the waiter's making. In a synctest bubble that would
// belong to the bubble: waiting would count as durable, and waking from outside would be
// fatal. That is right only if the Chan was made there too. If not, the waiter blocks
// on a mutex, which belongs to no bubble.
type signal struct {
	raised bool // under the Chan's lock
	done   chan struct{}
	gate   *gate
}

// A gate is locked until it is first opened.
type gate struct {
	sync.Mutex
	once sync.Once
}

func (g *gate) open() { g.once.Do(g.Unlock) }

func (s *signal) prepare(bubbled bool) {
	if bubbled || !bubble.Inside() {
		s.done = make(chan struct{})
		return
	}
	s.gate = new(gate)
	s.gate.Lock()
}

func (s *signal) raise() {
	if s.raised = true; s.gate != nil {
		s.gate.open()
	} else {
		close(s.done)
	}
}

// await blocks until s is raised, or ctx ends and so closes cancel. If it returns
// false, either or both have happened.
func (s *signal) await(ctx context.Context, cancel <-chan struct{}) bool {
	if s.gate != nil {
		stop := context.AfterFunc(ctx, s.gate.open)
		s.gate.Lock()
		return stop()
	}
	if cancel == nil {
		<-s.done
		return true
	}
	select {
	case <-s.done:
		return true
	case <-cancel:
		return false
	}
}
