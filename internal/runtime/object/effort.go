package object

import (
	"github.com/arc-for-go/arc/internal/runtime/alloc"
	"github.com/arc-for-go/arc/internal/runtime/pace"
)

// An Effort says how far to go for an allocation that the allocator has refused.
type Effort uint8

const (
	// Attempt is for a caller that gets an error, and may well expect it, as a cache
	// does that evicts when it is refused. The dear remedies are rationed.
	Attempt Effort = iota
	// Insist is for a caller that would panic. Every remedy is tried.
	Insist
)

// Do calls f, which allocates and has no effect if it fails, until it succeeds or no
// remedy is left.
func (e Effort) Do(f func() error) error {
	if err := f(); err != nil {
		return e.Retry(err, f)
	}
	return nil
}

// Retry is Do for an f that has just failed with err.
func (e Effort) Retry(err error, f func() error) error {
	again := func() bool {
		alloc.Reclaim()
		err = f()
		return err == nil
	}
	if e == Attempt {
		pace.CollectRationed(again)
	} else if !again() {
		pace.Collect(again)
	}
	return err
}
