package main

import (
	"fmt"
	"iter"

	"example.com/m/lib"
)

func watched() iter.Seq[int] {
	return func(yield func(int) bool) {
		yield(0)
		fmt.Println(CurrentAlloc())
	}
}

// The iterator looks at what is alive after the return statement.
func returnsFromLoop() {
	a := lib.NewArray("a")
	for range watched() {
		a.Release()
		return
	}
	a.Release()
}
