package object

import (
	"sync"
	"sync/atomic"
	"unsafe"
)

// A typeKey identifies a type: it is the address of the descriptor of *T,
// which is the first word of an interface value and never moves.
type typeKey uintptr

func keyOf[T any]() typeKey {
	var i any = (*T)(nil)
	return *(*typeKey)(unsafe.Pointer(&i))
}

// A typeMap is a grow-only hash table whose lookups take no lock and, unlike
// sync.Map's, are short enough for the path of every allocation.
type typeMap[V any] struct {
	slots atomic.Pointer[[]atomic.Pointer[typeEntry[V]]]
	mu    sync.Mutex
	n     int
}

type typeEntry[V any] struct {
	key   typeKey
	value V
}

func (k typeKey) hash() uint { return uint(uint64(k) * 0x9e3779b97f4a7c15 >> 40) }

func (m *typeMap[V]) get(k typeKey) *V {
	p := m.slots.Load()
	if p == nil {
		return nil
	}
	for i := k.hash(); ; i++ {
		e := (*p)[i&uint(len(*p)-1)].Load()
		if e == nil {
			return nil
		}
		if e.key == k {
			return &e.value
		}
	}
}

// add returns the value of k, which init fills in if it is new.
func (m *typeMap[V]) add(k typeKey, init func(*V)) *V {
	m.mu.Lock()
	defer m.mu.Unlock()
	if v := m.get(k); v != nil {
		return v
	}
	e := &typeEntry[V]{key: k}
	init(&e.value)

	var slots []atomic.Pointer[typeEntry[V]]
	if p := m.slots.Load(); p != nil {
		slots = *p
	}
	if m.n++; 4*m.n > len(slots) {
		old := slots
		slots = make([]atomic.Pointer[typeEntry[V]], max(64, 2*len(old)))
		for i := range old {
			if e := old[i].Load(); e != nil {
				e.insertIn(slots)
			}
		}
		m.slots.Store(&slots)
	}
	e.insertIn(slots)
	return &e.value
}

func (e *typeEntry[V]) insertIn(slots []atomic.Pointer[typeEntry[V]]) {
	for i := e.key.hash(); !slots[i&uint(len(slots)-1)].CompareAndSwap(nil, e); {
		i++
	}
}
