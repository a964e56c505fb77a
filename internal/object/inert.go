package object

import (
	"unsafe"

	"github.com/arc-for-go/arc/internal/alloc"
	"github.com/arc-for-go/arc/internal/header"
	"github.com/arc-for-go/arc/internal/race"
)

// An object is inert if it has no Dealloc, no table entry, and nothing but handles
// in its fields. Most nodes of most structures are.
//
// Other objects take two atomic operations to die: one says that they are dying
// and one, after their fields are released, that they are freed. The last release
// of an inert object says at once that it is freed, though its slot goes back to
// the allocator no sooner than any other's. Only user code could tell, such as the
// Dealloc of a descendant with an unowned handle to it. So before a destroyer
// starts on an object that is not inert, it makes those under way dying after all,
// and they end as the others do.

// destroyInert deallocates h, whose header already says that it is freed. If d is
// not nil, any work on its fields is left for it.
func (d *destroyer) destroyInert(h Handle, c *Class) {
	if race.Enabled {
		c.raceDie(h)
	}
	switch left := c.refsInUse(h); {
	case left == 0:
		c.recycle(h, payloadOf(h))
	case d == nil:
		destroyAll(frame{h, left}, 1)
	default:
		d.push(frame{h, left})
		d.inert++
	}
}

// refsInUse returns the number of an inert object's fields, up to the last that is
// not nil.
func (c *Class) refsInUse(h Handle) int {
	n := len(c.Layout.Refs)
	for n > 0 && *c.field(h, n-1) == 0 {
		n--
	}
	return n
}

func (c *Class) field(h Handle, i int) *Handle {
	return (*Handle)(unsafe.Add(payloadOf(h), c.Layout.Refs[i]))
}

// runInert is run for as long as the top frame is inert.
func (d *destroyer) runInert() {
next:
	for d.inert > 0 {
		f := d.top()
		h := f.h
		c := classAt(h.Cell().Load())
		for f.left > 0 {
			f.left--
			p := c.field(h, f.left)
			child := *p
			if child == 0 {
				continue
			}
			*p = 0
			// In a tree or a list, the child is of the same class and has no other
			// holder. Its header is then known in every bit.
			w := child.Header(c.header)
			if !c.bare || !child.IsPacked() || child.Cell().Load() != w || !child.Cell().CompareAndSwap(w, w.Freed()) {
				depth := d.depth
				if release(child, d); d.depth > depth {
					continue next
				}
			} else if left := c.refsInUse(child); left == 0 {
				alloc.Free(c.slot, child.Addr())
			} else {
				d.push(frame{child, left})
				d.inert++
				f, h = d.top(), child
			}
		}
		d.depth--
		d.inert--
		if c.bare {
			alloc.Free(c.slot, h.Addr())
		} else {
			c.recycle(h, payloadOf(h))
		}
	}
}

// revive makes the inert objects under way dying. A store will do, since no one
// has the right to change the header of a freed object.
func (d *destroyer) revive() {
	for ; d.inert > 0; d.inert-- {
		h := d.at(d.depth - d.inert).h
		h.Cell().Set(h.Header(classAt(h.Cell().Load()).header) | header.Deallocating)
	}
}
