// Package lib counts by hand. What only arc.toml needs is in forms.go.
package lib

import (
	"errors"
	"iter"
)

var (
	// Say reports each death.
	Say func(...any)
	// Live is the number of cells.
	Live int
)

type Cell struct {
	refs int
	name string
}

func NewCell(name string) *Cell { Live++; return &Cell{1, name} }
func (c *Cell) Retain()         { c.add(1) }
func (c *Cell) Release()        { c.add(-1) }
func (c *Cell) Name() string    { c.add(0); return c.name }

func (c *Cell) add(n int) {
	if c.refs == 0 {
		panic("use after free of " + c.name)
	}
	if c.refs += n; c.refs == 0 {
		Live--
		Say("~" + c.name)
	}
}

// A Row keeps the very slice that it is given.
type Row struct {
	refs  int
	cells []*Cell
}

func NewRow(cells []*Cell) *Row {
	for _, c := range cells {
		c.Retain()
	}
	return &Row{1, cells}
}

func RetainRow(r *Row) { r.refs++ }

func ReleaseRow(r *Row) {
	if r.refs--; r.refs == 0 {
		for i := range r.cells {
			r.Drop(i)
		}
	}
}

func (r *Row) Drop(i int) {
	if c := r.cells[i]; c != nil {
		r.cells[i] = nil
		c.Release()
	}
}

func (r *Row) IsNil() bool { return r.cells == nil }

func (r *Row) Cell(i int) *Cell { return r.cells[i] }

func (r *Row) Cells() iter.Seq[*Cell] {
	return func(yield func(*Cell) bool) {
		for _, c := range r.cells {
			if !yield(c) {
				return
			}
		}
	}
}

func Finish(c *Cell) { c.Release() }

// Open returns, beside an error, a cell that it has already released.
func Open(name string, fail bool) (*Cell, error) {
	c := NewCell(name)
	if fail {
		c.Release()
		return c, errors.New("failed")
	}
	return c, nil
}

func OpenSized(name string, fail bool) (*Cell, int, error) {
	c, err := Open(name, fail)
	return c, len(name), err
}
