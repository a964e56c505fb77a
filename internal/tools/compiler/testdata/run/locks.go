//go:build arc

package main

import (
	"sync"
	"sync/atomic"

	"github.com/arc-for-go/arc"
)

// Go vet finds no copied lock in this file, so it must find none in the twin.

type guarded struct {
	mu sync.Mutex
	r  ref
}

type tally struct{ n atomic.Int64 }

func newGuarded(name string) guarded { return guarded{r: mk(name)} }

func openGuarded(name string) (guarded, error) { return guarded{r: mk(name)}, nil }

func newTally(ref) tally { return tally{} }

// Prints: a b ~b ~a 2 ~d ~c
func lockIsLent() {
	for _, b := range []*arc.Box[guarded]{arc.NewBox(guarded{r: mk("a")}), arc.NewBox(newGuarded("b"))} {
		show(b.Get().r)
		b.Close()
	}
	say(len([]any{guarded{r: mk("c")}, newGuarded("d")}))
}

// Prints: ~a ~b c d ~d ~c
func lockIsAssigned() {
	g, _ := openGuarded("a")
	var h guarded
	g, h = newGuarded("b"), guarded{r: mk("d")}
	g, _ = openGuarded("c")
	show(g.r)
	show(h.r)
}

func replaceGuarded() (g guarded, n int) {
	g.r = mk("old")
	return newGuarded("new"), 1
}

// Prints: ~old new ~new
func lockIsReturned() {
	g, _ := replaceGuarded()
	show(g.r)
}

// Prints: ~a 0 b ~c ~b
func plainLockBesideCounting() {
	type both struct {
		c tally
		r ref
	}
	c := newTally(mk("a"))
	say(c.n.Load())
	b := both{newTally(ref{}), mk("b")}
	show(b.r)
	_, _ = newTally(b.r), mk("c")
}

func sharedTally() *tally { return new(tally) }

// Prints: 0 a ~a
func lockBehindCall() {
	c, r := *sharedTally(), mk("a")
	say(c.n.Load())
	show(r)
}

// Prints: ~b same a ~a
func lockIsOnlyExamined() {
	g := newGuarded("a")
	switch p := &g; *p {
	case newGuarded("b"):
	case g:
		say("same")
	}
	switch x := any(guarded{r: g.r}).(type) {
	case guarded:
		show(x.r)
	}
}

func lockedResult(local func(string) ref) ref {
	var mu sync.Mutex
	mu.Lock()
	defer mu.Unlock()
	a := local("a")
	return mk("result" + name(a))
}

// Prints: ~a resulta ~resulta ~a ~resulta bang
func resultUnderLock() {
	show(lockedResult(mk))
	try(func() { lockedResult(bomb) })
}
