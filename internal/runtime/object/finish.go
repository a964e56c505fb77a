package object

import "sync/atomic"

// Interrupted is set once any work of [Finish], and so any Dealloc, has failed to return.
var Interrupted atomic.Bool

// Finish calls work until it returns. Each time work panics or calls
// runtime.Goexit, it is called again, and must go on from where it stopped.
//
// As with deferred calls, the caller sees the last panic, and a crash prints
// the first one too.
func Finish(work func()) {
	done := false
	defer func() {
		if !done {
			Interrupted.Store(true)
			resume(work)
		}
	}()
	work()
	done = true
}

// resume runs while a panic or Goexit is under way. It recovers further
// panics so that the stack does not grow with their number.
func resume(work func()) {
	var last any
	done := false
	defer func() {
		if !done {
			resume(work) // Goexit cannot be recovered
		}
	}()
	for !done {
		func() {
			defer func() {
				if v := recover(); v != nil {
					last = v
				}
			}()
			work()
			done = true
		}()
	}
	if last != nil {
		panic(last)
	}
}
