package alloc

import (
	"cmp"
	"sync/atomic"

	"golang.org/x/sys/cpu"

	"github.com/arc-for-go/arc/internal/runtime/sched"
)

// A spanState says which list of its central a span is on.
type spanState uint8

const (
	unlisted spanState = iota // it is full, or in a pool
	partial                   // it has free slots
	thinned                   // likewise, and none has been freed since it was thinned
	sparse                    // it has free slots, but they all touch bare pages
)

// A central holds the spans of one class that are in use and have free slots.
type central struct {
	mu        sched.HeapMutex
	spans     [sparse + 1]list[span, *span]
	thinnable atomic.Bool // some partial span may have unused pages
	pool      spanPool    // unused by a class of blocks
	_         cpu.CacheLinePad
}

var centrals [numClasses]central

func (m *central) move(s *span, to spanState) {
	if s.state != unlisted {
		m.spans[s.state].remove(s)
	}
	if s.state = to; to != unlisted {
		m.spans[to].push(s)
	}
}

// takeBatch fills the end of buf with at least one free slot, and returns
// that part.
func takeBatch(c Class, buf []uintptr) ([]uintptr, error) {
	if err := checkLimit(); err != nil {
		return nil, err
	}
	m := &centrals[c]
	m.mu.Lock()
	defer m.mu.Unlock()
	rest := buf
	for len(rest) > 0 {
		s := cmp.Or(m.spans[partial].first, m.spans[thinned].first)
		if s == nil {
			if len(rest) < len(buf) {
				break // do not open a span only to round off a batch
			}
			var err error
			if s, err = m.open(c, len(rest)); err != nil {
				return nil, err
			}
			m.move(s, partial)
		}
		s.idleSince = scavenger.epoch.Load()
		if rest = s.take(rest); s.nfree == 0 {
			m.move(s, unlisted)
		} else if len(rest) > 0 {
			m.move(s, sparse)
		}
	}
	busy.Add(int64(len(buf)-len(rest)) * int64(c.Size()))
	return buf[len(rest):], nil
}

// open returns a span that has slots to give, and backs pages for about n. It prefers
// one that has pages already, and then one that is in use anyway.
func (m *central) open(c Class, n int) (*span, error) {
	if s, err := c.pool().takeEmpty(c); s != nil || err != nil {
		return s, err
	}
	s := m.spans[sparse].first
	if s == nil {
		if wantHugeChunks() { // all of the span may be resident anyway
			n = spanSize
		}
		return c.pool().takeDiscarded(c, pagesBelow(min(spanSize, uintptr(n)*c.Size())))
	}
	set := s.pagesFor(n)
	if err := charge(set.bytes()); err != nil {
		return nil, err
	}
	notePeak()
	s.restore(set)
	return s, nil
}

// putBatch returns slots to their spans.
func putBatch(c Class, slots []uintptr) {
	m, perSpan, epoch := &centrals[c], c.perSpan(), scavenger.epoch.Load()
	emptied, thinnable := false, false
	m.mu.Lock()
	busy.Add(-int64(len(slots)) * int64(c.Size()))
	for len(slots) > 0 {
		s := spanOf(slots[0])
		slots, s.idleSince = s.put(slots), epoch
		if s.nfree == perSpan {
			m.move(s, unlisted)
			c.pool().put(s)
			emptied = true
			continue
		}
		if s.state != partial {
			m.move(s, partial)
		}
		thinnable = thinnable || s.mayThin()
	}
	if thinnable && !m.thinnable.Load() {
		m.thinnable.Store(true)
	}
	m.mu.Unlock()
	if emptied || thinnable {
		wakeScavenger()
	}
}

// thin gives back the unused pages of partial spans, and reports whether some may
// remain. It holds the lock for one span at a time.
func (m *central) thin(goal goal) (more bool) {
	if !m.thinnable.Load() {
		return false
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.thinnable.Store(false)
	spans := &m.spans[partial]
	for n := spans.len; n > 0 && spans.len > 0; n-- {
		s := spans.last
		switch {
		case goal.isMet():
			more, n = true, 0
		case s.idleSince < goal.before:
			s.thin()
			m.move(s, thinned)
		default:
			more = more || s.mayThin()
			m.move(s, partial)
		}
		m.mu.Unlock() // let others in
		m.mu.Lock()
	}
	if more {
		m.thinnable.Store(true)
	}
	return more
}
