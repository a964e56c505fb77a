// Package values has function values and iterators, with their contracts.
package values

import (
	"iter"

	"github.com/arc-for-go/arc/internal/tools/checker/testdata/col"
)

// Each lends.
func Each(visit func(col.Array)) {
	a := col.NewArray()
	visit(a)
	a.Release()
}

// EachAgain passes its callback on.
func EachAgain(visit func(col.Array)) { Each(visit) }

// Lend lends for a turn.
func Lend() iter.Seq[col.Array] {
	return func(yield func(col.Array) bool) {
		a := col.NewArray()
		defer a.Release()
		yield(a)
	}
}

// Give gives, unless it has only an error.
func Give(err error) iter.Seq2[col.Array, error] {
	if err != nil {
		return func(yield func(col.Array, error) bool) { yield(nil, err) }
	}
	return func(yield func(col.Array, error) bool) { yield(col.NewArray(), nil) }
}

// Children lends what lives on.
func Children(a col.Array) iter.Seq[col.Array] {
	return func(yield func(col.Array) bool) { yield(a.Child(0)) }
}

// Drain takes over what it is given.
func Drain(all iter.Seq[col.Array]) {
	for a := range all {
		a.Release()
	}
}

// Count only borrows.
func Count(all iter.Seq[col.Array]) (n int) {
	for a := range all {
		n += a.Len()
	}
	return n
}

// Load owns what get returns.
func Load(get func() col.Array) { get().Release() }

// Feed says what its body cannot.
//
//arc:consumes sink.a
func Feed(sink func(a col.Array, n int)) {
	sink(col.NewArray(), 1)
	a := col.NewArray()
	defer a.Release()
	sink(a, 2) // want `is given to sink here, and also released by a defer`
}

//arc:borrowed get
func Peek(get func() col.Array) {
	get().Release() // want `is only borrowed`
}

//arc:consumes result.1
func Promised(a col.Array) iter.Seq[col.Array] {
	return func(yield func(col.Array) bool) {
		yield(a.Child(0)) // want `is only borrowed, but is given to yield`
	}
}

// A Stage takes over its input.
//
//arc:consumes 1
type Stage func(col.Array) col.Array

// Hooks has callbacks in fields.
type Hooks struct {
	//arc:consumes 1
	Done func(col.Array)
	//arc:borrowed
	Current func() col.Array
	//arc:consumes 1
	All iter.Seq[col.Array]
}

// The configuration describes these.
type (
	Sink   func(col.Array)
	Source struct{ Next func() col.Array }
	Table  interface {
		Scan() iter.Seq[col.Array]
		Walk(visit func(col.Array))
	}
)

//arc:consumes visit.b // want `//arc:consumes visit.b: name a parameter of func\(a col.Array\), or give its position`
func wrongParameter(visit func(a col.Array)) {}

//arc:consumes result.2 // want `name a value of the iterator by its position, from 1 to 1`
func wrongPosition() iter.Seq[col.Array] { return nil }

//arc:consumes n.1 // want `names n.1, which is not a parameter`
func noFunction(n int) {}

//arc:consumes // want `//arc:consumes: name a parameter`
type noParameter func(col.Array)

//arc:consumes 1 // want `has no effect here`
type noFunctionType []col.Array
