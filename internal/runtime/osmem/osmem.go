// Package osmem is the runtime's one door to the operating system's memory.
//
// Addresses are plain integers here and in the allocator, because the
// collector must never take them for Go pointers.
package osmem

import (
	"os"
	"unsafe"
)

// AddressBits is the width of every address that Map returns. Linux on arm64
// uses all 48. Most systems use no more unless they are asked to.
const AddressBits = 48

// HugePageSize is the size of a huge page, where HasHugePages.
const HugePageSize = 2 << 20

// PageSize is the unit of Map, Unmap and Discard.
var PageSize = uintptr(os.Getpagesize())

// Pointer converts an address in mapped memory to a pointer.
func Pointer(addr uintptr) unsafe.Pointer { return unsafe.Add(nil, addr) }

// Clear zeroes n bytes at p with no write barrier.
func Clear(p unsafe.Pointer, n uintptr) { clear(unsafe.Slice((*byte)(p), n)) }
