// Package shelf is a library with a count of its own.
package shelf

import "example.com/m/lib"

type Shelf struct {
	refs int
	item lib.Array
}

// Of takes over item.
func Of(item lib.Array) *Shelf { return &Shelf{1, item} }

func (s *Shelf) Retain() { s.refs++ }

func (s *Shelf) Release() {
	if s.refs--; s.refs == 0 {
		s.item.Release()
	}
}

// An Outer counts through the shelf that it embeds.
type Outer struct{ *Shelf }

func NewOuter(item lib.Array) *Outer { return &Outer{Of(item)} }
