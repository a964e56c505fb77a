package arc_test

import (
	"bytes"
	"testing"
	"unsafe"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/internal/test/testkit/leak"
)

func TestBytesAreZeroedAndAligned(t *testing.T) {
	leak.Check(t)
	for _, n := range []int{0, 1, 63, 64, 65, 1000, 16 << 10, 16<<10 + 1, 100_000, 5 << 20} {
		ones := bytes.Repeat([]byte{1}, n)
		for range 3 { // later rounds get used memory
			b := arc.NewBytes(n)
			data := b.Data()
			equal(t, "lengths", [...]int{b.Len(), len(data), cap(data), bytes.Count(data, []byte{0})}, [...]int{n, n, n, n})
			equal(t, "misalignment", uintptr(unsafe.Pointer(unsafe.SliceData(data)))%64, 0)
			b.Release()
			c := arc.CopyBytes(ones)
			equal(t, "copy is equal", bytes.Equal(c.Data(), ones), true)
			c.Release()
		}
	}
}

func TestSliceSharesAndKeepsTheStorage(t *testing.T) {
	leak.Check(t)
	whole := arc.CopyBytes([]byte("0123456789"))
	middle := whole.Slice(2, 8)
	inner, empty := middle.Slice(1, 3), middle.Slice(6, 6)
	for _, bounds := range [][2]int{{-1, 0}, {3, 2}, {0, 7}} {
		//arc:ignore the call panics, and so returns nothing to release
		panics(t, "out of range for Bytes of length 6", func() { middle.Slice(bounds[0], bounds[1]) })
	}
	whole.Data()[3] = 'x'
	w := arc.MakeWeak(whole)
	whole.Release()
	middle.Release()
	equal(t, "length of an empty slice", empty.Len(), 0)
	empty.Release()
	equal(t, "whole is kept", freed(w.Load()), whole)
	equal(t, "contents", string(inner.Data()), "x4")
	equal(t, "capacity", cap(inner.Data()), 2)
	inner.Release()
}
