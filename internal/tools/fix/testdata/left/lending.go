package left

import "example.com/m/lib"

func lending(use func(func() lib.Array)) {
	a := lib.NewArray("a") // LEFT once more than the compiler would
	defer a.Release()
	use(func() lib.Array {
		return a
	})
}
