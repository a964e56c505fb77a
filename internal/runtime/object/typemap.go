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
// sync.Map's, are short enough to be inlined in every allocation. For that, the
// number of buckets is fixed. It is a few times the types of a large program.
type typeMap[V any] struct {
	buckets [1 << bucketBits]atomic.Pointer[typeEntry[V]]
	mu      sync.Mutex
}

const bucketBits = 12

type typeEntry[V any] struct {
	value V
	key   typeKey
	next  *typeEntry[V]
}

func (k typeKey) bucket() uint64 { return uint64(k) * 0x9e3779b97f4a7c15 >> (64 - bucketBits) }

func (m *typeMap[V]) get(k typeKey) *V {
	for e := m.buckets[k.bucket()].Load(); e != nil; e = e.next {
		if e.key == k {
			return &e.value
		}
	}
	return nil
}

// add returns the value of k, which init fills in if it is new.
func (m *typeMap[V]) add(k typeKey, init func(*V)) *V {
	m.mu.Lock()
	defer m.mu.Unlock()
	if v := m.get(k); v != nil {
		return v
	}
	bucket := &m.buckets[k.bucket()]
	e := &typeEntry[V]{key: k, next: bucket.Load()}
	init(&e.value)
	bucket.Store(e)
	return &e.value
}
