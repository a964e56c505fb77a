package object

import "github.com/arc-for-go/arc/internal/sidetable"

// A raw object's header changes only when it is freed, which happens under its
// side table's lock. So a check of the header under that lock stays true.

func retainRaw(h Handle, evenDying bool) bool {
	t := sidetable.For(h)
	defer t.Unlock()
	count := t.Count(h)
	if !isExact(h, h.Cell().Load()) || count&sidetable.Deallocating != 0 && !evenDying {
		return false
	}
	t.SetCount(h, count.Plus(1))
	return true
}

func releaseRaw(h Handle, d *destroyer) {
	t := sidetable.For(h)
	w, count := h.Cell().Load(), t.Count(h)
	switch {
	case !isLive(h, w):
		t.Unlock()
		panic(overRelease(h))
	case count.Refs() > 0:
		t.SetCount(h, count.Minus(1))
		t.Unlock()
	case count&sidetable.Deallocating != 0:
		t.Unlock()
		panic(overReleaseDying(h))
	default:
		t.SetCount(h, count|sidetable.Deallocating)
		t.Unlock()
		d.destroy(h, w)
	}
}

// retireRaw is retire for a raw object. Its header has no has_assoc bit, so
// the association lock is what keeps a late Set out.
func retireRaw(h Handle) bool {
	stripe := lockStripe(h)
	defer stripe.Unlock()
	if _, ok := stripe.owners.Get(h); ok {
		return false
	}
	t := sidetable.For(h)
	defer t.Unlock()
	if t.Count(h)&sidetable.WeaklyReferenced != 0 {
		t.ClearWeak(h)
	}
	t.SetCount(h, 0)
	h.Cell().Set(h.Cell().Load().Freed())
	return true
}
