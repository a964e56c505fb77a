//go:build arc

package main

import (
	"runtime"
	"sync"

	"github.com/arc-for-go/arc"
)

var (
	global     ref
	globalPair pair
)

// A watcher looks at the variables when it dies.
type watcher struct{ then func() }

func (w *watcher) Dealloc() { w.then() }

var watched struct {
	one arc.Ref[watcher]
	two [1]arc.Ref[watcher]
}

func places() {
	a := mk("a")
	global = a
	global = a
	a = mk("b")
	show(global)
	global = a
	a = ref{}
	global.Get().next = mk("c")
	global = global.Get().next
	show(global)
	global = ref{}

	watched.one = arc.New(watcher{func() { say(watched.one.IsNil()) }})
	watched.one = arc.Ref[watcher]{}
	watched.two[0] = arc.New(watcher{func() { say(watched.two[0].IsNil()) }})
	watched.two = [1]arc.Ref[watcher]{}
}

func values() {
	{
		p := pair{mk("a"), 1, mk("b")}
		globalPair = p
		globalPair = p
	}
	only := &globalPair
	globalPair = *only
	q := globalPair
	globalPair = pair{a: mk("c"), b: mk("d")}
	show(q.a, q.b)
	q = globalPair
	globalPair = pair{}
	say("end")
}

type link struct {
	next arc.Ref[link]
	r    ref
}

func moves() {
	list := mk("a")
	list = arc.New(obj{"b", list})
	plain := arc.New(link{r: mk("c")})
	plain = arc.New(link{next: plain})
	show(list, list.Get().next, plain.Get().next.Get().r)
}

type guarded struct {
	mu sync.Mutex
	r  ref
}

func locks() {
	box := arc.NewBox(guarded{r: mk("a")})
	show(box.Get().r)
	box.Close()
}

func constants() {
	i, f, s := arc.NewInt(-42), arc.NewFloat(2), arc.NewString("tag")
	say(i.Int(), f.Float(), " ", s.String())
}

func unwinding() {
	body := func(end func()) {
		a, p := mk("a"), pair{mk("b"), 0, mk("c!")}
		s := []ref{mk("d"), mk("e!"), mk("f")}
		t := []ref{mk("g")}
		show(a, p.a, s[0], t[0])
		end()
	}
	try(func() { body(func() { panic("stop") }) })
	try(func() {
		p := new(mk("a"))
		p = new(mk("b!"))
		panic(p.Get().name)
	})
	onAnotherGoroutine(func() {
		a, b := mk("a"), mk("b")
		show(a, b)
		runtime.Goexit()
	})
}

func lost(name string) ref {
	local := mk(name)
	show(local)
	return mk("result")
}

func lostLate(end func()) (r ref) {
	defer end()
	return mk("result")
}

func results() {
	show(lost("quiet"))
	try(func() { show(lost("loud!")) })
	show(lostLate(func() {}))
	try(func() { show(lostLate(func() { panic("late") })) })
	onAnotherGoroutine(func() { show(lostLate(runtime.Goexit)) })
}

func pooled(_ *arc.Pool) pair { return pair{mk("a"), 0, mk("b")} }

func pooledLate(_ *arc.Pool, fail bool) (p pair) {
	defer func() {
		if p.b = mk("d"); fail {
			panic("late")
		}
	}()
	return pair{a: mk("c")}
}

func pools() {
	unclaimed(func(p *arc.Pool) pair { return pooled(p) })
	arc.WithPool(func(p *arc.Pool) {
		show(pooled(p).b)
		show(pooledLate(p, false).b)
		try(func() { pooledLate(p, true) })
		say("draining")
	})
}
