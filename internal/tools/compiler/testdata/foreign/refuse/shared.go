//go:build arc

package refuse

import "example.com/m/lib"

var kept lib.Datum

func shared(a lib.Array, param lib.Datum) lib.Datum {
	d := lib.NewDatum(a)
	kept = d     // ERROR `lib.Datum has no retain, so it can be moved but not shared`
	kept = param // ERROR `has no retain`
	return d
}
