package object

import (
	"unsafe"

	"github.com/arc-for-go/arc/internal/runtime/alloc"
	"github.com/arc-for-go/arc/internal/runtime/race"
)

// The contents of a Bytes or String are in the object's own slot if they are short:
//
//	String   header | short | bytes...
//	Bytes    bytes... | header | short      a tail slot, so that they are aligned
//
// Each size of slot has a class of its own, so such an object is made and freed as any
// plain one is. Only this package tells those variants from their family, which is the
// class of the objects whose payload is a long.
//
// Under -race every payload is a long, with its bytes on the Go heap. The memory that
// it would have had is still taken: see Class.place.

// A short says where contents are, from its own address.
type short struct {
	n      uint16
	offset int16 // zero only in a long
}

type long struct {
	short
	part  bool // it shares the bytes of another
	buf   Buffer[byte]
	whole Handle // that other, which is not itself a part
}

const maxShortSlot = alloc.MaxTailSlot

// A Family makes objects that hold a fixed number of bytes.
type Family struct {
	*Class
	overhead uintptr                           // of a short object
	variants [maxShortSlot/wordSize + 1]*Class // by the words that the object needs
}

// NewFamily defines a family, whose contents are aligned to 64 bytes or not at all.
func NewFamily(name string, aligned bool) *Family {
	spec := Spec{Name: name, OffHeap: true, Buffers: []BufferField{{unsafe.Offsetof(long{}.buf), 1}}, Dispose: disposeLong}
	f := &Family{Class: &Class{Layout: LayoutOf[long](), Spec: spec}, overhead: wordSize + unsafe.Sizeof(short{})}
	slotClass := alloc.SlotClass
	if aligned {
		f.overhead, slotClass = alloc.TailSize, alloc.TailClass
	}
	classes.mu.Lock()
	defer classes.mu.Unlock()
	f.place()
	f.register()
	var v *Class
	for words := uintptr(2); words < uintptr(len(f.variants)); words++ {
		if slot := slotClass(words * wordSize); v == nil || v.slot != slot {
			v = &Class{Layout: LayoutOf[short](), Spec: Spec{Name: name}}
			if race.Enabled {
				v.Layout, v.Spec = f.Layout, spec
			}
			v.place()
			v.slot, v.family = slot, f.Class
			v.register()
		}
		f.variants[words] = v
	}
	return f
}

func disposeLong(payload unsafe.Pointer) {
	p := (*long)(payload)
	if !p.part {
		withdraw(uintptr(p.buf.data), uintptr(p.buf.n))
	}
	p.buf.Free()
}

// Contents returns the bytes of h, which must be of a family. It panics if h is nil or stale.
func Contents(h Handle) []byte { return contentsAt(Payload(h)) }

func contentsAt(payload unsafe.Pointer) []byte {
	if s := *(*short)(payload); s.offset != 0 {
		return sliceAt[byte](unsafe.Add(payload, s.offset), int(s.n))
	}
	return (*long)(payload).buf.Slice()
}

// New makes an object of n bytes, which are arbitrary unless zero is set.
func (f *Family) New(n int, zero bool) (h Handle, contents []byte, err error) {
	if uintptr(n) > maxShortSlot-f.overhead {
		buf, err := MakeBytes(n, zero)
		if err != nil {
			return 0, nil, err
		}
		return newLong(f.Class, buf)
	}
	c := f.variants[(uintptr(n)+f.overhead+wordSize-1)/wordSize]
	if race.Enabled {
		return newLong(c, Buffer[byte]{data: raceBytes(uintptr(n)), n: n})
	}
	var slot unsafe.Pointer
	if c.quick {
		pinned := alloc.Pin()
		slot = c.Reserve(pinned)
		pinned.Unpin()
	}
	var p *short
	if slot != nil {
		h, p = c.Commit(slot), (*short)(unsafe.Add(slot, wordSize))
	} else if h, p, err = New[short](c); err != nil {
		return 0, nil, err
	}
	offset := int16(unsafe.Sizeof(*p))
	if before := c.slot.HeaderOffset(); before != 0 {
		offset = -int16(before + wordSize)
	}
	*p = short{uint16(n), offset}
	if contents = unsafe.Slice((*byte)(unsafe.Add(unsafe.Pointer(p), offset)), n); zero {
		clear(contents)
	}
	return h, contents, nil
}

// newLong makes an object that takes over buf, even if it fails.
func newLong(c *Class, buf Buffer[byte]) (Handle, []byte, error) {
	h, p, err := New[long](c)
	if err != nil {
		buf.Free()
		return 0, nil, err
	}
	p.buf = buf
	expose(uintptr(buf.data), uintptr(buf.n), h)
	return h, buf.Slice(), nil
}

// Part makes an object that shares some of the contents of h, and keeps them all alive.
func (f *Family) Part(h Handle, some []byte) (Handle, error) {
	part, p, err := New[long](f.Class)
	if err != nil {
		return 0, err
	}
	if from := Payload(h); (*short)(from).offset == 0 && (*long)(from).part {
		h = (*long)(from).whole
	}
	Retain(h)
	p.part, p.whole, p.buf = true, h, Buffer[byte]{data: unsafe.Pointer(unsafe.SliceData(some)), n: len(some)}
	return part, nil
}

// isVariant reports whether the objects of c are short ones.
func (c *Class) isVariant() bool { return c.family != c }
