package left

import (
	"iter"

	"example.com/m/lib"
)

// The twin would hold each array until yield returns, and the loop looks before that.
func given() iter.Seq[lib.Array] {
	return func(yield func(lib.Array) bool) {
		lib.NewArray("scratch").Release()
		a := lib.NewArray("a")
		yield(a) // LEFT would still be alive
	}
}

func watch() (alive int) {
	for a := range given() { // LEFT until the end of its turn
		a.Release()
		alive += CurrentAlloc()
	}
	return alive
}

func countsDown() {
	list := []lib.Array{lib.NewArray("a"), lib.NewArray("b")}
	for _, a := range list { // LEFT alive until the loop ends
		a.Release()
		_ = CurrentAlloc()
	}
}
