//go:build arc

package main

import (
	"slices"
	"sort"
	"sync"
)

// Prints: ~a b ~b
func capturedByReference() {
	x := mk("a")
	set := func() { x = mk("b") }
	set()
	show(x)
}

func callTwice(f func()) { f(); f() }

// Prints: ~a end
func borrowedByCallees() {
	{
		a := mk("a")
		touch := func() { _ = a.Get() }
		callTwice(touch)
		new(sync.Once).Do(touch)
		s := []int{2, 1}
		sort.Slice(s, func(i, j int) bool { touch(); return s[i] < s[j] })
		slices.SortFunc(s, func(x, y int) int { touch(); return x - y })
	}
	say("end")
}

// Prints: end a ~a
func goKeepsUntilItReturns() {
	start := make(chan bool)
	{
		a := mk("a")
		go func() { <-start; show(a) }()
	}
	say("end")
	close(start)
	await(3)
}

func showAfter(start chan bool, r ref) ref { <-start; show(r); return r }

// Prints: end a ~a ~b
func goKeepsArguments() {
	start := make(chan bool)
	x := mk("a")
	go showAfter(start, x)
	x = mk("b")
	say("end")
	close(start)
	await(3)
}

// Prints: a ~a end
func waitGroupGo() {
	var wg sync.WaitGroup
	start := make(chan bool)
	{
		a := mk("a")
		f := func() { <-start; show(a) }
		wg.Go(f)
	}
	close(start)
	wg.Wait()
	say("end")
}

// Prints: a ~a
func goKeepsTheOwnerOfAView() {
	var wg sync.WaitGroup
	start := make(chan bool)
	{
		a := mk("a")
		p := a.Get()
		wg.Go(func() { <-start; say(p.name) })
	}
	close(start)
	wg.Wait()
}

// Prints: 0 1 ~1 ~0
func goroutinesFillSlice() {
	var wg sync.WaitGroup
	s := make([]ref, 2)
	for i, n := range []string{"0", "1"} {
		wg.Go(func() { s[i] = mk(n) })
	}
	wg.Wait()
	show(s[0])
	show(s[1])
}

func counter() func() {
	a := mk("a")
	return func() { show(a) }
}

// Prints: a a ~a
func keptUntilCollected() {
	callTwice(counter())
	await(3)
}

// Prints: a b ~a ~b
func perTurnVariables() {
	var wg sync.WaitGroup
	turns := []chan bool{make(chan bool), make(chan bool)}
	done := make(chan bool)
	first := link("a", mk("b"))
	for n, i := first, 0; !n.IsNil(); n, i = n.Get().next, i+1 {
		wg.Go(func() { <-turns[i]; show(n); done <- true })
	}
	for _, turn := range turns {
		close(turn)
		<-done
	}
	wg.Wait()
}

func (p pair) showA() { show(p.a) }

// Prints: a ~a
func methodValueCopiesReceiver() {
	p := pair{a: mk("a")}
	f := p.showA
	p.a = ref{}
	f()
}

func (o *obj) say() { say(o.name) }

// Prints: a ~a b ~b
func escapingMethodValues() {
	func() func() { return pair{a: mk("a")}.showA }()()
	await(2)
	func() func() { b := mk("b"); return b.Get().say }()()
	await(4)
}

// Prints: a ~a
func closureMadeByEscapingClosure() {
	func() func() func() {
		a := mk("a")
		return func() func() { return func() { show(a) } }
	}()()()
	await(2)
}

// Prints: a b c ~a ~b ~c
func recursiveClosure() {
	root := link("a", link("b", mk("c")))
	var walk func(ref)
	walk = func(r ref) {
		if !r.IsNil() {
			show(r)
			walk(r.Get().next)
		}
	}
	walk(root)
}
