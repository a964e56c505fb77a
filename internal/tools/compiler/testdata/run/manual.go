//go:build arc

package main

import "github.com/arc-for-go/arc"

var unowned []ref

// Prints: a between ~a end
func manualResult() {
	{
		//arc:manual
		a := mk("a")
		//arc:manual // nor does this retain
		unowned = append(unowned, a)
	}
	show(unowned[0])
	say("between")
	//arc:manual
	releaseUnowned()
	say("end")
}

//arc:manual
func releaseUnowned() {
	unowned[0].Release()
	unowned = nil
}

// Prints: a ~a
func manualReleaseLeavesTheVariableItsOwn() {
	a := mk("a") //arc:manual
	a.Release()  //arc:manual
	show(a)
}

// Prints: a deferred ~a
func manualDeferredRelease() {
	a := mk("a")
	defer say("deferred")
	a.Retain()        //arc:manual
	defer a.Release() //arc:manual
	show(a)
}

//arc:irregular it releases r if asked
func perhapsRelease(r ref, now bool) {
	if now {
		r.Release() //arc:manual
	}
}

// Prints: a ~a end
func irregularCallee() {
	{
		a := mk("a")             //arc:manual
		perhapsRelease(a, false) //arc:manual
		perhapsRelease(a, true)  //arc:manual
		show(a)
	}
	say("end")
}

// Prints: ~b ~c ~a
func manualCoversNoBlock() {
	//arc:manual
	if a := mk("a"); name(a) != "" {
		mk("b")
		func() { mk("c") }()
		a.Release() //arc:manual
	}
}

// Prints: b ~b ~a
func manualNewIsNoMove() {
	a := mk("a")
	a.Retain()                           //arc:manual
	a = arc.New(obj{name: "b", next: a}) //arc:manual
	a.Release()                          //arc:manual
	show(a)
}

// Prints: a ~a
func manualLoop() {
	a := mk("a")
	for range 3 {
		a.Retain()        //arc:manual
		defer a.Release() //arc:manual
	}
	show(a)
}
