package object

import (
	"fmt"

	"github.com/arc-for-go/arc/internal/header"
	"github.com/arc-for-go/arc/internal/runtime/alloc"
	"github.com/arc-for-go/arc/internal/runtime/sidetable"
)

// A Weak is nil, a tagged value, or the name of a weak entry.
type Weak = sidetable.Weak

// MakeWeak returns the weak reference to h, or nil if h is dying.
func MakeWeak(h Handle) Weak {
	if !h.IsObject() {
		return Weak(h)
	}
	t := sidetable.For(h)
	defer t.Unlock()
	for cell := h.Cell(); ; {
		w := cell.Load()
		if !isLive(h, w) {
			panic(useAfterFree(h, "MakeWeak"))
		}
		if !h.IsPacked() {
			count := t.Count(h)
			if count&sidetable.Deallocating != 0 {
				return 0
			}
			t.SetCount(h, count|sidetable.WeaklyReferenced)
			break
		}
		if w.IsDying() {
			return 0
		}
		if w&header.WeaklyReferenced != 0 || cell.CompareAndSwap(w, w|header.WeaklyReferenced) {
			break
		}
	}
	weak := t.Weak(h)
	if weak == 0 {
		panic(fmt.Errorf("%w: a side table has no room for another weakly referenced object", alloc.ErrNoMemory))
	}
	return weak
}

// LoadWeak returns a reference to the object of w, or nil.
func LoadWeak(w Weak) Handle {
	if !Handle(w).IsObject() {
		return Handle(w)
	}
	e := w.Entry()
	if e == nil {
		return 0
	}
	h := e.Object()
	if !e.Current(w) {
		return 0
	}
	// This is TryRetain, with its usual case spelled out.
	cell := h.Cell()
	if old := cell.Load(); h.IsPacked() && h.Matches(old) && old < retainLimit && old&header.Deallocating == 0 &&
		cell.CompareAndSwap(old, old+header.One) {
		if e.Current(w) {
			return h
		}
		h = header.MakeHandle(h.Addr(), old, classAt(old).flags)
	} else if !TryRetain(h) {
		return 0
	} else if e.Current(w) {
		return h
	}
	// Between the check and the retain, the slot may have been reused until its
	// generation came round. An entry is cleared before its object's slot is
	// freed, so only if it is still current do we have the right object.
	Release(h)
	return 0
}

// WeakAlive reports whether LoadWeak would have succeeded at some moment of the call.
func WeakAlive(w Weak) bool {
	if !Handle(w).IsObject() {
		return w != 0
	}
	e := w.Entry()
	if e == nil {
		return false
	}
	h := e.Object()
	if !e.Current(w) {
		return false
	}
	word, side := readCounts(h)
	// As in LoadWeak, the header is the object's only if the entry is still current.
	return isLive(h, word) && !word.IsDying() && side&sidetable.Deallocating == 0 && e.Current(w)
}
