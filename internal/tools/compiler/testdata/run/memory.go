//go:build arc

package main

import (
	"slices"
	"strings"
)

// Prints: end ~last ~c ~b ~a ~first
func sliceDiesWithItsVariable() {
	first := mk("first")
	var s []ref
	for _, n := range []string{"a", "b", "c"} {
		s = append(s, mk(n))
	}
	last := mk("last")
	_, _, _ = first, s, last
	say("end")
}

// Prints: ~a c ~b ~c
func elementAssignment() {
	s := []ref{mk("a")}
	s = append(s, mk("b"))
	s[0] = mk("c")
	show(s[0])
}

// Prints: a c ~b ~c ~a
func aliasKeepsOldArray() {
	s := []ref{mk("a")}
	t := s
	s = append(s, mk("b"))
	s[0] = mk("c")
	show(t[0])
	show(s[0])
}

// Prints: ~b a c ~c ~a
func deleteIdiom() {
	s := []ref{mk("a"), mk("b"), mk("c")}
	s = append(s[:1], s[2:]...)
	for _, r := range s {
		show(r)
	}
}

// Prints: ~x a ~b ~a end
func copyAndClear() {
	s, t := []ref{mk("a"), mk("b")}, []ref{mk("x")}
	copy(t, s)
	show(t[0])
	clear(s)
	clear(t)
	say("end")
}

// Prints: a b c ~c ~b ~a
func sorting() {
	s := []ref{mk("c"), mk("a"), mk("b")}
	slices.SortFunc(s, func(x, y ref) int { return strings.Compare(name(x), name(y)) })
	for r := range slices.Values(s) {
		show(r)
	}
}

// Prints: ~a c true ~b nil ~d ~c
func mapValues() {
	m := map[string]ref{"1": mk("a"), "2": mk("b")}
	m["1"] = mk("c")
	m["3"] = mk("d")
	r, ok := m["1"]
	show(r)
	say(ok)
	delete(m, "2")
	show(m["2"])
}

// Prints: 2 ~a 0 end ~b
func mapKeys() {
	seen := map[ref]int{}
	{
		a := mk("a")
		seen[a]++
		seen[a] += 1
	}
	for k, n := range seen {
		say(n)
		delete(seen, k)
	}
	say(len(seen))
	seen[mk("b")] = 1
	say("end")
}

// Prints: a b ~b ~a
func nestedContainers() {
	groups := map[string][]ref{"x": {mk("a")}}
	groups["y"] = append(groups["y"], mk("b"))
	show(groups["x"][0])
	show(groups["y"][0])
}

// Prints: a b ~b ~a end
func localPointers() {
	{
		p, q := &pair{a: mk("a")}, new(pair)
		q.b = mk("b")
		show(p.a)
		show([]*pair{{a: q.b}}[0].a)
	}
	say("end")
}

func fillSlice(s []ref) { s[0] = mk("filled") }

// Prints: ~a filled ~filled
func calleeAssignsElement() {
	s := []ref{mk("a")}
	fillSlice(s)
	show(s[0])
}

// Prints: end a ~a
func outerVariableDecidesLifetime() {
	var s []ref
	{
		t := []ref{mk("a")}
		s = t
	}
	say("end")
	show(s[0])
}

// Go fills a map literal entry by entry, so the first is read before the call.
//
// Prints: g ~g
func mapLiteralEntrySurvivesLaterCall() {
	global = mk("g")
	m := map[string]ref{"first": global, forget(): {}}
	show(m["first"])
}

// Prints: a ~b ~a
func deferredCopyOfGrownSlice() {
	dst := make([]ref, 1)
	defer func() { show(dst[0]) }()
	s := []ref{mk("a")}
	defer copy(dst, s)
	s = append(s, mk("b"))
}
