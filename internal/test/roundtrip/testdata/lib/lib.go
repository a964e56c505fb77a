// Package lib counts by hand, and records what becomes of its objects.
package lib

import (
	"errors"
	"math/rand/v2"
)

// A Run is the record of one program.
type Run struct {
	// Output has the number of each object that was used, negated if that was dead.
	Output []int
	// Gauges has how many objects were alive each time that the program asked.
	Gauges []int
	// Counts has the final count of each object, and Deaths how long Output was when it died.
	Counts, Deaths []int
}

var (
	run  *Run
	dice *rand.Rand
	live int
)

// Record runs a program.
func Record(seed uint64, program func()) *Run {
	run, dice, live = new(Run), rand.New(rand.NewPCG(seed, 0)), 0
	program()
	return run
}

func Flip() bool { return dice.IntN(2) == 0 }
func Rare() bool { return dice.IntN(5) == 0 }
func Few() int   { return dice.IntN(4) }

func CurrentAlloc() { run.Gauges = append(run.Gauges, live) }

type object struct{ id int }

func start() object {
	live++
	run.Counts, run.Deaths = append(run.Counts, 1), append(run.Deaths, -1)
	return object{len(run.Counts) - 1}
}

func (o object) add(n int) (died bool) {
	if run.Counts[o.id] += n; run.Counts[o.id] > 0 || run.Deaths[o.id] >= 0 {
		return false
	}
	live--
	run.Deaths[o.id] = len(run.Output)
	return true
}

func (o object) Use() {
	if run.Deaths[o.id] >= 0 {
		run.Output = append(run.Output, -1-o.id)
	} else {
		run.Output = append(run.Output, o.id)
	}
}

type Array interface {
	Retain()
	Release()
	Use()
}

type ints struct{ object }

func (a *ints) Retain()  { a.add(1) }
func (a *ints) Release() { a.add(-1) }

func New() Array { return &ints{start()} }

func NewOrFail() (Array, error) {
	if Rare() {
		return nil, errors.New("failed")
	}
	return New(), nil
}

func NewOrNot() (Array, error) { return New(), nil }

type Batch struct {
	object
	columns []Array
}

func NewBatch(columns []Array) *Batch {
	b := &Batch{start(), []Array{New()}}
	for _, c := range columns {
		c.Retain()
		b.columns = append(b.columns, c)
	}
	return b
}

func (b *Batch) Retain() { b.add(1) }

func (b *Batch) Release() {
	if b.add(-1) {
		for _, c := range b.columns {
			c.Release()
		}
	}
}

func (b *Batch) Last() Array { return b.columns[len(b.columns)-1] }

// A T runs functions when it ends, as a test does.
type T struct{ undo []func() }

func (t *T) Cleanup(f func()) { t.undo = append(t.undo, f) }

func (t *T) End() {
	for i := len(t.undo) - 1; i >= 0; i-- {
		t.undo[i]()
	}
}

// No contract describes what follows.

func Several() []Array { return []Array{New(), New()} }

// Offer takes over a if it says so.
func Offer(a Array) bool {
	if a.Use(); Flip() {
		a.Release()
		return true
	}
	return false
}

// Recode lends a, or gives a new array and says so.
func Recode(a Array) (Array, bool) {
	if Flip() {
		return New(), true
	}
	return a, false
}

var (
	Shelf   []Array
	Current Array
)

func Empty() {
	for _, a := range Shelf {
		a.Use()
		a.Release()
	}
	Shelf = nil
}

// Finish leaves Current dangling.
func Finish() {
	Current.Use()
	Current.Release()
}

type Options struct{ Values Array }
