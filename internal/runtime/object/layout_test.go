package object

import (
	"slices"
	"sync"
	"testing"
	"unsafe"

	"github.com/arc-for-go/arc/internal/test/testkit"
	"github.com/arc-for-go/arc/internal/test/testkit/leak"
)

func TestLayoutFindsHandlesAndPointers(t *testing.T) {
	type pair struct {
		N int32
		H Handle
	}
	for _, test := range []struct {
		layout   *Layout
		pointers bool
		refs     []uintptr
	}{
		{LayoutOf[struct{}](), false, nil},
		{LayoutOf[[3]uint64](), false, nil},
		{LayoutOf[Weak](), false, nil},
		{LayoutOf[[0]*Handle](), false, nil},
		{LayoutOf[Handle](), false, []uintptr{0}},
		{LayoutOf[[2][2]pair](), false, []uintptr{8, 24, 40, 56}},
		{LayoutOf[struct{ A, _, B pair }](), false, []uintptr{8, 40}},
		{LayoutOf[struct {
			S string
			P [1]pair
		}](), true, []uintptr{24}},
		{LayoutOf[struct{ _ *int }](), true, nil},
		{LayoutOf[*Handle](), true, nil},
		{LayoutOf[[]Handle](), true, nil},
		{LayoutOf[map[int]Handle](), true, nil},
		{LayoutOf[chan Handle](), true, nil},
		{LayoutOf[func()](), true, nil},
		{LayoutOf[any](), true, nil},
		{LayoutOf[unsafe.Pointer](), true, nil},
	} {
		if l := test.layout; l.Pointers != test.pointers || !slices.Equal(l.Refs, test.refs) {
			t.Errorf("%v has pointers %v and handles at %v, want %v and %v", l.Type, l.Pointers, l.Refs, test.pointers, test.refs)
		}
	}
}

func TestRetainOfAValueIsAllOrNothing(t *testing.T) {
	leak.Check(t)
	v := [2]Handle{packedISA.plain(), packedISA.plain()}
	Release(v[1])
	testkit.Panics(t, "use after free", func() { LayoutOf[[2]Handle]().Retain(unsafe.Pointer(&v)) })
	testkit.Equal(t, "count of the first", Count(v[0]), 1)

	testkit.Panics(t, "over-release", func() { LayoutOf[[2]Handle]().Release(unsafe.Pointer(&v)) })
	testkit.Equal(t, "value after Release", v, [2]Handle{})
}

func TestTypeMapFillsUnderItsReaders(t *testing.T) {
	var m typeMap[typeKey]
	var workers sync.WaitGroup
	for range 4 {
		workers.Go(func() {
			for k := typeKey(32); k <= 32*5000; k += 32 {
				if v := m.add(k, func(v *typeKey) { *v += k }); *v != k || m.get(k) != v || m.get(32) == nil || m.get(k+1) != nil {
					t.Errorf("the entry of %d is wrong", k)
				}
			}
		})
	}
	workers.Wait()
}
