package arc_test

import (
	"bytes"
	"fmt"
	"testing"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/internal/runtime/object"
	"github.com/arc-for-go/arc/internal/test/testkit"
	"github.com/arc-for-go/arc/internal/test/testkit/leak"
)

func withZombies(t *testing.T, switches string, f func()) {
	t.Helper()
	testkit.Isolated(t, func() { leak.Check(t); f() }, "ARCDEBUG=zombies=1,"+switches)
}

func bury(a arc.Any) { a.Release() }

func TestZombieIsNotReusedAndKnowsItsStacks(t *testing.T) {
	withZombies(t, "", func() {
		for _, create := range kinds {
			a := create()
			addr := object.Handle(arc.Bridge(a)).Addr()
			bury(a)
			for range 200 {
				next := create()
				equal(t, "the slot is reused", object.Handle(arc.Bridge(next)).Addr() == addr, false)
				next.Release()
			}
			for cause, use := range map[string]func(){"use after free": func() { a.Retain() }, "over-release": a.Release} {
				testkit.Contains(t, fmt.Sprint(panics(t, cause, use)), " of arc.", "allocated by arc.New", "helpers_test.go", "last released by", "arc_test.bury")
			}
		}
	})
}

func TestZombieIsPoisoned(t *testing.T) {
	withZombies(t, "", func() {
		type mixed struct {
			n     uint16
			text  string
			child arc.Bytes
			pairs [2]struct {
				p *int
				b [3]byte
			}
		}
		v := mixed{n: 1, text: "text", child: arc.NewBytes(1000)}
		v.pairs[1].p = new(int)
		r, plain := arc.New(v), arc.New([2]uint32{})
		p, view, numbers := r.Get(), v.child.Data(), plain.Get()
		r.Release()
		plain.Release()
		//arc:ignore it reads freed memory on purpose
		equal(t, "number", p.n, 0xdbdb)
		//arc:ignore likewise
		equal(t, "numbers", *numbers, [2]uint32{0xdbdbdbdb, 0xdbdbdbdb})
		equal(t, "Go pointers are nil", p.text == "" && p.pairs[1].p == nil, true)
		equal(t, "nested bytes", p.pairs[1].b, [3]byte{0xdb, 0xdb, 0xdb})
		equal(t, "poisoned bytes", bytes.Count(view, []byte{object.Poison}), len(view))
		panics(t, "use of arc.Ref[arc_test.mixed]", func() { p.child.Len() })
	})
}

func TestZombieMemoryIsBoundedAndChecked(t *testing.T) {
	withZombies(t, "zombiemem=1MiB", func() {
		churn := func() {
			for i := range 3000 {
				arc.NewBytes(1 << (i % 18)).Release()
			}
			arc.NewBytes(2 << 20).Release()
		}
		churn()
		arc.FreeOSMemory()
		equal(t, "little is mapped", arc.ReadStats().MappedBytes < 3<<20, true)

		b := arc.NewBytes(100)
		view := b.Data()
		bury(b.Any())
		view[7] = 1
		testkit.Contains(t, fmt.Sprint(panics(t, "a dangling pointer or view wrote to arc.Bytes", churn)), "arc_test.bury")
		churn()
	})
}

func TestZombiesLeaveRoomUnderTheLimit(t *testing.T) {
	withZombies(t, "", func() {
		arc.SetMemoryLimit(8 << 20)
		for range 100 {
			b, err := arc.TryNewBytes(1 << 20)
			equal(t, "error", err, nil)
			b.Release()
		}
	})
}

func TestZombieCatchesALateDoubleFree(t *testing.T) {
	withZombies(t, "", func() {
		a := arc.NewAllocator()
		for _, n := range blockSizes {
			old := a.Allocate(n)
			moved := a.Reallocate(n-1, old)
			next := a.Allocate(n)
			testkit.Contains(t, fmt.Sprint(panics(t, "double free: Free of arc.Allocator block", func() { a.Free(old) })),
				"allocated by arc.(*Allocator).Allocate", "last released by arc.(*Allocator).Reallocate")
			a.Free(moved)
			a.Free(next)
		}
	})
}
