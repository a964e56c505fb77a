// Package points finds where the views of one function, the root, may go.
//
// It is an inclusion-based points-to analysis on package flow's graphs. It follows
// control flow in registers, and not in memory; and it tells fields apart in both.
//
// # Callees
//
// There are no summaries. A callee is read into the root's graph, anew for each
// call, so function values, interfaces and aliases among operands need no cases of
// their own. That is affordable because few calls are read: only one that is given
// something hot, or that gives views. A node is hot if it is a view, holds counted
// values, gives views when it is called, or leads to such a node.
//
// Any other call is skipped. Its results are opaque, and so is whatever it may have
// stored in its operands. If that turns out to matter, because something hot is put
// in opaque memory or given to an opaque function, then the call is marked to be
// read, and the analysis starts again.
//
// # Which way it errs
//
// What cannot be read is a [Sink]: whatever it is given may be kept for ever. The
// only code that is trusted unread is what [Program.Model] describes.
package points

import (
	"go/types"

	"github.com/arc-for-go/arc/internal/tools/compiler/flow"
)

// A Program answers questions about the code that a root may call.
type Program interface {
	// Model returns what is known of fn without reading it.
	Model(fn *types.Func) Model
	// ViewOf returns the operand that result i of fn is a view of, which may be
	// ownership.NoOperand, and whether it is a view.
	ViewOf(fn *types.Func, i int) (int, bool)
	// Body returns the code of fn, or nil.
	Body(fn *types.Func) *flow.Func
	// Borrows reports whether fn, which has no code, is known to keep nothing.
	Borrows(fn *types.Func) bool
	// Gives reports whether views that t makes can come out of it, as its results or
	// as the arguments of a callback.
	Gives(t Target) bool
	// Active reports whether in is where f makes views that come out of it.
	Active(f *flow.Func, in *flow.Instr) bool
	// Expects reports whether f was compiled in the knowledge that in may give views.
	Expects(f *flow.Func, in *flow.Instr) bool
	// Givers returns the targets that give, of those that a function value of type t
	// may be; or, if method is set, that method of an interface t.
	Givers(t types.Type, method *types.Func) []Target
	// Callees returns all that a function value of type t may be or, if method is set,
	// that method of an interface t. It reports false if there may be others.
	Callees(t types.Type, method *types.Func) ([]Target, bool)
	// Sees reports whether the code of pkg knows of t.
	Sees(pkg *types.Package, t Target) bool
	// Counts reports whether the contract of fn says what it does with the references
	// of another library in operand i.
	Counts(fn *types.Func, i int) bool
	// IsOurs reports whether pkg is the user's, and may have views; not a library that counts.
	IsOurs(pkg *types.Package) bool
	// IsStandard reports whether pkg is in the standard library.
	IsStandard(pkg *types.Package) bool
}

// A Target is a function, a method, or a literal.
type Target struct {
	Func *types.Func
	Lit  *flow.Func
	// Bound is set for a method whose receiver is not among the operands of a call.
	Bound bool
}

// A Model describes a function that is not read. Its masks have a bit for each operand.
type Model struct {
	// Known is set if the other fields mean anything. The function may look at all
	// that its operands lead to, call them, and call their well-known methods.
	Known bool
	// Contract is set if the model is only what an interface promises, so that an
	// implementation may be read instead.
	Contract bool
	// Stores has the operands that it puts in an object, Fills those that it stores
	// copies through, Returns those that its first result may be, and Wraps those that
	// its results may hold or be any part of.
	Stores, Fills, Returns, Wraps uint32
	// Lends has the operands that it may give to one that it calls, and Keeps those that
	// it may give to any code at all.
	Lends, Keeps uint32
	// Explores is set if it may call any exported method, with any part of the operand.
	Explores bool
	// Blames has those that its error may hold, and Interns those that it keeps but for their strings.
	Blames, Interns uint32
	// WrapsErrors is set if its result holds those of its operands that are errors, and
	// Extracts if it stores some part of its first operand through its second.
	WrapsErrors, Extracts bool
	// Inner is set if its result points into its receiver, and Clones if it points to a
	// copy of what its operand does.
	Inner, Clones bool
}

// A Kind is a kind of Node.
type Kind uint8

// The kinds. Those from View on hold nothing that can be followed.
const (
	Memory  Kind = iota // a variable, or what an expression allocates
	Box                 // the value in an interface
	Closure             // a function value, or the operands of a goroutine
	View                // the inside of an object
	Giver               // a value from outside that may be one of Targets
	Input               // what a parameter of the root is, or points to
	Opaque              // what skipped calls have made
	Outside             // any other memory
)

