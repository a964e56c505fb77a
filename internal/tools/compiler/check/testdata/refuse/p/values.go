//go:build arc

package p

import "slices"

func viewThroughNamedValue() *node {
	r, f := mk(), peek
	return f(r) // ERROR `view into r is returned`
}

func viewThroughLiterals() (*node, *node, *string) {
	r := mk()
	get := func(r ref, _ ...int) *node { return r.Get() }
	field := func(p *node) *string { return &p.name }
	return get(r), // ERROR `view into r is returned`
		func(r ref) *node { return r.Get() }(r), // ERROR `view into r is returned`
		field(r.Get()) // ERROR `view into r is returned`
}

func viewThroughMethodValue() *node {
	r := mk()
	get := r.Get
	return get() // ERROR `view into r is returned`
}

type getter interface{ Get() *node }

func peekGeneric[T getter](v T) *node { return v.Get() }

func peekInterface(g getter) *node { return g.Get() }

func peekBoxed(r ref) *node { return peekInterface(r) }

func viewThroughAbstractMethods() (*node, *node, *node) {
	r := mk()
	return peekGeneric(r), // ERROR `view into r is returned`
		peekInterface(r), // ERROR `view into a local slice, map or interface is returned`
		peekBoxed(r) // ERROR `view into r is returned`
}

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

func viewsOfWhatIsBorrowed(r ref) (*node, *node, *node, *node) {
	get, f := r.Get, peek
	return get(), f(r), peekGeneric(r), peekInterface(r)
}

func keptMethodValueOfError(f failure, later func(func() string)) {
	var err error = f
	later(err.Error)
}
