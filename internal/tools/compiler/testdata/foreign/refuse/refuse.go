//go:build arc

package refuse

import (
	"example.com/m/lib"
	"github.com/arc-for-go/arc"
)

func byHand(a lib.Array, p *lib.Page) {
	a.Retain()         // ERROR `Retain called by hand`
	defer a.Release()  // ERROR `Release called by hand.*assign nil`
	lib.ReleasePage(p) // ERROR `ReleasePage called by hand`
}

func unknown(s lib.Source, a lib.Array) {
	s.Pull()               // ERROR `cannot call Source.Pull from ARC source: it is not known whether it only lends.*//arc:borrowed.*arc.toml.*names = \["Source.Pull"\] and results = \["borrowed"\]`
	lib.Sometimes(a, true) // ERROR `it is not known whether it takes over a: write //arc:consumes a`
	lib.Both()             // ERROR `references inside a \[\]lib.Array`
	lib.ColumnOf(a)        // ERROR `references inside a lib.Column`
	lib.Stream()           // ERROR `it is not known whether the function that it returns gives or lends.*names = \["Stream.result"\]`
}

func inHandCountedStruct(ch chan lib.Options) {
	<-ch // ERROR `holds references that are counted by hand`
}

func inPlace(l lib.List, ds []lib.Datum, d lib.Datum) {
	l[0] = nil                // ERROR `counted as a whole`
	_ = append(ds, d)         // ERROR `lib.Datum has no retain`
	arc.NewArray[lib.Datum]() // ERROR `lib.Datum has no retain`
}

func asserted(a lib.Array, l lib.List) {
	_ = a.(interface{ Child() lib.Array }) // ERROR `not known whether the library's Child gives or lends`
	_ = []lib.Array(l)                     // ERROR `counted as a whole`
}
