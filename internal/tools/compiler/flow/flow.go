// Package flow turns a function into a graph of simple instructions, which show
// where its pointers go and when its counted values are let go.
//
// It is much coarser than go/ssa in one way, and finer in another. Values that
// hold no pointer are left out, with all arithmetic. But the releases that the
// rules of ARC source imply are there: at the end of each block and statement,
// and on each way out of them. A function is built alone, from its syntax, so to
// read one callee costs nothing for the rest of its package.
//
// A register is assigned once. A variable whose address is not taken is a series
// of registers, joined by phis, and any other is memory. The body of a loop over a
// function is part of the graph, as that of any loop is.
package flow

import (
	"go/ast"
	"go/token"
	"go/types"

	"github.com/arc-for-go/arc/internal/tools/ownership/escape"
)

// A Func is a function declaration, a literal, or the values of package variables.
type Func struct {
	Decl   *Decl
	Syntax ast.Node
	Sig    *types.Signature
	// Params has a register for each operand, and Free for each captured variable.
	Params, Free []Reg
	// Deferred points to all that the deferred calls are given, if there are any.
	Deferred Reg
	// Defers is set if it has a Defers instruction.
	Defers bool
	// Returns lists the Return instructions.
	Returns []*Instr
	Blocks  []*Block
	// Instrs has the instructions of all blocks, by ID.
	Instrs []*Instr
	// Regs describes each register, by number. The first stands for none.
	Regs []RegInfo
	// Results has a holder for each counted result, and nil for the others.
	Results []*Holder

	captures []*types.Var

	cyclic []bool // by block, once Repeats has been called
}

// A Reg is a register. Zero is none, and stands for any value that points nowhere.
type Reg int32

// RegInfo says where a register comes from.
type RegInfo struct {
	Def *Instr // nil for a phi, a parameter or a captured variable
	Phi *Phi
	// Var is the variable that it is a value of, and Address the one that it points to, if any.
	Var, Address *types.Var
}

// A Block is a run of instructions. It has at least one.
type Block struct {
	Index        int
	Phis         []*Phi
	Instrs       []*Instr
	Preds, Succs []*Block
}

// A Phi gives Dst the element of Args that goes with the predecessor of Block.
type Phi struct {
	Block *Block
	Dst   Reg
	Args  []Reg
}

// An Op is the operation of an instruction.
type Op uint8

// The operations on pointers. An element of an array, slice or channel is at the
// same place as all the others.
const (
	Nop     Op = iota
	Move       // Dst is any of Args
	Field      // Dst is the part of Args[0] at Path
	With       // Dst is Args[0], with Args[1] at Path: in place of what was there, unless Weak
	Offset     // Dst points to Path within what Args[0] points to
	Load       // Dst is what Args[0] points to
	Store      // Args[1] is put where Args[0] points
	Alloc      // Dst points to new memory, of Type, that holds Args
	Outside    // Dst is something that the function cannot follow
	Box        // Dst is an interface that holds Args[0], of Type
	Unbox      // Dst is the value of Type in the interface Args[0]
	Closure    // Dst is Lit, or else the function that Call describes, with Args bound
	Invoke     // Dst are the results of Call, with Args
	Iterate    // Dst are what the iterator Args[0] gives for one turn of a loop
	Use        // Args are looked through; and all that they lead to, if Deep
	Return     // Args are returned

	// The operations on counted values.
	Own     // Holder takes Source, and lets go of its old value unless it is Declared
	Drop    // Holder lets go for good
	DropAll // so does every holder of at least this Depth
	Noise   // anything may be released
	Lean    // a counted value is read from the Go memory of Base; if that is an interface, it is of Type
	Defers  // the deferred calls run; they are given what Args[0] leads to
	Mark    // the twin can have statements here; see Point
)

// An Instr is an instruction. Its Op says which fields count.
type Instr struct {
	Op    Op
	ID    int
	Block *Block
	// Syntax is what it is part of, and Pos is where it happens.
	Syntax ast.Node
	Pos    token.Pos

	Dst, Args []Reg
	Path      Path
	Type      types.Type
	Lit       *Func
	Call      *Call

	// Weak, on a Store, means that it only adds to what is there: it is an append,
	// the key of a map, or a defer statement.
	Weak, Deep, Declared bool
	// Exact, on a Store, means that it replaces all that is at its place: that is no element.
	Exact bool
	// Single, on an Alloc, means that the memory is one value: it is no slice, map or channel.
	Single bool
	// Elidable, on an Alloc, means that it is a copy of the string which the instruction
	// before it uses, and that gc may not make one.
	Elidable bool
	// Target is the field or package variable that a Store assigns, if any.
	Target *types.Var
	// Interface is the type of a Box.
	Interface types.Type

	// Holder is also what owns the counted values in the memory of an Alloc or Box,
	// and what stands for the turn of an Iterate.
	Holder *Holder
	Source Source
	Depth  int
	Point  Point
	Base   Base
	// Memory names what an Alloc or Box makes, if that holds counted values, and
	// Collected is set if it is the collector's.
	Memory    escape.Memory
	Collected bool
}

