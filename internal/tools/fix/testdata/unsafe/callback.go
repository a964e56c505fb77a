package unsafe

import "example.com/m/lib"

func callback() func(lib.Array) {
	return func(a lib.Array) {
		a.Release() // LEFT a is released on behalf of something
	}
}
