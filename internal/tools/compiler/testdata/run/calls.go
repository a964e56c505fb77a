//go:build arc

package main

import (
	"fmt"

	"github.com/arc-for-go/arc"
)

func overwriteThenShow(r ref) {
	global = ref{}
	show(r)
}

// Prints: g ~g after
func argumentSurvivesOverwrite() {
	global = mk("g")
	overwriteThenShow(global)
	say("after")
}

func (o *obj) forgetThenSay() {
	global = ref{}
	say(o.name)
}

// Prints: g ~g after
func receiverSurvivesOverwrite() {
	global = mk("g")
	global.Get().forgetThenSay()
	say("after")
}

func forget() string { global = ref{}; return "!" }

// Prints: g! ~g
func viewSurvivesLaterCall() {
	global = mk("g")
	say(global.Get().name + forget())
}

// Prints: ~g ! after
func finishedViewDoesNotHold() {
	global = mk("g")
	func(_, s string) { say(s) }(fmt.Sprint(global.Get().name), forget())
	say("after")
}

// Prints: 1 2 3 4 call ~4 ~2
func evaluationOrder() {
	func(string, ref, string, ref) { say("call") }(loud("1"), mk(loud("2")), loud("3"), mk(loud("4")))
}

// Prints: ~b ~a failed
func panicInMidExpression() {
	try(func() { func(...ref) {}(mk("a"), mk("b"), fail()) })
}

// Prints: ~a failed ~a outofrange
func panicInLiteral() {
	try(func() { arc.New(pair{a: mk("a"), b: fail()}) })
	defer func() { recover(); say("outofrange") }()
	var none []int
	arc.New(pair{a: mk("a"), n: none[len(none)]})
}

func isNamed(r ref, s string) bool { return name(r) == s }

// Prints: ~a no ~b ~a yes ~a yes
func shortCircuits() {
	for _, test := range []func() bool{
		func() bool { return isNamed(mk("a"), "x") && isNamed(mk("b"), "b") },
		func() bool { return isNamed(mk("a"), "a") && isNamed(mk("b"), "b") },
		func() bool { return isNamed(mk("a"), "a") || isNamed(mk("b"), "b") },
	} {
		say(map[bool]string{true: "yes", false: "no"}[test()])
	}
}

func reassign(r ref) {
	r = mk("local")
	show(r)
}

// Prints: local ~local a ~a
func assignedParameter() {
	a := mk("a")
	reassign(a)
	show(a)
}

func (p pair) clearCopy() { p.a = ref{}; show(p.a) }

func (p *pair) clear() { p.a = ref{} }

// Prints: nil a ~a nil
func receivers() {
	p := pair{a: mk("a")}
	p.clearCopy()
	show(p.a)
	p.clear()
	show(p.a)
}

type embeds struct {
	ref
	tag int
}

// Prints: a g ~g ~a
func embedded() {
	e := embeds{mk("a"), 1}
	say(e.Get().name)
	p := &embeds{ref: mk("g")}
	func(o *obj) { p.ref = ref{}; say(o.name) }(p.Get())
}

type maker interface{ make(string) ref }

type factory struct{ seed ref }

func (f factory) make(s string) ref { return link(s, f.seed) }

// Prints: a ~a b ~b c ~c ~seed
func dynamicCalls() {
	var m maker = factory{mk("seed")}
	show(m.make("a"))
	f := m.make
	show(f("b"))
	show(maker.make(m, "c"))
}

// Prints: true ~a after
func lentAsAny() {
	say(len(fmt.Sprint(mk("a"))) > 0)
	say("after")
}

func assignFirst(rs ...ref) {
	rs[0] = mk("new")
	show(rs[0])
}

// Prints: new ~new a ~a
func variadicAssigned() {
	a := mk("a")
	assignFirst(a, a)
	show(a)
}

// Prints: a true a ~a
func anyAndAs() {
	x := mk("a").Any()
	r, ok := arc.As[ref](x)
	x = arc.Any{}
	show(r)
	say(ok)
	show(arc.FromRaw[ref](arc.Bridge(r)))
}

// Prints: between a ~a
func bridges() {
	raw := arc.BridgeRetained(mk("a"))
	say("between")
	show(arc.BridgeTransfer[ref](raw))
}

// Prints: a ~a nil
func weak() {
	a := mk("a")
	w := arc.MakeWeak(a)
	show(w.Load())
	a = ref{}
	show(w.Load())
}

// Prints: ~a b ~b
func atomicVariable() {
	var slot arc.Atomic[ref]
	slot.Store(mk("a"))
	slot.Store(mk("b"))
	show(slot.Load())
}

// Prints: a ~a b ~b
func box() {
	b := arc.NewBox(mk("a"))
	show(*b.Get())
	*b.Get() = mk("b")
	show(*b.Get())
	b.Close()
}

// Prints: 5 short 2 ~a
func taggedConstants() {
	a := mk("a")
	n := arc.NewInt(5)
	say(n.Int())
	say(arc.NewString("short").String())
	say(arc.NewFloat(2).Float())
	_ = a
}

// Go leaves this order open. The twin keeps the one that gc chooses.
//
// Prints: ~g nil
func literalIsReadAfterLaterCalls() {
	global = mk("g")
	show([1]ref{global}[len(forget())-1])
}

// A local moves into a result, and never into a temporary of the return.
//
// Prints: ~c ~b ~a 1 ~c ~b ~a 0
func returnMovesOnlyIntoResults() {
	overwrite := func(rs ...ref) int { rs[0] = ref{}; return len(rs) }
	count := func(p pair) int { return p.n }
	_, n := func() (ref, int) {
		a := mk("a")
		b := mk("b")
		return ref{}, overwrite(a, mk("c")) - len(name(b))
	}()
	say(n)
	_, n = func() (ref, int) {
		a := mk("a")
		b := mk("b")
		return ref{}, count(pair{a: a, b: mk("c")}) * len(name(b))
	}()
	say(n)
}

type silent struct{ r ref }

func wrapped(r ref) arc.Ref[silent] { return arc.New(silent{r}) }

// cleared makes an object whose Dealloc frees the argument's place.
func cleared(r ref) string {
	arc.New(obj{name: "made", then: func() { global = ref{} }})
	return name(r)
}

// Prints: g ~made g ~g
func lentToCodeThatMakesObjects() {
	global = mk("g")
	say(name(wrapped(global).Get().r))
	say(cleared(global))
}

// Prints: long true ~long false
func lookupMakesNoString() {
	m := arc.NewMap[arc.String, ref]()
	key := "a key that is too long for a tag"
	m.Put(arc.NewString(key), mk("long"))
	{
		r, ok := m.Get(arc.NewString(key))
		show(r)
		say(ok)
	}
	m.Clear()
	_, ok := m.Get(arc.NewString(key))
	say(ok)
}
