package object

import (
	"unsafe"

	"github.com/arc-for-go/arc/internal/header"
	"github.com/arc-for-go/arc/internal/runtime/alloc"
)

// A class is inert if its objects are packed and inline, and have no Dealloc and no
// references but handles in fields. Most nodes of most structures are. This file has
// two short cuts for their deaths, which no one can tell from the long way.
//
// An object whose fields are all nil has nothing to do while it is dying, so its last
// release marks it as freed at once. The fields are read first to choose that way, and
// again to be sure: a holder may have come, stored and gone, and left the header as it was.
//
// And a child of its parent's class, with no other holder and no flags, has a header
// that is known in every bit, so a tree or a list is freed with few calls.

func (c *Class) field(h Handle, i int) *Handle {
	return (*Handle)(unsafe.Add(nil, h.Addr()+wordSize+c.Layout.Refs[i]))
}

// fieldsInUse returns the number of an inert object's references, up to the last
// that is not nil.
func (c *Class) fieldsInUse(h Handle) int {
	n := len(c.Layout.Refs)
	for n > 0 && *c.field(h, n-1) == 0 {
		n--
	}
	return n
}

// dieChildless makes the last release of an inert object whose header is w and whose
// fields were nil, unless the header has changed. It reports whether the object is now
// marked as freed, or else as dying since it has a child after all.
func (c *Class) dieChildless(h Handle, w header.Word) (freed, dying bool) {
	if !h.Cell().CompareAndSwap(w, w.Freed()) {
		return false, false
	}
	if c.fieldsInUse(h) == 0 {
		return true, false
	}
	// The slot has gone nowhere. Only a stale retain can add to the header meanwhile,
	// and it panics.
	h.Cell().Set(w | header.Deallocating)
	return false, true
}

// runInert does the work of run for as long as the top frame is of an inert class
// with no buffers, and has no flags or counts to deal with.
func (d *destroyer) runInert() {
next:
	for d.depth > 0 {
		f := d.top()
		h := f.h
		c := classAt(h.Cell().Load())
		if !c.inert || c.Dispose != nil || f.left == held {
			return
		}
		if f.left < 0 {
			f.left = len(c.Layout.Refs)
		}
		for f.left > 0 {
			f.left--
			p := c.field(h, f.left)
			child := *p
			if child == 0 {
				continue
			}
			*p = 0
			if w := child.Header(c.header); child.IsPacked() && child.Cell().Load() == w {
				var freed, dying bool
				if c.fieldsInUse(child) == 0 {
					freed, dying = c.dieChildless(child, w)
				} else {
					dying = child.Cell().CompareAndSwap(w, w|header.Deallocating)
				}
				if freed {
					alloc.Free(c.slot, child.Addr())
					continue
				}
				if dying {
					d.push(frame{child, len(c.Layout.Refs)})
					f, h = d.top(), child
					continue
				}
			}
			depth := d.depth
			if release(child, d); d.depth > depth {
				continue next
			}
		}
		if w := h.Header(c.header) | header.Deallocating; !h.Cell().CompareAndSwap(w, w.Freed()) {
			return
		}
		d.depth--
		alloc.Free(c.slot, h.Addr())
	}
}
