//go:build unix && !linux

package osmem

import "golang.org/x/sys/unix"

// Discard gives the physical pages of a range back to the system and reports
// whether the range now reads as zero. It stays readable and writable
// throughout, and each page holds either its old contents or zeros.
func Discard(addr, n uintptr) (zeroed bool) {
	// Outside Linux, madvise is only a hint. A fixed mapping replaces the old
	// pages in one step.
	_, err := unix.MmapPtr(-1, 0, Pointer(addr), n, readWrite, unix.MAP_PRIVATE|unix.MAP_ANON|unix.MAP_FIXED)
	return err == nil
}
