//go:build arc

package main

import (
	"example.com/m/lib"
	"github.com/arc-for-go/arc"
)

func first[T any](x, y T) T {
	pick := y
	pick = x
	return pick
}

// Prints: a ~b ~a 1 x ~y ~x
func genericFunction() {
	show(first(mk("a"), mk("b")))
	say(first(1, 2))
	show(first(pair{a: mk("x")}, pair{a: mk("y")}).a)
}

// Prints: b ~b ~a 7
func genericType() {
	{
		var s lib.Stack[ref]
		s.Push(mk("a"))
		s.Push(mk("b"))
		show(s.Pop())
	}
	var s lib.Stack[int]
	s.Push(7)
	say(s.Pop())
}

func keys[K comparable, V any](m arc.Map[K, V]) (list []K) {
	for k := range m.All() {
		list = append(list, k)
	}
	return list
}

// Prints: [k] ~v
func plainAndCountedParameters() {
	m := arc.NewMap[string, ref]()
	m.Put("k", mk("v"))
	say(keys(m))
}

func sameObject[H arc.Handle](x, y H) bool {
	z := x
	z, y = y, z
	return z.Any() == y.Any()
}

// Prints: true ~a
func handleConstraint() {
	a := mk("a")
	say(sameObject(a, a))
}
