package arcrt

import (
	"runtime"
	"sync"
	"unsafe"
	"weak"

	"github.com/arc-for-go/arc/internal/runtime/object"
	"github.com/arc-for-go/arc/internal/runtime/pace"
)

// A finalizer never runs on memory that reaches itself, and frees a chain one link to a
// cycle. A cleanup has neither fault, but cannot read the memory. So sealed memory has
// a shadow, with its references and nothing else, which is what the cleanup releases.

// shadowOf returns a T that has only the references of *p.
func shadowOf[T any](p *T) *T {
	shadow := new(T)
	from, to := valuesAt(p), valuesAt(shadow)
	for i := range from.NumRefs() {
		from.CopyRef(to.Ref(i), i)
	}
	return shadow
}

// A seal ties some memory to its shadow.
type seal struct {
	addr uintptr
	// memory is nil once the address may belong to something else.
	memory  weak.Pointer[byte]
	shadow  object.Values
	cleanup runtime.Cleanup
}

// seals has each seal under the address of every reference in its memory.
var seals [64]sealShard

type sealShard struct {
	mu sync.Mutex
	m  map[uintptr]*seal
}

func lockSeals(addr uintptr) *sealShard {
	shard := &seals[addr/tinySize%uintptr(len(seals))]
	if shard.mu.Lock(); shard.m == nil {
		shard.m = map[uintptr]*seal{}
	}
	return shard
}

// sealAt returns the seal of the memory that ref is in, or nil.
func sealAt(ref *object.Handle) *seal {
	shard := lockSeals(uintptr(unsafe.Pointer(ref)))
	defer shard.mu.Unlock()
	if s := shard.m[uintptr(unsafe.Pointer(ref))]; s != nil && s.memory.Value() != nil {
		return s
	}
	return nil
}

// list enters s in seals, or takes it out.
func (s *seal) list(present bool) {
	for _, offset := range s.shadow.Layout.Refs {
		shard := lockSeals(s.addr + offset)
		if present {
			shard.m[s.addr+offset] = s
		} else if shard.m[s.addr+offset] == s {
			delete(shard.m, s.addr+offset)
		}
		shard.mu.Unlock()
	}
}

// Seal gives the new memory *p, which holds Go pointers, to the collector, and returns p.
// Unlike what [Collector] owns, it may reach itself. But each store of a reference in
// it must be followed by a call of [Reseal].
func Seal[T any](p *T) *T {
	if isPlain[T]() {
		return p
	}
	pace.Check()
	s := &seal{addr: uintptr(unsafe.Pointer(p)), memory: weak.Make((*byte)(unsafe.Pointer(p))), shadow: valuesAt(shadowOf(p))}
	s.cleanup = runtime.AddCleanup(p, func(s *seal) {
		s.list(false)
		s.shadow.Release()
	}, s)
	s.list(true)
	runtime.KeepAlive(p)
	return p
}

// Reseal notes that *p has been assigned, if it is in sealed memory. It changes no count.
func Reseal[T any](p *T) {
	v := valuesAt(p)
	for i := range v.NumRefs() {
		if s := sealAt(v.Ref(i)); s != nil {
			v.CopyRef((*object.Handle)(unsafe.Add(s.shadow.Base, uintptr(unsafe.Pointer(v.Ref(i)))-s.addr)), i)
			// The cleanup must see that store, and takes this lock first.
			lockSeals(uintptr(unsafe.Pointer(v.Ref(i)))).mu.Unlock()
		}
	}
	runtime.KeepAlive(p)
}

// unseal undoes Seal, and reports whether there was anything to undo.
func unseal[T any](p *T) bool {
	s := sealAt(valuesAt(p).Ref(0))
	if s != nil {
		s.cleanup.Stop()
		s.list(false)
	}
	return s != nil
}
