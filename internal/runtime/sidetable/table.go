// Package sidetable holds what does not fit in a header: counts that have
// overflowed, the whole counts of raw objects, and weak entries.
//
// There are 64 tables, chosen by a hash of the object's address. Each has its
// own lock. A caller holds one at a time and runs no user code under it.
package sidetable

import (
	"sync/atomic"

	"golang.org/x/sys/cpu"

	"github.com/arc-for-go/arc/internal/header"
	"github.com/arc-for-go/arc/internal/runtime/sched"
)

const (
	tableBits = 6
	// NumTables is the number of side tables.
	NumTables = 1 << tableBits
)

// A Table is one side table. Its methods need its lock.
type Table struct {
	sched.Mutex
	counts Map[Count]
	weak   weakTable
	_      cpu.CacheLinePad
}

var tables [NumTables]Table

// hash spreads addresses, whose low bits follow a size class, over 64 bits.
func hash(h header.Handle) uint64 { return uint64(h.Addr()) * 0x9e3779b97f4a7c15 }

// Index returns the number of the table for h.
func Index(h header.Handle) int { return int(hash(h) >> (64 - tableBits)) }

// For returns the table for h, locked.
func For(h header.Handle) *Table {
	t := &tables[Index(h)]
	t.Lock()
	return t
}

// Count returns the count entry of h, which is zero if there is none.
func (t *Table) Count(h header.Handle) Count {
	c, _ := t.counts.Get(h)
	return c
}

// SetCount replaces the count entry of h. Zero removes it.
func (t *Table) SetCount(h header.Handle, c Count) {
	if c == 0 {
		t.counts.Delete(h)
	} else {
		t.counts.Put(h, c)
	}
}

// heapBytes is what all maps and weak entries take of the Go heap.
var heapBytes atomic.Int64

// HeapBytes returns the bytes of Go heap in all side tables, and in other users of Map.
func HeapBytes() uint64 { return uint64(heapBytes.Load()) }

// Load is how full a table is.
type Load struct{ Counts, Weak, Capacity int }

// Loads reports on every table.
func Loads() (loads [NumTables]Load) {
	for i := range tables {
		t := &tables[i]
		t.Lock()
		loads[i] = Load{t.counts.Len(), t.weak.byObject.Len(), t.counts.Cap() + t.weak.byObject.Cap()}
		t.Unlock()
	}
	return loads
}
