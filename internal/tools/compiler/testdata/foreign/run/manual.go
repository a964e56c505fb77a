//go:build arc

package main

import "example.com/m/lib"

// Prints: a b ~a ~b end
func manualSliceOfResults() {
	both := lib.Both() //arc:manual
	print(both[0])
	print(both[1])
	for _, a := range both {
		a.Release() //arc:manual
	}
	say("end")
}

// Prints: a ~a
func manualSometimes() {
	a := lib.NewArray("a")  //arc:manual
	lib.Sometimes(a, false) //arc:manual
	print(a)
	lib.Sometimes(a, true) //arc:manual
}

// Prints: a ~a
func manualGivesNothingOfItsOwn() {
	a := lib.NewArray("a")
	a.Retain()    //arc:manual
	lib.Finish(a) //arc:manual
	print(a)
}

// Prints: ~failed true error
func manualResultBesideAnError() {
	var a lib.Array
	a, err := lib.Fail() //arc:manual
	say(a == nil)
	say(err)
}

// Prints: ~failed false
func manualVariableBesideAnError() {
	a, _ := lib.Fail() //arc:manual
	say(a == nil)
}

// Prints: ~a end
func manualWithNoRetain() {
	d := lib.NewDatum(lib.NewArray("a")) //arc:manual
	d.(*lib.Boxed).Value.Release()       //arc:manual
	d.Release()                          //arc:manual
	say("end")
}

// Prints: 0
func manualObjectHasNoCount() {
	empty := &lib.Batch{} //arc:manual
	say(len(empty.Columns()))
}

// Prints: a ~a
func manualChannel() {
	ch := make(chan lib.Options, 1)
	ch <- lib.Options{Values: lib.NewArray("a")} //arc:manual
	o := <-ch                                    //arc:manual
	print(o.Values)
	o.Values.Release() //arc:manual
}

// Prints: a b ~b ~batch ~a
func manualAppend() {
	var batch *lib.Batch
	{
		a := lib.NewArray("a")
		batch = lib.NewBatch("batch", []lib.Array{a})
	}
	b := lib.NewArray("b")
	columns := append(batch.Columns(), b) //arc:manual
	print(columns[0])
	print(columns[1])
}
