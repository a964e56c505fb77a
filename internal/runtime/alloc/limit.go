package alloc

import (
	"errors"
	"fmt"
	"math"
	"sync/atomic"
)

// ErrNoMemory is wrapped by every error of this package.
var ErrNoMemory = errors.New("arc: out of memory")

// A limitError is a refusal at the limit. It puts off the cost of its message.
type limitError struct{ more, mapped, limit int64 }

func (e *limitError) Unwrap() error { return ErrNoMemory }

func (e *limitError) Error() string {
	if e.more == 0 {
		return fmt.Sprintf("%v: %d bytes are in use, above the limit of %d", ErrNoMemory, e.mapped, e.limit)
	}
	return fmt.Sprintf("%v: %d more bytes, with %d in use, would pass the limit of %d", ErrNoMemory, e.more, e.mapped, e.limit)
}

// budget counts the bytes that may be backed by physical pages:
//
//	mapped = large blocks + dirty runs + the pages of spans that are not bare
var budget struct {
	mapped, peak, limit atomic.Int64

	grown     atomic.Int64 // charged since the last trim
	discarded atomic.Int64 // given back, ever
	changes   atomic.Int64 // of the limit, ever
}

func init() { budget.limit.Store(math.MaxInt64) }

// SetLimit bounds the mapped bytes and returns the previous bound. A negative
// limit changes nothing.
func SetLimit(limit int64) int64 {
	if limit < 0 {
		return budget.limit.Load()
	}
	old := budget.limit.Swap(limit)
	budget.changes.Add(1)
	if budget.mapped.Load() > limit {
		Reclaim()
	}
	return old
}

// checkLimit fails while more is mapped than a lowered limit allows.
func checkLimit() error {
	if mapped, limit := budget.mapped.Load(), budget.limit.Load(); mapped > limit {
		return &limitError{0, mapped, limit}
	}
	return nil
}

func charge(n uintptr) error {
	for {
		old, limit := budget.mapped.Load(), budget.limit.Load()
		mapped := old + int64(n)
		if mapped > limit {
			return &limitError{int64(n), old, limit}
		}
		if budget.mapped.CompareAndSwap(old, mapped) {
			budget.grown.Add(int64(n))
			return nil
		}
	}
}

func refund(n uintptr) { budget.mapped.Add(-int64(n)) }

// noteDiscard refunds pages that have been given back.
func noteDiscard(n uintptr) {
	refund(n)
	budget.discarded.Add(int64(n))
}

// notePeak is called once a charge has been met, so that a mapping which the
// system refused does not count.
func notePeak() {
	mapped := budget.mapped.Load()
	for peak := budget.peak.Load(); mapped > peak && !budget.peak.CompareAndSwap(peak, mapped); {
		peak = budget.peak.Load()
	}
}
