package object

import (
	"fmt"
	"sync/atomic"
	"unsafe"

	"github.com/arc-for-go/arc/internal/header"
	"github.com/arc-for-go/arc/internal/runtime/alloc"
	"github.com/arc-for-go/arc/internal/runtime/race"
	"github.com/arc-for-go/arc/internal/runtime/settings"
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
	// Elements locates the values that a container owns, in place of its fields.
	Elements *Elements
	// Buffers locates the payload's buffers, for diagnostics.
	Buffers []BufferField
	// Dispose runs last, to free the object's buffers.
	Dispose func(unsafe.Pointer)
	// Copy returns an owned copy for PolicyCopy. If nil, the object is shared.
	Copy func(Handle) Handle
}

// Elements says where a container's values are. It is data and not a function so
// that a snapshot can use it on a payload that is changing.
type Elements struct {
	Layout *Layout
	// The offsets in the payload of a Buffer or slice, and of the int that says
	// how many of its elements are in use.
	Data, Len uintptr
}

// A BufferField is a Buffer in a payload.
type BufferField struct{ Offset, ElemSize uintptr }

// A Class describes the objects that have one type of payload.
type Class struct {
	slot    alloc.Class
	inline  bool // the payload follows the header
	onHeap  bool // the payload is on the Go heap, and the slot is its root
	large   bool // the slot's third word holds a block, of the payload's size
	exposed bool // the payload is apart from the slot, and Containing finds it
	tracked bool // its objects have histories
	quick   bool // it is inline and not tracked
	inert   bool // see inert.go
	flags   Handle
	header  header.Word
	family  *Class // itself, unless it is a variant: see contents.go

	Layout *Layout
	Spec
}

var (
	classes typeMap[Class]
	// classTable maps a class index to its class. It only grows, under
	// classes.mu.
	classTable atomic.Pointer[[]*Class]
	// slotClasses has the slot of each class again, one load away.
	slotClasses [header.MaxClasses]alloc.Class
)

// ClassOf returns the class whose payload is T, or nil if none is defined.
func ClassOf[T any]() *Class { return classes.get(keyOf[T]()) }

// Define returns the class whose payload is T, defining it if there is none.
func Define[T any](spec Spec) *Class { return define(keyOf[T](), LayoutOf[T](), spec) }

func define(k typeKey, l *Layout, spec Spec) *Class {
	return classes.add(k, func(c *Class) {
		c.Layout, c.Spec = l, spec
		c.place()
		c.register()
	})
}

// register gives a class that has been placed its index. The caller holds classes.mu.
func (c *Class) register() {
	table := []*Class{nil}
	if p := classTable.Load(); p != nil {
		table = *p
	}
	if len(table) == header.MaxClasses {
		panic(fmt.Errorf("arc: cannot make %s: a program can have %d types of object", c.Name, header.MaxClasses-1))
	}
	c.tracked = settings.Current.Tracked()
	c.quick = c.inline && !c.tracked
	c.inert = c.quick && !settings.Current.RawISA && c.Dealloc == nil && c.Elements == nil && c.Layout.Foreign == nil
	slotClasses[len(table)] = c.slot
	c.header = header.New(uint32(len(table)), settings.Current.RawISA || c.tracked, c.hasDtor())
	table = append(table, c)
	classTable.Store(&table)
}

// allOnHeap is a variable so that a test under -race can reach the paths of inline objects.
var allOnHeap = race.Enabled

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
	c.slot, c.family = alloc.SlotClass(size), c
	c.onHeap = c.onHeap || allOnHeap
	if c.inline = !c.onHeap && !c.large; !c.inline {
		c.flags = header.Indirect
	}
	c.exposed = !c.inline && !c.Layout.Pointers
}

// fixedSize returns the bytes that an object takes outside the Go heap, without
// its buffers.
func (c *Class) fixedSize() uintptr {
	if c.large {
		return c.slot.Size() + alloc.BlockSize(c.Layout.Size)
	}
	return c.slot.Size()
}

// RefLayout returns the layout of the values whose handles an object owns.
func (c *Class) RefLayout() *Layout {
	if c.Elements != nil {
		return c.Elements.Layout
	}
	return c.Layout
}

func (c *Class) hasDtor() bool {
	return c.Dealloc != nil || c.Elements != nil || c.Dispose != nil || len(c.Layout.Refs) > 0
}

func classAt(w header.Word) *Class { return (*classTable.Load())[w.Class()] }

// ClassFor returns the class of the object h, and panics if there is none.
func ClassFor(h Handle) *Class { return classAt(Check(h, "use")).family }

// refs returns the values whose handles the object with this payload owns.
func (c *Class) refs(payload unsafe.Pointer) Values {
	if e := c.Elements; e != nil {
		return e.Layout.Values(*(*unsafe.Pointer)(unsafe.Add(payload, e.Data)), *(*int)(unsafe.Add(payload, e.Len)))
	}
	return c.Layout.Values(payload, 1)
}

// Index returns the number that stands for c in headers.
func (c *Class) Index() uint32 { return c.header.Class() }
