//go:build cgo

package allocbench

import (
	"fmt"
	"testing"

	"github.com/apache/arrow-go/v18/arrow/memory"
	"github.com/apache/arrow-go/v18/arrow/memory/mallocator"

	"github.com/arc-for-go/arc"
)

func eachAllocator(b *testing.B, sizes []int, step func(mem memory.Allocator, size int)) {
	for _, size := range sizes {
		for _, impl := range []struct {
			name string
			mem  memory.Allocator
		}{
			{"arc", arc.NewAllocator()},
			{"mallocator", mallocator.NewMallocator()},
			{"go", memory.NewGoAllocator()},
		} {
			b.Run(fmt.Sprintf("size=%d/impl=%s", size, impl.name), func(b *testing.B) {
				b.ReportAllocs()
				for b.Loop() {
					step(impl.mem, size)
				}
			})
		}
	}
}

// Each page is written, so that memory which is only promised costs what it
// would cost a user.
func BenchmarkAllocateFree(b *testing.B) {
	sizes := []int{64, 256, 1 << 10, 4 << 10, 16 << 10, 64 << 10, 1 << 20, 16 << 20}
	eachAllocator(b, sizes, func(mem memory.Allocator, size int) {
		block := mem.Allocate(size)
		for i := 0; i < size; i += 4096 {
			block[i] = 1
		}
		mem.Free(block)
	})
}

// A buffer doubles up to the size, as a builder's does.
func BenchmarkGrow(b *testing.B) {
	eachAllocator(b, []int{64 << 10, 16 << 20}, func(mem memory.Allocator, size int) {
		block := mem.Allocate(64)
		for len(block) < size {
			block = mem.Reallocate(2*len(block), block)
		}
		mem.Free(block)
	})
}
