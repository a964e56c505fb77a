package main

import "github.com/arc-for-go/arc"

// These faults need counting by hand. The comments that begin with "Here" mark the
// lines that the tests expect in the reports.

type session struct{ requests int }

func serve(s arc.Ref[session], request int) {
	//arc:ignore planted: the early return leaks
	s.Retain() // Here is the retain that is not always matched.
	if request == 57 {
		return
	}
	s.Get().requests++
	s.Release()
}

// leak returns where the leaked object is, and no reference to it.
func leak() arc.Raw {
	s := arc.New(session{})
	defer s.Release()
	for request := range 100 {
		serve(s, request)
	}
	return arc.Bridge(s)
}

func finish(s arc.Ref[session]) {
	//arc:ignore planted: the argument is only borrowed
	s.Release() // Here is the release of what was borrowed.
}

func overRelease() {
	s := arc.New(session{}) // Here the session is made.
	finish(s)
	//arc:ignore planted: finish has released it
	s.Release() // Here is the release that finds it freed.
}

func readFile() []byte {
	contents := arc.NewBytes(1 << 20) // Here the buffer is made.
	view := contents.Data()
	contents.Release() // Here the buffer is freed.
	//arc:ignore planted: the view outlives its owner
	return view
}

func danglingView() byte {
	view := readFile()
	return view[0] // Here the view is used.
}
