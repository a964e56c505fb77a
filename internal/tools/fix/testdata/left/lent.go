package left

import "example.com/m/lib"

// In these a variable would keep alive what it was only lent, after its lender has let go.

type slot struct{ content lib.Array }

func lentThenEmptied(s *slot, empty func(*slot)) int {
	a := s.content
	_ = a.Name()
	empty(s)
	lib.NewArray("b").Release()
	return CurrentAlloc() // LEFT s.content would still be alive
}

func lentThenOverwritten(s *slot) int {
	a := s.content
	_ = a.Name()
	s.content.Release()
	s.content = nil
	return CurrentAlloc() // LEFT s.content would still be alive
}
