package alloc

import (
	"errors"
	"fmt"
	"math"
	"sync/atomic"
)

// ErrNoMemory is wrapped by every error of this package.
var ErrNoMemory = errors.New("arc: out of memory")

// budget counts the bytes that may be backed by physical pages: active spans,
// large blocks and dirty runs.
var budget struct{ mapped, peak, limit atomic.Int64 }

func init() { budget.limit.Store(math.MaxInt64) }

// SetLimit bounds the mapped bytes and returns the previous bound. A negative
// limit changes nothing.
func SetLimit(limit int64) int64 {
	if limit < 0 {
		return budget.limit.Load()
	}
	old := budget.limit.Swap(limit)
	if budget.mapped.Load() > limit {
		Reclaim()
	}
	return old
}

// checkLimit fails while more is mapped than a lowered limit allows.
func checkLimit() error {
	if mapped, limit := budget.mapped.Load(), budget.limit.Load(); mapped > limit {
		return fmt.Errorf("%w: %d bytes are in use, above the limit of %d", ErrNoMemory, mapped, limit)
	}
	return nil
}

func charge(n uintptr) error {
	for {
		old, limit := budget.mapped.Load(), budget.limit.Load()
		mapped := old + int64(n)
		if mapped > limit {
			return fmt.Errorf("%w: %d more bytes, with %d in use, would pass the limit of %d", ErrNoMemory, n, old, limit)
		}
		if budget.mapped.CompareAndSwap(old, mapped) {
			return nil
		}
	}
}

func refund(n uintptr) { budget.mapped.Add(-int64(n)) }

// notePeak is called once a charge has been met, so that a mapping which the
// system refused does not count.
func notePeak() {
	mapped := budget.mapped.Load()
	for peak := budget.peak.Load(); mapped > peak && !budget.peak.CompareAndSwap(peak, mapped); {
		peak = budget.peak.Load()
	}
}
