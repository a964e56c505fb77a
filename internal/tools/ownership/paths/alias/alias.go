// Package alias infers where a function lets pointers into its operands go, and
// which operands it gives back to a pool. With that, package paths can follow a
// view through a call such as bytes.TrimSpace, and knows the wrappers of a pool.
//
// A function's syntax is read once, from top to bottom, and each variable has the
// sources of its latest assignment. So the analysis errs towards finding too
// little, which costs a report and never makes a false one. For the same reason
// it leaves out whatever a bool parameter or field decides.
//
// What a pooled object points to does not go back to the pool with it, unless the
// next user writes to the same memory. [Analysis.Reused] tells such buffers from
// fields that are given a new value each time.
package alias

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// A Summary describes one function. It holds no types.
type Summary struct {
	Flows []Flow
	// Recycles lists the operands that go back to a pool, unless they are nil or
	// of the wrong size.
	Recycles []int
	// Lends lists the arguments of its [ownership.Callback] that it goes on to give
	// back to a pool.
	Lends []int
}

// A Flow is a pointer into an operand that outlasts the call.
type Flow struct {
	Source
	// To is the result that has the pointer or, if Stored is set, the operand.
	To     int
	Stored bool
}

// A Source says what a value points into.
type Source struct {
	Operand int
	Depth   Depth
	// Held is set if the value is other memory, which has the pointer in it.
	Held bool
}

// A Depth says how far from an operand some memory is.
type Depth uint8

// The depths.
const (
	Itself Depth = iota // the operand, or a slice of it
	Inside              // a field or element of it
	Buffer              // what a reused field of it points to
)

// Imports gives what was found in other packages.
type Imports interface {
	// Aliases returns the summary of fn, or the zero Summary.
	Aliases(fn *types.Func) Summary
	Reused(field *types.Var) bool
}

// An Analysis answers for one package, and reads each function when first asked.
type Analysis struct {
	libs      *ownership.Libraries
	pkg       *types.Package
	info      *types.Info
	imports   Imports
	decls     map[*types.Func]*ast.FuncDecl
	fields    map[*types.Var]fieldUse
	summaries map[*types.Func]Summary
}

// New returns the analysis of files, which are some or all of those of pkg.
func New(libs *ownership.Libraries, pkg *types.Package, info *types.Info, files []*ast.File, imports Imports) *Analysis {
	a := &Analysis{libs, pkg, info, imports, make(map[*types.Func]*ast.FuncDecl), make(map[*types.Var]fieldUse), make(map[*types.Func]Summary)}
	for _, file := range files {
		for _, decl := range file.Decls {
			if decl, ok := decl.(*ast.FuncDecl); ok && decl.Body != nil {
				if fn, ok := info.Defs[decl.Name].(*types.Func); ok {
					a.decls[fn] = decl
				}
			}
		}
		a.survey(file)
	}
	return a
}

// Of returns the summary of fn, which may be nil or of another package.
func (a *Analysis) Of(fn *types.Func) Summary {
	if fn == nil {
		return Summary{}
	}
	fn = fn.Origin()
	sum, ok := a.summaries[fn]
	if !ok {
		a.summaries[fn] = sum // for a recursive call
		sum = a.summarize(fn)
		a.summaries[fn] = sum
	}
	return sum
}

func (a *Analysis) summarize(fn *types.Func) (sum Summary) {
	sig := fn.Signature()
	if listed, ok := a.libs.Summary(fn); ok {
		sum.Recycles = listed.Recycles
		for i, out := range listed.Outcomes {
			if out.Known && out.Mode == ownership.View && !out.OfResult {
				sum.Flows = append(sum.Flows, Flow{Source: Source{Operand: out.From, Depth: Inside}, To: i})
			}
		}
	} else if decl := a.decls[fn]; decl != nil {
		sum = a.read(decl, sig)
		sum.Lends = a.lends(decl, sig)
		return sum
	} else if fn.Pkg() != a.pkg {
		sum = a.imports.Aliases(fn)
	}
	if isPoolPut(fn) && sum.Recycles == nil {
		sum.Recycles = []int{1}
	}
	// By convention, a function such as strconv.AppendInt extends its first parameter.
	if sum.Flows == nil && strings.HasPrefix(fn.Name(), "Append") && sig.Params().Len() > 0 && sig.Results().Len() > 0 {
		if t := sig.Params().At(0).Type(); isSlice(t) && types.Identical(t, sig.Results().At(0).Type()) {
			sum.Flows = []Flow{{Source: Source{Operand: len(ownership.Operands(sig)) - sig.Params().Len()}}}
		}
	}
	return sum
}

// isPoolPut reports whether fn is the Put of an interface such as httputil.BufferPool,
// which is named for a pool, and has a Get that returns what Put takes.
func isPoolPut(fn *types.Func) bool {
	sig := fn.Signature()
	if fn.Name() != "Put" || sig.Recv() == nil || !types.IsInterface(sig.Recv().Type()) || sig.Params().Len() != 1 || sig.Results().Len() != 0 ||
		!strings.HasSuffix(strings.ToLower(ownership.FuncName(fn)), "pool.put") {
		return false
	}
	obj, _, _ := types.LookupFieldOrMethod(sig.Recv().Type(), false, fn.Pkg(), "Get")
	get, ok := obj.(*types.Func)
	return ok && get.Signature().Results().Len() == 1 && types.Identical(get.Signature().Results().At(0).Type(), sig.Params().At(0).Type())
}

// Recycled returns the expressions for what a call gives back to a pool, by the
// numbers of its operands.
func (a *Analysis) Recycled(c ownership.Call) map[int]ast.Expr {
	var recycled map[int]ast.Expr
	for _, i := range a.Of(c.Func).Recycles {
		if e := operand(c, i); e != nil {
			if recycled == nil {
				recycled = make(map[int]ast.Expr)
			}
			recycled[i] = a.bare(e)
		}
	}
	return recycled
}

// operand returns operand i of a call, or nil if it has no expression of its own.
func operand(c ownership.Call, i int) ast.Expr {
	if c.Method != nil && i == 0 {
		return c.Method.X
	}
	if i -= c.FirstArg(); i >= len(c.Expr.Args) || c.Packs() && i >= c.Sig.Params().Len()-1 {
		return nil
	}
	return c.Expr.Args[i]
}

// bare returns e less what only dresses it up for a pool, as in &b and b[:0].
func (a *Analysis) bare(e ast.Expr) ast.Expr {
	switch e := ast.Unparen(e).(type) {
	case *ast.SliceExpr:
		if isSlice(a.info.TypeOf(e.X)) {
			return a.bare(e.X)
		}
	case *ast.UnaryExpr:
		if isAddress(e) && isSlice(a.info.TypeOf(e.X)) {
			return a.bare(e.X)
		}
	case *ast.TypeAssertExpr:
		return a.bare(e.X)
	case *ast.CallExpr:
		if a.info.Types[e.Fun].IsType() && !Copies(a.info.TypeOf(e.Args[0]), a.info.TypeOf(e)) {
			return a.bare(e.Args[0])
		}
	}
	return ast.Unparen(e)
}

func union(s, t []Source) []Source {
	for _, source := range t {
		if !slices.Contains(s, source) {
			s = append(slices.Clip(s), source)
		}
	}
	return s
}
