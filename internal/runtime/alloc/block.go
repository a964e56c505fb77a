package alloc

import (
	"fmt"

	"github.com/arc-for-go/arc/internal/runtime/osmem"
)

// MaxBlock is the size of the largest block: 64 TiB, half of what most
// systems can address.
const MaxBlock = 1 << 46

// Block returns size bytes aligned to BlockAlign. If zero is false, their
// contents are whatever was left there.
func Block(size uintptr, zero bool) (addr uintptr, sampled bool, err error) {
	var isZero bool
	switch {
	case size <= maxSmallBlock:
		addr, sampled, err = Alloc(classOfBlock(size))
	case size <= MaxBlock:
		if addr, isZero, err = pages.alloc(size); err != nil {
			err = persevere(func() (err error) {
				addr, isZero, err = pages.alloc(size)
				return err
			})
		}
		trim()
		sampled = err == nil && SampleBlock(addr, size)
	default:
		err = fmt.Errorf("%w: size %d is too large; the most is %d", ErrNoMemory, size, uintptr(MaxBlock))
	}
	if err == nil && zero && !isZero {
		osmem.Clear(osmem.Pointer(addr), size)
	}
	return addr, sampled, err
}

// FreeBlock takes back what Block(size) returned.
func FreeBlock(addr, size uintptr) {
	if size <= maxSmallBlock {
		Free(classOfBlock(size), addr)
	} else {
		pages.release(addr)
	}
}

// IsPages reports whether a block of a size has whole pages to itself.
func IsPages(size uintptr) bool { return size > maxSmallBlock }

// BlockSize returns the number of bytes that a block of a size takes.
func BlockSize(size uintptr) uintptr {
	if IsPages(size) {
		return roundUp(size, osmem.PageSize)
	}
	return classOfBlock(size).Size()
}

func classOfBlock(size uintptr) Class { return blockClass[(size+BlockAlign-1)/BlockAlign] }
