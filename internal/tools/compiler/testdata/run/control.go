//go:build arc

package main

import (
	"iter"
	"runtime"

	"github.com/arc-for-go/arc"
)

// Prints: ~in ~out ~in ~out end
func labelledJumps() {
outer:
	for i := 0; ; i++ {
		out := mk("out")
		for {
			in := mk("in")
			_, _ = in, out
			if i == 0 {
				continue outer
			}
			break outer
		}
	}
	say("end")
}

// Prints: ~b ~a ~b end ~a
func gotos() {
	n := 0
again:
	a := mk("a")
	{
		b := mk("b")
		_, _ = a, b
		if n++; n < 2 {
			goto again
		}
		goto end
	}
end:
	say("end")
}

// Prints: end
func gotoOverTemporary() {
	if len(words) == 0 {
		goto end
	}
	show(mk("skipped"))
end:
	say("end")
}

// Prints: a ~a a ~a end
func labelForGotoAndBreak() {
	n := 0
loop:
	for a := mk("a"); ; {
		if show(a); n == 1 {
			break loop
		}
		n++
		goto loop
	}
	say("end")
}

// Prints: ~cond then ~init
func ifHeader() {
	if x := mk("init"); !isNamed(mk("cond"), "cond") {
		say("no")
	} else {
		say("then")
		_ = x
	}
}

// Prints: ~1 ~2 second
func elseIf() {
	if isNamed(mk("1"), "") {
		say("first")
	} else if isNamed(mk("2"), "2") {
		say("second")
	}
}

// Prints: ~cond 0 ~post ~cond 1 ~post ~cond
func forHeader() {
	for i := 0; name(mk("cond")) != "" && i < 2; i += len(name(mk("post"))) / 4 {
		say(i)
	}
}

// Prints: ~tag ~x ~tag first ~a second
func switches() {
	switch name(mk("tag")) {
	case name(mk("x")):
		say("no")
	case name(mk("tag")):
		a := mk("a")
		_ = a
		say("first")
		fallthrough
	default:
		say("second")
	}
}

// Prints: a ~b a ~a
func typeSwitches() {
	var x any = mk("a")
	switch v := x.(type) {
	case int:
		say(v)
	case ref:
		show(v)
		v = mk("b")
	}
	show(x.(ref))
}

// Prints: sent ~a ~t t ~place
func selects() {
	ch := make(chan string, 1)
	select {
	case ch <- name(mk("t")):
		a := mk("a")
		_ = a
		say("sent")
	default:
	}
	place := mk("place")
	select {
	case place.Get().name = <-ch:
		show(place)
		place.Get().name = "place"
	}
}

func list(names ...string) arc.Array[ref] {
	a := arc.NewArray[ref]()
	for _, n := range names {
		a.Append(mk(n))
	}
	return a
}

// Prints: a b ~b ~a end
func rangeOverTemporary() {
	for _, r := range list("a", "b").All() {
		show(r)
	}
	say("end")
}

// Prints: a ~a end
func elementSurvivesDeletion() {
	l := list("a")
	for i, r := range l.All() {
		l.Delete(i)
		show(r)
	}
	say("end")
}

// Prints: a ~a end
func callbackSurvivesDeletion() {
	l := list("a")
	l.All()(func(i int, r ref) bool {
		l.Delete(i)
		show(r)
		return true
	})
	say("end")
}

// Prints: a b ~a last b ~b
func rangeAssigns() {
	var r ref
	for _, r = range [2]ref{mk("a"), mk("b")} {
		show(r)
	}
	say("last")
	show(r)
}

// Prints: a ~a b ~b ~c
func rangeOverChan() {
	c := arc.NewChan[ref](3)
	c.Send(mk("a"))
	c.Send(mk("b"))
	c.Send(mk("c"))
	for r := range c.All() {
		if show(r); isNamed(r, "b") {
			break
		}
	}
}

func produce(label string) iter.Seq[ref] {
	return func(yield func(ref) bool) {
		state := mk(label)
		defer say("stop")
		for yield(state) {
		}
	}
}

// Prints: ~body stop ~iter ~outer end
func breakOutOfRangeFunc() {
out:
	for {
		outer := mk("outer")
		for r := range produce("iter") {
			body := mk("body")
			_, _, _ = outer, r, body
			break out
		}
	}
	say("end")
}

// Prints: ~body stop ~iter ~outer result ~result
func returnFromRangeFunc() {
	show(func() ref {
		outer := mk("outer")
		for range produce("iter") {
			body := mk("body")
			_, _ = outer, body
			return mk("result")
		}
		return ref{}
	}())
}

// Prints: ~body stop ~iter failed
func panicInRangeFunc() {
	try(func() {
		for range produce("iter") {
			body := mk("body")
			_ = body
			fail()
		}
	})
}

// Prints: ~inner deferred ~outer
func goexit() {
	exiting(func() {
		outer := mk("outer")
		defer say("deferred")
		{
			inner := mk("inner")
			_, _ = outer, inner
			runtime.Goexit()
		}
	})
}

// Prints: ~h ~g ~f ~e ~d ~c ~b ~a end
func manyVariables() {
	for {
		a, b, c, d := mk("a"), mk("b"), mk("c"), mk("d")
		e, f, g, h := mk("e"), mk("f"), mk("g"), mk("h")
		_, _, _, _, _, _, _, _ = a, b, c, d, e, f, g, h
		break
	}
	say("end")
}

// Prints: ~a second
func fallthroughBesideGoto() {
	goto start
start:
	switch {
	case len(words) == 0:
		a := mk("a")
		_ = a
		fallthrough
	default:
		say("second")
	}
}

// Prints: same ~a
func switchOnTemporary() {
	a := mk("a")
	switch first(a, a) {
	case ref{}:
		say("nil")
	case a:
		say("same")
	}
}
