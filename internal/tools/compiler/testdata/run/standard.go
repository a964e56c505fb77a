//go:build arc

package main

import (
	"cmp"
	"iter"
	"maps"
	"slices"
	"sync"
)

func byName(x, y ref) int { return cmp.Compare(name(x), name(y)) }

func showAll(list []ref) {
	var all string
	for _, r := range list {
		all += name(r)
	}
	say(all)
}

// Prints: abcd ~b acd ~c axyd ~x ~y ad end ~d ~a
func slicesInPlace() {
	s := append(make([]ref, 0, 8), mk("a"), mk("d"))
	s = slices.Insert(s, 1, mk("b"), mk("c"))
	showAll(s)
	s = slices.Delete(s, 1, 2)
	showAll(s)
	s = slices.Replace(s, 1, 2, mk("x"), mk("y"))
	showAll(s)
	s = slices.DeleteFunc(s, func(r ref) bool { return name(r) == "x" })
	s = slices.DeleteFunc(s, func(r ref) bool { return name(r) == "y" })
	showAll(s)
	say("end")
}

// Prints: baba ba b a ab bab ~a ~b
func slicesCopied() {
	s := []ref{mk("b"), mk("a")}
	showAll(slices.Repeat(slices.Clone(s), 2))
	showAll(slices.Compact(slices.Concat(s[:1], s, s[1:])))
	show(slices.MaxFunc(s, byName))
	show(cmp.Or(ref{}, slices.MinFunc(s, byName)))
	showAll(slices.SortedFunc(slices.Values(s), byName))
	showAll(slices.AppendSeq(slices.Grow(slices.Collect(slices.Values(s)), 100), slices.Values(s[:1])))
}

// Prints: ~a b ~b end ~c
func mapsCopied() {
	m := maps.Collect(slices.All([]ref{mk("a"), mk("b")}))
	maps.Copy(m, map[int]ref{0: mk("c")})
	other := maps.Clone(m)
	maps.DeleteFunc(m, func(_ int, r ref) bool { return name(r) == "b" })
	show(other[1])
	maps.Insert(other, slices.All(make([]ref, 2)))
	say("end")
}

func making(yield func(ref) bool) {
	_ = yield(mk("a")) && yield(mk("b"))
}

// Prints: a ~a b end ~b
func pulled() {
	next, stop := iter.Pull(making)
	r, _ := next()
	show(r)
	r, _ = next()
	stop()
	show(r)
	say("end")
}

// Prints: a a ~a
func madeOnce() {
	settle(func() {
		get := sync.OnceValue(func() ref { return mk("a") })
		show(get())
		show(get())
	})
}
