package osmem

import (
	"unsafe"

	"golang.org/x/sys/windows"
)

// Map returns n bytes of zeroed memory. The system backs each page when it is
// first touched.
func Map(n uintptr) (uintptr, error) {
	return windows.VirtualAlloc(0, n, windows.MEM_RESERVE|windows.MEM_COMMIT, windows.PAGE_READWRITE)
}

// Unmap gives back all that one call of Map returned.
func Unmap(addr, _ uintptr) error { return windows.VirtualFree(addr, 0, windows.MEM_RELEASE) }

// Discard gives the physical pages of a range back to the system and reports
// whether the range now reads as zero. It stays readable and writable
// throughout, and each page holds either its old contents or zeros.
func Discard(addr, n uintptr) (zeroed bool) {
	// Decommitting would make a stale handle fault instead of panic.
	if _, err := windows.VirtualAlloc(addr, n, windows.MEM_RESET, windows.PAGE_READWRITE); err == nil {
		// On pages that are not locked this reports an error, and takes them
		// out of the working set, which is the effect we want.
		_ = windows.VirtualUnlock(addr, n)
	}
	return false
}

// Decommit is like Discard, but the range may not be used until Commit. Unlike
// Discard, it lowers the process's commit charge.
func Decommit(addr, n uintptr) (zeroed bool) {
	return windows.VirtualFree(addr, n, windows.MEM_DECOMMIT) == nil
}

// Commit makes sure that a range can be used, whether or not it was decommitted.
func Commit(addr, n uintptr) error {
	_, err := windows.VirtualAlloc(addr, n, windows.MEM_COMMIT, windows.PAGE_READWRITE)
	return err
}

// IsMapped reports whether anything in the process has the page of addr.
func IsMapped(addr uintptr) bool {
	const memFree = 0x10000
	var info windows.MemoryBasicInformation
	return windows.VirtualQuery(addr, &info, unsafe.Sizeof(info)) != nil || info.State != memFree
}

// Protect makes any access to a range of whole pages fault, or undoes that.
func Protect(addr, n uintptr, on bool) error {
	var access, old uint32 = windows.PAGE_READWRITE, 0
	if on {
		access = windows.PAGE_NOACCESS
	}
	return windows.VirtualProtect(addr, n, access, &old)
}
