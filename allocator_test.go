package arc_test

import (
	"bytes"
	"sync"
	"sync/atomic"
	"testing"
	"unsafe"

	"pgregory.net/rapid"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/internal/test/testkit"
	"github.com/arc-for-go/arc/internal/test/testkit/leak"
)

// blockSizes has a small block, one at each side of the largest size class, and
// a run of pages.
var blockSizes = []int{2000, 16 << 10, 16<<10 + 1, 1 << 20}

func start(b []byte) uintptr { return uintptr(unsafe.Pointer(unsafe.SliceData(b))) }

func liveObjects() uint64 { return arc.ReadStats().LiveObjects }

func fill(b []byte, with byte) []byte {
	copy(b, bytes.Repeat([]byte{with}, len(b)))
	return b
}

func TestAllocatorAgainstGoSlices(t *testing.T) {
	a := arc.NewAllocator()
	sizes := rapid.OneOf(rapid.IntRange(0, 200), rapid.IntRange(0, 20<<10), rapid.IntRange(16<<10, 200<<10))
	testkit.Check(t, func(t *rapid.T) {
		leak.Check(t)
		type block struct{ got, want []byte }
		var blocks []block
		before := liveObjects()
		// adopt checks a block that was just returned, and then dirties it.
		adopt := func(t *rapid.T, got, want []byte) block {
			equal(t, "contents are right", bytes.Equal(got, want), true)
			equal(t, "capacity", cap(got), len(want))
			equal(t, "misalignment", start(got)%64, 0)
			mark := rapid.ByteMin(1).Draw(t, "mark")
			return block{fill(got, mark), fill(want, mark)}
		}
		prefix := func(t *rapid.T, b block) int {
			equal(t, "contents are intact", bytes.Equal(b.got, b.want), true)
			return len(b.got) - rapid.IntRange(0, len(b.got)).Draw(t, "cut")
		}
		t.Repeat(map[string]func(*rapid.T){
			"allocate": func(t *rapid.T) {
				n := sizes.Draw(t, "size")
				blocks = append(blocks, adopt(t, a.Allocate(n), make([]byte, n)))
			},
			"reallocate": func(t *rapid.T) {
				b := &blocks[testkit.Index(t, blocks)]
				want, keep := make([]byte, sizes.Draw(t, "size")), prefix(t, *b)
				copy(want, b.want[:keep])
				*b = adopt(t, a.Reallocate(len(want), b.got[:keep]), want)
			},
			"free": func(t *rapid.T) {
				i := testkit.Index(t, blocks)
				a.Free(blocks[i].got[:prefix(t, blocks[i])])
				blocks = append(blocks[:i], blocks[i+1:]...)
			},
			"": func(t *rapid.T) {
				want := before
				for _, b := range blocks {
					want += uint64(min(1, len(b.got)))
				}
				equal(t, "live objects", liveObjects(), want)
			},
		})
		for _, b := range blocks {
			a.Free(b.got[:prefix(t, b)])
		}
	})
}

func TestReallocateStaysInPlace(t *testing.T) {
	testkit.Isolated(t, func() {
		leak.Check(t)
		a := arc.NewAllocator()
		for _, sizes := range [][]int{{70, 128, 65, 100}, {16 << 20, 1 << 20, 8 << 20, 20 << 10, 2 << 20, 1 << 20, 16 << 20}} {
			b := fill(a.Allocate(sizes[0]), 1)
			for i, n := range sizes[1:] {
				if i == 3 { // so that it grows over clean pages as well as dirty ones
					arc.FreeOSMemory()
				}
				kept, was := min(n, len(b)), start(b)
				b = a.Reallocate(n, b)
				equal(t, "address", start(b), was)
				equal(t, "kept and zero bytes", [2]int{bytes.Count(b, []byte{1}), bytes.Count(b, []byte{0})}, [2]int{kept, n - kept})
				equal(t, "live bytes are close", arc.ReadStats().LiveBytes-uint64(n) < 64<<10, true)
				fill(b, 1)
			}
			a.Free(b)
		}
		arc.FreeOSMemory()
		equal(t, "mapped bytes", arc.ReadStats().MappedBytes, 0)
	}, "ARCDEBUG=")
}

