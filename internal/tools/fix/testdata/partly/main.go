// Each function here has counting that can go, beside some that must stay.
package main

import (
	"errors"
	"fmt"

	"example.com/m/lib"
)

func leaks() {
	a := lib.NewArray("a")
	defer a.Release()
	fmt.Println(lib.NewBatch("leaked", []lib.Array{a}).Column(0).Name())
}

func leaksOnError(fail bool) (lib.Array, error) {
	scratch := lib.NewArray("scratch")
	defer scratch.Release()
	out := lib.NewArray("out of " + scratch.Name())
	if fail {
		return nil, errors.ErrUnsupported
	}
	return out, nil
}

func sweepsWhatItIsGiven() {
	a := lib.NewArray("mine")
	defer a.Release()
	both := lib.Both()
	fmt.Println(a.Name(), both[0].Name())
	for _, b := range both {
		b.Release()
	}
}

var kept []lib.Array

func retainAll() []lib.Array {
	if kept == nil {
		kept = append(kept, lib.NewArray("kept"))
	}
	for _, a := range kept {
		a.Retain()
	}
	return kept
}

// The slice is not its own to clear.
func sweepsAnothersSlice() {
	a := lib.NewArray("mine")
	defer a.Release()
	all := retainAll()
	fmt.Println(a.Name(), all[0].Name())
	for _, b := range all {
		b.Release()
	}
}

func mayTake(a lib.Array, take bool) {
	b := lib.NewArray("beside " + a.Name())
	defer b.Release()
	lib.Sometimes(a, take)
}

func callsMayTake(take bool) {
	other := lib.NewArray("other")
	defer other.Release()
	a := lib.NewArray("offered")
	if mayTake(a, take); !take {
		a.Release()
	}
	fmt.Println(other.Name())
}

var shelf []lib.Array

func empty() {
	for _, a := range shelf {
		a.Release()
	}
	shelf = nil
}

// The first Retain is for the shelf, and the second cannot take its place.
func shelves(a lib.Array) {
	b := lib.NewArray("b")
	defer b.Release()
	a.Retain()
	shelf = append(shelf, a)
	empty()
	a.Retain()
	fmt.Println(a.Name(), b.Name())
	a.Release()
}

// Its Retain and its Release are no pair.
func shelvesWhatItTakes(a lib.Array) {
	b := lib.NewArray("b")
	defer b.Release()
	defer a.Release()
	a.Retain()
	shelf = append(shelf, a)
	empty()
	fmt.Println(a.Name(), b.Name())
}

func recode(a lib.Array, fresh bool) (lib.Array, bool) {
	if fresh {
		return lib.NewArray("recoded"), true
	}
	return a, false
}

// The flag does not say whether there is a result.
func ownsEither(fresh bool) {
	a := lib.NewArray("plain")
	defer a.Release()
	b, owned := recode(a, fresh)
	if !owned {
		b.Retain()
	}
	fmt.Println(b.Name())
	b.Release()
}

// A variable that owns nothing cannot keep the column in the place of its Retain.
func keepsAColumn() {
	a := lib.NewArray("column")
	b := lib.NewBatch("b", []lib.Array{a})
	a.Release()
	column, leaked := b.Column(0), lib.NewArray("leaked")
	column.Retain()
	defer column.Release()
	b.Release()
	fmt.Println(column.Name(), leaked.Name())
}

func mayPanic(now bool) {
	if now {
		panic("now")
	}
}

// If it panics, the compiler must not release b as well.
func releasesOnPanic(now bool) {
	a := lib.NewArray("a")
	defer a.Release()
	b := lib.NewArray("b")
	defer func() {
		if recover() != nil {
			b.Release()
		}
	}()
	mayPanic(now)
	fmt.Println(a.Name())
	lib.Finish(b)
}

// It must go on leaving b to its caller if it panics.
func finishes(b lib.Array, now bool) {
	a := lib.NewArray("a")
	defer a.Release()
	mayPanic(now)
	lib.Finish(b)
}

func rescues(now bool) {
	b := lib.NewArray("rescued")
	defer func() {
		if recover() != nil {
			b.Release()
		}
	}()
	finishes(b, now)
}

// If it panics, the compiler must not release b once o has been given that.
func givesBeforePanic(o *lib.Options, now bool) {
	defer func() { _ = recover() }()
	a := lib.NewArray("a")
	defer a.Release()
	b := lib.NewArray("given")
	o.Values = b
	mayPanic(now)
	b.Retain()
	lib.Finish(b)
	fmt.Println(a.Name())
}

func mustBeValid(a lib.Array, valid bool) {
	if !valid {
		a.Release()
		panic("invalid")
	}
}

// The callee has released b if it panics.
func validates(valid bool) {
	defer func() { _ = recover() }()
	a := lib.NewArray("a")
	defer a.Release()
	b := lib.NewArray("checked")
	mustBeValid(b, valid)
	fmt.Println(a.Name(), b.Name())
	b.Release()
}

func CurrentAlloc() int { return lib.Live }

func deliver(message any) { message.(lib.Options).Values.Release() }

// No leak, though it seems one. So the struct may not hold b.
func delivers() {
	a := lib.NewArray("a")
	defer a.Release()
	b := lib.NewArray("delivered")
	o := lib.Options{Values: b}
	deliver(o)
	fmt.Println(a.Name(), CurrentAlloc())
}

// Nothing may retain the batch, which has no count.
func makesItsOwn() {
	a := lib.NewArray("a")
	defer a.Release()
	none := &lib.Batch{}
	fmt.Println(len(none.Columns()), a.Name())
}

func sendsOptions() {
	a := lib.NewArray("a")
	defer a.Release()
	ch := make(chan lib.Options, 1)
	ch <- lib.Options{Values: lib.NewArray("sent")}
	o := <-ch
	fmt.Println(o.Describe(), a.Name())
	o.Values.Release()
}

func main() {
	lib.Say = func(words ...any) {}
	step := func() { fmt.Println("live", lib.Live) }
	leaks()
	step()
	for _, flag := range []bool{false, true} {
		if out, err := leaksOnError(flag); err == nil {
			out.Release()
		}
		callsMayTake(flag)
		ownsEither(flag)
		sweepsAnothersSlice()
		releasesOnPanic(flag)
		rescues(flag)
		validates(flag)
		o := new(lib.Options)
		givesBeforePanic(o, flag)
		o.Values.Release()
		step()
	}
	sweepsWhatItIsGiven()
	{
		a := lib.NewArray("shelved")
		shelves(a)
		a.Release()
	}
	keepsAColumn()
	delivers()
	returnsFromLoop()
	shelvesWhatItTakes(lib.NewArray("taken"))
	makesItsOwn()
	sendsOptions()
	step()
}
