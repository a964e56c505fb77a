package osmem

import (
	"bytes"
	"runtime"
	"testing"
	"unsafe"

	"github.com/arc-for-go/arc/internal/test/testkit"
)

func TestDiscardTouchesOnlyItsRange(t *testing.T) {
	n := int(PageSize)
	addr, err := Map(3 * PageSize)
	testkit.Equal(t, "Map's error", err, nil)
	mem := unsafe.Slice((*byte)(Pointer(addr)), 3*n)
	testkit.Equal(t, "zeros in a new mapping", bytes.Count(mem, []byte{0}), 3*n)
	for i := range mem {
		mem[i] = 1
	}
	if Discard(addr+PageSize, PageSize) {
		testkit.Equal(t, "zeros in the discarded page", bytes.Count(mem[n:2*n], []byte{0}), n)
	} else if runtime.GOOS != "windows" {
		t.Error("Discard did not zero the page")
	}
	testkit.Equal(t, "bytes kept before", bytes.Count(mem[:n], []byte{1}), n)
	testkit.Equal(t, "bytes kept after", bytes.Count(mem[2*n:], []byte{1}), n)
	testkit.Equal(t, "Unmap's error", Unmap(addr, 3*PageSize), nil)
}

func TestMapReportsRefusal(t *testing.T) {
	if addr, err := Map(1 << 62); err == nil {
		t.Errorf("Map(1<<62) = %#x, want an error", addr)
	}
}
