//go:build arc

package main

import (
	"slices"
	"sync"

	"example.com/m/lib"
	"github.com/arc-for-go/arc"
)

// Prints: ~temporary consumed consumed a ~a
func handCountedConsumes() {
	consume(mk("temporary"))
	a := mk("a")
	consume(a)
	show(a)
}

// Prints: ~a b ~b
func handCountedLends() {
	a := link("a", mk("b"))
	b := nextOf(a)
	a = ref{}
	show(b)
}

// Prints: a 1 ~a
func directivesInAnotherPackage() {
	var h lib.Holder[ref]
	h.Take(mk("a"))
	r, n := h.Peek()
	show(r)
	say(n)
}

//arc:consumes r
func consumeInARC(r ref) { show(r) }

//arc:borrowed
func nextInARC(r ref) ref { return r.Get().next }

// Prints: b b ~a ~b
func handCountedCallsARC() { callARCByHand() }

func pooled(p *arc.Pool, name string) ref { return mk(name) }

func pooledWithDefer(_ *arc.Pool, name string) (r ref, err error) {
	defer func() { r = link("outer", r) }()
	return mk(name), nil
}

// Claimed results never enter the pool.
//
// Prints: a ~a b ~b outer ~outer ~c draining
func handshake() {
	arc.WithPool(func(p *arc.Pool) {
		show(pooled(p, "a"))
		show(pooledByHand(p, "b"))
		{
			r, _ := pooledWithDefer(p, "c")
			show(r)
		}
		say("draining")
	})
}

// Prints: a draining ~a
func unclaimedByHand() { arc.WithPool(leaveInPool) }

func (pair) unnamed() { say("unnamed") }

func (_ pair) blank() { say("blank") }

//arc:consumes _
func consumeBlank(_ ref) { say("consumed") }

// Prints: unnamed ~a blank ~b consumed ~c called ~d
func parametersWithNoName() {
	pair{a: mk("a")}.unnamed()
	pair{a: mk("b")}.blank()
	consumeBlank(mk("c"))
	_ = slices.ContainsFunc([]ref{mk("d")}, func(ref) bool { say("called"); return true })
}

//arc:borrowed
func lockedNext(mu *sync.Mutex, r ref) ref {
	mu.Lock()
	defer mu.Unlock()
	return r.Get().next //arc:ignore no other goroutine takes the lock
}

// Prints: b ~a ~b
func lendsUnderLock() {
	var mu sync.Mutex
	a := link("a", mk("b"))
	show(lockedNext(&mu, a))
}
