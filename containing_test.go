package arc_test

import (
	"math/rand/v2"
	"strings"
	"testing"
	"unsafe"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/internal/runtime/object"
	"github.com/arc-for-go/arc/internal/test/testkit"
	"github.com/arc-for-go/arc/internal/test/testkit/leak"
)

func wordOf[H arc.Handle](h H) object.Handle { return object.Handle(arc.Bridge(h)) }

// inEachMode runs f here, and in a new process for each switch that moves storage or counts.
func inEachMode(t *testing.T, f func(t *testing.T)) {
	t.Run("default", func(t *testing.T) { leak.Check(t); f(t) })
	for _, mode := range []string{"rawisa", "zombies"} {
		t.Run(mode, func(t *testing.T) { testkit.Isolated(t, func() { leak.Check(t); f(t) }, "ARCDEBUG="+mode+"=1") })
	}
}

// allInside checks Containing at both ends of size bytes, and at steps between.
func allInside(t *testing.T, p unsafe.Pointer, size int, want object.Handle) {
	t.Helper()
	for offset := 0; offset < size; offset += 1 + size/61 {
		equal(t, "the object at an offset", object.Containing(unsafe.Add(p, offset)), want)
	}
	equal(t, "the object at the last byte", object.Containing(unsafe.Add(p, max(0, size-1))), want)
}

func findsPayload[T any](t *testing.T, offHeap bool) {
	t.Helper()
	var zero T
	r := arc.New(zero)
	p, want := r.Get(), wordOf(r)
	equal(t, "Whose", object.Whose(p), want)
	if !offHeap {
		want = 0
	}
	allInside(t, unsafe.Pointer(p), int(unsafe.Sizeof(zero)), want)
	equal(t, "count", r.RetainCount(), 1)
	r.Release()
	//arc:ignore the object is freed on purpose
	allInside(t, unsafe.Pointer(p), int(unsafe.Sizeof(zero)), 0)
	equal(t, "Whose of a freed object", object.Whose(p), 0)
	equal(t, "Whose of nil", object.Whose[T](nil), 0)
}

func TestContainingFindsPayloads(t *testing.T) {
	inEachMode(t, func(t *testing.T) {
		findsPayload[struct{}](t, true)
		findsPayload[[3]byte](t, true)
		findsPayload[[7]arc.Bytes](t, true)
		findsPayload[[8184]byte](t, true)
		findsPayload[[8185]byte](t, true)
		findsPayload[[100_000]byte](t, true)
		findsPayload[string](t, false)
		findsPayload[[2000]*int](t, false)
	})
}

func TestContainingFindsBytesAmongNeighbours(t *testing.T) {
	inEachMode(t, func(t *testing.T) {
		random := rand.New(rand.NewPCG(1, 1))
		all := make([]arc.Bytes, 40)
		for _, size := range []int{0, 9 << 20, 16<<10 + 1} {
			all = append(all, arc.NewBytes(size))
		}
		for step := range 400 {
			i := step % 40
			if step >= 40 {
				i = random.IntN(len(all))
				data := all[i].Data()
				all[i].Release()
				//arc:ignore the object is freed on purpose
				allInside(t, unsafe.Pointer(unsafe.SliceData(data)), len(data), 0)
			}
			all[i] = arc.NewBytes(random.IntN(2 << random.IntN(18)))
			for _, b := range all {
				if !b.IsNil() && step%8 == 0 {
					allInside(t, unsafe.Pointer(unsafe.SliceData(b.Data())), b.Len(), wordOf(b))
				}
			}
		}
		for _, b := range all {
			part := b.Slice(b.Len()/2, b.Len())
			allInside(t, unsafe.Pointer(unsafe.SliceData(part.Data())), part.Len(), wordOf(b))
			part.Release()
			allInside(t, unsafe.Pointer(unsafe.SliceData(b.Data())), b.Len(), wordOf(b))
			b.Release()
		}
	})
}

func TestContainingFindsStrings(t *testing.T) {
	inEachMode(t, func(t *testing.T) {
		for _, size := range []int{0, 3, 12, 20, 1012, 1013, 100_000} {
			s := arc.NewString(strings.Repeat("x", size))
			view, want := s.View(), wordOf(s)
			if s.IsTagged() {
				want = 0
			}
			allInside(t, unsafe.Pointer(unsafe.StringData(view)), size, want)
			s.Release()
			allInside(t, unsafe.Pointer(unsafe.StringData(view)), size, 0)
		}
	})
}

var staticWord int

func TestContainingIgnoresOtherMemory(t *testing.T) {
	inEachMode(t, func(t *testing.T) {
		for _, p := range []unsafe.Pointer{nil, unsafe.Pointer(&staticWord), unsafe.Pointer(t)} {
			equal(t, "the object", object.Containing(p), 0)
		}
		mem, pool := arc.NewAllocator(), arc.NewBufferPool()
		for _, size := range []int{1, 2000, 100_000, 9 << 20} {
			arc.NewBytes(size).Release()
			block, buf := mem.Allocate(size), pool.Get(size)
			allInside(t, unsafe.Pointer(&block[0]), size, 0)
			allInside(t, unsafe.Pointer(&(*buf)[0]), size, 0)
			mem.Free(block)
			pool.Put(buf)
		}
	})
}

//arc:ignore what is found is not retained
func TestContainingLetsNothingEscape(t *testing.T) {
	noGoAllocs(t, func() {
		var local int
		equal(t, "the object", object.Containing(unsafe.Pointer(&local))|object.Whose((*int)(nil)), 0)
	})
}

type selfFinder struct{ _ int }

var selfFound object.Handle

//arc:ignore what is found is not retained
func (s *selfFinder) Dealloc() {
	selfFound = object.Containing(unsafe.Pointer(s)) & object.Whose(s)
	object.Retain(selfFound)
	object.Release(selfFound)
}

func TestContainingInsideDealloc(t *testing.T) {
	inEachMode(t, func(t *testing.T) {
		r := arc.New(selfFinder{})
		want := wordOf(r)
		r.Release()
		equal(t, "the object", selfFound, want)
	})
}

//arc:ignore what is found is not retained
func BenchmarkContaining(b *testing.B) {
	r, small, large := arc.New([4]int{}), arc.NewBytes(2000), arc.NewBytes(1<<20)
	defer arc.New([...]arc.Any{r.Any(), small.Any(), large.Any()}).Release()
	for name, p := range map[string]unsafe.Pointer{
		"payload": unsafe.Pointer(&r.Get()[2]), "block": unsafe.Pointer(&small.Data()[9]),
		"pages": unsafe.Pointer(&large.Data()[99_999]), "Go": unsafe.Pointer(b),
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				object.Containing(p)
			}
		})
	}
}
