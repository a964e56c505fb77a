package left

import "example.com/m/lib"

func sometimes(a lib.Array, now bool) { // LEFT would now be released
	if now {
		a.Release()
	}
}
