//go:build go1.18

package main

import (
	"testing"

	"example.com/m/lib"
)

type allocator struct{}

func (allocator) AssertSize(t *testing.T, n int) {
	if lib.Live != n {
		t.Errorf("%d objects are alive", lib.Live)
	}
}

func TestUsual(t *testing.T) {
	lib.Say = t.Log
	var mem allocator
	defer mem.AssertSize(t, 0)

	a := lib.NewArray("a")
	defer a.Release()
	t.Run("subtest", func(t *testing.T) {
		b := lib.NewBatch("b", []lib.Array{a})
		t.Cleanup(b.Release)
		if c, err := try(""); err == nil {
			t.Fatal("no error, but", c.Name())
		}
	})
	c := lib.NewArray("c")
	held := adopt(c)
	defer held.Close()
}
