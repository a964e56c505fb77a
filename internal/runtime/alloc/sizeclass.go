package alloc

// A Class is a size class.
type Class uint8

const (
	// MaxSlot is the size of the largest slot, header included.
	MaxSlot = 8 << 10
	// BlockAlign is the alignment of every block.
	BlockAlign = 64

	// MaxTailSlot is the size of the largest tail slot: one that is aligned as a block
	// is, and has its header in its last TailSize bytes.
	MaxTailSlot = 1 << 10
	// TailSize is the room for a header and one word.
	TailSize = 16

	maxSmallBlock = 16 << 10

	firstTailClass  = 63
	firstBlockClass = firstTailClass + MaxTailSlot/BlockAlign
	numClasses      = firstBlockClass + 43
)

var (
	// classSize holds the slot classes, the tail classes and the block classes, each ascending.
	classSize = makeClassSizes()
	// blockClass maps a size, in units of BlockAlign, to its class.
	blockClass = makeBlockClasses()
)

func makeClassSizes() [numClasses]uintptr {
	var sizes []uintptr
	// Slots: steps of 8 bytes, then eight classes to each doubling.
	for size := uintptr(16); size <= 128; size += 8 {
		sizes = append(sizes, size)
	}
	for low := uintptr(128); low < MaxSlot; low *= 2 {
		for i := uintptr(1); i <= 8; i++ {
			sizes = append(sizes, low+i*low/8)
		}
	}
	// Tail slots, and then blocks: steps of 64 bytes.
	for range 2 {
		for size := uintptr(BlockAlign); size <= MaxTailSlot; size += BlockAlign {
			sizes = append(sizes, size)
		}
	}
	// Larger blocks: the largest size that fits n to a span.
	for _, n := range []uintptr{56, 51, 46, 42, 39, 36, 32, 30, 28, 25, 23, 21, 19, 18, 16, 15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4} {
		sizes = append(sizes, spanSize/n&^(BlockAlign-1))
	}
	return [numClasses]uintptr(sizes)
}

func makeBlockClasses() (table [maxSmallBlock/BlockAlign + 1]Class) {
	c := Class(firstBlockClass)
	for i := range table {
		if uintptr(i)*BlockAlign > c.Size() {
			c++
		}
		table[i] = c
	}
	return table
}

// SlotClass returns the class of the smallest slot that holds size bytes,
// header included. The size must not exceed MaxSlot.
func SlotClass(size uintptr) Class {
	c := Class(0)
	for c.Size() < size {
		c++
	}
	return c
}

// TailClass is SlotClass for a tail slot. The size must not exceed MaxTailSlot.
func TailClass(size uintptr) Class { return firstTailClass + Class((size-1)/BlockAlign) }

// HeaderOffset returns how far into each slot its header is. A slot goes by the address
// of its header.
func (c Class) HeaderOffset() uintptr {
	if c >= firstTailClass && c < firstBlockClass {
		return c.Size() - TailSize
	}
	return 0
}

// Size returns the number of bytes in each slot or block of the class.
func (c Class) Size() uintptr { return classSize[c] }

func (c Class) hasHeaders() bool { return c < firstBlockClass }

func (c Class) perSpan() int { return int(spanSize / uint32(c.Size())) }
