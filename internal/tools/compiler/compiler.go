package compiler

import (
	"go/scanner"
	"maps"
	"path/filepath"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/check"
	"github.com/arc-for-go/arc/internal/tools/compiler/lower"
	"github.com/arc-for-go/arc/internal/tools/compiler/optimize"
	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/compiler/text"
	"github.com/arc-for-go/arc/internal/tools/load"
	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/escape"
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
type Compiler struct {
	optimizer *optimize.Optimizer
	// settled has what compiles each package: see settle.
	settled map[*program.Unit]*optimize.Optimizer
}

// New returns a compiler for the packages of prog.
func New(prog *load.Program, opts Options) *Compiler {
	o := optimize.New(check.New(program.New(prog, opts.Libraries, opts.Store), nil), opts.NoOptimize)
	return &Compiler{o, map[*program.Unit]*optimize.Optimizer{}}
}

// Compile compiles one ARC source file of pkg, which must have no errors.
func (c *Compiler) Compile(pkg *load.Package, src *load.File) Output {
	o := c.settle(c.optimizer.UnitFor(pkg))
	w := text.NewWriter(o.FileOf[src.Syntax])
	if name := filepath.Base(w.Path); !text.IsPrintable(name) {
		w.Refuse(w.Syntax.Package, "the name of this file, %q, cannot be written in a //line directive: rename it", name)
	}
	problems := check.Directives(w.File)
	var decls []*program.Declaration
	for _, d := range w.Decls {
		if d.File == w.File && d.ARC {
			decls, problems = append(decls, d), append(problems, o.Analyze(d).Problems...)
		}
	}
	for _, p := range problems {
		w.Refuse(p.Pos, "%s", p.Message)
	}

	var out Output
	if len(w.Errors) == 0 {
		ignored, bare := ownership.Ignored(w.Fset, w.Syntax)
		warnings := check.InitOrder(w.File)
		var involved []*program.Declaration
		for _, d := range decls {
			plan := o.Plan(d)
			for _, e := range plan.Escapes {
				warnings = append(warnings, e.Warning)
			}
			if warnings = slices.Concat(warnings, plan.Warnings, o.Analyze(d).Warnings()); o.Analyze(d).Involved || !plan.IsEmpty() {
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

// settle returns the optimizer for a package. Package views may see Go memory outlive
// its block, perhaps in another declaration than the one that makes it. Then the package
// is analysed afresh, with that memory given to the collector.
//
// Other packages never see the result, so that their twins do not depend on whether
// this one was compiled in the same run.
func (c *Compiler) settle(u *program.Unit) *optimize.Optimizer {
	const maxRounds = 5
	if o := c.settled[u]; o != nil {
		return o
	}
	o, collected := c.optimizer, map[escape.Memory]string{}
	for range maxRounds {
		found := maps.Clone(collected)
		for _, d := range u.Decls {
			if !d.ARC || len(o.Analyze(d).Problems) > 0 {
				continue
			}
			for _, m := range o.Analyze(d).SelfKept() {
				found[m] = "keeps a closure that points to it"
			}
			for _, e := range o.Plan(d).Escapes {
				// A twin must not depend on a file that some builds lack.
				if e.In.Unit == u && (d.File == e.In.File || d.IsEverywhere() || d.IsTest() && e.In.IsTest()) && found[e.Memory] == "" {
					found[e.Memory] = e.How
				}
			}
		}
		if len(found) == len(collected) {
			break
		}
		o, collected = optimize.New(check.New(o.Program, found), o.Off), found
	}
	c.settled[u] = o
	return o
}
