package fields

import "github.com/arc-for-go/arc/internal/tools/checker/testdata/col"

type pair struct {
	left, right col.Array
	extra       []col.Array
}

func newPair(l, r string) (*pair, error) {
	p := &pair{left: col.NewArray()} // want `is not released before the return`
	var err error
	if p.right, err = col.Parse(r); err != nil {
		return nil, err
	}
	return p, nil
}

func newPairCleanly(r string) (p *pair, err error) {
	p = &pair{left: col.NewArray()}
	if p.right, err = col.Parse(r); err != nil {
		p.Release()
		return nil, err
	}
	return p, nil
}

func (p *pair) Release() { // want `Release does not release field extra, which is given a reference at line`
	p.left.Release()
	p.clearRight()
}

func (p *pair) clearRight() {
	if p.right != nil {
		p.right.Release()
		p.right = nil
	}
}

func (p *pair) Add() { p.extra = append(p.extra, col.NewArray()) }

func (p *pair) Renew() {
	p.left = col.NewArray() // want `field left owns its value, and is overwritten with no release`
}

func (p *pair) RenewRight() {
	p.clearRight()
	p.right = col.NewArray()
}

func (p *pair) Forget() {
	if p.right != nil {
		p.right = nil // want `field right owns its value`
	}
}

func (p *pair) Lazily() col.Array {
	if p.right == nil {
		p.right = col.NewArray()
	}
	return p.right
}

func (p *pair) Take() col.Array {
	a := p.right
	p.right = nil
	return a
}

func (p *pair) Left() col.Array { return p.left }

func (p *pair) SetEarly(a col.Array) {
	p.left.Release() // want `the old value is released before a is retained at line \d+`
	a.Retain()
	p.left = a
}

func (p *pair) SetIfOther(a col.Array) {
	if a != p.left {
		p.left.Release()
		a.Retain()
		p.left = a
	}
}

func (p *pair) Set(a col.Array) {
	a.Retain()
	p.left.Release()
	p.left = a
}

func (p *pair) Keep(r col.Reader) {
	p.left.Release()
	p.left = r.Current() // want `is only borrowed, but is stored in the owning field left with no retain`
}

func (p *pair) adopt(a col.Array) {
	p.left.Release()
	p.left = a
}

func callers(p *pair) {
	p.adopt(col.NewArray())
	p.Set(col.NewArray()) // want `is not released`
	p.Take()              // want `from p.Take is not released`
	p.Lazily().Release()  // want `is only borrowed`

	q, err := newPairCleanly("x") // want `the \*pair from newPairCleanly is not released`
	if err == nil {
		q.Renew()
	}
}

// A cursor only ever borrows.
type cursor struct{ at col.Array }

func (c *cursor) Move(r col.Reader) { c.at = r.Current() }

// A maybe owns its value only if it says so.
type maybe struct {
	a     col.Array
	owned bool
}

func (m *maybe) Lend(r *col.Record) { m.a, m.owned = r.Column(0), false }
func (m *maybe) Own()               { m.a, m.owned = col.NewArray(), true }

func (m *maybe) Close() {
	if m.owned {
		m.a.Release()
	}
}

type base struct{ data col.Array }

func (b *base) init()    { b.data = col.NewArray() }
func (b *base) Release() { b.data.Release() }

type derived struct {
	base
	more col.Array
}

func (d *derived) init() {
	d.base.init()
	d.more = col.NewArray()
}

func (d *derived) Release() { d.more.Release() } // want `Release does not release field data`

type whole struct{ derived }

func (w *whole) Release() { w.derived.Release() }

// A batcher keeps its slice only to save allocating another.
type batcher struct {
	scratch []col.Array
	last    *col.Record
}

func (b *batcher) next() {
	for i := range b.scratch {
		b.scratch[i] = col.NewArray()
	}
	b.last = col.NewRecord(b.scratch)
	for _, a := range b.scratch {
		a.Release()
	}
}

