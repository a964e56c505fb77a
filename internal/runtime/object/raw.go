package object

import (
	"github.com/arc-for-go/arc/internal/header"
	"github.com/arc-for-go/arc/internal/runtime/history"
	"github.com/arc-for-go/arc/internal/runtime/profile"
	"github.com/arc-for-go/arc/internal/runtime/settings"
	"github.com/arc-for-go/arc/internal/runtime/sidetable"
)

// A raw object's header changes only when it is freed or watched, which happens
// under its side table's lock. So a check of the header under that lock stays
// true. Histories are recorded under it too, and so in the order of the counts.

func retainRaw(h Handle, evenDying bool) bool {
	t := sidetable.For(h)
	defer t.Unlock()
	count := t.Count(h)
	if !isExact(h, h.Cell().Load()) || count&sidetable.Deallocating != 0 && !evenDying {
		return false
	}
	t.SetCount(h, count.Plus(1))
	note(h, history.Retain)
	return true
}

func releaseRaw(h Handle, d *destroyer) {
	t := sidetable.For(h)
	w, count := h.Cell().Load(), t.Count(h)
	if w&header.Watched != 0 {
		watch(h, false)
	}
	switch {
	case !isLive(h, w):
		t.Unlock()
		panic(overRelease(h))
	case count.Refs() > 0:
		t.SetCount(h, count.Minus(1))
		note(h, history.Release)
		t.Unlock()
	case count&sidetable.Deallocating != 0:
		t.Unlock()
		panic(overReleaseDying(h))
	default:
		t.SetCount(h, count|sidetable.Deallocating)
		if note(h, history.Release); settings.Current.Tracked() {
			history.End(h)
		}
		t.Unlock()
		d.destroy(h, w)
	}
}

func note(h Handle, op history.Op) {
	if settings.Current.Trace {
		history.Record(h, op)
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
	profile.Remove(h.Addr())
	h.Cell().Set(h.Cell().Load().Freed())
	return true
}
