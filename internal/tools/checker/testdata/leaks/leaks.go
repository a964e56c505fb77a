package leaks

import (
	"errors"
	"fmt"

	"github.com/arc-for-go/arc/internal/tools/checker/testdata/col"
)

var errBad = errors.New("bad")

func earlyReturn(want int) error {
	a := col.NewArray() // want `the col.Array from col.NewArray is not released before the return at line 15$`
	if a.Len() != want {
		return errBad
	}
	a.Release()
	return nil
}

func temporary(b col.Array) {
	fmt.Println(col.Equal(col.NewArray(), b)) // want `not released before the end of this statement`
}

func discarded() {
	_, _ = col.Parse("x") // want `from col.Parse is not released`
}

func builder() col.Array {
	b := col.NewBuilder() // want `the col.Builder from col.NewBuilder is not released`
	b.Append("x")
	return b.NewArray()
}

func onContinue(n int) {
	for i := range n {
		a := col.NewArray() // want `before the continue at line`
		if i%2 == 0 {
			continue
		}
		a.Release()
	}
}

func onBreak() {
	for {
		a := col.NewArray() // want `before the break at line`
		if a.Len() == 0 {
			break
		}
		a.Release()
	}
}

func reassigned() {
	a := col.NewArray() // want `before it is overwritten at line`
	a = col.NewArray()
	a.Release()
}

func elements() *col.Record {
	cols := []col.Array{col.NewArray()} // want `from col.NewArray is not released`
	return col.NewRecord(cols)
}

func appended(n int) *col.Record {
	var cols []col.Array
	for range n {
		cols = append(cols, col.NewArray()) // want `from col.NewArray is not released`
	}
	return col.NewRecord(cols)
}

func elementsOnError(names []string) (*col.Record, error) {
	cols := make([]col.Array, len(names))
	for i, name := range names {
		a, err := col.Parse(name) // want `from col.Parse is not released before the return`
		if err != nil {
			return nil, err
		}
		cols[i] = a
	}
	rec := col.NewRecord(cols)
	for i := range cols {
		cols[i].Release()
	}
	return rec, nil
}

func elementsReleased(names []string) (*col.Record, error) {
	var cols []col.Array
	defer func() { releaseAll(cols) }()
	for _, name := range names {
		a, err := col.Parse(name)
		if err != nil {
			return nil, err
		}
		cols = append(cols, a)
	}
	return col.NewRecord(cols), nil
}

func elementsDeferred(n int) *col.Record {
	cols := make([]col.Array, n)
	for i := range cols {
		cols[i] = col.NewArray()
		defer cols[i].Release()
	}
	return col.NewRecord(cols)
}

func releaseAll(cols []col.Array) {
	for _, c := range cols {
		if c != nil {
			c.Release()
		}
	}
}

func columns(r *col.Record) (out []col.Array) {
	for _, c := range r.Columns() {
		c.Retain()
		out = append(out, c)
	}
	return out
}

func ownedSlice(r *col.Record) int {
	releaseAll(columns(r))
	return len(columns(r)) // want `the \[\]col.Array from columns is not released`
}

func doubleRetain() col.Array {
	a := col.NewArray()
	a.Retain() // want `the reference added here to the col.Array from col.NewArray \(line \d+\) is not released`
	return a
}

func retainedParameter(a col.Array) int {
	a.Retain() // want `the reference added here to a is not released`
	return a.Len()
}

func retainAll(cols []col.Array) {
	for _, c := range cols {
		c.Retain()
	}
}

func throughHelpers(cols []col.Array) {
	retainAll(cols)
	releaseAll(cols)
}

func evenOnError() error {
	a, err := col.ReadAll() // want `from col.ReadAll is not released`
	if err != nil {
		return err
	}
	a.Release()
	return nil
}

func received(in <-chan col.Array) (n int) {
	for a := range in { // want `the col.Array received from in is not released`
		n += a.Len()
	}
	return n
}

func sentOrNot(out chan<- col.Array, done <-chan struct{}) {
	a := col.NewArray() // want `is not released`
	select {
	case out <- a:
	case <-done:
	}
}

func capturedOnly(run func(func())) {
	a := col.NewArray() // want `is not released`
	run(func() { fmt.Println(a.Len()) })
}

type printer struct{ a col.Array }

func (p printer) print() { fmt.Println(p.a.Len()) }

func wrappedOnly() {
	printer{col.NewArray()}.print() // want `is not released`
}

func inGoroutine() {
	go func() {
		a := col.NewArray() // want `is not released`
		fmt.Println(a)
	}()
}

var atStartUp = func() int {
	return col.NewArray().Len() // want `is not released`
}()

func takesOver(a col.Array, n int) error { // want `a, which this function takes over, is not released before the return`
	if n < 0 {
		return errBad
	}
	a.Release()
	return nil
}

func streaming(r col.Reader) {
	for r.Next() {
		a := col.NewArray()
		defer a.Release() // want `released only when the function returns, so the loop at line \d+ holds one for every turn`
		fmt.Println(col.Equal(a, r.Current()))
	}
}

func ownsNothing() int { return col.Static().Len() }

func movedOut() col.Array { return col.Compute().Value }

func columnOfLeak(cols []col.Array) int {
	return col.NewRecord(cols).Column(0).Len() // want `the \*col.Record from col.NewRecord is not released`
}

func dropsOldest(queue chan col.Array) {
	select {
	case <-queue: // want `received from queue is not released`
	default:
	}
}

func gathers(in <-chan *col.Record) *col.Record {
	var all []col.Array
	for r := range in {
		defer r.Release()
		all = append(all, r.Columns()...)
	}
	return col.NewRecord(all)
}

func releaseOne[T interface{ Release() }](x T) { x.Release() }

func releaseEach[T interface{ Release() }](all []T) {
	for _, x := range all {
		x.Release()
	}
}

func kept[T interface{ Retain() }](x T) T {
	x.Retain()
	return x
}

func genericHelpers(lent col.Array) int {
	a := col.NewArray()
	defer releaseOne(a)
	defer releaseEach([]col.Array{col.NewArray(), kept(lent)})
	return a.Len()
}

func genericRetain(lent col.Array) int {
	return kept(lent).Len() // want `not released`
}