func (b *batcher) Release() { b.last.Release() }

func (b *batcher) Start() error {
	if err := b.checkEmpty(); err != nil {
		return err
	}
	b.next()
	b.last.Retain()
	defer b.last.Release()
	return nil
}

func (b *batcher) checkEmpty() error { return nil }

// A box has no count, so it is worth what is in it.
type box struct{ a col.Array }

func newBox(a col.Array) *box { return &box{a} }

func (b *box) Release() {
	if b.a != nil {
		b.a.Release()
	}
}

func (b *box) Finish() col.Array {
	a := b.a
	b.a = nil
	return a
}

func fullBox() *box { return newBox(col.NewArray()) }

func boxes() {
	a := col.NewArray()
	defer a.Release()
	newBox(a)

	newBox(col.NewArray()).Release()
	newBox(col.Static())
	fullBox().Finish().Release()
	newBox(col.NewArray()) // want `from col.NewArray is not released`
}

// An upper has the count of what it embeds.
type upper struct{ col.Array }

func asUpper(a col.Array) col.Array { return &upper{a} }

func embedded(r *col.Record) {
	asUpper(col.NewArray()).Release()
	asUpper(r.Column(0)).Release() // want `is only borrowed`
}

func flaggedValue() int {
	var m maybe
	m.Own()
	defer m.Close()
	return m.a.Len()
}

// A wrapper passes its retains on, and so must its releases.
type wrapper struct {
	first col.Array
	other any
}

func (w *wrapper) Retain() {
	w.first.Retain()
	if a, ok := w.other.(col.Array); ok {
		a.Retain()
	}
}

func (w *wrapper) Release() { w.first.Release() } // want `Release does not release field other`

type couple struct{ left, right col.Array }

func (p *couple) Release() { p.left.Release(); p.right.Release() }

func (p *couple) check() error { return nil }

func (p *couple) initAsserted() {
	_ = p.left.(interface{ Len() int }).Len()
	if p.check() == nil {
		p.left = col.NewArray() // want `field left owns its value, and is overwritten`
	}
}

func (p *couple) initTested() {
	if p.left != nil {
		println("again")
	}
	p.left = col.NewArray() // want `field left owns its value, and is overwritten`
}

// An envelope has no destructor, so whoever has one releases what is in it.
type envelope struct{ body col.Array }

func (e *envelope) Body() col.Array { return e.body }

func discard(all []*envelope) {
	for _, e := range all {
		e.Body().Release()
	}
}

// A facet is always made around a part of something else.
type facet struct{ part col.Array }

func (f *facet) Release() { f.part.Release() }

func firstFacet(a col.Array) *facet  { return &facet{a.Child(0)} }
func secondFacet(a col.Array) *facet { return &facet{a.Child(1)} }

func facets(a col.Array) int { return firstFacet(a).part.Len() + secondFacet(a).part.Len() }

// A window is lent its part too, but a flag says when it owns one.
type window struct {
	part  col.Array
	owned bool
}

func (w *window) Release() {
	if w.owned {
		w.part.Release()
	}
}

func (w *window) showFirst(a col.Array)  { w.part = a.Child(0) }
func (w *window) showSecond(a col.Array) { w.part = a.Child(1) }

func windowOn(w *window) col.Array { return w.part }

func closeWindow(w *window) { windowOn(w).Release() }

// All that is known of ends comes through recursive calls.
type runs struct {
	col.Array
	ends, values col.Array
}

func build(depth int) col.Array {
	if depth == 0 {
		return col.NewArray()
	}
	return makeRuns(depth - 1)
}

func makeRuns(depth int) *runs {
	return &runs{ends: build(depth), values: build(depth)}
}

func (r *runs) Release() { r.values.Release() } // want `Release does not release field ends`

var observe func(any)

func mark(a col.Array) {
	observe(a)
	if r, ok := a.(*runs); ok {
		mark(r.ends)
	}
}
