//go:build arc

package main

import (
	"runtime"

	"github.com/arc-for-go/arc"
)

// Prints: deferred ~a
func outermostDiesAfterEarlierDefer() {
	defer say("deferred")
	a := mk("a")
	_ = a
}

// Prints: ~inner deferred ~outer failed
func innerDiesBeforeDeferOnPanic() {
	try(func() {
		outer := mk("outer")
		if inner := mk("inner"); inner != outer {
			defer say("deferred")
			fail()
		}
	})
}

// Prints: end used ~used
func deferExtendsInner() {
	{
		used := mk("used")
		defer func() { show(used) }()
	}
	say("end")
}

// Prints: end used ~used
func deferExtendsThroughVariables() {
	{
		used := mk("used")
		p := used.Get()
		f := func() { say(p.name) }
		defer f()
	}
	say("end")
}

// Prints: end a ~a ~b
func deferKeepsArgument() {
	x := mk("a")
	defer show(x)
	x = mk("b")
	say("end")
}

// Prints: ~gone end view gone ~view
func deferTemporaries() {
	defer say(name(mk("gone")))
	defer func(o *obj) { say(o.name) }(mk("view").Get())
	say("end")
}

// Prints: end 2 1 ~last ~2 ~1 ~first
func deferInLoop() {
	first := mk("first")
	for _, n := range []string{"1", "2"} {
		r := mk(n)
		defer func() { show(r) }()
	}
	last := mk("last")
	_, _ = first, last
	say("end")
}

// Prints: end ~result
func deferredResultIsReleased() {
	defer mk("result")
	say("end")
}

// Prints: ~first second ~second
func deferChangesResult() {
	show(func() (r ref) {
		defer func() { r = mk("second") }()
		return mk("first")
	}())
}

// Prints: ~set failed
func resultLostToPanic() {
	try(func() {
		func() (r ref) {
			r = mk("set")
			fail()
			return
		}()
	})
}

// Prints: ~returned failed
func resultLostToDeferredPanic() {
	try(func() {
		func() ref {
			defer func() { fail() }()
			return mk("returned")
		}()
	})
}

// Prints: ~returned
func resultLostToGoexit() {
	exiting(func() {
		func() ref {
			defer runtime.Goexit()
			return mk("returned")
		}()
	})
}

// Prints: kept ~kept
func resultSurvivesRecovery() {
	show(func() ref {
		defer func() { recover() }()
		defer func() { fail() }()
		return mk("kept")
	}())
}

// Prints: during ~during failed
func resultReturnedDuringAnotherPanic() {
	try(func() {
		defer func() {
			show(func() ref {
				defer func() {}()
				return mk("during")
			}())
		}()
		fail()
	})
}

// Prints: ~bomb ~a ~result bang
func deallocPanicsOnTheWayOut() {
	try(func() {
		func() ref {
			a, b := mk("a"), bomb("bomb")
			_, _ = a, b
			return mk("result")
		}()
	})
}

// Prints: ~c ~b ~a bang
func severalDeallocsPanic() {
	try(func() {
		a, b, c := bomb("a"), bomb("b"), bomb("c")
		_, _, _ = a, b, c
	})
}

// Prints: ~inner outer ~outer
func shadowedResult() {
	show(func() (r ref) {
		r = mk("outer")
		keep := r
		{
			r := mk("inner")
			_ = r
			return keep
		}
	}())
}

// Prints: ~a outofmemory
func newRunsOutOfMemory() {
	defer arc.SetMemoryLimit(arc.SetMemoryLimit(-1))
	defer func() { recover(); say("outofmemory") }()
	func() arc.Ref[huge] {
		a := mk("a")
		arc.SetMemoryLimit(1)
		return arc.New(huge{r: a})
	}()
}

type huge struct {
	r ref
	_ [1 << 16]byte
}

// A return releases what the result held, so a local cannot borrow from that.
//
// Prints: ~a ~c ~b nil
func returnReleasesOldResult() {
	show(func() (r pair) {
		r = pair{a: mk("c"), b: link("a", mk("b"))}
		{
			b := r.b.Get().next
			_ = b
			return pair{}
		}
	}().a)
}

// Shown keeps the names of its results in the twin, though they are hidden inside it.
func Shown(early bool) (r ref, n int) {
	r = mk("old")
	for _, n := range []int{1} {
		r := mk("inner")
		if func(n int) bool { return n == 1 && early }(n) {
			return r, n
		}
	}
	return r, 2
}

// Unnamed and Guarded have results with no names in the twin either.
func Unnamed(local func(string) ref) (ref, error) {
	a := local("a")
	return link("result", ref{}), check(a)
}

func Guarded(fails bool) (int, ref) {
	defer func() {
		if fails {
			panic("late")
		}
	}()
	return 3, mk("guarded")
}

func check(ref) error { return nil }

// Prints: ~old inner 1 ~inner ~inner old 2 ~old
func documentedResultsKeepTheirNames() {
	for _, early := range []bool{true, false} {
		r, n := Shown(early)
		show(r)
		say(n)
	}
}

// Prints: ~a ~result ~a ~result bang ~guarded ~guarded late
func documentedResultsGetNoNames() {
	Unnamed(mk)
	try(func() { Unnamed(bomb) })
	Guarded(false)
	try(func() { Guarded(true) })
}

// Prints: ~first ~c ~b ~a failed
func sharedSlotsUnwindInOrder() {
	try(func() {
		{
			c := link("", ref{})
			c.Get().name = "first"
		}
		a := mk("a")
		b := pair{a: mk("b")}
		{
			c := mk("c")
			say(name(a), name(b.a), name(c), name(fail()))
		}
	})
}

// Prints: ~a 0
func sharedSlotStartsFromZero() {
	{
		p := pair{a: mk("a"), n: 7}
		_ = p
	}
	var p pair
	p.b = ref{}
	say(p.n)
}
