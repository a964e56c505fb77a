// Package check analyses the declarations of ARC source, and finds what must be
// refused in them. An [Analysis] is what the later passes know of a declaration.
package check

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"go/version"
	"maps"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/escape"
)

// A Checker analyses the declarations of a program, each once.
type Checker struct {
	*program.Program
	analyses map[*program.Declaration]*Analysis
	generics map[*program.Unit]*generics
	memories map[memoryKey]*memory
	// collected has memory that a later pass has seen to outlive its block.
	collected map[escape.Memory]string
}

// New returns a checker of p. It gives the memory in collected, which may be nil, to
// the collector, for the reasons there.
func New(p *program.Program, collected map[escape.Memory]string) *Checker {
	return &Checker{p, map[*program.Declaration]*Analysis{}, map[*program.Unit]*generics{}, map[memoryKey]*memory{}, collected}
}

// An Analysis is all that is known of a declaration before it is rewritten.
type Analysis struct {
	*program.Declaration
	Counting *ownership.Types
	// Involved is false if the declaration has nothing to do with counting.
	Involved bool
	Escapes  *escape.Result
	Parents  map[ast.Node]ast.Node
	Uses     map[types.Object][]*ast.Ident
	Problems []ownership.Problem

	checker        *Checker
	hasPlainStruct *bool
}

// Analyze examines d with the type parameters that can be counted.
func (c *Checker) Analyze(d *program.Declaration) *Analysis {
	if c.analyses[d] == nil {
		c.analyses[d] = c.examine(d, c.GenericsOf(d.Unit).IsCountedParam)
	}
	return c.analyses[d]
}

// examine analyses d, and finds all that must be refused in it.
func (c *Checker) examine(d *program.Declaration, counted func(*types.TypeParam) bool) *Analysis {
	a := &Analysis{
		Declaration: d, checker: c, Counting: d.NewTypes(counted),
		Parents: map[ast.Node]ast.Node{}, Uses: map[types.Object][]*ast.Ident{},
	}
	ast.PreorderStack(d.Decl, nil, func(n ast.Node, stack []ast.Node) bool {
		if len(stack) > 0 {
			a.Parents[n] = stack[len(stack)-1]
		}
		if id, ok := n.(*ast.Ident); ok && a.Info.Uses[id] != nil {
			a.Uses[a.Info.Uses[id]] = append(a.Uses[a.Info.Uses[id]], id)
		}
		if e, ok := n.(ast.Expr); ok && !a.Involved {
			t := a.Info.TypeOf(e)
			a.Involved = a.Counting.Counted(t) || a.Counting.PointsToCounted(t) || a.reachesCounted(e) || a.MakesChannel(e) || a.isTaggedStruct(t)
		}
		return true
	})
	a.Involved = a.Involved || program.Contains(d.Decl, func(e ast.Expr) bool {
		_, _, differ := a.Adaptation(e)
		return differ || a.givesUnusualValue(e)
	})
	ast.Inspect(d.Decl, a.check)
	if a.Involved = a.Involved && a.hasCode(); !a.Involved {
		return a
	}
	if v := a.Info.FileVersions[a.Syntax]; v != "" && version.Compare(v, "go1.22") < 0 {
		a.refuse(d.Decl.Pos(), "counting needs the loop variables of go1.22 or later, but this file is %s", v)
	}
	a.Escapes = a.Analyzer.Analyze(&d.Source, a.Counting, c.collectedIn(d))
	a.Problems = append(a.Problems, a.Escapes.Problems...)
	for _, c := range a.Escapes.Conversions {
		a.checkMethods(c.Pos, c.From, c.To)
	}
	a.checkBorrowedReturns()
	a.checkKeptMethodValues()
	return a
}

// collectedIn returns the part of c.collected that is in d.
func (c *Checker) collectedIn(d *program.Declaration) map[escape.Memory]string {
	own := maps.Clone(c.collected)
	maps.DeleteFunc(own, func(m escape.Memory, _ string) bool { return m.Pos() < d.Decl.Pos() || m.Pos() >= d.Decl.End() })
	return own
}

// MakesChannel reports whether e makes a Go channel of counted values, with a buffer.
func (a *Analysis) MakesChannel(e ast.Expr) bool {
	call, ok := e.(*ast.CallExpr)
	if !ok || len(call.Args) != 2 || !a.Info.Types[call.Args[0]].IsType() {
		return false
	}
	ch, ok := ownership.Core(a.Info.TypeOf(e)).(*types.Chan)
	return ok && ch.Dir() == types.SendRecv && a.Counting.Counted(ch.Elem())
}

// isTaggedStruct reports whether t is a generic struct, to which a twin may add tags,
// in a declaration that has a struct of no name too.
func (a *Analysis) isTaggedStruct(t types.Type) bool {
	if a.hasPlainStruct == nil {
		a.hasPlainStruct = new(program.Contains(a.Decl, func(e ast.Expr) bool {
			s, ok := types.Unalias(a.Info.TypeOf(e)).(*types.Struct)
			return ok && s.NumFields() > 0
		}))
	}
	return *a.hasPlainStruct && a.IsTagged(t)
}

// IsTagged reports whether t is a named struct to whose fields a twin may add tags.
func (a *Analysis) IsTagged(t types.Type) bool {
	named, ok := types.Unalias(t).(*types.Named)
	if !ok || !a.Prog.MayHaveARC(named.Obj().Pkg()) {
		return false
	}
	s, ok := named.Origin().Underlying().(*types.Struct)
	return ok && slices.ContainsFunc(slices.Collect(program.ByValue(s)), func(part types.Type) bool {
		_, isParam := types.Unalias(part).(*types.TypeParam)
		return isParam || a.Counting.IsForeign(part)
	})
}

// reachesCounted reports whether e selects a method through a counted field
// that is embedded behind a pointer, and so is not mentioned.
func (a *Analysis) reachesCounted(e ast.Expr) bool {
	sel, _ := e.(*ast.SelectorExpr)
	if s := a.Info.Selections[sel]; s != nil && s.Kind() == types.MethodVal {
		t, _ := ownership.Receiver(s)
		return a.Counting.Counted(t) || a.Counting.PointsToCounted(t)
	}
	return false
}

// hasCode reports whether the declaration has anything to run that matters. A
// blank variable with no call in it is only an assertion about types.
func (a *Analysis) hasCode() bool {
	switch decl := a.Decl.(type) {
	case *ast.FuncDecl:
		return decl.Body != nil
	case *ast.ValueSpec:
		named := slices.ContainsFunc(decl.Names, func(id *ast.Ident) bool { return id.Name != "_" })
		return len(decl.Values) > 0 && (named || program.Contains(decl, func(e *ast.CallExpr) bool { return a.Info.Types[e.Fun].IsValue() }))
	}
	return false
}

func (a *Analysis) refuse(pos token.Pos, format string, args ...any) {
	a.Problems = append(a.Problems, problemf(pos, format, args...))
}

func problemf(pos token.Pos, format string, args ...any) ownership.Problem {
	return ownership.Problem{Pos: pos, Message: fmt.Sprintf(format, args...)}
}
