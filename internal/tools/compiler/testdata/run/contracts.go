//go:build arc

package main

import "iter"

//arc:consumes 1
type swallower func(ref)

type getters struct {
	//arc:borrowed
	current func() ref
}

//arc:consumes r
func swallow(r ref) { show(r) }

//arc:borrowed
func currentGlobal() ref { return global }

//arc:consumes result.1
func giving(names ...string) (iter.Seq[ref], error) {
	return func(yield func(ref) bool) {
		for _, n := range names {
			if !yield(mk(n)) {
				return
			}
		}
	}, nil
}

//arc:consumes visit.1
func giveTo(visit func(ref)) { visit(mk("c")) }

// Prints: a ~a b ~b c ~c c ~c true
func callbacksThatTakeOver() {
	var s swallower = show
	s(mk("a"))
	plain := swallow
	plain(mk("b"))
	giveTo(show)
	giveTo(s)
	var none func(ref)
	s = none
	say(s == nil)
}

// Prints: a a a ~a
func callbacksThatLend() {
	global = mk("a")
	g := getters{current: func() ref { return global }}
	show(g.current())
	g.current = currentGlobal
	show(g.current())
	get := g.current
	show(get())
	global = ref{}
}

// Prints: a ~a b ~b
func iteratorThatGives() {
	seq, _ := giving("a", "b", "c")
	for r := range seq {
		if show(r); name(r) == "b" {
			break
		}
	}
}

//arc:manual
//arc:consumes r
func successor(r ref) ref {
	next := r.Get().next.Retain()
	r.Release()
	return next
}

// Prints: ~a b ~b c ~c
func manualFunction() {
	show(successor(link("a", mk("b"))))
	countedByHand()
}

//arc:manual
func countedByHand() {
	c := mk("c")
	defer c.Release()
	show(c)
}
