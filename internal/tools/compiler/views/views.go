// Package views decides what becomes of each view in ARC source: whether it is
// proved, kept, or reported.
//
// # Who answers for a view
//
// Each function answers for the views that it makes, and for no others. A view is
// made by a call of Get, Data and the like; by a call that returns one; by each turn
// of a loop over an iterator that lends one; and, in the same model, by taking the
// address of Go memory whose counted values die with a block. Such a place is a site.
// The function must keep a site's views valid wherever it uses them, which includes
// the whole of any call that they are given to. So a parameter needs no thought. A view
// that is returned must be valid at the return, and is then a site of the caller's.
//
// # The steps
//
// Package points says which registers can lead to each site, and whether a view
// leaves the function's sight. If one does, it is reported; unless only a closure of
// the function's has it, which can be made to hold the owner.
//
// Otherwise the site has a live range (range.go), from where it is made to its last
// uses. Along that range goes the set of its anchors (anchor.go): those that are sure
// to hold the owner. Assigning a variable takes that variable out of the set. Noise,
// which is anything that may release a last reference or let another goroutine do so,
// takes out all but variables. If the set is never empty at a use, the view is proved.
//
// If it may be empty, the owner is kept (keep.go): retained at the site, and released
// where the range ends. That release is noise too, so the steps are repeated until
// nothing more is kept. What cannot be kept is reported (report.go).
//
// The counted values in Go memory may be the collector's to release, so whoever borrows
// one keeps the memory reachable (pin.go).
//
// A release at the end of the range is the last only if the owner had died before
// the view's last use. So keeping does not move the deaths of a right program.
package views

import (
	"go/ast"
	"go/token"
	"go/types"
	"maps"

	"github.com/arc-for-go/arc/internal/tools/compiler/check"
	"github.com/arc-for-go/arc/internal/tools/compiler/flow"
	"github.com/arc-for-go/arc/internal/tools/compiler/points"
	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/compiler/text"
	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/escape"
)

// A Plan says what the twin of a declaration must do for its views.
type Plan struct {
	// Keeps has those of each function.
	Keeps map[ast.Node][]*Keep
	// Takes has the owners to be retained just after a call.
	Takes map[*ast.CallExpr][]Take
	// Sets has the owners to be retained at a point, and Drops those to be released
	// there afterwards.
	Sets  map[flow.Point][]Take
	Drops map[flow.Point][]*Keep
	// Borrows has a bit for each operand of a call that must last for its statement.
	Borrows map[*ast.CallExpr]uint32
	// OfCounts has the positions of the warnings that are about counted values, and not only views.
	OfCounts []token.Pos
	// Pins has what each function keeps reachable.
	Pins Pins
	// Encloses has the calls whose new result is sure to die with a block.
	Encloses map[ast.Expr]bool
	// Copies has the conversions and calls whose results must be made to escape: see copy.go.
	Copies map[*ast.CallExpr]bool
	// Holds has what each closure must hold, by the keys of escape.Result.Closures.
	Holds map[ast.Node]*Hold
	// Carriers has the variables that may lead to a view whose owner is kept.
	Carriers map[*types.Var]bool
	// Releases lists the places where a kept owner may die.
	Releases []token.Pos

	Warnings []ownership.Problem
	// Escapes has the memory that would be right if it were the collector's.
	Escapes []Escape
}

// An Escape is Go memory that outlives the block that releases what it holds.
type Escape struct {
	escape.Memory
	// In is where it is made, and How says where it goes.
	In  *program.Declaration
	How string
	// Warning is for when it cannot be given to the collector.
	Warning ownership.Problem
}

// A Keep is a variable of the twin's that holds owners.
type Keep struct {
	// View is what it is for, and Why says what may free the owner.
	View, Why string
	// Name is that of the view's variable, if it has one.
	Name string
	// Type is the owner's. It is nil if the owner is found from an address.
	Type types.Type
	// Many is set if it gathers an owner each time, and Late if deferred calls need it.
	Many, Late bool
}

// A Take puts an owner in a Keep.
type Take struct {
	Keep *Keep
	From Origin
	// Index numbers an operand or a result of the call, and Fields lead on from it.
	Index  int
	Fields []*types.Var
	Var    *types.Var
	// Whole is set if the view is known to be nil or all of an object's payload.
	Whole bool
}