// A Base is a pointer, slice, map or interface that leads to some memory.
type Base struct {
	Reg  Reg
	Type types.Type
	// It is the value of Expr, or of Fields of that; or else the address of Var, which
	// is the collector's.
	Expr   ast.Expr
	Fields []*types.Var
	Var    *types.Var
}

// A Mode says when a call runs.
type Mode uint8

// The modes.
const (
	Now      Mode = iota
	Deferred      // at the function's Defers
	Started       // on another goroutine
)

// A Call describes the callee and the counted operands of an Invoke.
type Call struct {
	// Func is the function or method. If it is nil, the first of Args is a function
	// value, and the operands follow.
	Func *types.Func
	// Recv is set if the method depends on the type of the first operand, and is
	// that operand's static type.
	Recv     types.Type
	TypeArgs []types.Type
	// Sig has no receiver.
	Sig  *types.Signature
	Mode Mode
	// Task is the go statement, or the call that runs a function on a goroutine.
	Task ast.Node
	// Waits is set if it only calls its operands, as that of a subtest does.
	Waits bool
	// Group is the variable that is waited on for a Task to finish, or by this call.
	Group *types.Var

	// Operands has the receiver, if any, and the arguments. Variadic ones are one.
	Operands []Operand
	// Owned has a holder for each counted result, and nil for the others.
	Owned []*Holder
	// Encloser, if not nil, may release the new memory of result number Enclosed.
	Encloser *Holder
	Enclosed int
}

// An Operand is one operand of a call.
type Operand struct {
	Expr ast.Expr // or nil
	Type types.Type
	// Source is where its counted values are. For a pointer, it is where it points.
	Source Source
	// Lent, if not nil, stands for the retain that the twin may make for the rest of
	// the statement.
	Lent *Holder
	// Base is the operand, or what it is a pointer into.
	Base Base
}

// A Holder is a variable or temporary that owns references. Nothing but an Own,
// Drop or DropAll changes what it owns.
type Holder struct {
	Kind HolderKind
	Var  *types.Var // or nil
	Expr ast.Expr   // of a temporary
	// Index is the number of an operand or a result.
	Index int
	// Depth is its place among those in scope. It is negative if it outlasts them all.
	Depth int
	// Constant is set if it is never assigned, Held if a closure keeps it, and
	// Outermost if it belongs to the function's own block.
	Constant, Held, Outermost bool
}

// A HolderKind is a kind of Holder.
type HolderKind uint8

// The kinds.
const (
	Local    HolderKind = iota // a variable or temporary
	Caller                     // the caller, who holds an operand for the whole call
	Result                     // a result
	Captured                   // a variable of an outer function that is never assigned
	Memory                     // whatever owns some Go memory, or a variable that others can assign
	Possible                   // a retain that the twin may or may not make
	Turn                       // the iterator, for one turn of a loop
)

// A Source says where the references in a counted value come from. The zero Source
// is a value that has none.
type Source struct {
	// Holder owns them, unless it is nil. They are all that it owns, unless Path is set.
	Holder *Holder
	// InMemory is set if a place that other code can assign owns them. If it is
	// at Path in what the variable Base points to, those are set.
	InMemory bool
	Base     *types.Var
	Path     Path
	// Parts has the sources of the elements of a literal.
	Parts []Source
}

// A Point is a place in the source where statements can be added.
type Point struct {
	Node ast.Node
	Side Side
}

// A Side says where a Point is in relation to its node.
type Side uint8

// The sides.
const (
	Before   Side = iota // a statement in a list
	After                // a simple statement, before its temporaries die
	Bound                // a range statement or a clause has set its variables
	Closing              // a block or clause is at its end, and its variables are yet to die
	Leaving              // a return statement has its results
	Operands             // a call or an assignment has its operands; the twin need not use this one
)

// Signature returns the type of the function value that a Closure makes.
func (in *Instr) Signature() *types.Signature {
	if in.Lit != nil {
		return in.Lit.Sig
	}
	return in.Call.Sig
}
