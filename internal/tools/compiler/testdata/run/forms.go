//go:build arc

package main

import (
	"slices"
	"sync"

	"github.com/arc-for-go/arc"
)

var globalPair pair

func (p pair) forgetThenShow() { globalPair = pair{}; show(p.a) }

// Go's own wrapper copies the receiver from behind the pointer.
//
// Prints: a ~a b ~b
func valueReceiverThroughPointer() {
	globalPair.a = mk("a")
	var i interface{ forgetThenShow() } = &globalPair
	i.forgetThenShow()
	globalPair.a = mk("b")
	(*pair).forgetThenShow(&globalPair)
}

// Prints: a ~a
func callbackOfStandardGeneric() {
	s := []ref{mk("a")}
	_ = slices.IndexFunc(s, func(r ref) bool { s[0] = ref{}; show(r); return false })
}

// Prints: end ~k
func deferredBuiltinKeepsOperand() {
	m := map[ref]int{}
	defer delete(m, mk("k"))
	say("end")
}

// Prints: a b 1 ~c ~b ~a
func elidedTypesInMapLiterals() {
	byName := map[string]pair{"x": {a: mk("a")}}
	arrays := map[int][1]ref{0: {mk("b")}}
	keyed := map[pair]map[int]int{{a: mk("c")}: {1: 1}}
	show(byName["x"].a)
	show(arrays[0][0])
	say(len(keyed))
}

var (
	asString, isString = arc.As[arc.String](shared.Any())
	counts             = map[int]int{31: 7}
	counted, isCounted = counts[arc.NewString("another string that is too long").Len()]
)

func stringIn(a arc.Any) (arc.String, bool) { return arc.As[arc.String](a) }

// Prints: true 7 true true
func commaOkAsResults() {
	say(isString && asString.Equal(shared))
	say(counted)
	say(isCounted)
	s, _ := stringIn(arc.NewString("a string that is too long to tag").Any())
	say(s.Equal(shared))
}

func (p *pair) setA(r ref) { p.a = r }

func filled[T any, P interface {
	*T
	setA(ref)
}]() (v T) {
	P(&v).setA(mk("a"))
	return v
}

// Prints: a ~a
func pointerMethodConstraint() { show(filled[pair]().a) }

// Prints: a ~a
func runsOnceAsMethodExpression() {
	var wg sync.WaitGroup
	a := mk("a")
	(*sync.WaitGroup).Go(&wg, func() { show(a) })
	wg.Wait()
}

func (p *pair) showElsewhere() {
	var wg sync.WaitGroup
	wg.Go(func() { show(p.a) })
	wg.Wait()
}

// Prints: a ~a
func calleeWaitsForItsGoroutine() {
	p := pair{a: mk("a")}
	p.showElsewhere()
}

// Prints: a ~a b b ~b
func boxByEveryRoute() {
	var value arc.Box[ref]
	*value.Get() = mk("a")
	show(*value.Get())
	value.Close()
	embeds := struct{ *arc.Box[ref] }{arc.NewBox(mk("b"))}
	show(*embeds.Get())
	show(*(*arc.Box[ref]).Get(embeds.Box))
	embeds.Close()
}