func TestAllocatorRefusesWhatItDidNotGive(t *testing.T) {
	leak.Check(t)
	a := arc.NewAllocator()
	for _, n := range blockSizes {
		b, counted, onHeap := fill(a.Allocate(n), 7), arc.NewBytes(n), fill(make([]byte, n), 9)
		live := liveObjects()
		a.Free(nil)
		a.Free(onHeap)
		panics(t, "not the start of a block", func() { a.Free(b[64:]) })
		testkit.Recover(func() { a.Free(counted.Data()) }) // which is on the Go heap under -race
		equal(t, "live objects", liveObjects(), live)

		grown := a.Reallocate(n+1, onHeap)
		equal(t, "a copy of the foreign slice", bytes.Equal(grown, append(onHeap, 0)), true)
		a.Free(grown)
		equal(t, "intact bytes", bytes.Count(b, []byte{7}), n)
		a.Free(b)
		panics(t, "double free: Free", func() { a.Free(b) })
		panics(t, "double free: Reallocate", func() { a.Reallocate(1, b) })
		counted.Release()
	}
	panics(t, "negative size -1", func() { a.Allocate(-1) })
	panics(t, "negative size -1", func() { a.Reallocate(-1, nil) })
	panics(t, "negative size -1", func() { arc.NewBufferPool().Get(-1) })
	panics(t, "out of memory", func() { a.Allocate(1 << 60) })
}

func TestRacingDoubleFreeFreesOnce(t *testing.T) {
	leak.Check(t)
	a := arc.NewAllocator()
	for i := range 4000 {
		b := a.Allocate(blockSizes[i%3])
		var both sync.WaitGroup
		var refused atomic.Int32
		for range 2 {
			both.Go(func() {
				if testkit.Recover(func() { a.Free(b) }) != nil {
					refused.Add(1)
				}
			})
		}
		both.Wait()
		equal(t, "refusals", refused.Load(), 1)
	}
}

func TestAllocatorAtTheLimit(t *testing.T) {
	leak.Check(t)
	a := arc.NewAllocator()
	b := fill(a.Allocate(100<<10), 3)
	limitTo(t, 0)
	exhaust(t, func() { a.Allocate(1 << 20) })
	exhaust(t, func() { arc.NewBufferPool().Get(1 << 20) })
	exhaust(t, func() { a.Reallocate(1<<20, b) })
	arc.SetMemoryLimit(0)
	b = a.Reallocate(10, b[:2])
	equal(t, "contents", string(b), "\x03\x03\x00\x00\x00\x00\x00\x00\x00\x00")
	a.Free(b)
}

func TestBufferPool(t *testing.T) {
	leak.Check(t)
	pool, before := arc.NewBufferPool(), liveObjects()
	for _, n := range append([]int{0, 1024, 1025}, blockSizes...) {
		pool.Put(new(fill(*pool.Get(n), 1)))
		buf := pool.Get(n)
		equal(t, "length, capacity and zeros", [3]int{len(*buf), cap(*buf), bytes.Count(*buf, []byte{0})}, [3]int{n, n, n})
		equal(t, "is counted", liveObjects() > before, n > 1024)
		*buf = (*buf)[:0]
		pool.Put(buf)
		equal(t, "live objects", liveObjects(), before)

		next := pool.Get(n)
		pool.Put(buf)
		equal(t, "the next buffer survives a second Put", liveObjects() > before, n > 1024)
		pool.Put(next)
	}
	pool.Put(nil)
}

func TestBlocksStayOffTheGoHeap(t *testing.T) {
	a := arc.NewAllocator()
	noGoAllocs(t, func() { a.Free(a.Reallocate(5000, a.Allocate(100))) })
}

func TestDoubleFreeAfterTheMemoryIsUnmapped(t *testing.T) {
	testkit.Isolated(t, func() {
		a := arc.NewAllocator()
		for _, size := range []int{20_000, 64 << 20, 200 << 20} {
			b := a.Allocate(size)
			a.Free(b)
			arc.FreeOSMemory()
			panics(t, "double free", func() { a.Free(b) })
			panics(t, "double free", func() { a.Reallocate(100, b) })
		}
	})
}
