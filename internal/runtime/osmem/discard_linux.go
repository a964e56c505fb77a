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

// NoHugePages keeps a range in small pages. With transparent huge pages set to always,
// khugepaged would otherwise back all of any 2 MiB that has one page left in it.
func NoHugePages(addr, n uintptr) {
	// The call fails on a kernel without them.
	_ = unix.Madvise(unsafe.Slice((*byte)(Pointer(addr)), n), unix.MADV_NOHUGEPAGE)
}
