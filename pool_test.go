package arc_test

import (
	"iter"
	"runtime"
	"testing"

	"github.com/arc-for-go/arc"
)

func TestPoolDefersOneReleaseAndDrainsNewestFirst(t *testing.T) {
	m := newMorgue(t)
	kept := m.probe("kept")
	arc.WithPool(func(p *arc.Pool) {
		equal(t, "count", arc.Autorelease(p, m.probe("a")).RetainCount(), 1)
		arc.Autorelease(p, kept.Retain())
		arc.Autorelease(p, arc.Any{})
		arc.Autorelease(p, arc.NewInt(1))
		p.Nested(func(inner *arc.Pool) {
			arc.Autorelease(inner, m.probe("inner1"))
			arc.Autorelease(p, m.probe("b"))
			arc.Autorelease(inner, m.probe("inner2"))
		})
		m.expect("inner2 inner1")
		arc.Autorelease(p, m.probe("c"))
	})
	m.expect("c b a")
	equal(t, "count", kept.RetainCount(), 1)
	kept.Release()
}

func TestOuterPoolDrainsAnInnerOneLeftOpen(t *testing.T) {
	m := newMorgue(t)
	var (
		inner *arc.Pool
		stop  func()
	)
	arc.WithPool(func(p *arc.Pool) {
		arc.Autorelease(p, m.probe("outer"))
		var next func() (*arc.Pool, bool)
		next, stop = iter.Pull(func(yield func(*arc.Pool) bool) {
			p.Nested(func(p *arc.Pool) { yield(p) })
		})
		inner, _ = next()
		arc.Autorelease(inner, m.probe("inner"))
	})
	m.expect("inner outer")
	panics(t, "drained Pool", func() { arc.Autorelease(inner, arc.Any{}) })
	arc.WithPool(func(p *arc.Pool) {
		arc.Autorelease(p, m.probe("other"))
		stop() // drains the inner pool a second time
		m.expect("")
	})
}

func TestObjectsAddedDuringADrainDieInIt(t *testing.T) {
	m := newMorgue(t)
	arc.WithPool(func(p *arc.Pool) {
		arc.Autorelease(p, m.probe("a"))
		arc.Autorelease(p, m.probe("b", func() {
			arc.Autorelease(p, m.probe("added"))
			arc.AutoreleaseReturn(p, m.probe("returned"))
		}))
	})
	m.expect("b returned added a")
}

func TestPoolDrainsOnPanicAndGoexit(t *testing.T) {
	m := newMorgue(t)
	body := func(leave func()) func() {
		return func() {
			arc.WithPool(func(p *arc.Pool) {
				arc.Autorelease(p, m.probe("outer"))
				p.Nested(func(p *arc.Pool) {
					arc.Autorelease(p, m.probe("inner"))
					leave()
				})
			})
		}
	}
	panics(t, "boom", body(func() { panic("boom") }))
	m.expect("inner outer")
	inGoroutine(body(runtime.Goexit))
	m.expect("inner outer")

	panics(t, "boom", func() {
		arc.WithPool(func(p *arc.Pool) {
			arc.Autorelease(p, m.probe("a"))
			arc.Autorelease(p, m.probe("b", func() { panic("boom") }))
		})
	})
	m.expect("b a")
}

func TestDrainedPoolPanics(t *testing.T) {
	var drained *arc.Pool
	arc.WithPool(func(p *arc.Pool) { drained = p })
	arc.WithPool(func(*arc.Pool) { // which may reuse its storage
		for cause, pools := range map[string][]*arc.Pool{"drained Pool": {drained}, "nil or zero Pool": {nil, new(arc.Pool)}} {
			for _, p := range pools {
				panics(t, cause, func() { arc.Autorelease(p, arc.Any{}) })
				panics(t, cause, func() { arc.AutoreleaseReturn(p, arc.Any{}) })
				//arc:ignore the call panics, and so returns nothing to release
				panics(t, cause, func() { arc.ClaimReturn(p, arc.Any{}) })
				panics(t, cause, func() { p.Nested(func(*arc.Pool) {}) })
			}
		}
	})
}

func TestUnusedPoolAllocatesNothing(t *testing.T) {
	noGoAllocs(t, func() { arc.WithPool(func(p *arc.Pool) { p.Nested(func(*arc.Pool) {}) }) })
}

func TestReturnHandshake(t *testing.T) {
	m := newMorgue(t)
	arc.WithPool(func(p *arc.Pool) {
		claimed := arc.ClaimReturn(p, arc.AutoreleaseReturn(p, m.probe("claimed")))
		equal(t, "count when claimed at once", claimed.RetainCount(), 1)
		claimed.Release()
		m.expect("claimed")

		unclaimed := arc.AutoreleaseReturn(p, m.probe("unclaimed"))
		m.give(func(other probeRef) {
			equal(t, "count of another object", arc.ClaimReturn(p, other).RetainCount(), 2)
			other.Release()
		}, "other")
		equal(t, "count when claimed late", arc.ClaimReturn(p, unclaimed).RetainCount(), 2)
		unclaimed.Release()

		plain := arc.Autorelease(p, m.probe("plain"))
		equal(t, "count after a plain Autorelease", arc.ClaimReturn(p, plain).RetainCount(), 2)
		plain.Release()

		arc.AutoreleaseReturn(p, m.probe("last"))
		m.expect("other")
	})
	m.expect("last plain unclaimed")
}
