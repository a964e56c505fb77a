package sidetable

import (
	"sync/atomic"
	"unsafe"

	"github.com/arc-for-go/arc/internal/header"
	"github.com/arc-for-go/arc/internal/runtime/sched"
)

// A Weak names a weak entry and one use of it:
//
//	63   62   57   56    31   30     0
//	0    table     entry      serial
//
// An entry's serial number rises each time its object dies. An entry whose
// serial is used up is never used again, so no Weak can name a later object.
type Weak uint64

const (
	serialBits = 31
	entryBits  = 26
	maxSerial  = 1<<serialBits - 1

	pageEntries = 256
)

func (w Weak) serial() uint32 { return uint32(w) & maxSerial }
func (w Weak) entry() int     { return int(w >> serialBits % (1 << entryBits)) }
func (w Weak) table() *Table  { return &tables[w>>(serialBits+entryBits)%NumTables] }

// A WeakEntry is where an object's weak references find it. It is read with no
// lock.
type WeakEntry struct {
	object atomic.Uint64 // a header.Handle, which stays until the entry's next use
	serial atomic.Uint32
	next   int32 // in the page's free list; under the lock
}

// A weakPage is dropped when none of its entries is in use. A loader that
// still holds it sees only serial numbers that have moved on.
type weakPage [pageEntries]WeakEntry

const weakPageBytes = int64(unsafe.Sizeof(weakPage{}))

// pageState is what outlives a page.
type pageState struct {
	used      int
	free      int32  // the first free entry, or -1
	nextFresh uint32 // above the serial of every Weak that the page gave out
}

type weakTable struct {
	byObject Map[Weak]
	pages    atomic.Pointer[[]atomic.Pointer[weakPage]]
	states   []pageState
	open     []int // the pages that have a free entry, or were dropped
	// spare is the page that was emptied last. It stays, so that one object
	// coming and going does not make and drop a page each time.
	spare int
}

// Entry returns the entry that w names, or nil if that has been dropped.
func (w Weak) Entry() *WeakEntry {
	page := (*w.table().weak.pages.Load())[w.entry()/pageEntries].Load()
	if page == nil {
		return nil
	}
	return &page[w.entry()%pageEntries]
}

// Object returns the handle in the entry. It is the object of w only if
// Current(w) holds afterwards.
func (e *WeakEntry) Object() header.Handle {
	sched.Yield()
	return header.Handle(e.object.Load())
}

// Current reports whether the object of w has not yet been cleared from e.
func (e *WeakEntry) Current(w Weak) bool {
	sched.Yield()
	return e.serial.Load() == w.serial()
}

// Weak returns the weak reference to h, giving h an entry if it has none. It
// returns zero if the table has no entry left.
func (t *Table) Weak(h header.Handle) Weak {
	wt := &t.weak
	if w, ok := wt.byObject.Get(h); ok {
		return w
	}
	if len(wt.open) == 0 && !wt.grow() {
		return 0
	}
	n := wt.open[len(wt.open)-1]
	state, slot := &wt.states[n], &(*wt.pages.Load())[n]
	if slot.Load() == nil {
		slot.Store(state.newPage())
	}
	i := int(state.free)
	e := &slot.Load()[i]
	state.used++
	if state.free = e.next; state.free < 0 {
		wt.open = wt.open[:len(wt.open)-1]
	}
	sched.Yield()
	e.object.Store(uint64(h))
	w := Weak(Index(h)<<entryBits|(n*pageEntries+i))<<serialBits | Weak(e.serial.Load())
	wt.byObject.Put(h, w)
	return w
}

// grow makes room for one more page.
func (wt *weakTable) grow() bool {
	n := len(wt.states)
	if n == 1<<entryBits/pageEntries {
		return false
	}
	var old []atomic.Pointer[weakPage]
	if p := wt.pages.Load(); p != nil {
		old = *p
	}
	if n == len(old) {
		pages := make([]atomic.Pointer[weakPage], max(1, 2*n))
		for i := range old {
			pages[i].Store(old[i].Load())
		}
		wt.pages.Store(&pages)
	}
	wt.states = append(wt.states, pageState{nextFresh: 1})
	wt.open = append(wt.open, n)
	return true
}

func (s *pageState) newPage() *weakPage {
	page := new(weakPage)
	heapBytes.Add(weakPageBytes)
	for i := range page {
		page[i].serial.Store(s.nextFresh)
		page[i].next = int32(i + 1)
	}
	page[pageEntries-1].next = -1
	s.free = 0
	return page
}

// ClearWeak makes every weak reference to h nil.
func (t *Table) ClearWeak(h header.Handle) {
	wt := &t.weak
	w, ok := wt.byObject.Delete(h)
	if !ok {
		return
	}
	e, n := w.Entry(), w.entry()/pageEntries
	sched.Yield()
	e.serial.Store(w.serial() + 1)
	if w.serial() == maxSerial {
		return // retired: it stays counted as used, and so keeps its page
	}
	state := &wt.states[n]
	state.nextFresh = max(state.nextFresh, w.serial()+1)
	if state.free < 0 {
		wt.open = append(wt.open, n)
	}
	e.next, state.free = state.free, int32(w.entry()%pageEntries)
	if state.used--; state.used == 0 && n != wt.spare {
		if wt.states[wt.spare].used == 0 && (*wt.pages.Load())[wt.spare].Swap(nil) != nil {
			heapBytes.Add(-weakPageBytes)
		}
		wt.spare = n
	}
}
