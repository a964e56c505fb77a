package alloc

import (
	"sync"
	"sync/atomic"
	"unsafe"
)

const (
	maxCached      = 128       // slots of one class in one cache
	maxCachedBytes = 128 << 10 // and their total size
	maxCaches      = 4096      // a P beyond this uses the central lists directly
)

// A bin is one P's stack of free slots of one class. Only a goroutine that is
// pinned to the P writes it; the race detector cannot see that, so functions
// that touch bins are not instrumented.
type bin struct {
	n, limit      uint
	allocs, frees uint64
	sampleAt      uint64 // the value of allocs at which the next one is sampled
	slots         [maxCached]uintptr
}

//go:norace
func (b *bin) canPop() bool { return b.n > 0 && b.allocs != b.sampleAt }

//go:norace
func (b *bin) pop() uintptr {
	b.n--
	b.allocs++
	return b.slots[b.n%maxCached]
}

//go:norace
func (b *bin) push(addr uintptr) {
	b.slots[b.n%maxCached] = addr
	b.n++
	b.frees++
}

type cache [numClasses]bin

// cacheSet holds every P's cache. A cache is made on first use, so GOMAXPROCS
// may grow; one that is stranded when it shrinks is emptied by flushCaches.
var cacheSet struct {
	byP [maxCaches]atomic.Pointer[cache]

	mu  sync.Mutex
	ids []Pinned // where byP is not nil

	// The operations that no cache in byP has counted.
	allocs, frees [numClasses]atomic.Uint64

	withheld struct{ slots, bytes int64 } // under mu
}

func (c Class) cacheLimit() uint { return uint(min(maxCached, maxCachedBytes/c.Size())) }

// A Pinned is the right to use one cache. The goroutine must not block or panic
// until it calls Unpin.
//
// Pop and Push are the fast paths of Alloc and Free, for callers that cannot afford
// a call. They are spelled out to fit the compiler's budget for inlining.
type Pinned uint

// cache returns the cache, or nil if there is none yet.
func (p Pinned) cache() *cache {
	if p >= maxCaches {
		return nil
	}
	return cacheSet.byP[p].Load()
}

// Pop returns a slot or small block of class c if the cache has one that is not
// due to be sampled, and otherwise nil. Its contents are whatever was left there.
//
//go:norace
func (p Pinned) Pop(c Class) unsafe.Pointer {
	if p < maxCaches {
		if pc := cacheSet.byP[p].Load(); pc != nil {
			if b := &pc[c]; b.n > 0 && b.allocs != b.sampleAt {
				b.n--
				b.allocs++
				return unsafe.Add(nil, b.slots[b.n%maxCached])
			}
		}
	}
	return nil
}

// Push takes back a slot or small block of class c, if the cache has room.
//
//go:norace
func (p Pinned) Push(c Class, addr uintptr) bool {
	if p < maxCaches {
		if pc := cacheSet.byP[p].Load(); pc != nil {
			if b := &pc[c]; b.n < b.limit {
				b.push(addr)
				return true
			}
		}
	}
	return false
}

// Alloc returns a slot or small block of class c, and fails only when memory runs
// out. Its contents are whatever was left there.
func Alloc(c Class) (addr uintptr, sampled bool, err error) {
	p := Pin()
	addr = uintptr(p.Pop(c))
	p.Unpin()
	if addr != 0 {
		return addr, false, nil
	}
	if addr, sampled = takeDue(c); addr == 0 {
		if addr, err = refill(c); err != nil {
			return 0, false, err
		}
	}
	if sampled {
		recordSample(addr, c.Size())
	}
	return addr, sampled, nil
}

// refill takes a batch from the central list, and stocks all but the one it returns.
func refill(c Class) (uintptr, error) {
	var buf [maxCached / 2]uintptr
	want := buf[:c.cacheLimit()/2]
	batch, err := takeBatch(c, want)
	if err != nil {
		n := 0
		err = persevere(func() error {
			batch, err := takeBatch(c, want)
			n = len(batch)
			return err
		})
		if batch = want[len(want)-n:]; err != nil {
			return 0, err
		}
	}
	trim()
	cacheSet.allocs[c].Add(1)
	last := len(batch) - 1
	if !stock(c, batch[:last]) {
		putBatch(c, batch[:last])
	}
	return batch[last], nil
}

// stock adds slots to the current P's cache, if they fit.
//
//go:norace
func stock(c Class, slots []uintptr) (ok bool) {
	ensureCache()
	p := Pin()
	if pc := p.cache(); pc != nil {
		if b := &pc[c]; b.n+uint(len(slots)) <= b.limit {
			for _, addr := range slots { // copy would call the race detector
				b.slots[b.n] = addr
				b.n++
			}
			ok = true
		}
	}
	p.Unpin()
	return ok
}

// Free takes back what Alloc(c) returned.
func Free(c Class, addr uintptr) {
	p := Pin()
	if p.Push(c, addr) {
		p.Unpin()
		return
	}
	p.Unpin()
	freeSlow(c, addr)
}

// freeSlow sends addr and the older half of a full bin to the central list.
//
//go:norace
func freeSlow(c Class, addr uintptr) {
	var buf [maxCached/2 + 1]uintptr
	n := uint(0)
	ensureCache()
	p := Pin()
	if pc := p.cache(); pc != nil && pc[c].n == pc[c].limit {
		b := &pc[c]
		n = b.n / 2
		b.n -= n
		for i := range n {
			buf[i], b.slots[i] = b.slots[i], b.slots[b.n+i]
		}
	}
	p.Unpin()
	buf[n] = addr
	cacheSet.frees[c].Add(1)
	putBatch(c, buf[:n+1])
}

// ensureCache gives the current P a cache. The goroutine may be on another P
// by the time it returns, so callers still check.
func ensureCache() {
	p := Pin()
	p.Unpin()
	if p >= maxCaches || p.cache() != nil {
		return
	}
	cacheSet.mu.Lock()
	defer cacheSet.mu.Unlock()
	if p.cache() == nil {
		pc := new(cache)
		for c := range pc {
			pc[c].limit, pc[c].sampleAt = Class(c).cacheLimit(), gap(Class(c).Size())
		}
		cacheSet.byP[p].Store(pc)
		cacheSet.ids = append(cacheSet.ids, p)
	}
}

// flushOwnCache returns the slots in the current P's cache to their spans.
//
//go:norace
func flushOwnCache() {
	var buf [maxCached]uintptr
	for c := Class(0); c < numClasses; c++ {
		n := uint(0)
		p := Pin()
		if pc := p.cache(); pc != nil {
			for c < numClasses-1 && pc[c].n == 0 {
				c++
			}
			for b := &pc[c]; b.n > 0; n++ {
				b.n--
				buf[n] = b.slots[b.n]
			}
		}
		if p.Unpin(); n > 0 {
			putBatch(c, buf[:n])
		}
	}
}

// flushCaches returns every cached slot to its span.
//
//go:norace
func flushCaches() {
	cacheSet.mu.Lock()
	defer cacheSet.mu.Unlock()
	if len(cacheSet.ids) == 0 {
		return
	}
	var detached []*cache
	for _, id := range cacheSet.ids {
		detached = append(detached, cacheSet.byP[id].Swap(nil))
	}
	cacheSet.ids = cacheSet.ids[:0]
	awaitUnpinned()
	for _, pc := range detached {
		for c := range pc {
			b := &pc[c]
			cacheSet.allocs[c].Add(b.allocs)
			cacheSet.frees[c].Add(b.frees)
			if b.n > 0 {
				putBatch(Class(c), b.slots[:b.n])
			}
		}
	}
}
