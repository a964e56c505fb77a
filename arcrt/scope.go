package arcrt

import (
	"runtime"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/arc-for-go/arc/internal/runtime/object"
	"github.com/arc-for-go/arc/internal/runtime/pace"
)

// A Scope owns what no variable of a Frame can: memory that the collector
// manages, such as a slice of handles, and variables that closures share. The
// zero Scope is empty, and may be used again after Drop.
type Scope struct {
	entries []entry
	shared  *shared // nil unless the scope came from Child
}

// shared is the state of a scope that closures can hold, on any goroutine.
type shared struct {
	mu      sync.Mutex
	holders atomic.Int64
}

// An entry has one of its fields set.
type entry struct {
	values object.Values
	child  *Scope
	clear  func()
}

func (s *Scope) add(e entry) {
	if s.shared != nil {
		s.shared.mu.Lock()
		defer s.shared.mu.Unlock()
	}
	s.entries = append(s.entries, e)
}

func (s *Scope) addValues(v object.Values) {
	if v.NumRefs() > 0 {
		s.add(entry{values: v})
	}
}

// Drop releases what s owns, newest first. If a Dealloc panics, the rest is
// still released.
func (s *Scope) Drop() {
	if len(s.entries) == 0 {
		return
	}
	object.Finish(func() {
		for len(s.entries) > 0 {
			e := Take(&s.entries[len(s.entries)-1])
			s.entries = s.entries[:len(s.entries)-1]
			switch {
			case e.child != nil:
				e.child.letGo()
			case e.clear != nil:
				e.clear()
			default:
				e.values.Release()
			}
		}
	})
}

// Own gives *p to s, which will drop whatever it holds by then, and returns p.
// If s is [Collector], it may return a copy instead.
func Own[T any](s *Scope, p *T) *T {
	if s == Collector {
		return collect(p)
	}
	s.addValues(valuesAt(p))
	return p
}

// Child returns a new scope that s holds. It is dropped when neither s nor any
// closure holds it.
func (s *Scope) Child() *Scope {
	both := new(struct {
		scope  Scope
		shared shared
	})
	both.scope.shared = &both.shared
	s.hold(&both.scope)
	return &both.scope
}

func (s *Scope) hold(child *Scope) {
	child.shared.holders.Add(1)
	s.add(entry{child: child})
}

func (s *Scope) letGo() {
	if s.shared.holders.Add(-1) == 0 {
		s.Drop()
	}
}

// Renew follows a variable of a for statement into its next iteration, where Go
// has made *p a copy of it. The old variable is owned by child, a child of s.
// Renew retains the copy, and returns the child that owns it. If *p is not new, it
// only returns child.
// Unless keepOld is set, s holds the old child no longer.
func Renew[T any](s, child *Scope, p *T, keepOld bool) *Scope {
	v := valuesAt(p)
	if v.NumRefs() == 0 || child.entries[0].values == v {
		return child
	}
	v.Retain()
	if !keepOld {
		s.entries = s.entries[:0]
		defer child.letGo()
	}
	next := s.Child()
	next.addValues(v)
	return next
}

// Hold returns a scope that holds the children, for a closure that runs once and
// must drop it.
func Hold(children ...*Scope) *Scope {
	s := &Scope{entries: make([]entry, 0, len(children))}
	for _, child := range children {
		s.hold(child)
	}
	return s
}

// A Keeper holds scopes for as long as it is reachable.
type Keeper struct {
	_ *byte // a pointer keeps the allocator from packing it with other objects
}

// Keep returns a keeper of the children, for a closure to capture. It lets go of
// them some time after it becomes unreachable.
func Keep(children ...*Scope) *Keeper {
	pace.Check()
	k := new(Keeper)
	runtime.AddCleanup(k, (*Scope).Drop, Hold(children...))
	return k
}

// Alive keeps k reachable up to the call.
func (k *Keeper) Alive() { runtime.KeepAlive(k) }

// Pinned keeps an arc.Box reachable, so that the collector does not close it
// while a handle is being read out of it.
type Pinned struct{ box unsafe.Pointer }

// Pin makes p keep reachable the box that value points into, in place of any
// other, and returns value. The box still owns what is in it.
func Pin[T any](p *Pinned, value *T) *T {
	p.box = unsafe.Pointer(value)
	return value
}

// Alive keeps the box reachable up to the call.
func (p *Pinned) Alive() { runtime.KeepAlive(p.box) }
