//go:build arc

package foreign

import "example.com/m/lib"

func returned() string {
	a := lib.NewInts("a")
	return a.Name() // WARNING `^a.Name\(\), a view of a, is returned, but a may be freed when a dies at the return on line 9: use a copy: strings.Clone\(a.Name\(\)\), or pass on the handle a$`
}

func inOuterMemory(next func() *lib.Batch, all *[]string) {
	for range 2 {
		*all = append(*all, next().Column(0).Name()) // WARNING `is stored in memory that outlasts the call`
	}
}

func ofParameter(b *lib.Batch) string { return b.Column(0).Name() }

func throughGetter() string {
	return ofParameter(lib.NewBatch("b", nil)) // WARNING `a view of lib.NewBatch.*is returned`
}

func copyOfObject() {
	copied := *lib.NewBatch("b", nil)
	println(len(copied.Columns())) // WARNING `may be used here`
}

// The address of a library's view does not lead back to its owner.
func longest(next func() lib.Array) {
	var best string
	for range 3 {
		if name := next().Name(); len(name) > len(best) {
			best = name
		}
	}
	println(best + "!") // WARNING `on a later turn of its loop`
}

type namer interface{ Name() string }

var kept string

func remember(n namer) { kept = n.Name() } // WARNING `is stored in the package variable kept`

func asAnotherInterface(a lib.Array) { remember(a) }

func inInterface(a lib.Array) any {
	return a // WARNING `an interface that holds a is returned, and the collector cannot tell`
}

func inHandCountedStruct(a lib.Array) lib.Options {
	return lib.Options{Values: a} // WARNING `a is put in a struct that is counted by hand and is returned`
}
