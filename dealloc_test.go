package arc_test

import (
	"bytes"
	"runtime"
	"runtime/debug"
	"sync"
	"testing"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/internal/runtime/race"
	"github.com/arc-for-go/arc/internal/runtime/settings"
	"github.com/arc-for-go/arc/internal/test/testkit"
	"github.com/arc-for-go/arc/internal/test/testkit/leak"
)

func TestDeallocRunsInsideTheLastRelease(t *testing.T) {
	m := newMorgue(t)
	var stack []byte
	p := m.probe("p", func() { stack = debug.Stack() })
	p.Retain().Release()
	m.expect("")
	p.Release()
	m.expect("p")
	equal(t, "on the releaser's stack", bytes.Contains(stack, []byte("testing.tRunner")), true)
}

type tallySheet struct {
	marks [8]int
	total chan int
}

func (s *tallySheet) Dealloc() {
	total := 0
	for _, n := range s.marks {
		total += n
	}
	s.total <- total
}

// Under -race, this also shows that the count alone orders the writes.
func TestDeallocSeesWritesBeforeEveryRelease(t *testing.T) {
	leak.Check(t)
	for range 500 {
		var writers sync.WaitGroup
		total := make(chan int, 1)
		r := arc.New(tallySheet{total: total})
		for i := range 8 {
			r.Retain()
			writers.Go(func() {
				r.Get().marks[i] = 1
				r.Release()
			})
		}
		r.Release()
		equal(t, "marks", <-total, 8)
		writers.Wait()
	}
}

type family struct {
	first  probeRef
	nested struct {
		pair [2]probeRef
		slot arc.Atomic[probeRef]
	}
	weak    arc.Weak[probeRef]
	last    arc.Any
	dealloc func(*family)
}

func (f *family) Dealloc() { f.dealloc(f) }

func TestDeallocationOrder(t *testing.T) {
	m := newMorgue(t)
	bystander := m.probe("bystander")
	f := family{first: m.probe("first"), weak: arc.MakeWeak(bystander), last: m.probe("last").Any()}
	f.nested.pair = [2]probeRef{m.probe("pair0"), m.probe("pair1")}
	f.nested.pair[1].Get().field = m.probe("grandchild").Any()
	m.give(f.nested.slot.Store, "atomic")
	f.dealloc = func(f *family) { m.dead = append(m.dead, "Dealloc:"+f.first.Get().name) }
	r := arc.New(f)
	m.give(func(p probeRef) { arc.NewKey[probeRef](arc.PolicyRetain).Set(r.Any(), p) }, "associated")
	m.expect("")
	r.Release()
	m.expect("Dealloc:first last atomic pair1 grandchild pair0 first associated")
	bystander.Release()
}

func TestDeallocMayChangeFields(t *testing.T) {
	m := newMorgue(t)
	r := arc.New(family{first: m.probe("old"), dealloc: func(f *family) {
		m.give(func(p probeRef) { arc.Store(&f.first, p) }, "new")
	}})
	r.Release()
	m.expect("old new")
}

func TestNoResurrection(t *testing.T) {
	m := newMorgue(t)
	var p, kept probeRef
	p = m.probe("p", func() {
		p.Retain().Release()
		p.Retain().Release()
		kept = p.Retain()
		equal(t, "name", kept.Get().name, "p")
	})
	p.Release()
	m.expect("p")
	panics(t, "use after free", func() { kept.Get() })
	panics(t, "over-release", kept.Release)
}

func TestLongChainsAreFreedWithoutRecursion(t *testing.T) {
	type node struct{ next arc.Any }
	key := arc.NewKey[arc.Any](arc.PolicyRetain)
	// Each link takes over the reference to next.
	links := map[string]func(next arc.Any) arc.Any{
		"field": func(next arc.Any) arc.Any { return arc.New(node{next}).Any() },
		"Dealloc": func(next arc.Any) arc.Any {
			return arc.New(probe{dealloc: func() {}, field: next}).Any()
		},
		"Array": func(next arc.Any) arc.Any {
			defer next.Release()
			a := arc.NewArray[arc.Any]()
			a.Append(next)
			return a.Any()
		},
		"Map": func(next arc.Any) arc.Any {
			defer next.Release()
			m := arc.NewMap[int, arc.Any]()
			m.Put(0, next)
			return m.Any()
		},
		"Chan": func(next arc.Any) arc.Any {
			defer next.Release()
			c := arc.NewChan[arc.Any](1)
			c.Send(next)
			return c.Any()
		},
		"association": func(next arc.Any) arc.Any {
			defer next.Release()
			a := arc.New(0).Any()
			key.Set(a, next)
			return a
		},
	}
	defer debug.SetMaxStack(debug.SetMaxStack(1 << 20))
	for name, link := range links {
		t.Run(name, func(t *testing.T) {
			leak.Check(t)
			n := 50_000
			if name == "field" && (testkit.Soak() || !race.Enabled && !testing.Short()) {
				n = 10_000_000
			}
			var head arc.Any
			for range n {
				//arc:ignore each link takes over the one before
				head = link(head)
			}
			head.Release()
		})
	}
}

