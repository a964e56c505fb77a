// Package bubble recognises the goroutines of a testing/synctest bubble, whose
// clock is fake, and whose timers and channels must not be shared with others.
package bubble

import "time"

// Inside reports whether the caller is in a bubble, where time.Now has no
// monotonic reading.
func Inside() bool {
	now := time.Now()
	return now == now.Round(0) //nolint:staticcheck // == is what sees the monotonic reading
}
