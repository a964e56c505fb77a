package object

import (
	"sync/atomic"

	"github.com/arc-for-go/arc/internal/runtime/sched"
)

func loadWord(p *Handle) Handle {
	sched.Yield()
	return Handle(atomic.LoadUint64((*uint64)(p)))
}

// AtomicLoad returns a reference to the value of the atomic slot p.
//
// A store may release the value between our read and our retain. That is safe
// without a lock, because its header stays readable for ever, and the retain
// checks the generation.
func AtomicLoad(p *Handle) Handle {
	// A retain fails, and yet the slot is unchanged, if it holds a dead object,
	// or if in between a generation went all the way round and was stored
	// there. That does not happen this many times in a row.
	const patience = 64
	for failures := 0; ; {
		h := loadWord(p)
		if !h.IsObject() {
			return h
		}
		ok := TryRetain(h)
		switch same := loadWord(p) == h; {
		case ok && same:
			return h
		case ok:
			Release(h) // it may not be the object that the slot held
		case !same:
			failures = 0
		case failures == patience:
			Retain(h) // panics, unless Dealloc itself put it there
			return h
		default:
			failures++
		}
	}
}

// AtomicSwap retains h, puts it in the slot, and returns the slot's reference
// to its old value.
func AtomicSwap(p *Handle, h Handle) Handle {
	Retain(h)
	sched.Yield()
	return Handle(atomic.SwapUint64((*uint64)(p), uint64(h)))
}

// AtomicCompareAndSwap stores next in the slot if it holds old.
func AtomicCompareAndSwap(p *Handle, old, next Handle) bool {
	Retain(next)
	sched.Yield()
	if atomic.CompareAndSwapUint64((*uint64)(p), uint64(old), uint64(next)) {
		Release(old)
		return true
	}
	Release(next)
	return false
}
