//go:build arc

// Package lib is generic code in another package.
package lib

import "github.com/arc-for-go/arc"

// A Stack is a stack.
type Stack[T any] struct{ top arc.Ref[cell[T]] }

type cell[T any] struct {
	value T
	below arc.Ref[cell[T]]
}

// Push adds v.
func (s *Stack[T]) Push(v T) { s.top = arc.New(cell[T]{v, s.top}) }

// Pop removes the newest value.
func (s *Stack[T]) Pop() T {
	v := s.top.Get().value
	s.top = s.top.Get().below
	return v
}
