package lib

import "io"

// Forms has a method for each form in arc.toml that the program does not use.
type Forms interface {
	Step() bool
	TryTake(a, b *Cell) error
	Stash(c *Cell)
	Partial() (*Cell, error)
	Lookup() ([]byte, io.Closer)
	Empty() *Cell
	Wrap(c *Cell) *Cell
	Shared() *Cell
	Current() *Cell
	Same(c *Cell) *Cell
	Mystery() *Cell
}

// A Token can only be moved.
type Token interface{ Free() }

type Inode interface {
	TryIncRef() bool
	IncRef()
	DecRef(reason string)
}
