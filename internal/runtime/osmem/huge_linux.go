package osmem

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// HasHugePages reports whether AskHugePages may have any effect. With larger pages,
// the huge ones are too large to be of use.
func HasHugePages() bool { return PageSize == 4096 }

// advise gives advice that a kernel may not know, and is free to ignore.
func advise(addr, n uintptr, advice int) {
	_ = unix.Madvise(unsafe.Slice((*byte)(Pointer(addr)), n), advice)
}

// AskHugePages has a range backed by huge pages from now on, where the system can.
func AskHugePages(addr, n uintptr) { advise(addr, n, unix.MADV_HUGEPAGE) }

// NoHugePages keeps a range in small pages from now on. Where huge ones are asked for,
// or set to always, khugepaged would back all of any that has one page left in it.
func NoHugePages(addr, n uintptr) { advise(addr, n, unix.MADV_NOHUGEPAGE) }

// SplitHugePage makes small pages of the huge one at addr, if there is one. When only
// part of one is discarded, Linux frees nothing until memory is short. But it splits
// one at once if it is told that a part is cold.
func SplitHugePage(addr uintptr) { advise(addr, PageSize, unix.MADV_COLD) }
