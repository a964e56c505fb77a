package arc

import (
	"cmp"
	"hash/maphash"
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
// into it. A deleted entry is a hole until the list is full and is compacted.
//
// A table with 2n slots takes n keys, and has room for an eighth more entries. So
// compacting always makes room, and a map of a steady size never allocates.
type table[K comparable, V any] struct {
	entries object.Buffer[entry[K, V]]
	slots   object.Buffer[uint64]
	low     uint64 // see index; it never shrinks, since the hashes have lost those bits
	used    int    // entries, holes included
	live    int    // entries, holes excluded
	first   int    // the entries before this are holes
	serial  uint64 // the last given to an entry
	dying   dying
	kind    tableKind
}

// A tableKind is what a table knows of its types, so that it need not look them up.
type tableKind struct {
	keys    keyKind
	counted bool // its entries hold references
}

type entry[K comparable, V any] struct {
	// serial lets an iterator find its place after a compaction. It counts in
	// twos; the low bit marks a hole.
	serial uint64
	key    K `arc:"counted"`
	value  V `arc:"counted"`
}

func (e *entry[K, V]) isHole() bool { return e.serial&1 != 0 }

// NewMap returns an empty map, which the caller owns.
func NewMap[K comparable, V any]() Map[K, V] { return insist(newMap[K, V]) }

// TryNewMap is like [NewMap], but if memory runs out it returns an error that wraps
// [ErrNoMemory].
func TryNewMap[K comparable, V any]() (Map[K, V], error) { return attempt(newMap[K, V]) }

func newMap[K comparable, V any]() (Map[K, V], error) {
	m, err := newContainer[Map[K, V], table[K, V], entry[K, V]](func() object.Spec {
		var t table[K, V]
		element := object.LayoutOf[entry[K, V]]()
		return object.Spec{
			OffHeap:  true,
			Dealloc:  func(p unsafe.Pointer) { (*table[K, V])(p).dying = true },
			Elements: &object.Elements{Layout: element, Data: unsafe.Offsetof(t.entries), Len: unsafe.Offsetof(t.used)},
			Buffers: []object.BufferField{
				{Offset: unsafe.Offsetof(t.entries), ElemSize: element.Size},
				{Offset: unsafe.Offsetof(t.slots), ElemSize: unsafe.Sizeof(uint64(0))},
			},
			Dispose: func(p unsafe.Pointer) { (*table[K, V])(p).free() },
			Copy:    func(h object.Handle) object.Handle { return Map[K, V]{h: h}.Clone().h },
		}
	})
	if err == nil {
		m.get().kind = tableKind{keyKindOf[K](), len(object.LayoutOf[entry[K, V]]().Refs) > 0}
	}
	return m, err
}

func (m Map[K, V]) get() *table[K, V] { return payload[table[K, V]](m.h) }

func (m Map[K, V]) change(op string) *table[K, V] {
	t := m.get()
	t.dying.forbid(op)
	return t
}

func (t *table[K, V]) free() {
	t.entries.Free()
	t.slots.Free()
}

func (t *table[K, V]) index() index { return index{t.slots.Slice(), t.low} }

// capacity returns the number of keys that t takes as it is.
func (t *table[K, V]) capacity() int { return t.slots.Len() / 2 }

// find returns the entry of k and its slot, or nil, and the hash of k.
func (t *table[K, V]) find(k K) (e *entry[K, V], slot int, hash uint64) {
	switch p := unsafe.Pointer(&k); t.kind.keys {
	case integerKeys:
		hash = hashInteger(integerAt(p, unsafe.Sizeof(k)))
	case plainKeys:
		hash = maphash.Comparable(keySeed, k)
	case stringKeys:
		h := *(*object.Handle)(p)
		if h.IsObject() {
			return t.findText(viewOf(object.Contents(h)))
		}
		hash = hashInteger(uint64(h))
	default:
		return t.findByContent(k)
	}
	if t.live > 0 {
		x, entries := t.index(), t.entries.Slice()
		for i := x.home(hash); x.slots[i] != 0; i = x.next(i) {
			if x.mayHave(i, hash) && entries[x.position(i)].key == k {
				return &entries[x.position(i)], i, hash
			}
		}
	}
	return nil, 0, hash
}

// findText is find for a table of Strings, and a text that no tagged one has.
func (t *table[K, V]) findText(text string) (e *entry[K, V], slot int, hash uint64) {
	if hash = hashText(text); t.live > 0 {
		x, entries := t.index(), t.entries.Slice()
		for i := x.home(hash); x.slots[i] != 0; i = x.next(i) {
			if x.mayHave(i, hash) {
				e := &entries[x.position(i)]
				if h := *(*object.Handle)(unsafe.Pointer(&e.key)); h.IsObject() && viewOf(object.Contents(h)) == text {
					return e, i, hash
				}
			}
		}
	}
	return nil, 0, hash
}

// findByContent is find for any key with handles in it.
func (t *table[K, V]) findByContent(k K) (e *entry[K, V], slot int, hash uint64) {
	refs := handlesIn[K]()
	if hash = hashKey(k, refs); t.live > 0 {
		x, entries := t.index(), t.entries.Slice()
		for i := x.home(hash); x.slots[i] != 0; i = x.next(i) {
			if x.mayHave(i, hash) {
				if e := &entries[x.position(i)]; e.key == k || sameContent(e.key, k, refs) {
					return e, i, hash
				}
			}
		}
	}
	return nil, 0, hash
}

// compact drops the holes, in place.
func (t *table[K, V]) compact() {
	if t.used == t.live {
		return
	}
	entries, n := t.entries.Slice()[:conceal(&t.used)], 0
	ranks := slices.Grow(make([]rankWord, 0, 32), len(entries)/64+1)
	for i := range entries {
		if i%64 == 0 {
			ranks = append(ranks, rankWord{before: uint64(n)})
		}
		if !entries[i].isHole() {
			ranks[i/64].kept |= 1 << (i % 64)
			entries[n] = entries[i]
			n++
		}
	}
	clear(entries[n:])
	t.index().renumber(ranks)
	t.first, t.used = 0, n
}

// resize makes t take a number of keys, which is a power of two.
func (t *table[K, V]) resize(capacity int) (err error) {
	next := table[K, V]{low: t.low | uint64(2*capacity-1)}
	defer next.free()
	if next.entries, err = object.MakeBuffer[entry[K, V]](capacity + (capacity+7)/8); err != nil {
		return err
	}
	if next.slots, err = object.MakeBuffer[uint64](2 * capacity); err != nil {
		return err
	}
	t.compact()
	copy(next.entries.Slice(), t.entries.Slice()[:t.used])
	from, to := t.index(), next.index()
	for i, slot := range from.slots {
		if slot != 0 {
			to.add(slot, from.position(i))
		}
	}
	used := conceal(&t.used)
	t.entries, next.entries = next.entries, t.entries
	t.slots, next.slots = next.slots, t.slots
	t.low, t.used = next.low, used
	return nil
}

// Len returns the number of keys.
func (m Map[K, V]) Len() int { return m.get().live }

// Get returns the value of k, which the caller owns, and whether there is one.
func (m Map[K, V]) Get(k K) (v V, ok bool) {
	t := m.get()
	switch e, _, _ := t.find(k); {
	case e == nil:
		return v, false
	case t.kind.counted:
		return retained(e.value), true
	default:
		return e.value, true
	}
}

// Lookup is [Map.Get] for the [String] with the contents of key, which it does not
// have to make. It allocates nothing, and does not keep key. The caller owns the value.
func Lookup[V any, S ~string | ~[]byte](m Map[String, V], key S) (v V, ok bool) {
	if s, ok := taggedString(viewOf(key)); ok {
		return m.Get(s)
	}
	if e, _, _ := m.get().findText(viewOf(key)); e != nil {
		return retained(e.value), true
	}
	return v, false
}

// Put retains v, and k if it is new, and releases any old value of k. If memory
// runs out, it panics with [ErrNoMemory] and changes nothing. Memory is needed only
// for the map to grow: a key that takes the place of a deleted one needs none.
func (m Map[K, V]) Put(k K, v V) {
	if err := m.change("Put").put(k, v, object.Insist); err != nil {
		panic(err)
	}
}

// TryPut is like [Map.Put], but if memory runs out it returns an error that wraps
// [ErrNoMemory], and m keeps no reference to k or v.
func (m Map[K, V]) TryPut(k K, v V) error { return m.change("TryPut").put(k, v, object.Attempt) }

func (t *table[K, V]) put(k K, v V, effort object.Effort) error {
	e, _, hash := t.find(k)
	switch {
	case e != nil:
		old := e.value
		e.value = retained(v)
		release(old)
		return nil
	case t.live == t.capacity():
		if err := effort.Do(func() error { return t.resize(max(minCapacity, 2*t.live)) }); err != nil {
			return err
		}
	case t.used == t.entries.Len():
		t.compact()
	}
	t.serial += 2
	fresh := entry[K, V]{t.serial, k, v}
	if t.kind.counted {
		fresh = retained(fresh)
	}
	t.entries.Slice()[t.used] = fresh
	t.index().add(hash, t.used)
	t.used++
	t.live++
	return nil
}

// Delete removes k, if it is there, and releases its value and then the key.
func (m Map[K, V]) Delete(k K) {
	t := m.change("Delete")
	e, slot, _ := t.find(k)
	if e == nil {
		return
	}
	old := *e
	*e = entry[K, V]{serial: e.serial | 1}
	t.index().remove(slot)
	for t.first < t.used && t.entries.Slice()[t.first].isHole() {
		t.first++
	}
	if t.live--; t.capacity() > 16*minCapacity && t.live < t.capacity()/8 {
		// Without memory to shrink, stay as we are.
		_ = t.resize(max(minCapacity, 1<<bits.Len(uint(t.live+t.live/2))))
	}
	release(old)
}

// Clear removes every key, and releases them and their values, newest first.
func (m Map[K, V]) Clear() {
	t := m.change("Clear")
	old := *t
	*t = table[K, V]{serial: t.serial, kind: t.kind}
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
// which was at position i unless the table has been compacted.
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