// A Node is something that a pointer can point to.
type Node struct {
	Kind Kind
	// In is the instance that makes it, and At is the instruction there.
	In *Instance
	At *flow.Instr
	// Counted is set for Memory or a Box that holds counted values, and so is
	// followed as a view is. If a callee made it, for the root to release, Enclosed is set too.
	Counted, Enclosed bool
	// Func is the call that gives a View, and Operand is the type of its receiver.
	Func    *types.Func
	Operand types.Type
	// Targets has what a Closure, Box or Giver can run that gives views.
	Targets []Target

	content  *Cell
	dynamic  boundType // of a Box
	yield    []*Cell   // the variables of the loop that a Closure stands for
	operand  bool      // the Input is a parameter
	failure  bool      // the Memory is an error that a modelled function made
	probed   *Node     // the closure that an Input is an argument of
	own      []flow.Path
	hot      []flow.Path
	watchers []watcher

	dirt    map[flow.Path]*Node
	causes  []callKey // of an Opaque node
	parents []*Node
}

// A Pointer is one thing that a value may point to.
type Pointer struct {
	// Path is where the pointer is in the value, and Offset where it points in Node.
	Path, Offset flow.Path
	Node         *Node
}

// IsView reports whether p points into an object, or to counted values.
func (p Pointer) IsView() bool { return overlapsAny(p.Offset, p.Node.own) }

// An Instance is a function, as it runs for one call.
type Instance struct {
	Func *flow.Func
	// Parent made the call, at Call. The root has neither.
	Parent *Instance
	Call   *flow.Instr
	// Via is the function value or interface that the call went through, if any.
	Via *Node
	// Probed is set if the call is one that unknown code may make of that closure.
	Probed *Node
	// Shared is set if it stands for other calls too.
	Shared bool
	// Regs has what each register may point to.
	Regs []*Cell

	top      *flow.Instr // the root's instruction that it runs under
	region   *Instance
	shared   map[*flow.Func][]*Instance
	bindings bindings
	results  []*Cell
}

// Results returns what the instance may return.
func (in *Instance) Results() []*Cell { return in.results }

// Top returns the instruction of the root under which the instance's own at runs.
func (in *Instance) Top(at *flow.Instr) *flow.Instr {
	if in.Parent == nil {
		return at
	}
	return in.top
}

// Within reports whether in is outer, or runs under it.
func (in *Instance) Within(outer *Instance) bool {
	for ; in != nil && in != outer; in = in.Parent {
	}
	return in != nil
}

// A Fate is the way in which a value leaves the analysis's sight.
type Fate uint8

// The fates.
const (
	Stored   Fate = iota // in memory that outlasts the root
	InObject             // in a counted object
	Unread               // it is given to code that cannot be read
	Started              // it is given to a goroutine
	Lent                 // it is given to a parameter of the root, which the root's callers know
	LetOut               // a closure gives it to its unknown caller
)

// A Sink is a value that leaves the analysis's sight.
type Sink struct {
	Fate  Fate
	Value *Cell
	In    *Instance
	At    *flow.Instr
	// Callee is what an Unread value is given to, if it has a name.
	Callee *types.Func
	// Closure is the one that lets the value out.
	Closure *Node

	into *Node
}

// IsOutParameter reports whether the value is stored where a parameter of the root points.
func (s *Sink) IsOutParameter() bool { return s.Fate == Stored && s.into.operand }

// A Graph is the solution for one root.
type Graph struct {
	Root      *Instance
	Instances []*Instance
	Sinks     []*Sink
	// Views has the nodes that are views, or are Counted.
	Views []*Node
	// TooLarge is set if the analysis gave up, so that the rest is incomplete.
	TooLarge bool
}

// Limits on one root.
const (
	maxRounds    = 40
	maxPointers  = 2_000_000
	maxSteps     = 30_000_000
	maxInstances = 20_000
	// maxCopies is how many instances a function gets under one call of the root's,
	// or one call of a function value, before they are shared.
	maxCopies = 12
	// maxDynamic is the same for one instruction that calls it through different values.
	maxDynamic = 4
)

// Solve analyses root. The given operands are taken to be views.
func Solve(prog Program, root *flow.Func, views ...int) *Graph {
	forced := map[callKey]bool{}
	for round := 1; ; round++ {
		s := newSolver(prog, forced)
		before := len(forced)
		s.run(root, views)
		if s.TooLarge = s.TooLarge || round == maxRounds; s.TooLarge || len(forced) == before {
			return &s.Graph
		}
	}
}
