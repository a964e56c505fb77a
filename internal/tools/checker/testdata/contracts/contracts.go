// Package contracts has functions whose dealings have to be inferred.
package contracts

import (
	"errors"

	"github.com/arc-for-go/arc/internal/tools/checker/testdata/col"
)

func rest(n int) (a col.Array, empty bool, err error) {
	if n == 0 {
		return nil, true, nil
	}
	return col.NewArray(), false, nil
}

func trueMeansNone(n int) (int, error) {
	a, empty, err := rest(n)
	if err != nil || empty {
		return 0, err
	}
	defer a.Release()
	return a.Len(), nil
}

func falseMeansSome(n int) int {
	a, empty, _ := rest(n) // want `is not released before the return`
	if empty {
		return 0
	}
	return a.Len()
}

func chunk(n int) (a col.Array, last bool) { return col.NewArray(), n == 0 }

func meansNothing(n int) {
	a, last := chunk(n) // want `is not released before the return`
	if !last {
		return
	}
	a.Release()
}

func clip(a col.Array) col.Array {
	if a.Len() < 10 {
		return a
	}
	return col.NewArray()
}

func tellsThemApart(a col.Array) int {
	c := clip(a)
	if c != a {
		defer c.Release()
	}
	return c.Len()
}

func doesNotTell(a col.Array) int {
	return clip(a).Len() // want `the col.Array from clip is not released`
}

type part interface{ NewArrays([]col.Array) []col.Array }

type group struct{ parts []part }

func (g *group) NewArrays(dst []col.Array) []col.Array {
	if len(g.parts) == 0 {
		return dst
	}
	for _, p := range g.parts {
		dst = p.NewArrays(dst)
	}
	return dst
}

func grow(dst []col.Array, n int) []col.Array {
	if n == 0 {
		return dst
	}
	return append(dst, col.NewArray())
}

func twoAtOnce() *col.Record {
	var all []col.Array
	all = append(all,
		col.NewArray(), // want `is not released`
		col.NewArray(), // want `is not released`
	)
	return col.NewRecord(all)
}

func chained() {
	col.NewBuilder().NewArray() // want `the col.Builder from` `the col.Array from`
}

type stage func(col.Array) col.Array

func replace(a col.Array) col.Array {
	a.Release()
	return col.NewArray()
}

var stages = []stage{replace}

func runStages(a col.Array) col.Array {
	a.Retain()
	for _, s := range stages {
		a = s(a)
	}
	return a
}

func newIndex(at func(int) col.Builder) map[int]col.Builder { return map[int]col.Builder{0: at(0)} }

func indexSize(at func(int) col.Builder) int { return len(newIndex(at)) }

type sheet interface{ At(int) col.Array }

func throughGetter(s sheet) []col.Array {
	s.At(0).Retain()
	return []col.Array{s.At(0)}
}

// Nothing lends the field, so an argument has a reference of its own.
type slot struct{ held col.Array }

func (s *slot) put(a col.Array) {
	s.held.Release()
	s.held = a
	a.Retain()
}

// A tally starts with no reference.
type tally struct {
	col.Array
	users int
}

func (t *tally) Retain()  { t.users++; t.Array.Retain() }
func (t *tally) Release() { t.users--; t.Array.Release() }

func track(a col.Array) *tally { return &tally{Array: a} }

type bench struct{ seats []*tally }

func (b *bench) Close() {
	for _, t := range b.seats {
		t.Release()
	}
}

func (b *bench) seat(a col.Array) {
	t := track(a)
	for range a.Len() {
		b.seats = append(b.seats, t)
		t.Retain()
	}
}

type visitor[N any] interface{ Visit(N) int }

type queue[N any] interface{ Push(N) }

func visited(v visitor[col.Array], q queue[col.Array]) int {
	q.Push(col.NewArray())
	return v.Visit(col.NewArray()) // want `is not released`
}

func twiceAfterEscape(keep func(any)) {
	a := col.NewArray()
	defer a.Release()
	keep(a)
	a.Release() // want `also released by a defer`
}

type sink interface{ Push(col.Array) }

type counter struct{ n int }

func (c *counter) Push(a col.Array) { c.n += a.Len() }

type recorder struct{ seen map[int]any }

func (r *recorder) Push(a col.Array) { r.seen[0] = a }

func pushed(s sink) {
	s.Push(col.NewArray()) // want `is not released`
}

type request struct{ body col.Array }

func serve(r *request, check func() error) error {
	r.body.Retain() // want `the reference added here to r.body is not released before the return`
	if err := check(); err != nil {
		return err
	}
	defer r.body.Release()
	return nil
}

func annotate(err *error) { *err = errors.Join(*err) }

func annotated(s string) (err error) {
	defer annotate(&err)
	a, err := col.Parse(s)
	if err != nil {
		return err
	}
	a.Release()
	return nil
}

type step func(col.Array) int

func steps() []step {
	return []step{
		func(a col.Array) int { a.Release(); return 0 },
		func(a col.Array) int { defer a.Release(); return a.Len() },
		func(a col.Array) int { return -a.Len() }, // want `a is not released, though most functions of type step take over this argument`
	}
}

type source func() col.Array

func blank() source { return func() col.Array { return col.NewArray() } }

func fromSource() int {
	return blank()().Len() // want `is not released`
}

// Its release on one path shows that the function takes the result to be its own.
func claimed(load func(int) col.Array) int {
	a := load(0) // want `the col.Array from load is not released before the return`
	if a.Len() == 0 {
		return 0
	}
	defer a.Release()
	return a.Len()
}

func claimedIfTold(load func(int) col.Array, mine bool) int {
	a := load(0)
	if mine {
		defer a.Release()
	}
	return a.Len()
}

func chunks() []col.Array { return []col.Array{col.NewArray()} }

func releaseAll(all []col.Array) {
	for _, a := range all {
		a.Release()
	}
}

func replacedInPlace() *col.Record {
	all := chunks()
	defer releaseAll(all)
	for i, a := range all {
		all[i] = col.NewArray()
		a.Release()
	}
	return col.NewRecord(all)
}

// That a source gives is only likely, which does not make the other path wrong.
func firstOr(s source, all []col.Array) col.Array {
	if len(all) > 0 {
		return all[0]
	}
	return s()
}
