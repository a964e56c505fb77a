package object

import "github.com/arc-for-go/arc/internal/runtime/alloc"

// An Effort says how far to go for an allocation that the allocator has refused.
type Effort uint8

const (
	// Attempt is for a caller that gets an error, and may well expect it: a cache
	// that evicts when it is refused.
	Attempt Effort = iota
	// Insist is for a caller that would panic.
	Insist
)

// Do calls f, which allocates and has no effect if it fails, until it is of no use.
func (e Effort) Do(f func() error) error {
	if err := f(); err != nil {
		return e.Retry(err, f)
	}
	return nil
}

// Retry is Do for an f that has just failed with err.
func (e Effort) Retry(err error, f func() error) error {
	if e == Insist {
		alloc.Reclaim()
		err = f()
	}
	return err
}
