//go:build arc

package p

import "slices"

func keepSlice(s []ref) { list = s }

func (keeper) keepSlice(s []ref) { list = s }

func readSlice(s []ref) { _ = len(s) }

func keepersAsValues(visit func(func([]ref))) {
	visit(keepSlice)          // ERROR `s is only lent for this call, and is kept by keepSlice`
	visit(keeper{}.keepSlice) // ERROR `s is only lent for this call, and is kept by keeper.keepSlice`
	visit(readSlice)
}

func keepPointer(h *holder) { pointer = h }

func keptThroughValue() {
	f := keepPointer
	f(&holder{r: mk()}) // ERROR `is kept by keepPointer`
}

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
