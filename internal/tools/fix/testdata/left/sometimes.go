package left

import "example.com/m/lib"

func sometimes(a lib.Array, now bool) { // LEFT leaks, or is left
	if now {
		a.Release()
	}
}
