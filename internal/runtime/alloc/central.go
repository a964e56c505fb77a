package alloc

import (
	"cmp"
	"slices"
	"sync"

	"golang.org/x/sys/cpu"

	"github.com/arc-for-go/arc/internal/runtime/osmem"
)

// A central holds the spans of one class that have free slots. A full span is
// on no list.
type central struct {
	mu        sync.Mutex
	partial   list[span, *span]
	empty     list[span, *span] // still backed by physical pages
	discarded list[span, *span]
	_         cpu.CacheLinePad
}

var centrals [numClasses]central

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
		s := m.partial.first
		if s == nil {
			if len(rest) < len(buf) {
				break // do not open a span only to round off a batch
			}
			var err error
			if s, err = m.open(c); err != nil {
				return nil, err
			}
			m.partial.push(s)
			busy.Add(spanSize)
		}
		if rest = s.take(rest); s.nfree == 0 {
			m.partial.remove(s)
		}
	}
	return buf[len(rest):], nil
}

// open returns a span whose slots are all free.
func (m *central) open(c Class) (*span, error) {
	if s := m.empty.first; s != nil {
		m.empty.remove(s)
		return s, nil
	}
	if err := charge(spanSize); err != nil {
		return nil, err
	}
	s := m.discarded.first
	if s != nil {
		m.discarded.remove(s)
	} else {
		var err error
		if s, err = newSpan(c); err != nil {
			refund(spanSize)
			return nil, err
		}
	}
	notePeak()
	s.activate()
	return s, nil
}

// putBatch returns slots to their spans.
func putBatch(c Class, slots []uintptr) {
	m, perSpan, emptied := &centrals[c], c.perSpan(), false
	m.mu.Lock()
	for len(slots) > 0 {
		s := spanOf(slots[0])
		wasFull := s.nfree == 0
		if slots = s.put(slots); wasFull {
			m.partial.push(s)
		}
		if s.nfree == perSpan {
			m.partial.remove(s)
			m.empty.push(s)
			busy.Add(-spanSize)
			s.idleSince, emptied = scavenger.epoch.Load(), true
		}
	}
	m.mu.Unlock()
	if emptied {
		wakeScavenger()
	}
}

// discardIdle gives back the pages of the spans that have been empty since
// before the given epoch, and reports whether any empty span remains.
func (m *central) discardIdle(before uint32) (more bool) {
	for {
		var spans []*span
		m.mu.Lock()
		for s := m.empty.last; s != nil && s.idleSince < before && len(spans) < 4*spansPerChunk; s = m.empty.last {
			m.empty.remove(s)
			spans = append(spans, s)
		}
		more = m.empty.first != nil
		m.mu.Unlock()
		if len(spans) == 0 {
			return more
		}

		discardSpans(spans)
		m.mu.Lock()
		for _, s := range slices.Backward(spans) {
			m.discarded.push(s)
		}
		m.mu.Unlock()
		refund(uintptr(len(spans)) * spanSize)
	}
}

// discardSpans makes one system call for each run of neighbours in a chunk.
func discardSpans(spans []*span) {
	slices.SortFunc(spans, func(a, b *span) int { return cmp.Compare(a.base, b.base) })
	start := spans[0].base
	for i, s := range spans {
		s.deactivate()
		end := s.base + spanSize
		if i+1 < len(spans) && spans[i+1].base == end && end%chunkSize != 0 {
			continue
		}
		osmem.Discard(start, end-start)
		if i+1 < len(spans) {
			start = spans[i+1].base
		}
	}
}
