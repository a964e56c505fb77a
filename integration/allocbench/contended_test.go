package allocbench

import (
	"testing"

	"github.com/apache/arrow-go/v18/arrow/memory"

	"github.com/arc-for-go/arc"
)

// BenchmarkContended retains and releases one object from every core.
func BenchmarkContended(b *testing.B) {
	b.Run("impl=arc", func(b *testing.B) {
		r := arc.NewBytes(64)
		defer r.Release()
		b.RunParallel(func(pb *testing.PB) {
			for pb.Next() {
				r.Retain()
				r.Release()
			}
		})
	})
	b.Run("impl=arrow", func(b *testing.B) {
		buf := memory.NewResizableBuffer(memory.DefaultAllocator)
		defer buf.Release()
		b.RunParallel(func(pb *testing.PB) {
			for pb.Next() {
				buf.Retain()
				buf.Release()
			}
		})
	})
}
