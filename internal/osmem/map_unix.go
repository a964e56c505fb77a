//go:build unix

package osmem

import "golang.org/x/sys/unix"

const readWrite = unix.PROT_READ | unix.PROT_WRITE

// Map returns n bytes of zeroed memory. The system backs each page when it is
// first touched.
func Map(n uintptr) (uintptr, error) {
	p, err := unix.MmapPtr(-1, 0, nil, n, readWrite, unix.MAP_PRIVATE|unix.MAP_ANON)
	return uintptr(p), err
}

// Unmap gives back all that one call of Map returned.
func Unmap(addr, n uintptr) error { return unix.MunmapPtr(Pointer(addr), n) }
