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

// Prints: a ~a end
func manualVariableOwnsNothing() {
	a := mk("a") //arc:manual
	releaser = func() {
		a.Release() //arc:manual
	}
	show(a)
	releaser()
	say("end")
}

var releaser func()

// Prints: a ~a
func copyOfManualVariableOwns() {
	a := mk("a") //arc:manual
	b := a
	a.Release() //arc:manual
	show(b)
}

// Prints: a ~a
func reassignedManualVariableOwns() {
	a := mk("a") //arc:manual
	a.Release()  //arc:manual
	show(a)
	a = ref{}
}

func returnsCall() ref {
	return mk("a") //arc:manual
}

func returnsVariable() (r ref, err error) {
	r = mk("old")
	b := mk("b")  //arc:manual
	return b, nil //arc:manual
}

func bothOf(x, y string) (ref, ref) { return mk(x), mk(y) }

func returnsSeveral() (ref, ref) {
	defer say("deferred")
	return bothOf("c", "d") //arc:manual
}

func returnsOwned() (ref, ref) {
	e := mk("e")
	return e, mk("f") //arc:manual
}

// Prints: ~a ~old ~b deferred ~d ~c ~f ~e
func manualReturns() {
	returnsCall()
	returnsVariable()
	returnsSeveral()
	returnsOwned()
}

// Prints: a deferred ~a
func manualDeferredRelease() {
	a := mk("a")
	defer say("deferred")
	a.Retain()        //arc:manual
	defer a.Release() //arc:manual
	show(a)
}

//arc:irregular r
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
		show(a)
		perhapsRelease(a, true) //arc:manual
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

// Prints: stored ~a b ~b c ~c end
func manualStoresMove() {
	global = mk("a")
	old := global    //arc:manual
	global = mk("b") //arc:manual
	say("stored")
	old.Release() //arc:manual
	show(global)
	global = ref{}
	entries := map[int]ref{}
	entries[0] = mk("c") //arc:manual
	show(entries[0])
	clear(entries)
	say("end")
}
