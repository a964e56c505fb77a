package fixes

import "github.com/arc-for-go/arc/internal/tools/checker/testdata/col"

func never() int {
	a := col.NewArray() // want `is not released`
	return a.Len()
}

func afterCheck(s string) (int, error) {
	a, err := col.Parse(s) // want `is not released`
	if err != nil {
		return 0, err
	}
	return a.Len(), nil
}

func early(n int) col.Array {
	a := col.NewArray() // want `is not released`
	if a.Len() < n {
		return nil
	}
	return a
}

func twice() {
	a := col.NewArray()
	defer a.Release()
	a.Release() // want `also released by a defer`
}

// A release would leave the string dangling.
func hidesView() string {
	a := col.NewArray() // want `is not released`
	return a.Value(0)
}

// One of the paths to the return has released it.
func somePaths(n int) int {
	a := col.NewArray() // want `is not released`
	if n > 0 {
		a.Release()
	}
	return n
}

// The result needs it alive.
func inResult(n int) int {
	a := col.NewArray() // want `is not released`
	if n > 0 {
		return a.Len()
	}
	a.Release()
	return 0
}

// A defer would hold every one.
func inLoop(n int) {
	for range n {
		a := col.NewArray() // want `is not released`
		println(a.Len())
	}
}

type source interface{ NewView() col.Array }

// Only its name says that the result is owned.
func guessed(s source) int {
	a := s.NewView() // want `is not released`
	return a.Len()
}

// The release would come before the goroutine is done, which is a new fault.
func underGoroutine() {
	a := col.NewArray() // want `is not released`
	go func() { println(a.Len()) }()
}

type consumer interface{ Push(col.Array) }

// Whatever keeps these may be relying on the leak.
func keptElsewhere(c consumer, f func(col.Array)) {
	a := col.NewArray() // want `is not released`
	c.Push(a)
	b := col.NewArray() // want `is not released`
	f(b)
}
