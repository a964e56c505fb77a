package object

import (
	"github.com/arc-for-go/arc/internal/header"
	"github.com/arc-for-go/arc/internal/runtime/alloc"
	"github.com/arc-for-go/arc/internal/runtime/profile"
	"github.com/arc-for-go/arc/internal/runtime/race"
	"github.com/arc-for-go/arc/internal/runtime/sidetable"
)

// Retain and release read the header, check it, and only then add to it. The
// read keeps a stale handle from touching another object's count. It also
// keeps extra_rc from wrapping, but only if few goroutines can be between the
// read and the add at once: any number could otherwise pass the check, stop,
// and add later.
//
// That is why both functions are nosplit. The compiler gives a nosplit function
// no preemption point after its prologue (see IsUnsafe in
// cmd/compile/internal/liveness), so a goroutine keeps its P from the read to
// the add. At most GOMAXPROCS goroutines are there at once, and header.Slack is
// 32,768. All that is called in between must be inlined, and neither function
// may be. TestFastPathsHaveNoPreemptionPoint checks the result.
//
// With -race or without inlining, the calls in between are real. They are
// nosplit, so only a signal that lands in one's prologue can stop a goroutine
// there, and a wrap would take 32,768 such hits at once.

const (
	minusOne = ^header.One + 1
	// A header below retainLimit has 0 <= extra_rc < InlineLimit.
	retainLimit = header.InlineLimit * header.One
	// A header below negative has extra_rc >= 0.
	negative = (header.InlineLimit + header.Slack) * header.One
	// A header with none of these has one reference, and nothing to clean up.
	needsCare = ^(header.WeaklyReferenced - 1) | header.HasAssoc | header.HasDtor | header.Watched
)

// isShared reports whether a release need only subtract from the header w.
//
//go:nosplit
func isShared(w header.Word) bool {
	return w-header.One < negative-header.One && w&(header.HasSideCount|header.Watched) == 0
}

// Retain adds a reference to h.
//
//go:nosplit
//go:noinline
func Retain(h Handle) {
	if h.IsPacked() {
		cell := h.Cell()
		if w := cell.Load(); h.Matches(w) && w < retainLimit {
			if w = cell.Add(header.One); !h.Matches(w) {
				retainedStale(h, w)
			}
			return
		}
	}
	if h.IsObject() {
		retainSlow(h)
	}
}

func retainSlow(h Handle) {
	if !tryRetain(h, true) {
		panic(useAfterFree(h, "retain"))
	}
}

// retainedStale handles an object that was freed between the read and the
// add, which means that the caller held no reference. If the add landed on the
// slot's next object, it is taken back as an ordinary release.
func retainedStale(h Handle, w header.Word) {
	if w&header.NonPointer != 0 && !w.IsDying() {
		Release(header.MakeHandle(h.Addr(), w, classAt(w).flags))
	}
	panic(useAfterFree(h, "retain"))
}

// TryRetain adds a reference to the object h unless it is dying or freed. The
// caller need hold none. If it holds none, it may get a later object that has
// the same handle, and must check afterwards that it has the right one.
func TryRetain(h Handle) bool { return tryRetain(h, false) }

func tryRetain(h Handle, evenDying bool) bool {
	if !h.IsPacked() {
		return retainRaw(h, evenDying)
	}
	for cell := h.Cell(); ; {
		w := cell.Load()
		switch {
		case !isExact(h, w), w.IsDying() && !evenDying:
			return false
		case w.Extra() >= header.InlineLimit:
			spill(h)
		case cell.CompareAndSwap(w, w+header.One):
			return true
		}
	}
}

// spill moves Half from a full header to the side table.
func spill(h Handle) {
	t := sidetable.For(h)
	defer t.Unlock()
	for cell := h.Cell(); ; {
		w := cell.Load()
		if !h.Matches(w) || w.Extra() < header.InlineLimit {
			return
		}
		if cell.CompareAndSwap(w, (w-header.Half*header.One)|header.HasSideCount) {
			t.SetCount(h, t.Count(h).Plus(header.Half))
			return
		}
	}
}

// borrow moves Half from the side table to an empty header.
func borrow(h Handle) {
	t := sidetable.For(h)
	defer t.Unlock()
	rest := t.Count(h).Minus(header.Half)
	for cell := h.Cell(); ; {
		w := cell.Load()
		if !h.Matches(w) || w&header.HasSideCount == 0 || w.Extra() > 0 {
			return
		}
		next := w + header.Half*header.One
		if rest == 0 {
			next &^= header.HasSideCount
		}
		if cell.CompareAndSwap(w, next) {
			t.SetCount(h, rest)
			return
		}
	}
}

// Release gives up a reference to h, and destroys the object if that was the last.
func Release(h Handle) { release(h, nil) }