// An Origin says where a Take finds the owner.
type Origin uint8

// The origins.
const (
	Operand      Origin = iota // it is an operand
	Pointee                    // it is, or is a field of, what an operand points to
	Result                     // it is a result
	InsideResult               // a result points into it
	InsideVar                  // a variable points into it
)

// A Hold is what a closure holds for the sake of the views that it has.
type Hold struct {
	Keeps []*Keep
	// Once is set if the closure runs once, on a goroutine. If not, Why says where it goes.
	Once bool
	Why  string
}

// An Analyzer plans the declarations of a program. It is not safe for concurrent use.
type Analyzer struct {
	*check.Checker
	// plain takes no type parameter to be counted.
	plain *ownership.Types

	decls   map[*program.Declaration]*flow.Decl
	origins map[*flow.Decl]*program.Declaration
	funcs   map[*flow.Func]*function
	current *function
	queue   []*function

	models   map[*types.Func]points.Model
	counting map[*types.Package]bool
	leads    map[types.Type]bool
	deallocs map[*types.TypeName]map[*types.Var]*types.Func
	censuses map[indexKey]*census
	indexes  map[indexKey]*index
	// templateFuncs has the functions that each package gives to templates.
	templateFuncs map[*program.Unit]map[ast.Node]bool
	writers       map[*program.File]*text.Writer // only to ask what can be named
}

// New returns an analyzer of what c has checked.
func New(c *check.Checker) *Analyzer {
	return &Analyzer{
		Checker: c, plain: c.NewTypes(nil),
		decls: map[*program.Declaration]*flow.Decl{}, origins: map[*flow.Decl]*program.Declaration{}, funcs: map[*flow.Func]*function{},
		models: map[*types.Func]points.Model{}, counting: map[*types.Package]bool{}, indexes: map[indexKey]*index{},
		censuses: map[indexKey]*census{}, templateFuncs: map[*program.Unit]map[ast.Node]bool{},
		leads: map[types.Type]bool{}, deallocs: map[*types.TypeName]map[*types.Var]*types.Func{}, writers: map[*program.File]*text.Writer{},
	}
}

// Plan returns the plan of a declaration in ARC source.
func (a *Analyzer) Plan(d *program.Declaration) *Plan {
	p := newPlan()
	if !a.mayCount(d.Types) || a.flowOf(d) == nil {
		return p
	}
	for _, f := range a.flowOf(d).Funcs {
		a.summaryOf(f)
	}
	for _, f := range a.flowOf(d).Funcs {
		p.add(a.funcs[f].plan)
	}
	p.Warnings = append(p.Warnings, a.checkContracts(d)...)
	return p
}

func newPlan() *Plan {
	return &Plan{
		Keeps: map[ast.Node][]*Keep{}, Takes: map[*ast.CallExpr][]Take{}, Sets: map[flow.Point][]Take{}, Drops: map[flow.Point][]*Keep{},
		Borrows: map[*ast.CallExpr]uint32{}, Pins: newPins(), Encloses: map[ast.Expr]bool{}, Holds: map[ast.Node]*Hold{},
		Carriers: map[*types.Var]bool{}, Copies: map[*ast.CallExpr]bool{},
	}
}

// add adds the plan of another function.
func (p *Plan) add(other *Plan) {
	maps.Copy(p.Keeps, other.Keeps)
	maps.Copy(p.Takes, other.Takes)
	maps.Copy(p.Sets, other.Sets)
	maps.Copy(p.Drops, other.Drops)
	maps.Copy(p.Borrows, other.Borrows)
	p.Pins.add(other.Pins)
	maps.Copy(p.Encloses, other.Encloses)
	maps.Copy(p.Carriers, other.Carriers)
	maps.Copy(p.Copies, other.Copies)
	maps.Copy(p.Holds, other.Holds)
	p.Escapes, p.OfCounts = append(p.Escapes, other.Escapes...), append(p.OfCounts, other.OfCounts...)
	p.Releases, p.Warnings = append(p.Releases, other.Releases...), append(p.Warnings, other.Warnings...)
}

// IsEmpty reports whether the twin needs nothing for the plan.
func (p *Plan) IsEmpty() bool { return len(p.Keeps)+len(p.Borrows)+len(p.Pins.Of)+len(p.Copies) == 0 }
