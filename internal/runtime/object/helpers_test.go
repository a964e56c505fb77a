package object

import (
	"testing"
	"unsafe"

	"github.com/arc-for-go/arc/internal/header"
	"github.com/arc-for-go/arc/internal/runtime/alloc"
	"github.com/arc-for-go/arc/internal/runtime/settings"
	"github.com/arc-for-go/arc/internal/runtime/sidetable"
	"github.com/arc-for-go/arc/internal/test/testkit/leak"
)

// An isa is a set of classes that are all packed or all raw, whatever ARCDEBUG
// says. They are of one size, so they reuse each other's slots.
type isa struct {
	name string
	raw  bool

	plain  func() Handle       // nothing to clean up
	holder func(Handle) Handle // takes over a handle, in a field
	noted  func(func()) Handle // calls the function from its Dealloc; indirect
}

var (
	packedISA = newISA[struct{ packed struct{} }]("packed", false)
	rawISA    = newISA[struct{ raw struct{} }]("raw", true)
)

type (
	plainPayload[M any] struct {
		_ [0]M
		_ uint64
	}
	holderPayload[M any] struct {
		_     [0]M
		field Handle
	}
	notedPayload[M any] struct {
		_       [0]M
		dealloc func()
	}
)

// newISA defines classes whose payload types are made distinct by M.
func newISA[M any](name string, raw bool) *isa {
	defer func(old bool) { settings.Current.RawISA = old }(settings.Current.RawISA)
	settings.Current.RawISA = raw
	plain := Define[plainPayload[M]](Spec{Name: "plain"})
	holder := Define[holderPayload[M]](Spec{Name: "holder"})
	noted := Define[notedPayload[M]](Spec{Name: "noted", Dealloc: func(p unsafe.Pointer) { (*notedPayload[M])(p).dealloc() }})
	return &isa{
		name: name, raw: raw,
		plain:  func() Handle { return newObject(plain, plainPayload[M]{}) },
		holder: func(h Handle) Handle { return newObject(holder, holderPayload[M]{field: h}) },
		noted:  func(f func()) Handle { return newObject(noted, notedPayload[M]{dealloc: f}) },
	}
}

func newObject[T any](c *Class, v T) Handle {
	h, p, err := New[T](c)
	if err != nil {
		panic(err)
	}
	*p = v
	return h
}

// eachISA runs a test on packed and on raw objects, and checks it for leaks.
func eachISA(t *testing.T, test func(*testing.T, *isa)) {
	for _, m := range []*isa{packedISA, rawISA} {
		t.Run(m.name, func(t *testing.T) {
			leak.Check(t)
			test(t, m)
		})
	}
}

func sideCount(h Handle) sidetable.Count {
	t := sidetable.For(h)
	defer t.Unlock()
	return t.Count(h)
}

// setCounts gives h an inline and a side count, as if by retains and releases.
func setCounts(h Handle, extra int64, side sidetable.Count) {
	t := sidetable.For(h)
	defer t.Unlock()
	t.SetCount(h, side)
	if h.IsPacked() {
		w := h.Cell().Load()%header.HasSideCount + header.Word(extra)*header.One
		if side != 0 {
			w |= header.HasSideCount
		}
		h.Cell().Set(w)
	}
}

// rewind stands for the 65,535 lives after which the free slot of h gives its
// next object the generation of h again.
func rewind(h Handle) {
	const mask = 0xffff << alloc.GenerationShift
	h.Cell().Set(h.Cell().Load()&^mask | header.Word(h.Generation())<<alloc.GenerationShift)
}

// countOwners returns the number of objects that have associations.
func countOwners() (n int) {
	for i := range stripes {
		stripes[i].Lock()
		n += stripes[i].owners.Len()
		stripes[i].Unlock()
	}
	return n
}
