package alloc

import (
	"cmp"
	"slices"
	"sync/atomic"

	"github.com/arc-for-go/arc/internal/runtime/sched"
)

// A spanPool holds spans whose slots are all free. Each class with headers has its
// own. Blocks have none to keep in place, so their classes share one.
type spanPool struct {
	mu        sched.HeapMutex
	empty     list[span, *span] // they still have pages
	discarded list[span, *span]
	hasEmpty  atomic.Bool
}

var (
	blockPool spanPool
	// emptyBytes counts the pages of the empty spans of all pools.
	emptyBytes atomic.Int64
)

func (c Class) pool() *spanPool {
	if c.hasHeaders() {
		return &centrals[c].pool
	}
	return &blockPool
}

func (p *spanPool) put(s *span) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.empty.push(s)
	p.count(s, 1)
}

// count records that s has joined or left the empty spans.
func (p *spanPool) count(s *span, sign int64) {
	emptyBytes.Add(sign * int64(spanSize-s.bare.bytes()))
	if has := p.empty.len > 0; has != p.hasEmpty.Load() {
		p.hasEmpty.Store(has)
	}
}

// takeEmpty returns an empty span, ready for class c, or nil if there is none.
func (p *spanPool) takeEmpty(c Class) (*span, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	s := p.empty.first
	if s == nil {
		return nil, nil
	}
	if s.bare != 0 {
		if err := charge(s.bare.bytes()); err != nil {
			return nil, err
		}
		notePeak()
	}
	p.empty.remove(s)
	p.count(s, -1)
	return s.reuse(c, s.bare), nil
}

// takeDiscarded returns a span that had no pages, ready for class c and with those of a set.
func (p *spanPool) takeDiscarded(c Class, set pageSet) (s *span, err error) {
	if err := charge(set.bytes()); err != nil {
		return nil, err
	}
	p.mu.Lock()
	if s = p.discarded.first; s != nil {
		p.discarded.remove(s)
	}
	p.mu.Unlock()
	if s == nil {
		if s, err = newSpan(c); err != nil {
			refund(set.bytes())
			return nil, err
		}
	}
	notePeak()
	return s.reuse(c, set), nil
}

// reuse makes a span from a pool ready for class c, and restores some pages that are charged.
func (s *span) reuse(c Class, set pageSet) *span {
	if s.class != c {
		s = publishSpan(s.base, c, s.bare)
	}
	if s.restore(set); s.free == nil {
		s.activate()
	}
	return s
}

// maxDiscard is about how many spans are given back at a time.
const maxDiscard = 4 * spansPerChunk

// discard gives back the pages of empty spans, and reports whether any remains.
func (p *spanPool) discard(goal goal) (more bool) {
	for p.hasEmpty.Load() {
		var spans []*span
		var bytes uintptr
		p.mu.Lock()
		for excess := goal.excess(); int64(bytes) < excess; {
			s := p.empty.last
			if s == nil || s.idleSince >= goal.before {
				break
			}
			// Stop between chunks if possible, so that huge pages need not be split.
			if n := len(spans); n >= 2*maxDiscard || n >= maxDiscard && s.base>>chunkShift != spans[n-1].base>>chunkShift {
				break
			}
			p.empty.remove(s)
			p.count(s, -1)
			spans, bytes = append(spans, s), bytes+spanSize-s.bare.bytes()
		}
		p.mu.Unlock()
		if len(spans) == 0 {
			return p.hasEmpty.Load()
		}

		discardSpans(spans)
		p.mu.Lock()
		for _, s := range slices.Backward(spans) {
			p.discarded.push(s)
		}
		p.mu.Unlock()
		noteDiscard(bytes)
	}
	return false
}

// discardSpans makes one system call for each run of neighbours in a chunk.
func discardSpans(spans []*span) {
	slices.SortFunc(spans, func(a, b *span) int { return cmp.Compare(a.base, b.base) })
	start := spans[0].base
	for i, s := range spans {
		s.strip(allPages() &^ s.bare)
		s.deactivate()
		end := s.base + spanSize
		if i+1 < len(spans) && spans[i+1].base == end && end%chunkSize != 0 {
			continue
		}
		discardSpanPages(start, end-start)
		if i+1 < len(spans) {
			start = spans[i+1].base
		}
	}
}
