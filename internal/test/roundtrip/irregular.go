package roundtrip

// The statements in this file call functions that no contract describes, so fix must leave them
// to count by hand. The ARC source does the same by other means.

func (w *writer) irregular() {
	w.oneOf(w.several, w.offer, w.borrowOrOwn, w.shelve, w.options, w.swap)
}

// several writes a call that gives a slice of arrays.
func (w *writer) several() {
	name := w.name("s")
	w.byHand("%s := lib.Several()", name)
	w.inARC("%s := []lib.Array{lib.New(), lib.New()}", name)
	w.own(name, slice)
}

// offer writes a call that may take over its argument.
func (w *writer) offer() {
	if v := w.pickKind(array); v != nil {
		w.byHand("%s.Retain()\nif !lib.Offer(%[1]s) {\n%[1]s.Release()\n}", v.name)
		w.inARC("%s.Use()\nlib.Flip()", v.name)
	}
}

// borrowOrOwn writes a call that says whether it gives its result.
func (w *writer) borrowOrOwn() {
	if v := w.pickKind(array); v != nil {
		name, flag := w.name("a"), w.name("fresh")
		w.byHand("%s, %s := lib.Recode(%s)\nif !%[2]s {\n%[1]s.Retain()\n}", name, flag, v.name)
		w.inARC("%s := %s\nif lib.Flip() {\n%[1]s = lib.New()\n}", name, v.name)
		w.own(name, array)
	}
}

// shelve writes an append to the library's memory, which the library then releases.
func (w *writer) shelve() {
	if v := w.pickKind(array); v != nil {
		w.byHand("%s.Retain()\nlib.Shelf = append(lib.Shelf, %[1]s, lib.New())\nlib.Empty()", v.name)
		w.inARC("%s.Use()\nlib.New().Use()", v.name)
	}
}

// options writes a struct that is all that has an array, though its field only lends.
func (w *writer) options() {
	name := w.name("o")
	w.byHand("%s := lib.Options{Values: lib.New()}\n%[1]s.Values.Use()\n%[1]s.Values.Release()", name)
	w.inARC("lib.New().Use()")
}

// swap writes a store over a variable of the library's, whose old value that has released.
func (w *writer) swap() {
	w.byHand("lib.Current = lib.New()\nlib.Finish()")
	w.inARC("lib.New().Use()")
}
