package unsafe

import "example.com/m/lib"

func lending(use func(func() lib.Array)) {
	a := lib.NewArray("a")
	defer a.Release()
	use(func() lib.Array {
		return a // LEFT this function literal lends its result
	})
}
