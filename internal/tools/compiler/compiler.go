package compiler

import (
	"go/scanner"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"github.com/arc-for-go/arc/internal/tools/compiler/check"
	"github.com/arc-for-go/arc/internal/tools/compiler/lower"
	"github.com/arc-for-go/arc/internal/tools/compiler/optimize"
	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/compiler/text"
	"github.com/arc-for-go/arc/internal/tools/load"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// Options adjust a Compiler.
type Options struct {
	// NoOptimize keeps all the counting that the rules describe.
	NoOptimize bool
	// Libraries describes the other libraries that count. If nil, none does.
	Libraries *ownership.Libraries
	// Store, if not nil, keeps inferences between runs.
	Store program.Store
}

// Output is what compiling a file gives.
type Output struct {
	// Twin is nil if there are Errors.
	Twin   []byte
	Errors scanner.ErrorList
	// Warnings say what may go wrong, less those that //arc:ignore silences.
	Warnings scanner.ErrorList
	// Notes explain each count that remains, and each late release.
	Notes scanner.ErrorList
}

// A Compiler compiles files of one program. It is not safe for concurrent use.
type Compiler struct{ optimizer *optimize.Optimizer }

// New returns a compiler for the packages of prog.
func New(prog *load.Program, opts Options) *Compiler {
	return &Compiler{optimize.New(check.New(program.New(prog, opts.Libraries, opts.Store)), opts.NoOptimize)}
}

// Compile compiles one ARC source file of pkg, which must have no errors.
func (c *Compiler) Compile(pkg *load.Package, src *load.File) Output {
	o := c.optimizer
	o.UnitFor(pkg)
	w := text.NewWriter(o.FileOf[src.Syntax])
	if name := filepath.Base(w.Path); strings.ContainsFunc(name, func(r rune) bool { return !unicode.IsPrint(r) }) {
		w.Refuse(w.Syntax.Package, "the name of this file, %q, cannot be written in a //line directive: rename it", name)
	}
	problems := check.Directives(w.File)
	var decls []*program.Declaration
	for _, d := range w.Decls {
		if d.File == w.File {
			decls, problems = append(decls, d), append(problems, c.refusals(d)...)
		}
	}
	for _, p := range problems {
		w.Refuse(p.Pos, "%s", p.Message)
	}

	var out Output
	if len(w.Errors) == 0 {
		ignored, bare := ownership.Ignored(w.Fset, w.Syntax)
		var warnings []ownership.Problem
		var involved []*program.Declaration
		for _, d := range decls {
			plan := o.Plan(d)
			if warnings = append(warnings, plan.Warnings...); o.Analyze(d).Involved || !plan.IsEmpty() {
				involved = append(involved, d)
			}
		}
		for _, p := range warnings {
			if !ignored[w.Fset.PositionFor(p.Pos, false).Line] {
				out.Warnings.Add(w.Fset.Position(p.Pos), p.Message)
			}
		}
		out.Warnings.RemoveMultiples()
		for _, p := range bare {
			out.Warnings.Add(w.Fset.Position(p.Pos), p.Message)
		}
		if body := lower.File(w, o, involved); len(w.Errors) == 0 {
			out.Twin = w.Finish(body)
		}
	}
	w.Errors.Sort()
	w.Notes.Sort()
	// One mistake can be met by several routes.
	out.Errors = slices.CompactFunc(w.Errors, func(a, b *scanner.Error) bool { return a.Pos.Line == b.Pos.Line && a.Msg == b.Msg })
	out.Notes = w.Notes
	return out
}

// refusals returns what must be refused in d. The escape analysis only doubts that Go
// memory dies with its block; that is refused if the finer analysis of views agrees.
func (c *Compiler) refusals(d *program.Declaration) []ownership.Problem {
	a := c.optimizer.Analyze(d)
	if a.Escapes == nil || len(a.Escapes.Doubts) == 0 || c.optimizer.Plan(d).MemoryEscapes {
		return a.Problems
	}
	return slices.DeleteFunc(slices.Clone(a.Problems), func(p ownership.Problem) bool { return slices.Contains(a.Escapes.Doubts, p) })
}
