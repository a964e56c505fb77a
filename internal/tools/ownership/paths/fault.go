package paths

import (
	"go/ast"
	"go/token"
	"go/types"
)

// A Fault is a mistake in counting.
type Fault struct {
	Kind FaultKind
	// Origin is where the reference came from.
	Origin Origin
	// At is where things go wrong, and Before is an earlier event that makes it
	// so. Either may be zero.
	At, Before Event
	// Field is the field concerned, if there is one.
	Field *types.Var
	// Untouched is set on a Leak if no path gives the reference up, and Certain
	// if every path to At loses it. Neither is set if something borrowed from it
	// might outlive an added release, or if its ownership is a guess. Certain is
	// set on a ReleasedTwice if it is no guess.
	Untouched, Certain bool
}

// A FaultKind is a kind of Fault.
type FaultKind uint8

// The kinds of Fault, and what their events are.
const (
	Leak                FaultKind = iota // lost At; Before is the retain, if that acquired it
	Overwritten                          // Field is assigned At, and its old value lost
	ReleasedTwice                        // released At, and given up Before
	NotOwned                             // released or handed over At, but only borrowed
	UsedAfterRelease                     // used At; it or its owner was released Before
	UsedAfterStep                        // used At; its lender advanced Before
	ReleasedEarly                        // Field is released Before its new value is retained At
	DeferredInLoop                       // released At, by a defer in a streaming loop
	FreedUnderGo                         // released At, while the goroutine started Before uses it
	ReleasedInDealloc                    // Field is released At, and again by the runtime
	FieldMissed                          // the destructor At misses Field, which is filled Before
	NotTakenOver                         // the parameter At is borrowed, but other functions of Origin.Type take it over
	ContractLeak                         // the function value At gives what is not taken, or does not take what is given
	ContractOverrelease                  // the function value At takes what is lent, or lends what is taken
	RecycledTwice                        // given to a pool At, and Before
	TooLarge                             // the function At was skipped
)

// An Origin is where a function came by a value.
type Origin struct {
	// Node is a call, a receive, the name of a parameter, or a field or element.
	Node ast.Node
	Type types.Type
	// View is set if the value is not counted, but points into something that is.
	View bool
	// Result is the number of the result, if Node is a call.
	Result int
}

// An Event is something that a function does.
type Event struct {
	Kind EventKind
	Node ast.Node
}

// Pos returns the position of the event, which for the end of a block is its
// closing brace.
func (e Event) Pos() token.Pos {
	switch {
	case e.Node == nil:
		return token.NoPos
	case e.Kind == BlockEnd:
		return e.Node.End() - 1
	}
	return e.Node.Pos()
}

// An EventKind is a kind of Event.
type EventKind uint8

// The kinds of Event.
const (
	Statement    EventKind = iota // a simple statement or a condition ends
	BlockEnd                      // control falls off the end of a block
	Jump                          // break, continue or goto
	Return                        // a return statement
	Retain                        // a call that retains
	Release                       // a call that releases
	DeferRelease                  // the same, deferred
	Consume                       // a call that takes over a reference
	Store                         // an assignment to a place that owns
	Send                          // a send on a Go channel
	Step                          // a call that advances a reader
	Recycle                       // a call that gives a value back to a pool
	Yield                         // the end of a call that lends a value to a callback
	Go                            // the start of a goroutine
	Use                           // any other mention
)
