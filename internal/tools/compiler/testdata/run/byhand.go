package main

import "github.com/arc-for-go/arc"

//arc:consumes r
func consume(r ref) {
	r.Release()
	say("consumed")
}

//arc:borrowed
func nextOf(r ref) ref { return r.Get().next }

func callARCByHand() {
	a := arc.New(obj{name: "a", next: mk("b")})
	defer a.Release()
	show(nextInARC(a))
	consumeInARC(a.Get().next.Retain())
}

func pooledByHand(p *arc.Pool, name string) ref { return arc.AutoreleaseReturn(p, mk(name)) }

func leaveInPool(p *arc.Pool) {
	show(pooled(p, "a"))
	say("draining")
}

var later []func()

// postpone returns nothing that could lead to f.
func postpone(f func()) { later = append(later, f) }
