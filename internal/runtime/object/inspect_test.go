package object

import (
	"testing"
	"unsafe"

	"github.com/arc-for-go/arc/internal/header"
	"github.com/arc-for-go/arc/internal/runtime/osmem"
	"github.com/arc-for-go/arc/internal/test/testkit"
)

func TestOnlyAReleaseEndsAWatch(t *testing.T) {
	eachISA(t, func(t *testing.T, m *isa) {
		h := m.plain()
		watched := func() bool { return h.Cell().Load()&header.Watched != 0 }
		Watch(h, true)
		Retain(h)
		testkit.Equal(t, "watched after a retain", watched(), true)
		Release(h)
		testkit.Equal(t, "watched after a release", watched(), false)
		testkit.Equal(t, "count", Count(h), 1)
		Watch(h, true)
		Release(h)
		Watch(h, true)
		testkit.Equal(t, "watched once freed", watched(), false)
	})
}

func TestInspectorSurvivesAFault(t *testing.T) {
	type container struct {
		data uintptr
		n    int
	}
	page, err := osmem.Map(osmem.PageSize)
	testkit.Equal(t, "error", err, nil)
	c := Define[container](Spec{Name: "container", Elements: &Elements{Layout: LayoutOf[Handle](), Len: unsafe.Offsetof(container{}.n)}})
	h := newObject(c, container{page, 1})
	defer Release(h)
	readable := func() (ok bool) {
		Inspect(func(in *Inspector) { _, ok = in.Links(h, c) })
		return ok
	}
	testkit.Equal(t, "readable", readable(), true)
	testkit.Equal(t, "error", osmem.Protect(page, osmem.PageSize, true), nil)
	testkit.Equal(t, "readable when protected", readable(), false)
	(*container)(Payload(h)).n = 0
	testkit.Equal(t, "error", osmem.Unmap(page, osmem.PageSize), nil)
}
