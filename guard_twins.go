//go:build !arc

package arc

// Variables are initialised before any init function runs.
var _ = func() bool {
	twinsInUse = true
	return true
}()
