package arcrt_test

import (
	"testing"
	"unsafe"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/arcrt"
	"github.com/arc-for-go/arc/internal/test/testkit"
)

func TestEscapeAndPointerChangeNothing(t *testing.T) {
	d := watch(t)
	r := d.new("a")
	testkit.Equal(t, "the value", *arcrt.Pointer(arcrt.Escape(r)), r)
	r.Release()
	d.want("a")
}

func TestOwners(t *testing.T) {
	d := watch(t)
	small, large, pair, named := arc.NewBytes(10), arc.NewBytes(1<<20), arc.New([2]int{}), d.new("a")
	for _, b := range []arc.Bytes{small, large} {
		data := b.Data()
		testkit.Equal(t, "the owner of a subslice", arcrt.OwnerOfSlice(data[9:]), b.Any())
		testkit.Equal(t, "the owner of a string", arcrt.OwnerOfString(unsafe.String(&data[3], 2)), b.Any())
		testkit.Equal(t, "the owner of no room", arcrt.OwnerOfSlice(data[len(data):len(data):len(data)]), arc.Any{})
		b.Release()
	}
	testkit.Equal(t, "the owner of an element", arcrt.OwnerOf(&pair.Get()[1]), pair.Any())
	testkit.Equal(t, "the owner of a value on the Go heap", arcrt.OwnerOfWhole(named.Get()), named.Any())
	testkit.Equal(t, "the owner of Go memory", arcrt.OwnerOf(new(int)), arc.Any{})
	testkit.Equal(t, "the owner of nil", arcrt.OwnerOfWhole[int](nil), arc.Any{})
	pair.Release()
	named.Release()
	d.want("a")
}

func TestGatherHoldsEachRunOfOwnersOnce(t *testing.T) {
	d := watch(t)
	var scope arcrt.Scope
	a, b := d.new("a"), d.new("b")
	for _, r := range []ref{a, a, {}, b, b, b} {
		arcrt.Gather(&scope, r)
	}
	testkit.Equal(t, "the count of b", b.RetainCount(), 2)
	a.Release()
	b.Release()
	d.want("")
	scope.Drop()
	d.want("b a")
}
