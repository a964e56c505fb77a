package arc

import (
	"cmp"
	"iter"
	"math/bits"
	"slices"
	"unsafe"

	"github.com/arc-for-go/arc/internal/runtime/object"
)

// A Map is a handle to a hash table that owns its keys and values. They may be
// of any type, counted or not, and are stored outside the Go heap unless they
// hold Go pointers (a Go string does; a [String] does not).
//
// A [String], [Number] or [Date] in a key compares by content, and other
// handles by identity. A Map keeps the order in which keys were added; when it
// dies, they are released newest first.
//
// Like a Go map, a Map may be read by many goroutines or changed by one.
type Map[K comparable, V any] struct {
	_ [0]*table[K, V]
	h object.Handle
}

// A table is a list of entries in the order of their arrival, and an index
// into it. A deleted entry is a hole until the table is next rebuilt.
type table[K comparable, V any] struct {
	entries object.Buffer[entry[K, V]]
	// index is probed linearly, and is twice as long as entries. A slot is
	// zero, or the low bits of a hash above an entry's position plus one.
	index  object.Buffer[uint64]
	used   int    // entries, holes included
	live   int    // entries, holes excluded
	first  int    // the entries before this are holes
	serial uint64 // the last given to an entry
	dying  dying
}

type entry[K comparable, V any] struct {
	// serial lets an iterator find its place after a rebuild. It counts in
	// twos; the low bit marks a hole.
	serial uint64
	key    K `arc:"counted"`
	value  V `arc:"counted"`
}

func (e *entry[K, V]) isHole() bool { return e.serial&1 != 0 }

const positionBits = 40

// NewMap returns an empty map.
func NewMap[K comparable, V any]() Map[K, V] {
	m, _ := newContainer[Map[K, V], table[K, V], entry[K, V]](func() object.Spec {
		var t table[K, V]
		element := object.LayoutOf[entry[K, V]]()
		return object.Spec{
			OffHeap:  true,
			Dealloc:  func(p unsafe.Pointer) { (*table[K, V])(p).dying = true },
			Elements: &object.Elements{Layout: element, Data: unsafe.Offsetof(t.entries), Len: unsafe.Offsetof(t.used)},
			Buffers: []object.BufferField{
				{Offset: unsafe.Offsetof(t.entries), ElemSize: element.Size},
				{Offset: unsafe.Offsetof(t.index), ElemSize: unsafe.Sizeof(uint64(0))},
			},
			Dispose: func(p unsafe.Pointer) { (*table[K, V])(p).free() },
			Copy:    func(h object.Handle) object.Handle { return Map[K, V]{h: h}.Clone().h },
		}
	})
	return m
}

func (m Map[K, V]) get() *table[K, V] { return payload[table[K, V]](m.h) }

func (m Map[K, V]) change(op string) *table[K, V] {
	t := m.get()
	t.dying.forbid(op)
	return t
}

func (t *table[K, V]) free() {
	t.entries.Free()
	t.index.Free()
}

// find returns the entry of k, or nil, and the hash of k.
func (t *table[K, V]) find(k K) (*entry[K, V], uint64) {
	refs := handlesIn[K]()
	hash := hashKey(k, refs)
	if t.live == 0 {
		return nil, hash
	}
	index, entries := t.index.Slice(), t.entries.Slice()
	for i := home(hash, len(index)); index[i] != 0; i = (i + 1) & (len(index) - 1) {
		if mayHave(index[i], hash) {
			e := &entries[position(index[i])]
			if !e.isHole() && (e.key == k || sameContent(e.key, k, refs)) {
				return e, hash
			}
		}
	}
	return nil, hash
}

func home(hash uint64, slots int) int { return int(hash>>(64-positionBits)) & (slots - 1) }

func mayHave(slot, hash uint64) bool { return (slot^hash<<positionBits)>>positionBits == 0 }

func position(slot uint64) uint64 { return slot%(1<<positionBits) - 1 }

// add appends e, for which there must be room. It takes over the slot of a hole
// with the same hash, or a key that comes and goes would make an ever longer probe.
func (t *table[K, V]) add(e *entry[K, V], hash uint64) {
	index, entries := t.index.Slice(), t.entries.Slice()
	i := home(hash, len(index))
	for index[i] != 0 && (!mayHave(index[i], hash) || !entries[position(index[i])].isHole()) {
		i = (i + 1) & (len(index) - 1)
	}
	entries[t.used] = *e
	t.used++
	t.live++
	index[i] = hash<<positionBits | uint64(t.used)
}

