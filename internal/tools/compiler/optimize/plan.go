// Package optimize finds the counting that a declaration can do without.
//
// Code is quiet if no object can die while it runs: it releases nothing, calls
// only quiet functions, and does not synchronise with a goroutine that might.
// In quiet code a retain and its release cancel, since whatever held the object
// before still holds it. That is the whole of the optimiser's licence to borrow,
// and is why borrowing never changes when an object dies.
//
// Code is calm if all that can die in it is what it has made, and has no Dealloc.
// It must count for itself, but what it is lent needs no count.
//
// Only ARC source of the same package is read. Anything else can change without
// this package's twins being generated again.
package optimize

import (
	"go/ast"
	"go/token"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/check"
	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/compiler/views"
	"github.com/arc-for-go/arc/internal/tools/ownership/escape"
)

// An Optimizer plans the declarations of a program, each once.
type Optimizer struct {
	*views.Analyzer
	// Off keeps all the counting that the rules describe.
	Off   bool
	plans map[*program.Declaration]*Plan
}

// New returns an optimizer of what c analyses.
func New(c *check.Checker, off bool) *Optimizer {
	return &Optimizer{views.New(c), off, map[*program.Declaration]*Plan{}}
}

// An Event is something in a declaration that may not be quiet.
type Event struct {
	Pos token.Pos
	// If write is set, the event is noise only if that variable owns its value.
	write *escape.Var
	// If callee is set, the event is noise only if that function is not quiet.
	callee body
	// local is set if it can free only what the function has itself borrowed.
	local bool
	// calm is set if it can free only what calm code has made.
	calm bool
	Why  string
}

// A body is a function declaration, or a literal in one.
type body struct {
	by     *Optimizer
	in     *program.Declaration
	Syntax ast.Node
}

// A Plan is the optimiser's knowledge of one declaration.
type Plan struct {
	*check.Analysis
	optimizer *Optimizer
	// Views says which owners are kept. To release one is noise.
	Views *views.Plan

	events []Event // by position
	// Lent has the variables that someone else always owns.
	Lent map[*escape.Var]bool
	// Aliased has the variables that lend to others, and where the last of those ends.
	Aliased map[*escape.Var]token.Pos
	// Candidates has the variables that can borrow if their scope is quiet, and
	// where that scope starts.
	Candidates map[*escape.Var]token.Pos
	// known has the bodies that have been found quiet or calm, or not.
	known map[question]bool
	// Defers has the functions that have a defer statement.
	Defers map[ast.Node]bool

	onlyReference map[*escape.Var]bool // see isOnlyReference
}

// PlanOf lists the events of a declaration.
func (o *Optimizer) PlanOf(d *program.Declaration) *Plan {
	if a := o.plans[d]; a != nil {
		return a
	}
	a := &Plan{
		Analysis: o.Analyze(d), optimizer: o, Views: o.Plan(d),
		Lent: map[*escape.Var]bool{}, Aliased: map[*escape.Var]token.Pos{}, Candidates: map[*escape.Var]token.Pos{},
		known: map[question]bool{}, Defers: map[ast.Node]bool{},
	}
	o.plans[d] = a
	if a.Escapes == nil { // needed only to resolve its function variables
		a.Escapes = a.Analyzer.Analyze(&a.Source, a.Counting, nil)
	}
	for n := range ast.Preorder(a.Decl) {
		a.scanNode(n)
	}
	for _, pos := range a.Views.Releases {
		a.noise(pos, "the owner of a view is released")
	}
	for _, pos := range a.Views.Pins.Changes {
		a.events = append(a.events, Event{Pos: pos, Why: "the collector may free what was read before", local: true})
	}
	vars := a.VarsInOrder()
	for _, v := range vars {
		a.classify(v)
	}
	slices.SortStableFunc(a.events, func(x, y Event) int { return int(x.Pos - y.Pos) })
	return a
}
