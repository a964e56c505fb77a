package object

import (
	"github.com/arc-for-go/arc/internal/runtime/alloc"
	"github.com/arc-for-go/arc/internal/runtime/profile"
)

// A block is the address of a block of the allocator, or zero. Its low bit says
// that the heap profile has a sample of it.
type block uintptr

const sampledBlock block = 1

func makeBlockWord(addr uintptr, sampled bool) block {
	if sampled {
		return block(addr) | sampledBlock
	}
	return block(addr)
}

func newBlock(size uintptr, zero bool) (block, error) {
	addr, sampled, err := alloc.Block(size, zero)
	return makeBlockWord(addr, sampled), err
}

func (b block) addr() uintptr { return uintptr(b &^ sampledBlock) }

func (b block) unsample() {
	if b&sampledBlock != 0 {
		profile.Remove(b.addr())
	}
}

func (b block) free(size uintptr) {
	b.unsample()
	alloc.FreeBlock(b.addr(), size)
}
