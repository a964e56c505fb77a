// Package valueuser keeps and breaks the contracts of package values.
package valueuser

import (
	"iter"

	"github.com/arc-for-go/arc/internal/tools/checker/testdata/col"
	"github.com/arc-for-go/arc/internal/tools/checker/testdata/values"
)

func callbacks() (kept, lost col.Array) {
	values.Each(func(a col.Array) { a.Retain(); kept = a })
	values.Each(func(a col.Array) { a.Release() }) // want `a is only borrowed`
	values.Each(col.Drain)                         // want `col.Drain does not keep the contract that is expected of it here: each col.Array is only lent`
	values.EachAgain(func(a col.Array) { lost = a })
	return kept, lost // want `is returned after the call of values.EachAgain`
}

func loops(parent col.Array) (all []col.Array) {
	for a := range values.Lend() {
		a.Release() // want `is only borrowed`
	}
	for a := range values.Lend() {
		a.Retain()
		all = append(all, a)
	}
	for a, err := range values.Give(nil) {
		if err == nil {
			all = append(all, a)
		}
	}
	for range values.Give(nil) { // want `the col.Array from values.Give is not released`
	}
	return all
}

func pastItsTurn() (all []col.Array) {
	for a := range values.Lend() {
		all = append(all, a)
	}
	return all // want `is valid only until the reader advances`
}

func livesOn(parent col.Array) (n int) {
	var all []col.Array
	for a := range values.Children(parent) {
		all = append(all, a)
	}
	for _, a := range all {
		n += a.Len()
	}
	return n
}

func giving() iter.Seq[col.Array] {
	return func(yield func(col.Array) bool) { yield(col.NewArray()) }
}

func iterators() {
	values.Drain(giving())
	values.Count(values.Lend())
	values.Drain(values.Lend())                     // want `the result of values.Lend does not keep .* only lent, but is released`
	values.Count(giving())                          // want `the result of giving does not keep .* given, and never released`
	values.Count(func(yield func(col.Array) bool) { // want `this iterator does not keep`
		yield(col.NewArray())
	})
}

func givesWhatItCaptures() {
	a := col.NewArray()
	values.Drain(func(yield func(col.Array) bool) { yield(a) })
}

func pulled() int {
	next, stop := iter.Pull(giving())
	defer stop()
	a, ok := next() // want `the col.Array from next is not released`
	if !ok {
		return 0
	}
	return a.Len()
}

func results(parent col.Array) {
	values.Load(col.NewArray)
	values.Load(func() col.Array { return parent.Child(0) }) // want `is only borrowed, but is returned as owned`
	values.Peek(func() col.Array { return parent.Child(0) })
	values.Peek(col.NewArray) // want `col.NewArray does not keep .* given, and never released`
}

func stated(parent col.Array) {
	values.Feed(func(a col.Array, _ int) { a.Release() })
	values.Feed(func(a col.Array, n int) { // want `a, which this function takes over, is not released before the return`
		if n == 0 {
			return
		}
		a.Release()
	})
	for range values.Promised(parent) { // want `is not released`
	}
}

func byType(s values.Stage) {
	s(col.NewArray()).Release()
	s(col.NewArray()) // want `the col.Array from s is not released`
}

func byField(h values.Hooks) {
	h.Done(col.NewArray())
	h.Done(h.Current()) // want `is only borrowed, but is given to h.Done`
	for range h.All {   // want `is not released`
	}
	h.Done = func(a col.Array) {} // want `a, which this function takes over, is not released`
}

func configured(sink values.Sink, source values.Source, t values.Table) {
	sink(col.NewArray())
	sink(source.Next())  // want `is only borrowed, but is given to sink`
	for range t.Scan() { // want `is not released`
	}
	t.Walk(func(a col.Array) {}) // want `a, which this function takes over, is not released`
}

func withCleanup() (col.Array, func()) {
	a := col.NewArray()
	return a, func() { a.Release() }
}

func cleanedUp() int {
	a, done := withCleanup()
	defer done()
	return a.Len()
}
