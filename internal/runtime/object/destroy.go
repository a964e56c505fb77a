package object

import (
	"github.com/arc-for-go/arc/internal/header"
	"github.com/arc-for-go/arc/internal/runtime/profile"
	"github.com/arc-for-go/arc/internal/runtime/race"
	"github.com/arc-for-go/arc/internal/runtime/sidetable"
)

// A destroyer deallocates an object and all that dies with it. It takes the
// order that recursion would take, with an explicit stack, so that a long chain
// needs no deep call stack and the work can go on after a Dealloc panics.
type destroyer struct {
	frameStack
	holding bool // see deep.go
}

// destroy deallocates h, whose last release found the header w. If d is not
// nil, the work is left for it.
func (d *destroyer) destroy(h Handle, w header.Word) {
	c := classAt(w)
	if race.Enabled {
		c.raceDie(h)
	}
	if d != nil {
		d.push(frame{h, beforeDealloc})
		return
	}
	if !c.hasDtor() && w&header.HasAssoc == 0 && retire(h) {
		c.dispose(h, payloadOf(h))
		return
	}
	var root destroyer
	root.push(frame{h, beforeDealloc})
	root.finish(h)
}

// finish empties the stack, whatever a Dealloc does. It began with the death of h.
func (d *destroyer) finish(h Handle) {
	if isDeep(h) {
		d.finishDeep()
	} else {
		Finish(d.run)
	}
}

// run empties the stack. Each step is recorded as done before it can panic.
func (d *destroyer) run() {
next:
	for ; d.depth > 0; d.runInert() {
		f, depth := d.top(), d.depth
		h := f.h
		if f.left == held {
			d.depth--
			release(h, d)
			continue
		}
		c, payload := classAt(h.Cell().Load()), payloadOf(h)
		if f.left == beforeDealloc {
			f.left = afterDealloc
			if c.Dealloc != nil {
				if d.holding && c.Elements == nil {
					d.holdFields(c.refs(payload))
				}
				if c.Dealloc(payload); d.holding {
					continue
				}
			}
		}
		if f.left != 0 {
			refs := c.refs(payload)
			if f.left == afterDealloc {
				f.left = refs.NumRefs()
			}
			for f.left > 0 {
				f.left--
				if refs.Foreign(f.left) != nil {
					refs.clear(f.left)
				} else if p := refs.Ref(f.left); *p != 0 {
					child := *p
					*p = 0
					if release(child, d); d.depth > depth {
						continue next
					}
				}
			}
		}
		for !retire(h) {
			if release(popAssociation(h), d); d.depth > depth {
				continue next
			}
		}
		d.depth--
		c.dispose(h, payload)
	}
	d.close()
}

// retire clears the weak, side-table and profile entries of a dying object and
// makes every handle to it stale. It refuses while the object has associations.
//
// A plain store would not do: another goroutine's Associate may set has_assoc
// at any moment until the header is freed, and its value would be lost.
func retire(h Handle) bool {
	if !h.IsPacked() {
		return retireRaw(h)
	}
	for cell := h.Cell(); ; {
		w := cell.Load()
		switch {
		case w&header.HasAssoc != 0:
			return false
		case w&(header.WeaklyReferenced|header.HasSideCount) != 0:
			t := sidetable.For(h)
			t.ClearWeak(h)
			ok := cell.CompareAndSwap(w, w.Freed())
			if ok && w&header.HasSideCount != 0 {
				t.SetCount(h, 0)
			}
			t.Unlock()
			if ok {
				profile.Remove(h.Addr())
				return true
			}
		case cell.CompareAndSwap(w, w.Freed()):
			return true
		}
	}
}
