package autorelease

import (
	"testing"
	"unsafe"

	"github.com/arc-for-go/arc/internal/runtime/object"
	"github.com/arc-for-go/arc/internal/runtime/race"
	"github.com/arc-for-go/arc/internal/test/testkit"
	"github.com/arc-for-go/arc/internal/test/testkit/leak"
)

func newObject(t *testing.T) object.Handle {
	leak.Check(t)
	h, _, err := object.New[int](object.Define[int](object.Spec{Name: "int"}))
	testkit.Equal(t, "error", err, nil)
	t.Cleanup(func() { object.Release(h) })
	return h
}

func fill(p *Pool, h object.Handle, n int) {
	for range n {
		object.Retain(h)
		p.Add(h)
	}
}

func TestEntriesFillLinkedPages(t *testing.T) {
	if size := unsafe.Sizeof(page{}); size < 4000 || size > 4096 {
		t.Errorf("a page has %d bytes, want about 4 KiB", size)
	}
	const perPage = len(page{}.refs)
	h := newObject(t)
	for entries, want := range map[int]int{0: 0, 1: 1, perPage: 1, perPage + 1: 2, 10 * perPage: 10} {
		p, pages := Open(), 0
		fill(p, h, entries)
		for pg := p.s.top; pg != nil; pg = pg.below {
			pages++
		}
		testkit.Equal(t, "pages", pages, want)
		p.Drain()
		testkit.Equal(t, "count after the drain", object.Count(h), 1)
	}
}

func TestPagesAreReused(t *testing.T) {
	if race.Enabled {
		t.Skip("sync.Pool drops items under -race")
	}
	h := newObject(t)
	for _, entries := range []int{0, 2000} {
		testkit.Equal(t, "allocations", testing.AllocsPerRun(100, func() {
			p := Open()
			fill(p, h, entries)
			p.Drain()
		}), 0)
	}
}

func TestHandshakeMakesNoEntry(t *testing.T) {
	h, p := newObject(t), Open()
	defer p.Drain()
	p.Park(h)
	testkit.Equal(t, "count while parked", object.Count(h), 1)
	p.Claim(h)
	testkit.Equal(t, "count once claimed", object.Count(h), 1)
	testkit.Equal(t, "page", p.s.top, nil)
	testkit.Equal(t, "parked", p.s.parked, 0)
}
