//go:build arc

package p

import (
	"unsafe"

	"github.com/arc-for-go/arc"
)

type embeds struct{ ref }

func byHand(r ref, p *arc.Pool, e embeds) {
	r.Retain()                  // ERROR `Retain called by hand.*assign the handle`
	defer r.Release()           // ERROR `Release called by hand.*zero handle`
	_ = r.RetainCount()         // ERROR `RetainCount called by hand`
	arc.Autorelease(p, r)       // ERROR `Autorelease called by hand`
	arc.AutoreleaseReturn(p, r) // ERROR `AutoreleaseReturn called by hand`
	arc.ClaimReturn(p, r)       // ERROR `ClaimReturn called by hand`
	arc.Store(&r, r)            // ERROR `Store called by hand.*plain assignment`
	r.Get().Dealloc()           // ERROR `Dealloc called by hand`
	_ = ref.Release             // ERROR `Release called by hand`
	e.Release()                 // ERROR `Release called by hand`
}

func throughConstraint[H arc.Handle](h H) {
	h.Release() // ERROR `Release called by hand`
}

func throughInterfaces(r ref, l *lender) {
	var x interface{ Release() } = r // ERROR `Release could be called by hand`
	x.Release()
	var y interface{ Current() ref } = l // ERROR `Current methods disagree on ownership`
	y.Current()
}

func asValues() {
	_ = consume
	_ = arc.New[node]
	_ = arc.As[ref]
}

func throughUnsafe(r ref, word uintptr) {
	_ = *(*uintptr)(unsafe.Pointer(&r)) // ERROR `converted through unsafe.Pointer.*arc.Bridge`
	_ = *(*ref)(unsafe.Pointer(&word))  // ERROR `converted through unsafe.Pointer`
	_ = unsafe.Pointer(&word)
}

//arc:borrowed // ERROR `//arc:borrowed on NewThing, but a name in the New family`
func NewThing(r ref) ref { return r }

//arc:borrowed // ERROR `the MutableCopy family`
func mutableCopyOf(r ref) ref { return r }

//arc:borrowed
func Newton(r ref) ref { return r }

//arc:borrowed
func lendsLocal() ref {
	r := mk()
	return r.Get().next // ERROR `borrowed result may have no owner`
}

//arc:consumes missing // ERROR `names missing, which is not a parameter`
func wrongName(r ref) {}

//arc:consume r // ERROR `unknown directive //arc:consume`
func misspelt(r ref) {
	//arc:borrowed // ERROR `misplaced //arc:borrowed`
}

func deferredResult(f func() ref) {
	defer f() // ERROR `deferred function has a counted result, and may call recover`
}

//arc:borrowed
func lendsFromLocalMap() ref {
	m := map[int]ref{}
	m[0] = mk()
	return m[0] // ERROR `borrowed result may have no owner`
}

//arc:borrowed
func lendsFromReplacedSlice(p parser) ref {
	p.stack = []ref{mk()}
	return p.stack[0] // ERROR `borrowed result may have no owner`
}

func (h *holder) reset() { h.r = ref{} }

//arc:borrowed
func (h *holder) lendsThenClears(steps func(func() bool)) ref {
	defer func() { h.n++ }()
	defer func() { h.r = ref{} }() // ERROR `deferred call may release the borrowed result`
	defer h.reset()                // ERROR `deferred call may release the borrowed result`

	for range steps { // ERROR `iterator may release the borrowed result`
		return h.r
	}
	return h.r
}

//arc:manual // ERROR `misplaced //arc:manual`
var notAFunction int

//arc:irregular r
func odd(r ref) {}

//arc:irregular // ERROR `needs the name of a parameter`
//arc:irregular result // ERROR `names result, which is not`
func vague(ref) {}

type taker struct{}

//arc:irregular r
func (taker) take(r ref) {}

func markedStatements(r ref) {
	odd(r) // ERROR `cannot call odd from ARC source: it is marked //arc:irregular`
	//arc:manual // ERROR `would change nothing in this statement`
	for range 2 {
		r.Release() // ERROR `Release called by hand`
	}
	//arc:manual // ERROR `misplaced //arc:manual`

	//arc:manual
	say(odd) // ERROR `cannot call odd from ARC source`
	//arc:manual
	say(func() { r.Release() }) // ERROR `Release called by hand`
	ch, get := make(chan ref, 1), func() ref { return r }
	//arc:manual
	ch <- r // ERROR `always counts what goes through a channel`
	//arc:manual
	x, y := <-ch, 0 // ERROR `always counts what goes through a channel`
	//arc:manual
	say(get(), x, y) // ERROR `always counts what goes through a channel or a function value`
	//arc:manual
	for range ch { // ERROR `always counts what goes through a channel`
	}
	var _ interface{ take(ref) } = taker{} // ERROR `disagree on ownership`
	//arc:irregular // ERROR `misplaced //arc:irregular`
}

func say(...any) {}
