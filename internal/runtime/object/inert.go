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
// And inert objects with no flags are freed in one loop, which runs no user code, and so
// needs no defence against panics, and can give back their slots in batches.
//
// One with children still takes two atomic operations. It must be dying and not freed
// until they have died, since a goroutine that only a child's Dealloc stops may be using
// it, and may give it an association.

// isSimple reports whether the header w has one reference, and no flag but has_cxx_dtor.
func isSimple(w header.Word) bool { return w&(needsCare&^header.HasDtor) == 0 }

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

// die makes the last release of an inert object whose header is w, unless that has
// changed. If left is zero the object is now marked as freed, and otherwise as dying,
// with so many references to release.
func (c *Class) die(h Handle, w header.Word) (left int, ok bool) {
	if c.fieldsInUse(h) > 0 {
		return len(c.Layout.Refs), h.Cell().CompareAndSwap(w, w|header.Deallocating)
	}
	if !h.Cell().CompareAndSwap(w, w.Freed()) {
		return 0, false
	}
	if left = c.fieldsInUse(h); left > 0 {
		revive(h, w)
	}
	return left, true
}

// revive makes a dying object of one that has a child after all. Its header was w before
// it was marked as freed, and its slot has gone nowhere. Only a stale retain can have added
// to the header meanwhile, and it panics.
func revive(h Handle, w header.Word) { h.Cell().Set(w | header.Deallocating) }

// destroyInert is destroy for an object of class c that die has left as f.
func (d *destroyer) destroyInert(c *Class, f frame) {
	if d != nil {
		d.push(f)
		return
	}
	var root destroyer
	if root.fell(c, f); root.depth > 0 {
		root.finish(f.h)
	} else {
		root.close()
	}
}

// runInert does the work of run, as far as the short cut goes.
func (d *destroyer) runInert() {
	if d.depth == 0 {
		return
	}
	if f := *d.top(); f.left != held {
		if c := classAt(f.h.Cell().Load()); c.inert {
			if f.left < 0 {
				f.left = len(c.Layout.Refs)
			}
			d.depth--
			d.fell(c, f)
		}
	}
}

// fell goes on with f, which is of the inert class c and belongs on top of the stack,
// and then with the frames below it, until it meets anything that needs the long way.
func (d *destroyer) fell(c *Class, f frame) {
	// A structure's nodes are mostly of one size, and go back together.
	freed := alloc.Batch{Class: c.slot}
	for {
		if f.left > 0 {
			p := c.field(f.h, f.left-1)
			child := *p
			if child == 0 {
				f.left--
				continue
			}
			if !child.IsPacked() {
				if child.IsObject() {
					break
				}
				*p = 0
				continue
			}
			cell, class := child.Cell(), c
			w := cell.Load()
			if w != child.Header(c.header) {
				if !child.Matches(w) {
					break
				}
				if isShared(w) {
					if cell.CompareAndSwap(w, w-header.One) {
						*p = 0
					}
					continue
				}
				if class = classAt(w); !isSimple(w) || !class.inert {
					break
				}
			}
			// This is die, spelled out.
			left, next := class.fieldsInUse(child), w|header.Deallocating
			if left == 0 {
				next = w.Freed()
			}
			if !cell.CompareAndSwap(w, next) {
				break
			}
			*p = 0
			if f.left--; left > 0 || class.fieldsInUse(child) > 0 {
				if left == 0 {
					revive(child, w)
				}
				if uint(d.depth) < nearFrames {
					d.near[d.depth] = f
					d.depth++
				} else {
					d.push(f)
				}
				c, f = class, frame{child, len(class.Layout.Refs)}
			} else if class.slot != freed.Class || class.Dispose != nil {
				class.recycle(child, payloadOf(child))
			} else if freed.Add(child.Addr()) {
				freed.Flush()
			}
			continue
		}

		if w := f.h.Header(c.header) | header.Deallocating; !f.h.Cell().CompareAndSwap(w, w.Freed()) {
			break
		}
		if c.slot != freed.Class || c.Dispose != nil {
			c.recycle(f.h, payloadOf(f.h))
		} else if freed.Add(f.h.Addr()) {
			freed.Flush()
		}
		if d.depth > 0 {
			if f = *d.top(); f.left >= 0 {
				if c = classAt(f.h.Cell().Load()); c.inert {
					d.depth--
					continue
				}
			}
		}
		freed.Flush()
		return
	}
	freed.Flush()
	d.push(f)
}
