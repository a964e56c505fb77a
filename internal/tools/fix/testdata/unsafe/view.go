package unsafe

import "example.com/m/lib"

func view() string {
	a := lib.NewArray("a")
	defer a.Release()
	return a.Name() // LEFT it would not compile: a.Name(), a view of a, is returned
}
