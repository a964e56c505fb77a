package alloc

// A Class is a size class.
type Class uint8

const (
	// MaxSlot is the size of the largest slot, header included.
	MaxSlot = 8 << 10
	// BlockAlign is the alignment of every block.
	BlockAlign = 64

	maxSmallBlock = 16 << 10

	numSlotClasses = 63
	numClasses     = numSlotClasses + 31
)

var (
	// classSize holds the slot classes, then the block classes, each ascending.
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
	// Blocks: steps of 64 bytes, then the largest size that fits n to a span.
	for size := uintptr(BlockAlign); size <= 1024; size += BlockAlign {
		sizes = append(sizes, size)
	}
	for _, n := range []uintptr{51, 42, 36, 32, 25, 21, 18, 16, 12, 10, 8, 7, 6, 5, 4} {
		sizes = append(sizes, spanSize/n&^(BlockAlign-1))
	}
	return [numClasses]uintptr(sizes)
}

func makeBlockClasses() (table [maxSmallBlock/BlockAlign + 1]Class) {
	c := Class(numSlotClasses)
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

// Size returns the number of bytes in each slot or block of the class.
func (c Class) Size() uintptr { return classSize[c] }

func (c Class) hasHeaders() bool { return c < numSlotClasses }

func (c Class) perSpan() int { return int(spanSize / c.Size()) }
