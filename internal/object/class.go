package object

import (
	"fmt"
	"sync/atomic"
	"unsafe"

	"github.com/arc-for-go/arc/internal/alloc"
	"github.com/arc-for-go/arc/internal/header"
	"github.com/arc-for-go/arc/internal/race"
	"github.com/arc-for-go/arc/internal/settings"
)

const wordSize = 8

// A Spec is what the definer of a class says about it. Only Name is required.
// Each function is given a payload.
type Spec struct {
	// Name is the type of the handle, such as "arc.Ref[main.node]".
	Name string
	// OffHeap promises that the payload's pointers never point to the Go heap,
	// except under -race.
	OffHeap bool
	// Dealloc runs first when the object dies. It may be user code.
	Dealloc func(unsafe.Pointer)
	// Elements returns the values that a container owns, in place of its fields.
	Elements func(unsafe.Pointer) Values
	// Dispose runs last, to free the object's buffers.
	Dispose func(unsafe.Pointer)
	// Copy returns an owned copy for PolicyCopy. If nil, the object is shared.
	Copy func(Handle) Handle
}

// A Class describes the objects that have one type of payload.
type Class struct {
	slot   alloc.Class
	inline bool // the payload follows the header
	onHeap bool // the payload is on the Go heap, and the slot is its root
	large  bool // the slot's third word holds a block, of the payload's size
	flags  Handle
	header header.Word

	Layout *Layout
	Spec
}

var (
	classes typeMap[Class]
	// classTable maps a class index to its class. It only grows, under
	// classes.mu.
	classTable atomic.Pointer[[]*Class]
)

// ClassOf returns the class whose payload is T, or nil if none is defined.
func ClassOf[T any]() *Class { return classes.get(keyOf[T]()) }

// Define returns the class whose payload is T, defining it if there is none.
func Define[T any](spec Spec) *Class { return define(keyOf[T](), LayoutOf[T](), spec) }

func define(k typeKey, l *Layout, spec Spec) *Class {
	return classes.add(k, func(c *Class) {
		table := []*Class{nil}
		if p := classTable.Load(); p != nil {
			table = *p
		}
		if len(table) == header.MaxClasses {
			panic(fmt.Errorf("arc: cannot make %s: a program can have %d types of object", spec.Name, header.MaxClasses-1))
		}
		c.Layout, c.Spec = l, spec
		c.place()
		c.header = header.New(uint32(len(table)), settings.Current.RawISA, c.hasDtor())
		table = append(table, c)
		classTable.Store(&table)
	})
}

// place decides where payloads go. Under -race they all go on the Go heap,
// where the detector can see them; the memory they would have had is still
// taken, so that statistics and limits behave alike.
func (c *Class) place() {
	size := wordSize + c.Layout.Size
	switch {
	case c.Layout.Pointers && !c.OffHeap:
		c.onHeap, size = true, 2*wordSize
	case size > alloc.MaxSlot:
		c.large, size = true, 3*wordSize
	}
	c.slot = alloc.SlotClass(size)
	c.onHeap = c.onHeap || race.Enabled
	if c.inline = !c.onHeap && !c.large; !c.inline {
		c.flags = header.Indirect
	}
}

func (c *Class) hasDtor() bool {
	return c.Dealloc != nil || c.Elements != nil || c.Dispose != nil || len(c.Layout.Refs) > 0
}

func classAt(w header.Word) *Class { return (*classTable.Load())[w.Class()] }

// ClassFor returns the class of the object h, and panics if there is none.
func ClassFor(h Handle) *Class { return classAt(Check(h, "use")) }

// refs returns the values whose handles the object with this payload owns.
func (c *Class) refs(payload unsafe.Pointer) Values {
	if c.Elements != nil {
		return c.Elements(payload)
	}
	return c.Layout.Values(payload, 1)
}
