//go:build arc

package main

import (
	"fmt"
	"strings"

	"example.com/m/lib"
	"github.com/arc-for-go/arc"
)

func init() {
	lib.Say = say
	foreignLive = func() int { return lib.Live }
}

func print(a lib.Array) { say(a.Name()) }

// Prints: t ~t a ~a b ~b
func localsAndTemporaries() {
	print(lib.NewInts("t"))
	var a lib.Array
	a = lib.NewInts("a")
	print(a)
	a = lib.NewArray("b")
	print(a)
}

func maybe(ok bool) (lib.Array, error) {
	if !ok {
		return nil, fmt.Errorf("no")
	}
	a := lib.NewInts("a")
	return a, nil
}

// Prints: true a ~a
func nilInterfaces() {
	none, _ := maybe(false)
	say(none == nil)
	var typed *lib.Ints
	none = typed
	some, _ := maybe(true)
	print(some)
}

func batch() *lib.Batch {
	columns := []lib.Array{lib.NewInts("x")}
	columns = append(columns, lib.NewArray("y"))
	return lib.NewBatch("batch", columns)
}

// Prints: ~batch ~y x ~x
func borrowedResultIsKept() {
	b := batch()
	x := b.Column(0)
	b = nil
	print(x)
}

// Prints: x y x y x ~batch ~x ~y
func lentSlicesAndIterators() {
	b := batch()
	for _, c := range b.Columns() {
		print(c)
	}
	for c := range lib.Each(b) {
		print(c)
	}
	name := b.Column(0).(*lib.Ints).Name()
	say(name)
}

// Prints: 1 true a 1 ~a
func assertions() {
	ints := lib.NewArray("a").(*lib.Ints)
	say(ints.Len())
	var a lib.Array = ints
	again, ok := a.(*lib.Ints)
	ints = nil
	say(ok)
	print(again)
	switch v := a.(type) {
	case interface{ Len() int }:
		say(v.Len())
	}
}

// Prints: match ~tag end
func switchOnView() {
	switch lib.NewInts("tag").Name() {
	case "tag":
		say("match")
	}
	say("end")
}

type table struct {
	first lib.Array `note:"first"`
	r     ref
	rest  [1]lib.Array
}

// Prints: ~old new ~rest ~handle ~new end
func fieldsOfObjects() {
	{
		t := arc.New(table{first: lib.NewInts("old"), r: mk("handle")})
		t.Get().first = lib.NewArray("new")
		t.Get().rest[0] = lib.NewArray("rest")
		print(t.Get().first)
	}
	say("end")
}

type cell[T any] struct{ value T }

// Prints: a b c d e ~e ~d ~c ~b ~a
func containers() {
	list, byName, queue := arc.NewArray[lib.Array](), arc.NewMap[string, lib.Array](), arc.NewChan[lib.Array](1)
	list.Append(lib.NewInts("a"))
	byName.Put("b", lib.NewArray("b"))
	queue.Send(lib.NewArray("c"))
	print(list.At(0))
	for _, b := range byName.All() {
		print(b)
	}
	c, _ := queue.Recv()
	print(c)
	bare, generic := arc.New(lib.NewArray("d")), arc.New(cell[lib.Array]{lib.NewArray("e")})
	print(*bare.Get())
	print(generic.Get().value)
}

// Prints: ~unsent a ~a ~b ~c d ~e ~d
func goChannels() {
	ch, full := make(chan lib.Array, 5), make(chan lib.Array)
	for _, name := range []string{"a", "b", "c", "d"} {
		ch <- lib.NewInts(name)
	}
	select {
	case full <- lib.NewArray("unsent"):
	case ch <- lib.NewArray("e"):
	}
	close(ch)
	select {
	case a := <-ch:
		print(a)
	}
	<-ch
	select {
	case <-ch:
	}
	d, _ := <-ch
	print(d)
	for range ch {
	}
}

// Prints: a ~a b ~b
func rangeOverGoChannel() {
	ch := make(chan *lib.Ints, 2)
	ch <- lib.NewInts("a")
	ch <- lib.NewInts("b")
	close(ch)
	for a := range ch {
		print(a)
	}
}

func wrap(a lib.Array) lib.Datum {
	d := lib.NewDatum(a)
	return d
}

// Prints: a a ~a b ~b
func movedNotShared() {
	d := wrap(lib.NewInts("a"))
	if boxed, ok := d.(*lib.Boxed); ok {
		print(boxed.Value)
	}
	switch boxed := d.(type) {
	case *lib.Boxed:
		print(boxed.Value)
	}
	var other lib.Datum
	other = d
	other = wrap(lib.NewInts("b"))
	print(other.(*lib.Boxed).Value)
}

// Prints: 2 1 ~b ~a
func countedAsAWhole() {
	one := lib.List{lib.NewInts("a")}
	two := append(one, lib.NewInts("b"))
	say(len(two))
	say(len(one))
}

// Prints: end ~page
func freeFunctions() {
	var q *lib.Page
	{
		p := lib.NewPage("page")
		q = p
	}
	say("end")
	_ = q
}

// Prints: ~t a ~a
func consumed() {
	lib.Finish(lib.NewInts("t"))
	a := lib.NewArray("a")
	lib.Finish(a)
	print(a)
}

// Prints: ~failed true error
func resultBesideErrorIsNotOurs() {
	a, err := lib.Fail()
	say(a == nil)
	say(err)
}

// Prints: options of a options of b ~b ~a
func fieldsThatLend() {
	o := lib.Options{Values: lib.NewInts("a")}
	say(o.Describe())
	o.Values = lib.NewArray("b")
	say(o.Describe())
}

// Prints: ~a a
func copiedView() {
	say(func() string { return strings.Clone(lib.NewInts("a").Name()) }())
}

var packageLevel = arc.NewArray[lib.Array]()

// Prints: kept ~a
func packageLevelContainer() {
	packageLevel.Append(lib.NewInts("a"))
	say("kept")
	packageLevel.Clear()
}

// Prints: options of b a ~b ~a
func swapWithFieldThatLends() {
	b := lib.NewArray("b")
	o := &lib.Options{Values: lib.NewArray("a")}
	o.Values, b = b, o.Values
	say(o.Describe())
	print(b)
}

// finish is found to take a over, with no directive.
//
//arc:manual
func finish(a lib.Array) {
	print(a)
	a.Release()
}

//arc:manual
func twice(name string) lib.Array {
	a := lib.NewInts(name)
	a.Retain()
	finish(a)
	return a
}

// Prints: t ~t k k ~k
func manualFunctions() {
	finish(lib.NewInts("t"))
	k := twice("k")
	print(k)
}

//arc:manual
type loan struct{ a lib.Array }

//arc:manual
func (l *loan) repay() { l.a.Release() }

//arc:manual
func (l *loan) take(name string) { l.a = lib.NewInts(name) }

// Prints: l ~l end
func manualStructsOnlyLend() {
	var l loan
	l.take("l")
	print(l.a)
	l.repay()
	say("end")
}

// Prints: made ~c end
func valuesThatAreReleasedByHand() {
	c := lib.ColumnOf(lib.NewInts("c"))
	say("made")
	c.Release()
	say("end")
}

// Prints: 1 ~g
func genericTypes() {
	var a lib.Typed[int] = lib.NewInts("g")
	say(a.Len())
}
