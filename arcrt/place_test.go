package arcrt_test

import (
	"testing"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/arcrt"
	"github.com/arc-for-go/arc/internal/test/testkit"
)

func TestHandlePlace(t *testing.T) {
	d := watch(t)
	place, b := d.new("a"), d.new("b")
	var seen ref
	d.during = func() { seen = place }

	arcrt.Store(&place, place)
	testkit.Equal(t, "the count after a store of itself", place.RetainCount(), 1)
	arcrt.Store(&place, b)
	d.want("a")
	testkit.Equal(t, "the place during the Dealloc", seen, b)
	testkit.Equal(t, "the count after Store", b.RetainCount(), 2)

	b.Release()
	arcrt.Move(&place, d.new("c"))
	d.want("b")
	testkit.Equal(t, "the place during the Dealloc", seen, place)

	arcrt.Drop(&place)
	arcrt.Drop(&place)
	d.want("c")
	testkit.Equal(t, "the place during the Dealloc", seen, ref{})
}

func TestValuePlace(t *testing.T) {
	d := watch(t)
	place := couple{d.new("a"), 1, d.new("b")}
	var seen couple
	d.during = func() { seen = place }

	arcrt.To(&place).Store(place)
	d.want("")
	arcrt.To(&place).Move(couple{d.new("c"), 2, d.new("d")})
	d.want("b a")
	testkit.Equal(t, "the place during the Dealloc", seen, place)

	copied := arcrt.Retain(place)
	moved := arcrt.Take(&place)
	testkit.Equal(t, "the place after Take", place, couple{})
	arcrt.DropValue(arcrt.At(&moved))
	d.want("")
	testkit.Equal(t, "the place after DropValue", moved, couple{n: 2})
	arcrt.DropValue(&copied)
	d.want("d c")
}

func TestAdoptTakesOver(t *testing.T) {
	type withPointer struct {
		r    ref
		name *string
	}
	d := watch(t)
	// The first object of a class does not take the quick path.
	for range 2 {
		plain, pointing := arcrt.Adopt(couple{d.new("a"), 7, d.new("b")}), arcrt.Adopt(withPointer{d.new("c"), new("name")})
		testkit.Equal(t, "the number", plain.Get().n, 7)
		testkit.Equal(t, "the string", *pointing.Get().name, "name")
		plain.Release()
		pointing.Release()
		d.want("b a c")
	}
}

func TestAdoptLeavesReferencesIfMemoryRunsOut(t *testing.T) {
	type large struct {
		r ref
		_ [1 << 20]byte
	}
	testkit.Isolated(t, func() {
		d := watch(t)
		v := large{r: d.new("a")}
		arc.SetMemoryLimit(1)
		testkit.Panics(t, "memory", func() { arcrt.Adopt(v) })
		d.want("")
		v.r.Release()
		d.want("a")
	})
}
