package directives

import "github.com/arc-for-go/arc/internal/tools/checker/testdata/col"

var sink func(any)

//arc:consumes a
func Give(a col.Array) { sink(a) }

//arc:consumes a
func forgets(a col.Array) {} // want `a, which this function takes over, is not released`

//arc:borrowed
func Peek() col.Array { return current() }

var current func() col.Array

//arc:borrowed
func lendsOwned() col.Array {
	return col.NewArray() // want `is not released`
}

type Source interface {
	//arc:borrowed
	Head() col.Array
}

func ignored() {
	col.NewArray() //arc:ignore it lives as long as the process
	col.NewArray() // want `is not released`

	//arc:ignore so does this,
	// for a reason that takes two lines.
	col.NewArray()
	col.NewArray() // want `is not released`
}

//arc:ignore it leaks on purpose
func ignoredWhole() {
	col.NewArray()
	col.NewArray()
}

func noReason() {
	col.NewArray() //arc:ignore // want `is not released` `//arc:ignore needs a reason`
}

//arc:consume a // want `unknown directive //arc:consume`
func misspelled(a col.Array) {}

//arc:consumes b // want `names b, which is not a parameter`
func wrongName(a col.Array) {}

//arc:borrowed // want `has no effect here`
var misplaced col.Array
