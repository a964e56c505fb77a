// Package lib counts by hand, in the ways that real libraries do.
package lib

import (
	"errors"
	"iter"
)

var (
	// Say reports each death.
	Say func(...any)
	// Live is the number of objects.
	Live int
)

type counter struct {
	refs int
	name string
}

func start(name string) counter { Live++; return counter{1, name} }

func (c *counter) add(n int) (died bool) {
	if c.refs <= 0 {
		panic("use after free of " + c.name)
	}
	if c.refs += n; c.refs == 0 {
		Live--
		Say("~" + c.name)
	}
	return c.refs == 0
}

type Array interface {
	Retain()
	Release()
	Name() string
}

type Typed[T any] interface {
	Array
	Len() T
}

type Rows interface {
	Retain()
	Release()
	Rows() int
}

type Ints struct{ c counter }

func NewInts(name string) *Ints { return &Ints{start(name)} }
func (a *Ints) Retain()         { a.c.add(1) }
func (a *Ints) Release()        { a.c.add(-1) }
func (a *Ints) Name() string    { a.c.add(0); return a.c.name }
func (a *Ints) Len() int        { return len(a.Name()) }

func NewArray(name string) Array { return NewInts(name) }

// A Batch keeps the very slice that it is given.
type Batch struct {
	c       counter
	columns []Array
}

func NewBatch(name string, columns []Array) *Batch {
	for _, c := range columns {
		c.Retain()
	}
	return &Batch{start(name), columns}
}

func (b *Batch) Retain() { b.c.add(1) }

func (b *Batch) Release() {
	if b.c.add(-1) {
		for _, c := range b.columns {
			c.Release()
		}
	}
}

func (b *Batch) Column(i int) Array { return b.columns[i] }
func (b *Batch) Columns() []Array   { return b.columns }

func Each(batch *Batch) iter.Seq[Array] {
	return func(yield func(Array) bool) {
		for _, c := range batch.columns {
			if !yield(c) {
				return
			}
		}
	}
}

// A Datum has no Retain.
type Datum interface{ Release() }

type Boxed struct{ Value Array }

func (d *Boxed) Release() { d.Value.Release() }

func NewDatum(a Array) Datum {
	a.Retain()
	return &Boxed{a}
}

// A Column is a value, which the compiler does not count.
type Column struct{ values Array }

func ColumnOf(a Array) Column {
	a.Retain()
	return Column{a}
}

func (c *Column) Release() { c.values.Release() }

// A List counts as a whole.
type List []Array

func (l List) Retain() {
	for _, a := range l {
		a.Retain()
	}
}

func (l List) Release() {
	for _, a := range l {
		a.Release()
	}
}

type Page struct {
	c    counter
	next *Page
}

func NewPage(name string) *Page { return &Page{c: start(name)} }
func RetainPage(p *Page)        { p.c.add(1) }
func ReleasePage(p *Page)       { p.c.add(-1) }

// Finish takes over its argument.
func Finish(a Array) { a.Release() }

// Fail returns, with its error, an array that it has already released.
func Fail() (Array, error) {
	a := NewArray("failed")
	a.Release()
	return a, errors.New("error")
}

// Options lends its field.
type Options struct{ Values Array }

func (o Options) Describe() string { return "options of " + o.Values.Name() }

// What follows cannot be called from ARC source.

var Mystery func() Array

type Source interface{ Pull() Array }

func Sometimes(a Array, now bool) {
	if now {
		a.Release()
	}
}

func Both() []Array { return []Array{NewArray("a"), NewArray("b")} }

func Stream() iter.Seq[Array] { return nil }

// Fresh gives each array to the loop, as its body shows.
func Fresh(names ...string) iter.Seq[Array] {
	return func(yield func(Array) bool) {
		for _, name := range names {
			if !yield(NewArray(name)) {
				return
			}
		}
	}
}

// Drain takes over what its iterator gives.
func Drain(seq iter.Seq[Array]) {
	for a := range seq {
		Say(a.Name())
		a.Release()
	}
}
