package alloc

import (
	"testing"

	"github.com/arc-for-go/arc/internal/test/testkit"
)

func TestEverySlotSizeGetsTheTightestClass(t *testing.T) {
	for size := uintptr(8); size <= MaxSlot; size++ {
		c := SlotClass(size)
		switch got := c.Size(); {
		case !c.hasHeaders(), got < size, got%8 != 0, c > 0 && (c-1).Size() >= size:
			t.Fatalf("size %d has class %d, of %d bytes", size, c, got)
		case got-size > max(8, size/8):
			t.Fatalf("size %d wastes %d bytes", size, got-size)
		}
	}
}

func TestEveryBlockSizeGetsTheTightestClass(t *testing.T) {
	for size := uintptr(0); size <= maxSmallBlock; size++ {
		c := classOfBlock(size)
		switch got := c.Size(); {
		case c.hasHeaders(), got < size, got%BlockAlign != 0, c > firstBlockClass && (c-1).Size() >= size:
			t.Fatalf("size %d has class %d, of %d bytes", size, c, got)
		case got-size > max(BlockAlign, size/3), size <= 8<<10 && got-size > max(BlockAlign, size/7):
			t.Fatalf("size %d wastes %d bytes", size, got-size)
		}
	}
}

func TestEveryTailSizeGetsTheTightestClass(t *testing.T) {
	for size := uintptr(TailSize); size <= MaxTailSlot; size++ {
		c := TailClass(size)
		testkit.Equal(t, "size and offset", [...]uintptr{c.Size(), c.HeaderOffset() + TailSize}, [...]uintptr{roundUp(size, BlockAlign), c.Size()})
	}
}

func TestSpanDividesExactly(t *testing.T) {
	for c := range Class(numClasses) {
		s, err := newSpan(c)
		testkit.Equal(t, "error", err, nil)
		for offset := range uintptr(spanSize) {
			i := offset / c.Size()
			testkit.Equal(t, "index", s.index(s.base+offset), i)
			if offset%4 == 0 {
				starts := c.hasHeaders() && offset%c.Size() == c.HeaderOffset() && (i+1)*c.Size() <= spanSize
				testkit.Equal(t, "IsSlot", IsSlot(s.base+offset), starts)
			}
		}
	}
	for _, addr := range []uintptr{0, 8, 1 << 47, 1 << 48, 1<<64 - 8} {
		testkit.Equal(t, "IsSlot of a foreign address", IsSlot(addr), false)
	}
}
