package unsafe

import "example.com/m/lib"

func evict(x any) {
	a := x.(lib.Array)
	a.Release() // LEFT a is released on behalf of something
}
