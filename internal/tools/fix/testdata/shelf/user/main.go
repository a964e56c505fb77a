//go:build arc

package main

import (
	"fmt"

	"example.com/m/lib"
	"example.com/m/shelf"
)

func main() {
	lib.Say = func(args ...any) { fmt.Println(args...) }
	shelf.Of(lib.NewArray("a"))
	shelf.NewOuter(lib.NewArray("b"))
	fmt.Println("live", lib.Live)
}
