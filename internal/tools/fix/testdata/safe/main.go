// A licence.

// Command safe counts by hand.
package main

import (
	"errors"
	"fmt"

	"example.com/m/lib"
)

func show(name string) error {
	a := lib.NewArray(name)
	defer a.Release()
	if name == "" {
		return errors.New("no name")
	}
	fmt.Println(a.Name())
	return nil
}

func build() *lib.Batch {
	columns := []lib.Array{lib.NewArray("x"), lib.NewArray("y")}
	defer func() {
		for _, c := range columns {
			if c != nil {
				c.Release()
			}
		}
	}()
	return lib.NewBatch("batch", columns)
}

// first lends.
func first(b *lib.Batch) lib.Array { return b.Column(0) }

func keepFirst(b *lib.Batch) lib.Array {
	c := first(b)
	c.Retain() // the batch may go
	return c
}

func finish(a lib.Array) {
	fmt.Println("finishing", a.Name())
	a.Release()
}

func early() {
	b := build()
	c := keepFirst(b)
	b.Release()
	fmt.Println("the batch is gone")
	finish(c)
}

func drain() {
	ch := make(chan lib.Array, 1)
	ch <- lib.NewArray("unread")
	close(ch)
	for a := range ch {
		a.Release()
	}
}

func main() {
	lib.Say = func(args ...any) { fmt.Println(args...) }
	fmt.Println(show("a"), show(""))
	early()
	drain()
	idioms()
	fmt.Println("most", batches())
	fmt.Println("live", lib.Live, handles())
}
