//go:build arc

package main

import "github.com/arc-for-go/arc"

// Prints: a ~a
func selfAssign() {
	a := mk("a")
	b := &a
	a = *b
	show(a)
}

// Prints: b a ~a ~b
func swap() {
	a, b := mk("a"), mk("b")
	a, b = b, a
	show(a)
	show(b)
}

// All stores come before any release.
//
// Prints: ~a c d ~b ~d ~c
func tupleReleasesLast() {
	var x, y ref
	x, y = mk("a"), mk("b")
	x.Get().then = func() { say("c"); say("d") }
	x, y = mk("c"), mk("d")
	_ = y
}

// Prints: ~a ~b c ~c
func samePlaceTwice() {
	x := mk("a")
	p := &x
	x, *p = mk("b"), mk("c")
	show(x)
}

// Prints: ~b a c a ~c ~a
func rotationWithAlias() {
	s := [3]ref{mk("a"), mk("b"), mk("c")}
	i, j, k := 0, 1, 0
	s[i], s[j], s[k] = s[j], s[k], s[i]
	show(s[0])
	show(s[2])
	show(s[1])
}

// Prints: 1 b nil ~b
func indexIsEvaluatedFirst() {
	var s [2]ref
	i := 0
	i, s[i] = 1, mk("b")
	say(i)
	show(s[0])
	show(s[1])
}

// Prints: ~b ~old nilpointer a ~a
func panicBetweenStores() {
	x := mk("old")
	var p *pair
	func() {
		defer func() { recover(); say("nilpointer") }()
		x, p.a = mk("a"), mk("b")
	}()
	show(x)
}

func two(x, y string) (ref, ref) { return mk(x), mk(y) }

func open(name string) (ref, error) { return mk(name), nil }

// Prints: ~b a ~d ~c ~a e ~f ~e
func results() {
	a, _ := two("a", "b")
	show(a)
	two("c", "d")
	a, b := two("e", "f")
	_ = b
	show(a)
}

// Prints: a b ~b ~a
func spread() { func(x, y ref) { show(x); show(y) }(two("a", "b")) }

// Prints: ~b a ~a c d ~d ~c
func structs() {
	p := pair{a: mk("a"), b: mk("b")}
	p.b = ref{}
	show(p.a)
	q := pair{mk("c"), 1, mk("d")}
	p = q
	show(p.a)
	show(p.b)
}

func mkPair() pair { return pair{a: mk("a"), b: mk("b")} }

// Prints: ~b a ~a
func partOfTemporary() {
	x := mkPair().a
	show(x)
}

// Prints: 0 ~a 0 ~a
func zeroedEachTurn() {
	for range 2 {
		var p pair
		say(p.n)
		p.n, p.a = 1, mk("a")
	}
}

// Prints: a b ~c ~b ~a
func varForms() {
	var (
		a ref = mk("a")
		n     = 1
	)
	var b, c = mk("b"), mk("c")
	var _, _ = n, c
	show(a)
	show(b)
}

// Prints: inner ~inner outer ~outer
func shadowing() {
	a := mk("outer")
	{
		a := link("inner", a)
		show(a)
	}
	show(a)
}

// Prints: g ~g
func globals() {
	global = mk("g")
	show(global)
	global = ref{}
}

var (
	shared     = arc.NewString("a string that is too long to tag")
	sharedCopy = shared
	derived    = arc.NewString(arc.NewString("another string that is too long").String())
	p1, p2     = arc.NewInt(1 << 60), struct{ s arc.String }{shared}
)

// Prints: true 31 true
func packageVariables() {
	saved := shared
	shared = arc.String{}
	say(sharedCopy.Equal(p2.s))
	say(derived.Len())
	say(p1.Int() == 1<<60)
	shared = saved
}

// Prints: c b a ~c ~b ~a
func pushFront() {
	var head ref
	for _, n := range []string{"a", "b", "c"} {
		head = arc.New(obj{name: n, next: head})
	}
	for n := head; !n.IsNil(); n = n.Get().next {
		show(n)
	}
}

// Prints: c b a ~c ~b ~a
func reverse() {
	var prev ref
	for cur := link("a", link("b", mk("c"))); !cur.IsNil(); {
		cur.Get().next, prev, cur = prev, cur, cur.Get().next
	}
	for n := prev; !n.IsNil(); n = n.Get().next {
		show(n)
	}
}

// Prints: ~x after
func blankField() {
	p := struct {
		_ ref
		n int
	}{mk("x"), 1}
	say("after")
	_ = p
}

// Prints: a ~a b ~b
func localType() {
	type local struct{ r ref }
	for _, n := range []string{"a", "b"} {
		l := local{mk(n)}
		show(l.r)
	}
}

// Prints: 0 1 ~a
func pointerToPlainFieldPerTurn() {
	var ps []*int
	keep := mk("a")
	for i := range 2 {
		p := pair{a: keep, n: i}
		ps = append(ps, &p.n)
	}
	say(*ps[0])
	say(*ps[1])
}

// Prints: 8 true ~a
func untypedOperands() {
	type flag bool
	var (
		wide int64
		ok   flag
		a    ref
	)
	n, s := 3, []int{1}
	wide, ok, a = 1<<n, s[0] < n, mk("a")
	say(wide)
	say(ok)
	_ = a
}
