package object

import (
	"runtime"
	"testing"

	"github.com/arc-for-go/arc/internal/header"
	"github.com/arc-for-go/arc/internal/runtime/race"
	"github.com/arc-for-go/arc/internal/runtime/sidetable"
	"github.com/arc-for-go/arc/internal/test/testkit"
	"github.com/arc-for-go/arc/internal/test/testkit/leak"
)

func TestHeaderRecordsWhatHappensToAnObject(t *testing.T) {
	leak.Check(t)
	var h Handle
	check := func(when string, want uint64) {
		t.Helper()
		if got := uint64(h.Cell().Load()) &^ 0x0000000ffffffff8; got != 0x000001a000000001|want {
			t.Errorf("%s, the header less its class is %#x, want the magic and %#x", when, got, want)
		}
	}
	h = packedISA.plain()
	check("with nothing to clean up", 0)
	Release(h)
	h = packedISA.holder(0)
	check("with a counted field", 1<<2)
	Release(h)

	h = packedISA.noted(func() { check("in Dealloc", 1<<1|1<<2|1<<42|1<<43) })
	class := h.Cell().Load() & header.ClassMask
	check("with a Dealloc", 1<<2)
	Retain(h)
	check("after a retain", 1<<2|1<<45)
	MakeWeak(h)
	check("after MakeWeak", 1<<2|1<<42|1<<45)
	Associate(h, new(Key), header.Tagged)
	check("after Associate", 1<<1|1<<2|1<<42|1<<45)
	testkit.Equal(t, "class bits", h.Cell().Load()&header.ClassMask, class)
	Release(h)
	Release(h)
}

func TestCountSpillsAndBorrowsByHalves(t *testing.T) {
	leak.Check(t)
	const top = header.InlineLimit + 2*header.Half + 10
	h := packedISA.plain()
	entries := leak.Take().SideCounts
	var extra, side int64
	check := func() {
		w := h.Cell().Load()
		testkit.Equal(t, "extra_rc", w.Extra(), extra)
		testkit.Equal(t, "has_sidetable_rc", w&header.HasSideCount != 0, side != 0)
		testkit.Equal(t, "Count", Count(h), uint64(1+extra+side))
	}
	checkTable := func() {
		testkit.Equal(t, "side count", sideCount(h), sidetable.Count(4*side))
		testkit.Equal(t, "entries", leak.Take().SideCounts-entries, int(min(side, 1)))
	}
	for range top {
		Retain(h)
		if extra++; extra > header.InlineLimit {
			extra, side = extra-1<<18, side+1<<18
			checkTable()
		}
		check()
	}
	testkit.Equal(t, "side count at the top", side, 3<<18)
	for range top {
		Release(h)
		if extra--; extra < 0 {
			extra, side = extra+1<<18, side-1<<18
			checkTable()
		}
		check()
	}
	Release(h)
}

func TestRawCountIsWhollyInTheSideTable(t *testing.T) {
	leak.Check(t)
	var h Handle
	h = rawISA.noted(func() { testkit.Equal(t, "entry in Dealloc", sideCount(h), 2|1) })
	w := h.Cell().Load()
	testkit.Equal(t, "header outside the class bits", w&^header.ClassMask, 0)
	testkit.Equal(t, "entry of a new object", sideCount(h), 0)
	Retain(h)
	Retain(h)
	testkit.Equal(t, "entry after two retains", sideCount(h), 8)
	MakeWeak(h)
	testkit.Equal(t, "entry after MakeWeak", sideCount(h), 8|1)
	testkit.Equal(t, "Count", Count(h), 3)
	testkit.Equal(t, "header", h.Cell().Load(), w)
	for range 3 {
		Release(h)
	}
}

func TestPinnedObjectIsImmortal(t *testing.T) {
	eachISA(t, func(t *testing.T, m *isa) {
		died := false
		h := m.noted(func() { died = true })
		step := sidetable.One * header.Half
		if m.raw {
			step = sidetable.One
		}
		setCounts(h, header.InlineLimit, sidetable.Pinned-step)
		Retain(h)
		testkit.Equal(t, "side count", sideCount(h), sidetable.Pinned)
		for range header.Half + 10 { // enough to borrow
			Release(h)
		}
		testkit.Equal(t, "side count after releases", sideCount(h), sidetable.Pinned)
		for range header.Half { // enough to spill
			Retain(h)
		}
		testkit.Equal(t, "side count after retains", sideCount(h), sidetable.Pinned)
		testkit.Equal(t, "died", died, false)
		setCounts(h, 0, 0)
		Release(h)
	})
}

func TestCountThatSpillsInDeallocLeavesNoEntry(t *testing.T) {
	eachISA(t, func(t *testing.T, m *isa) {
		var h Handle
		h = m.noted(func() {
			for range header.InlineLimit + 1 {
				Retain(h)
			}
		})
		Release(h)
		testkit.Equal(t, "side count", sideCount(h), 0)
	})
}

// A loader that holds no reference may keep a handle while the slot's
// generation comes round. If the new object is laid out differently, that
// handle would find its payload and its table entries in the wrong places.
func TestTryRetainRefusesAnotherLayoutAfterAWrap(t *testing.T) {
	if race.Enabled {
		t.Skip("all payloads are indirect under -race")
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	eachISA(t, func(t *testing.T, m *isa) {
		Release(m.plain()) // gives this P a cache
		old := m.plain()
		Release(old)
		rewind(old)
		h := m.noted(func() {})
		testkit.Equal(t, "difference between the handles", h^old, header.Indirect)
		testkit.Equal(t, "TryRetain", TryRetain(old), false)
		testkit.Equal(t, "Lookup", Lookup(old), nil)
		Release(h)
	})
}
