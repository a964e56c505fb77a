package osmem

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// Discard gives the physical pages of a range back to the system and reports
// whether the range now reads as zero. It stays readable and writable
// throughout, and each page holds either its old contents or zeros.
func Discard(addr, n uintptr) (zeroed bool) {
	// The call fails on memory locked by mlockall, which then stays as it is.
	return unix.Madvise(unsafe.Slice((*byte)(Pointer(addr)), n), unix.MADV_DONTNEED) == nil
}
