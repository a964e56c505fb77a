package main

import (
	"testing"

	"example.com/m/lib"
)

// A stub panics if it is retained. It can reach nameOfFirst, and no other function.
type stub struct{ lib.Array }

func (stub) Name() string { return "stub" }

func init() { lib.Say = func(...any) {} }

func TestStub(t *testing.T) {
	if got := nameOfFirst([]lib.Array{stub{}}); got != "stub" {
		t.Error(got)
	}
}
