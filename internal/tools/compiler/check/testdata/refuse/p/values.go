//go:build arc

package p

import "slices"

var clone = slices.Clone[[]ref] // ERROR `Clone must be told how to count`

//arc:borrowed
type source func() ref

var made source = mk // ERROR `mk gives its result, and goes where that is only borrowed`

var search = slices.IndexFunc[[]ref] // ERROR `IndexFunc does not hold the values that it gives its callback`

func (h holder) rescue() { _ = recover() }

func recoverInKeptMethodValue(h holder, later func(func())) {
	later(h.rescue) // ERROR `rescue calls recover`
}

// None of the rest is refused.

func keptMethodValueOfError(f failure, later func(func() string)) {
	var err error = f
	later(err.Error)
}
