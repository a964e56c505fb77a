//go:build arc

package main

import (
	"runtime"
	"slices"

	"example.com/m/lib"
)

// Prints: a ~a b ~b c ~c
func inferredIterators() {
	for a := range lib.Fresh("a", "b") {
		print(a)
	}
	lib.Drain(func(yield func(lib.Array) bool) { yield(lib.NewArray("c")) })
}

func arraysOf(names ...string) (list []lib.Array) {
	for _, name := range names {
		list = slices.Insert(list, 0, lib.NewArray(name))
	}
	return list
}

type sheet struct{ columns []lib.Array }

var tables []any

// Prints: a ~a b ~b
func arraysInGoMemory() {
	print(arraysOf("a")[0])
	func() {
		tables = append(tables, &sheet{arraysOf("b")})
		runtime.GC()
		print(tables[0].(*sheet).columns[0])
		tables = nil
	}()
	await(4)
}
