package stack

import "runtime"

// DeeperThan reports whether the caller's stack has more than n frames. It takes
// time in proportion to those that it counts.
func DeeperThan(n int) bool {
	var pc [1]uintptr
	return runtime.Callers(n, pc[:]) > 0
}

// Recursed reports whether the caller's function is on the stack more than n times,
// with no more than 32 frames between them on average.
func Recursed(n int) bool {
	if !DeeperThan(n) {
		return false
	}
	pcs := make([]uintptr, 32*n)
	pcs = pcs[:runtime.Callers(2, pcs)]
	caller := runtime.FuncForPC(pcs[0] - 1).Entry()
	for _, pc := range pcs {
		if runtime.FuncForPC(pc-1).Entry() == caller {
			n--
		}
	}
	return n < 0
}
