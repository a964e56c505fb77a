//go:build unix

package osmem

import (
	"errors"
	"fmt"
	"sync/atomic"
	"unsafe"

	"golang.org/x/sys/unix"
)

const readWrite = unix.PROT_READ | unix.PROT_WRITE

// Map returns n bytes of zeroed memory. The system backs each page when it is
// first touched.
func Map(n uintptr) (uintptr, error) { return mapBelow(n, 1<<AddressBits) }

// lowHint is where mapBelow next asks for an address, above the first terabyte.
var lowHint atomic.Uintptr

// mapBelow maps n bytes that end no higher than top. FreeBSD can be set to use 57 bits
// unasked, and then has to be given a hint.
func mapBelow(n, top uintptr) (uintptr, error) {
	const tries = 4
	for try, hint := 0, uintptr(0); try < tries; try++ {
		p, err := unix.MmapPtr(-1, 0, Pointer(hint), n, readWrite, unix.MAP_PRIVATE|unix.MAP_ANON)
		if err != nil || uintptr(p)+n <= top {
			return uintptr(p), err
		}
		if err := Unmap(uintptr(p), n); err != nil {
			return 0, err
		}
		hint = 1<<40 + (lowHint.Add(n)-n)%(top/2)
	}
	return 0, fmt.Errorf("it has no address below %#x, which is all that a handle can hold", top)
}

// Decommit is like Discard, but the range may not be used until Commit.
func Decommit(addr, n uintptr) (zeroed bool) { return Discard(addr, n) }

// Commit makes sure that a range can be used, whether or not it was decommitted.
func Commit(_, _ uintptr) error { return nil }

// IsMapped reports whether anything in the process has the page of addr.
func IsMapped(addr uintptr) bool {
	page := unsafe.Slice((*byte)(Pointer(addr&^(PageSize-1))), PageSize)
	return !errors.Is(unix.Msync(page, unix.MS_ASYNC), unix.ENOMEM)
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