func TestPanicInDeallocComesAfterTheRestIsFreed(t *testing.T) {
	m := newMorgue(t)
	r := arc.New(family{
		first:   m.probe("first"),
		last:    m.probe("last", func() { panic("second panic") }).Any(),
		dealloc: func(*family) { panic("first panic") },
	})
	m.give(func(p probeRef) { arc.NewKey[probeRef](arc.PolicyRetain).Set(r.Any(), p) }, "associated")
	arc.MakeWeak(r)
	panics(t, "second panic", r.Release)
	m.expect("last first associated")
	panics(t, "use after free", func() { r.Get() })
}

func TestGoexitInDeallocFreesTheRest(t *testing.T) {
	m := newMorgue(t)
	p := m.probe("p", runtime.Goexit)
	p.Get().field = m.probe("field").Any()
	inGoroutine(func() {
		p.Release()
		t.Error("Release returned")
	})
	m.expect("p field")
}

func TestStaleFieldDoesNotStopDeallocation(t *testing.T) {
	m := newMorgue(t)
	r := arc.New([3]probeRef{m.probe("a"), freed(m.probe("stale")), m.probe("c")})
	panics(t, "over-release", r.Release)
	m.expect("stale c a")
}

// Objects with no Dealloc die by a shorter route, which a descendant's Dealloc must
// not be able to tell from the ordinary one.
func TestAncestorsAreStillThereForADealloc(t *testing.T) {
	type node struct {
		depth int
		first probeRef
		next  arc.Ref[node]
	}
	for _, depth := range []int{1, 2, 100} {
		m, key := newMorgue(t), arc.NewKey[probeRef](arc.PolicyRetain)
		var unowned []arc.Ref[node]
		head := arc.New(node{first: m.probe("leaf", func() {
			for i, r := range unowned {
				equal(t, "depth", r.Get().depth, i)
				equal(t, "a weak reference", arc.MakeWeak(r), arc.Weak[arc.Ref[node]]{})
				r.Retain().Release()
			}
			m.give(func(p probeRef) { key.Set(unowned[depth].Any(), p) }, "associated")
		})})
		unowned = append(unowned, head)
		for i := range depth {
			head = arc.New(node{depth: i + 1, next: head})
			unowned = append(unowned, head)
		}
		head.Get().first = m.probe("field")
		head.Release()
		m.expect("leaf field associated")
		for _, r := range unowned {
			panics(t, "use after free", func() { r.Get() })
		}
	}
}

func TestSharedChildOutlivesOneParent(t *testing.T) {
	type node struct{ left, right arc.Ref[node] }
	leak.Check(t)
	shared, watched := arc.New(node{left: arc.New(node{})}), arc.New(node{})
	weak := arc.MakeWeak(watched)
	arc.New(node{shared.Retain(), arc.New(node{watched, shared.Retain()})}).Release()
	equal(t, "count", shared.RetainCount(), 1)
	equal(t, "count of its child", shared.Get().left.RetainCount(), 1)
	equal(t, "the weak reference is nil", weak.Load().IsNil(), true) //arc:ignore it is nil
	shared.Release()
}

func TestLongChainLeavesTheGoHeapAlone(t *testing.T) {
	type node struct{ next arc.Ref[node] }
	leak.Check(t)
	var head arc.Ref[node]
	for range 1 << 20 {
		head = arc.New(node{head})
	}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	head.Release()
	runtime.ReadMemStats(&after)
	if n := after.TotalAlloc - before.TotalAlloc; n > 4<<20 && !settings.Current.RawISA && !settings.Current.Tracked() {
		t.Errorf("freeing took %d bytes of the Go heap", n)
	}
}

type closer struct{}

func (*closer) Dealloc() error { return nil }

func TestDeallocThatReturnsAnErrorIsRefused(t *testing.T) {
	panics(t, "the Dealloc of arc_test.closer would never run", func() { arc.New(closer{}).Release() })
}

// A tidy object lets go of the next itself, from its field or from an array.
type tidy struct {
	next arc.Ref[tidy]
	more arc.Array[arc.Ref[tidy]]
	n    int
}

var tidying struct{ next, panicAt, outlived int }

func (p *tidy) Dealloc() {
	if p.n != tidying.next {
		panic("out of order")
	}
	tidying.next++
	arc.Store(&p.next, arc.Ref[tidy]{})
	if !p.more.IsNil() {
		p.more.Clear()
	}
	if tidying.next == p.n+1 {
		tidying.outlived++ // by the next, if there is one
	}
	if p.n == tidying.panicAt {
		panic("boom")
	}
}

func TestDeallocThatReleasesTheNextDoesNotOverflow(t *testing.T) {
	if testing.Short() || !testkit.Optimised() {
		t.Skip("needs a stack of hundreds of megabytes")
	}
	// One stack of Go's largest size has room for 660,000 links.
	for name, length := range map[string]int{"field": 1_500_000, "array": 300_000, "exact order": 660_000} {
		t.Run(name, func(t *testing.T) {
			testkit.Isolated(t, func() {
				leak.Check(t)
				debug.SetMaxStack(300 << 20)
				var head arc.Ref[tidy]
				for n := length - 1; n >= 0; n-- {
					link := tidy{next: head, n: n}
					if name == "array" {
						link.next, link.more = arc.Ref[tidy]{}, arc.NewArray[arc.Ref[tidy]]()
						link.more.Append(head)
						head.Release()
					}
					head = arc.New(link)
				}
				tidying.panicAt = 10
				panics(t, "boom", head.Release)
				equal(t, "deaths", tidying.next, length)
				equal(t, "releases were put off", tidying.outlived > 1, name == "field")
			})
		})
	}
}
