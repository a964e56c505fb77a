package sidetable

import (
	"math/bits"
	"unsafe"

	"github.com/arc-for-go/arc/internal/header"
)

const minMapSize = 8

// A Map is a hash table keyed by handles that are not nil. Unlike Go's maps,
// it shrinks. The zero Map is empty.
//
// It probes linearly and is between an eighth and three quarters full.
type Map[V any] struct {
	slots []slot[V]
	n     int
}

type slot[V any] struct {
	key   header.Handle
	value V
}

// Len returns the number of entries.
func (m *Map[V]) Len() int { return m.n }

// Cap returns the number of slots.
func (m *Map[V]) Cap() int { return len(m.slots) }

func (m *Map[V]) home(h header.Handle) int {
	// Not the multiplier that chose the table, whose top bits all keys share.
	hi, lo := bits.Mul64(uint64(h), 0xd6e8feb86659fd93)
	return int((hi ^ lo) * 0xd6e8feb86659fd93 >> 32 & uint64(len(m.slots)-1))
}

// find returns the slot of h, or the empty one where it belongs.
func (m *Map[V]) find(h header.Handle) int {
	i := m.home(h)
	for m.slots[i].key != h && m.slots[i].key != 0 {
		i = (i + 1) & (len(m.slots) - 1)
	}
	return i
}

// Get returns the value of h.
func (m *Map[V]) Get(h header.Handle) (value V, ok bool) {
	if m.n == 0 {
		return value, false
	}
	s := &m.slots[m.find(h)]
	return s.value, s.key != 0
}

// Put sets the value of h.
func (m *Map[V]) Put(h header.Handle, value V) {
	if 4*(m.n+1) > 3*len(m.slots) {
		m.resize(max(minMapSize, 2*len(m.slots)))
	}
	s := &m.slots[m.find(h)]
	if s.key == 0 {
		m.n++
	}
	*s = slot[V]{h, value}
}

// Delete removes h, and returns the value that it had.
func (m *Map[V]) Delete(h header.Handle) (value V, ok bool) {
	if m.n == 0 {
		return value, false
	}
	hole, mask := m.find(h), len(m.slots)-1
	if m.slots[hole].key == 0 {
		return value, false
	}
	value = m.slots[hole].value
	// Move back each later entry whose probe passed over the hole.
	for i := (hole + 1) & mask; m.slots[i].key != 0; i = (i + 1) & mask {
		if (i-m.home(m.slots[i].key))&mask >= (i-hole)&mask {
			m.slots[hole], hole = m.slots[i], i
		}
	}
	m.slots[hole] = slot[V]{}
	if m.n--; len(m.slots) > minMapSize && 8*m.n < len(m.slots) {
		m.resize(len(m.slots) / 2)
	}
	return value, true
}

func (m *Map[V]) resize(size int) {
	old := m.slots
	m.slots = make([]slot[V], size)
	heapBytes.Add(int64(size-len(old)) * int64(unsafe.Sizeof(slot[V]{})))
	for _, s := range old {
		if s.key != 0 {
			m.slots[m.find(s.key)] = s
		}
	}
}
