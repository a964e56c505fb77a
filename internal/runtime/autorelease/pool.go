// Package autorelease implements pools of deferred releases.
//
// Each pool has its own pages, so a reference lives as long as the pool that
// it was given to, even while a nested pool is open.
package autorelease

import (
	"errors"
	"slices"
	"sync"

	"github.com/arc-for-go/arc/internal/runtime/object"
)

// A Pool is what users hold. It is never reused, so that a drained one stays
// drained. Pools are cut from slabs, so opening one does not allocate, but for
// one time in slabPools.
type Pool struct{ s *state }

const slabPools = 512

// state is the reusable part of a pool.
type state struct {
	top    *page
	parked object.Handle // a result on its way to the caller; newer than all in the pages
	inner  []*Pool       // opened in this one; only coroutines can leave several open
	slab   []Pool
}

// A page is 4 KiB, allocator's header included.
type page struct {
	below *page
	n     int
	refs  [509]object.Handle
}

var (
	states = sync.Pool{New: func() any { return new(state) }}
	pages  = sync.Pool{New: func() any { return new(page) }}

	errNil     = errors.New("arc: use of a nil or zero Pool: pools come from WithPool")
	errDrained = errors.New("arc: use of a drained Pool: a pool lasts only until the function that was given it returns")

	drained = new(state)
)

// Open returns a new pool.
func Open() *Pool {
	s := states.Get().(*state)
	if len(s.slab) == 0 {
		s.slab = make([]Pool, slabPools)
	}
	p := &s.slab[0]
	p.s, s.slab = s, s.slab[1:]
	return p
}

// OpenIn returns a new pool, which drains no later than outer.
func OpenIn(outer *Pool) *Pool {
	s := outer.state()
	s.unpark()
	s.inner = slices.DeleteFunc(s.inner, func(p *Pool) bool { return p.s == drained })
	p := Open()
	s.inner = append(s.inner, p)
	return p
}

func (p *Pool) state() *state {
	if p == nil || p.s == nil {
		panic(errNil)
	}
	if p.s == drained {
		panic(errDrained)
	}
	return p.s
}

func (s *state) push(h object.Handle) {
	if s.top == nil || s.top.n == len(s.top.refs) {
		pg := pages.Get().(*page)
		pg.below, s.top = s.top, pg
	}
	s.top.refs[s.top.n] = h
	s.top.n++
}

// pop returns the newest reference, or nil.
func (s *state) pop() object.Handle {
	if h := s.parked; h != 0 {
		s.parked = 0
		return h
	}
	for pg := s.top; pg != nil; pg = s.top {
		if pg.n > 0 {
			pg.n--
			return pg.refs[pg.n]
		}
		s.top, pg.below = pg.below, nil
		pages.Put(pg)
	}
	return 0
}

// unpark turns an unclaimed result into an ordinary entry.
func (s *state) unpark() {
	if s.parked != 0 {
		s.push(s.parked)
		s.parked = 0
	}
}

// Add takes over a reference, to release when the pool drains.
func (p *Pool) Add(h object.Handle) {
	p.Park(h)
	p.s.unpark()
}

// Park is like Add, but lets an immediate Claim take the reference back.
func (p *Pool) Park(h object.Handle) {
	s := p.state()
	s.unpark()
	if h.IsObject() {
		object.Check(h, "autorelease")
		s.parked = h
	}
}

// Claim gives the caller a reference to h: the parked one, or else a new one.
func (p *Pool) Claim(h object.Handle) {
	s := p.state()
	if s.parked == h {
		s.parked = 0
		return
	}
	s.unpark()
	object.Retain(h)
}

// Drain releases what the pool holds, newest first, and closes it. It does
// nothing to a pool that is already drained.
func (p *Pool) Drain() {
	if s := p.s; s.top == nil && s.parked == 0 && len(s.inner) == 0 {
		p.close()
		return
	}
	object.Finish(func() {
		// A Dealloc may add to the pool, so look again after each release.
		for s := p.s; s != drained; s = p.s {
			if n := len(s.inner); n > 0 {
				inner := s.inner[n-1]
				s.inner = s.inner[:n-1]
				inner.Drain()
			} else if h := s.pop(); h != 0 {
				object.Release(h)
			} else {
				p.close()
			}
		}
	})
}

func (p *Pool) close() {
	if s := p.s; s != drained {
		p.s = drained
		states.Put(s)
	}
}
