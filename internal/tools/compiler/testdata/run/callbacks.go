//go:build arc

package main

import (
	"iter"
	"runtime"
	"slices"

	"github.com/arc-for-go/arc"
)

var shelf [1]ref

func unshelve(r ref) bool {
	shelf[0] = ref{}
	show(r)
	return true
}

// Prints: a ~a b ~b
func standardLibraryCallsBack() {
	shelf[0] = mk("a")
	_ = slices.ContainsFunc(shelf[:], unshelve)
	shelf[0] = mk("b")
	f := func(r ref) bool { return unshelve(r) }
	_ = slices.IndexFunc(shelf[:], f)
}

// Prints: a ~a b ~b
func standardIteratorsCalled() {
	shelf[0] = mk("a")
	slices.Values(shelf[:])(unshelve)
	shelf[0] = mk("b")
	slices.All(shelf[:])(func(_ int, r ref) bool { return unshelve(r) })
}

var stack arc.Array[ref]

func unstack(_ int, r ref) bool {
	stack.Clear()
	show(r)
	return true
}

// Prints: a ~a b ~b true
func containerIteratorsByOtherRoutes() {
	stack = arc.NewArray[ref]()
	defer func() { stack = arc.Array[ref]{} }()
	stack.Append(mk("a"))
	all := stack.All
	all()(unstack) //arc:ignore the method value holds the array
	stack.Append(mk("b"))
	var source interface{ All() iter.Seq2[int, ref] } = stack
	source.All()(unstack) //arc:ignore so does the interface
	none := func() iter.Seq[ref] { return nil }
	say(none() == nil)
}

func postponeViews() {
	a, b := arc.CopyBytes([]byte("a")), arc.New(speaker{"b"})
	data := a.Data()
	postpone(func() { say(string(data)) })
	postpone(b.Get().speak)
}

type speaker struct{ name string }

func (s *speaker) speak() { say(s.name) }

// Prints: 2 a b
func closuresOverViewsKeptByOtherCode() {
	before := arc.ReadStats().LiveObjects
	postponeViews()
	say(arc.ReadStats().LiveObjects - before)
	for _, f := range later {
		f()
	}
	clear(later)
	for arc.ReadStats().LiveObjects > before {
		runtime.GC()
	}
}

func twice() []byte {
	b := arc.CopyBytes([]byte("ab"))
	return slices.Concat(b.Data(), b.Data())
}

// Prints: abab
func concatCopies() { say(string(twice())) }
