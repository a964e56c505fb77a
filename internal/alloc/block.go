package alloc

import (
	"fmt"

	"github.com/arc-for-go/arc/internal/osmem"
)

// MaxBlock is the size of the largest block: 64 TiB, half of what most
// systems can address.
const MaxBlock = 1 << 46

// Block returns size bytes aligned to BlockAlign. If zero is false, their
// contents are whatever was left there.
func Block(size uintptr, zero bool) (uintptr, error) {
	var (
		addr   uintptr
		isZero bool
		err    error
	)
	switch {
	case size <= maxSmallBlock:
		addr, err = Alloc(classOfBlock(size))
	case size <= MaxBlock:
		if addr, isZero, err = pages.alloc(size); err != nil {
			Reclaim()
			addr, isZero, err = pages.alloc(size)
		}
	default:
		err = fmt.Errorf("%w: size %d is too large; the most is %d", ErrNoMemory, size, uintptr(MaxBlock))
	}
	if err == nil && zero && !isZero {
		osmem.Clear(osmem.Pointer(addr), size)
	}
	return addr, err
}

// FreeBlock takes back what Block(size) returned.
func FreeBlock(addr, size uintptr) {
	if size <= maxSmallBlock {
		Free(classOfBlock(size), addr)
	} else {
		pages.release(addr)
	}
}

func classOfBlock(size uintptr) Class { return blockClass[(size+BlockAlign-1)/BlockAlign] }
