package sidetable

import (
	"testing"
	"unsafe"

	"golang.org/x/sys/cpu"

	"github.com/arc-for-go/arc/internal/test/testkit"
)

func TestAddressesSpreadOverSixtyFourTables(t *testing.T) {
	const each = 256
	for _, stride := range []int{1, 3, 4, 64, 512} {
		var hits [64]int
		for i := range len(hits) * each {
			hits[Index(handle(i*stride))]++
		}
		for table, n := range hits {
			if n < each/2 || n > 2*each {
				t.Errorf("with %d-byte slots, table %d has %d objects, want about %d", 16*stride, table, n, each)
			}
		}
	}
}

func TestTablesShareNoCacheLine(t *testing.T) {
	var table Table
	gap := unsafe.Sizeof(table) - unsafe.Offsetof(table.weak) - unsafe.Sizeof(table.weak)
	if line := unsafe.Sizeof(cpu.CacheLinePad{}); gap < line {
		t.Errorf("tables are %d bytes apart, and a cache line is %d", gap, line)
	}
}

func TestEmptiedCountIsRemoved(t *testing.T) {
	var table Table
	const n = 10000
	for i := range n {
		table.SetCount(handle(i), Count(0).Plus(3)|WeaklyReferenced)
	}
	testkit.Equal(t, "stored word", table.Count(handle(7)), 3*4+1)
	testkit.Equal(t, "Refs", (table.Count(handle(7)) | Deallocating).Refs(), 3)
	for i := range n {
		table.SetCount(handle(i), 0)
	}
	testkit.Equal(t, "entries", table.counts.Len(), 0)
	testkit.Equal(t, "slots", table.counts.Cap(), minMapSize)
}

func TestCountPinsAtItsTopBit(t *testing.T) {
	c := (Pinned - One).Plus(1)
	testkit.Equal(t, "count", c, 1<<63)
	testkit.Equal(t, "after Plus", c.Plus(1<<61), c)
	testkit.Equal(t, "after Minus", c.Minus(1), c)
}
