// Package escape works out how long counted values must live when pointers,
// slices, interfaces and closures refer to them.
//
// It is an inclusion-based points-to analysis of one declaration at a time,
// insensitive to control flow and to fields, and sharpened by types. Callees are
// summarised on demand, one operand at a time, and only when that operand leads
// to something counted.
//
// It decides only how long things live, and errs towards longer: a closure that it
// cannot follow is taken to be kept. Whether a view or a pointer may be used after
// that is for the compiler's package views to say.
package escape

import (
	"go/ast"
	"go/token"
	"go/types"
	"maps"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// A Source is a declaration with what is needed to read it.
type Source struct {
	// Decl is a *ast.FuncDecl with a body, or a package-level *ast.ValueSpec.
	Decl ast.Node
	File *ast.File
	Info *types.Info
}

// An Env answers questions about callees.
type Env interface {
	// Contract returns the contract of a call.
	Contract(ownership.Call) ownership.Contract
	// Allocates reports whether a call is of a standard function that may return a new
	// slice or map of its operands' elements, and whether it may return its first instead.
	Allocates(ownership.Call) (allocates, reuses bool)
	// IsManual reports whether the counting for a call or a place is left to the user.
	IsManual(ast.Node) bool
	// IsUnowned reports whether the count of the reference in a variable is.
	IsUnowned(*types.Var) bool
	// IsARC reports whether fn is declared in ARC source.
	IsARC(fn *types.Func) bool
	// Implementations returns the methods in the ARC source of the caller's package
	// that a call of an interface's method may run.
	Implementations(method *types.Func, caller *Source) []*types.Func
	// Source returns the body of fn, if it is the one that runs wherever the
	// caller is built. Otherwise it returns nil.
	Source(fn *types.Func, caller *Source) *Source
}

// A Result describes one declaration.
type Result struct {
	// Vars has every local variable, parameter and named result.
	Vars map[*types.Var]*Var
	// Sites has each expression that allocates Go memory for counted values: a
	// literal of a slice or map, &T{}, make, new, append, and the calls of
	// Env.Allocates. It also has the calls whose new result may die with a block.
	Sites map[ast.Expr]*Site
	// Boxes has each counted value that is copied into something that will not
	// release it: an interface, a method value, or a field that only lends.
	Boxes map[ast.Expr]*Site
	// Unboxed has those that a manual statement copies there, and that nothing holds.
	Unboxed map[ast.Expr]bool
	// Closures has those that outlive something that they refer to, by their
	// *ast.FuncLit, method value, *ast.GoStmt, or call that runs one once.
	Closures map[ast.Node]*Closure
	// Waits lists the calls of test frameworks that are done with a function when they return.
	Waits []*ast.CallExpr
	// Packs has the calls whose variadic arguments go in a slice of the collector's.
	Packs map[ast.Expr]bool
	// Retagged has each struct that is assigned to a type which it would be identical
	// to but for the tags that a twin adds, and that type.
	Retagged map[ast.Expr]types.Type
	// Temps has the temporaries that must outlive their statement.
	Temps map[ast.Expr]Extent
	// Admitted has each uncounted value that becomes one of a library's counted
	// interface types, and that type.
	Admitted map[ast.Expr]types.Type
	// Conversions lists the places where a value becomes an interface.
	Conversions []Conversion
	Problems    []ownership.Problem
	// Collected has the memory that is the collector's, and why.
	Collected map[Memory]string
	// Lent has the other memory that is given to code which may keep it.
	Lent map[Memory]bool
	// Wrapped has the part of that which a callee does keep, though perhaps only in its
	// result, and how. Unless it is seen to die with its block, it must be the collector's.
	Wrapped map[Memory]string
}

// A Memory names some Go memory that holds counted values: what an expression allocates,
// or the copy of it in an interface, or its variadic arguments; or else a variable.
type Memory struct {
	Expr ast.Expr
	Var  *types.Var
	Kind MemoryKind
}

// Pos returns where m is made.
func (m Memory) Pos() token.Pos {
	if m.Var != nil {
		return m.Var.Pos()
	}
	return m.Expr.Pos()
}

// A MemoryKind tells apart the memory of one expression.
type MemoryKind uint8

// The kinds.
const (
	Allocated MemoryKind = iota
	Boxed
	Packed
)

// An Extent says how much longer than its block or statement something lives.
type Extent uint8

const (
	// Deferred means until the function's deferred calls have run.
	Deferred Extent = 1 << iota
	// Held means for as long as a Closure holds it.
	Held
)

// A Var is a local variable, parameter or named result.
type Var struct {
	Obj *types.Var
	// Func is the *ast.FuncDecl or *ast.FuncLit that declares it.
	Func ast.Node
	// Outermost reports whether it belongs to Func's outermost block.
	Outermost bool
	// Unowned reports that the user counts for it: see [Env.IsUnowned].
	Unowned bool
	// InForHeader reports whether the init statement of a for declares it.
	InForHeader bool
	// Assignments are where it, or a counted part of it, is assigned after its declaration.
	Assignments []token.Pos
	// Value is what it is declared with, if that is one expression.
	Value ast.Expr
	// Zeroed reports that it is declared with no value.
	Zeroed bool
	// Assigned is what it is last assigned, if that is one expression.
	Assigned ast.Expr
	// Clause is the *ast.RangeStmt, *ast.CaseClause or *ast.CommClause that gives it its value, if any.
	Clause ast.Node

	AddressTaken      bool
	Captured          bool
	AssignedInClosure bool
	// Collected reports that it outlives its block, and so is the collector's.
	Collected bool
	// Distinct reports that a pointer into it may outlive one turn of a loop, so
	// each turn needs a variable of its own.
	Distinct bool
	// Extent is that of its own references.
	Extent Extent

	// Home reports whether it is the Home of some Site, and HomeExtent is the
	// extent of those sites.
	Home       bool
	HomeExtent Extent

	scope    *scope
	node     *node
	address  *cell
	declared token.Pos // where it comes into scope
	uses     []token.Pos
	// grown is the result of v = append(v, ...), of which firstAppend is the first.
	grown       *cell
	firstAppend ast.Expr
}

// IsMovable reports whether v could be given to the collector. Go itself copies a
// result, and the variable of a for statement.
func (v *Var) IsMovable() bool { return v.Obj.Kind() != types.ResultVar && !v.InForHeader }

// A Site is a piece of Go memory that holds counted values.
type Site struct {
	// Memory is its name. It is zero if the collector could not own it.
	Memory Memory
	// Home is the variable whose block it lives for. If nil, it is a temporary,
	// with the given Extent.
	Home   *Var
	Extent Extent
	// Collected is set if it is the collector's instead.
	Collected bool
	// Encloses is set if a callee makes it, and gives it to the collector. It is result
	// number Result, and its Home may release it sooner.
	Encloses bool
	Result   int
	// Interface is what a box is converted to, unless it is in a method value.
	Interface types.Type
}

// A Closure keeps what it refers to.
type Closure struct {
	// Once reports that it keeps them until it returns. Otherwise it keeps them
	// until the collector frees it.
	Once bool
	// Holds lists what it keeps, in order of declaration.
	Holds []Hold
	// Temps reports that it also keeps the Held temporaries of its statement.
	Temps bool
	// Why says where a closure that does not run once may go.
	Why string
}

// A Hold is a variable's own references, or else the sites whose Home it is.
type Hold struct {
	Var  *Var
	Home bool
}

// A Conversion is the assignment of a value to an interface type.
type Conversion struct {
	Pos      token.Pos
	From, To types.Type
}

// An Analyzer analyses declarations, and remembers the summaries of their
// callees. It is not safe for concurrent use.
type Analyzer struct {
	env Env
	// generous takes every type parameter to be counted.
	generous  ownership.Types
	classes   map[types.Type]class
	summaries map[operand]*summary
	stale     []*summary
	fresh     map[ast.Node]uint32 // by declaration
}

// NewAnalyzer returns an analyzer that asks env about callees. If no other
// library counts, foreign is nil.
func NewAnalyzer(env Env, foreign ownership.Foreign) *Analyzer {
	return &Analyzer{
		env:       env,
		generous:  ownership.Types{Param: func(*types.TypeParam) bool { return true }, Foreign: foreign},
		classes:   map[types.Type]class{},
		summaries: map[operand]*summary{},
		fresh:     map[ast.Node]uint32{},
	}
}

// Analyze describes a declaration, in which ts says what is counted. The memory that
// is seen to outlive its block is given to the collector, as is that in collected.
func (a *Analyzer) Analyze(src *Source, ts *ownership.Types, collected map[Memory]string) *Result {
	all := map[Memory]string{}
	maps.Copy(all, collected)
	for {
		g := a.newGraph(src, ts, nil)
		g.result.Collected = all
		before := len(all)
		g.build()
		if g.decide(); len(all) == before {
			return g.result
		}
	}
}
