//go:build unix

package osmem

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

const readWrite = unix.PROT_READ | unix.PROT_WRITE

// Map returns n bytes of zeroed memory. The system backs each page when it is
// first touched.
func Map(n uintptr) (uintptr, error) {
	p, err := unix.MmapPtr(-1, 0, nil, n, readWrite, unix.MAP_PRIVATE|unix.MAP_ANON)
	return uintptr(p), err
}

// Unmap gives back all that one call of Map returned.
func Unmap(addr, n uintptr) error { return unix.MunmapPtr(Pointer(addr), n) }

// Protect makes any access to a range of whole pages fault, or undoes that.
func Protect(addr, n uintptr, on bool) error {
	access := readWrite
	if on {
		access = unix.PROT_NONE
	}
	return unix.Mprotect(unsafe.Slice((*byte)(Pointer(addr)), n), access)
}