// rebuild drops the holes, and leaves room for half as many entries again.
func (t *table[K, V]) rebuild() (err error) {
	capacity := max(minCapacity, 1<<bits.Len(uint(t.live+t.live/2)))
	next := table[K, V]{serial: t.serial}
	defer next.free()
	if next.entries, err = object.MakeBuffer[entry[K, V]](capacity); err != nil {
		return err
	}
	if next.index, err = object.MakeBuffer[uint64](2 * capacity); err != nil {
		return err
	}
	refs := handlesIn[K]()
	for i := range t.used {
		if e := &t.entries.Slice()[i]; !e.isHole() {
			next.add(e, hashKey(e.key, refs))
		}
	}
	conceal(&t.used)
	t.entries, next.entries = next.entries, t.entries
	t.index, next.index = next.index, t.index
	t.first, t.used = 0, next.used
	return nil
}

// Len returns the number of keys.
func (m Map[K, V]) Len() int { return m.get().live }

// Get returns the value of k, which the caller owns, and whether there is one.
func (m Map[K, V]) Get(k K) (v V, ok bool) {
	if e, _ := m.get().find(k); e != nil {
		return retained(e.value), true
	}
	return v, false
}

// Put retains v, and k if it is new, and releases any old value of k. If memory
// runs out, it panics with [ErrNoMemory] and changes nothing.
func (m Map[K, V]) Put(k K, v V) {
	t := m.change("Put")
	e, hash := t.find(k)
	if e != nil {
		old := e.value
		e.value = retained(v)
		release(old)
		return
	}
	if t.used == t.entries.Len() {
		if err := t.rebuild(); err != nil {
			panic(err)
		}
	}
	t.serial += 2
	added := retained(entry[K, V]{t.serial, k, v})
	t.add(&added, hash)
}

// Delete removes k, if it is there, and releases its value and then the key.
func (m Map[K, V]) Delete(k K) {
	t := m.change("Delete")
	e, _ := t.find(k)
	if e == nil {
		return
	}
	old := *e
	*e = entry[K, V]{serial: e.serial | 1}
	for t.first < t.used && t.entries.Slice()[t.first].isHole() {
		t.first++
	}
	if t.live--; t.entries.Len() > 16*minCapacity && t.live < t.entries.Len()/8 {
		_ = t.rebuild() // without memory to shrink, stay as we are
	}
	release(old)
}

// Clear removes every key, and releases them and their values, newest first.
func (m Map[K, V]) Clear() {
	t := m.change("Clear")
	old := *t
	*t = table[K, V]{serial: t.serial}
	defer old.free()
	old.entries.Values(old.used).Release()
}

// Clone returns a new map with the same keys and values.
func (m Map[K, V]) Clone() Map[K, V] {
	fresh := NewMap[K, V]()
	defer fresh.Release()
	for k, v := range m.All() {
		fresh.Put(k, v)
	}
	return fresh.Retain()
}

// All returns an iterator over keys and values, oldest key first. Each is lent,
// and is valid while the map holds it. The loop may change the map: it sees no
// key that was deleted before its turn, and none that was added after it began.
func (m Map[K, V]) All() iter.Seq2[K, V] {
	return func(yield func(K, V) bool) {
		t := m.get()
		for i, last := t.first, t.serial; i < t.used; {
			e := &t.entries.Slice()[i]
			serial := e.serial
			if serial > last {
				return
			}
			if !e.isHole() && !yield(e.key, e.value) {
				return
			}
			t = m.get()
			i = t.after(i, serial)
		}
	}
}

// after returns the position that follows the entry with a serial number,
// which was at position i unless the table has been rebuilt.
func (t *table[K, V]) after(i int, serial uint64) int {
	entries := t.entries.Slice()[:t.used]
	if i < len(entries) && entries[i].serial|1 == serial|1 {
		return i + 1
	}
	i, _ = slices.BinarySearchFunc(entries, serial|1+1, func(e entry[K, V], serial uint64) int {
		return cmp.Compare(e.serial, serial)
	})
	return i
}

func (Map[K, V]) accepts(h object.Handle) bool { return hasClass[table[K, V]](h) }
