// An iterator that gives is captured by another, which passes its values on.
package main

import (
	"fmt"
	"iter"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/memory"
)

func pages(mem memory.Allocator) iter.Seq[arrow.Array] {
	return func(yield func(arrow.Array) bool) {
		b := array.NewInt64Builder(mem)
		defer b.Release()
		for i := range int64(3) {
			if b.Append(i); !yield(b.NewArray()) {
				return
			}
		}
	}
}

func finally(seq iter.Seq[arrow.Array], done func()) iter.Seq[arrow.Array] {
	return func(yield func(arrow.Array) bool) {
		defer done()
		for page := range seq {
			if !yield(page) {
				return
			}
		}
	}
}

func run(mem memory.Allocator) {
	for page := range finally(pages(mem), func() { fmt.Println("done") }) {
		fmt.Println(page)
		page.Release()
	}
}

func main() {
	mem := memory.NewCheckedAllocator(memory.NewGoAllocator())
	run(mem)
	fmt.Println("bytes left:", mem.CurrentAlloc())
}
