package left

import "example.com/m/lib"

func evict(x any) {
	a := x.(lib.Array)
	a.Release() // LEFT once more than the compiler would
}