// release is Release. If d is not nil, an object that needs destroying is left
// for d.
//
//go:nosplit
//go:noinline
func release(h Handle, d *destroyer) {
	if race.Enabled {
		raceRelease(h)
	}
	if h.IsPacked() {
		cell := h.Cell()
		if w := cell.Load(); h.Matches(w) {
			if isShared(w) {
				if w = cell.Add(minusOne); !h.Matches(w) || w-header.One >= negative-header.One {
					releasedPastZero(h, w, d)
				}
				return
			}
			if w&needsCare == 0 {
				if cell.CompareAndSwap(w, w.Freed()) {
					if h&header.Indirect != 0 {
						classAt(w).freeQuietly(h)
						return
					}
					c, addr := slotClasses[w.Class()], h.Addr()
					p := alloc.Pin()
					if p.Push(c, addr) {
						p.Unpin()
						return
					}
					p.Unpin()
					alloc.Free(c, addr)
					return
				}
			} else if releaseLast(h, w, d) {
				return
			}
		}
		releaseSlow(h, d)
	} else if h.IsObject() {
		releaseRaw(h, d)
	}
}

// releaseLast frees h with one atomic operation on its header w, if that has one
// reference and only a single, simple thing to clean up.
func releaseLast(h Handle, w header.Word, d *destroyer) bool {
	switch c := classAt(w); w & needsCare {
	case header.HasDtor:
		if c.inert {
			left, ok := c.die(h, w)
			if ok && left > 0 {
				d.destroyInert(c, frame{h, left})
			} else if ok {
				c.recycle(h, payloadOf(h))
			}
			return ok
		}
	case header.WeaklyReferenced:
		if h.Cell().CompareAndSwap(w, w.Freed()) {
			t := sidetable.For(h)
			t.ClearWeak(h)
			t.Unlock()
			profile.Remove(h.Addr())
			c.freeQuietly(h)
			return true
		}
	}
	return false
}

// freeQuietly frees an object with nothing to clean up, whose header already says so.
func (c *Class) freeQuietly(h Handle) {
	if race.Enabled {
		c.raceDie(h)
		c.poisonPayload(h)
	}
	c.free(h.Addr())
}

// releaseSlow releases without fetch-and-add, so that a count that is partly in
// the side table borrows before it would go below zero.
func releaseSlow(h Handle, d *destroyer) {
	for cell := h.Cell(); ; {
		w := cell.Load()
		switch {
		case !h.Matches(w):
			panic(overRelease(h))
		case w&header.Watched != 0:
			watch(h, false)
		case w.Extra() > 0:
			if cell.CompareAndSwap(w, w-header.One) {
				return
			}
		case w&header.HasSideCount != 0:
			borrow(h)
		case w.IsDying():
			panic(overReleaseDying(h))
		case cell.CompareAndSwap(w, w|header.Deallocating):
			d.destroy(h, w)
			return
		}
	}
}

// releasedPastZero handles a subtraction that other releases overtook, so that
// it found the header w with no inline count left.
func releasedPastZero(h Handle, w header.Word, d *destroyer) {
	switch {
	case !h.Matches(w):
		giveBack(h, w)
		panic(overRelease(h))
	case w&header.HasSideCount != 0:
		// The side table holds at least Half, far more than can be owed like
		// this. The next release borrows.
	case w.IsDying():
		giveBack(h, w)
		panic(overReleaseDying(h))
	default:
		// That was the last reference. Weak loads already see extra_rc < 0 and
		// fail. Only a retain by someone who held no reference can intervene,
		// and then the object is theirs.
		for cell := h.Cell(); ; {
			w = cell.Load()
			if !h.Matches(w) || w&header.Deallocating != 0 || !w.IsDying() {
				return
			}
			if cell.CompareAndSwap(w, w%header.One|header.Deallocating) {
				d.destroy(h, w)
				return
			}
		}
	}
}

// giveBack undoes a subtraction from the header w that the caller had no right
// to make, if that header's object is still there.
func giveBack(h Handle, w header.Word) {
	const identity = header.ClassMask | header.NonPointer | header.Deallocating
	for cell := h.Cell(); w&header.NonPointer != 0; {
		now := cell.Load()
		if now&identity != w&identity || cell.CompareAndSwap(now, now+header.One) {
			return
		}
	}
}

// Count returns the number of references to h: zero for nil, and the word
// itself for a tagged value.
func Count(h Handle) uint64 {
	if !h.IsObject() {
		return uint64(h)
	}
	n, ok := TryCount(h)
	if !ok {
		panic(useAfterFree(h, "RetainCount"))
	}
	if race.Enabled {
		raceCount(h)
	}
	return n
}

// TryCount returns the number of references to the object h, unless it is freed.
func TryCount(h Handle) (n uint64, ok bool) {
	w, side := readCounts(h)
	return side.Refs() + uint64(1+w.Extra()), isLive(h, w)
}

// readCounts returns the header and the side-table entry of h at one instant.
func readCounts(h Handle) (w header.Word, side sidetable.Count) {
	if w = h.Cell().Load(); w&header.HasSideCount != 0 || !h.IsPacked() {
		t := sidetable.For(h)
		w, side = h.Cell().Load(), t.Count(h)
		t.Unlock()
	}
	return w, side
}
