// Package checker turns what the ownership analysis finds into reports.
//
// It has two halves. [Summaries] runs on every package that the checked ones
// depend on: it explores the functions, and exports what callers need as facts.
// [Run] words the faults of one package, adds the checks that need no paths
// (races, cycles, twins and directives), and drops what //arc:ignore silences.
package checker

import (
	"go/ast"
	"go/build/constraint"
	"go/types"
	"reflect"
	"slices"

	"golang.org/x/tools/go/analysis"

	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/paths"
	"github.com/arc-for-go/arc/internal/tools/ownership/paths/alias"
	"github.com/arc-for-go/arc/internal/tools/twin"
)

// Summaries is the analyzer that [Run] requires. It reports nothing.
var Summaries = &analysis.Analyzer{
	Name:       "arcsummaries",
	Doc:        "infer what functions do with counted references",
	Run:        summarize,
	ResultType: reflect.TypeFor[*unit](),
	FactTypes:  []analysis.Fact{new(funcFact), new(fieldFact), new(heldFact)},
}

// A unit is what Summaries found in a package.
type unit struct {
	paths.Package
	libs    *ownership.Libraries
	imports *imports
	aliases *alias.Analysis
	// counts is set if the package depends on a library that counts.
	counts bool
	// err is a mistake in the configuration.
	err error
	// byHand holds the files that are not the compiler's, and the manual functions of those that are.
	byHand []*ast.File
}

func summarize(pass *analysis.Pass) (any, error) {
	if len(pass.Files) == 0 {
		return &unit{libs: ownership.Checked()}, nil
	}
	libs, err := ownership.LoadChecked(FindConfig(dirOf(pass), pass.Module != nil && pass.Module.Version != ""))
	if err != nil {
		return &unit{libs: ownership.Checked(), err: err}, nil
	}
	u := analyze(pass, libs, newImports(pass))
	if u.counts || isNeeded(libs, pass) {
		u.export(pass)
	}
	u.imports.pass = nil
	return u, nil
}

func analyze(pass *analysis.Pass, libs *ownership.Libraries, imports *imports) *unit {
	u := &unit{libs: libs, imports: imports, counts: dependsOnCounting(libs, pass.Pkg, make(map[*types.Package]bool))}
	promised := make(map[*types.Func]ownership.Summary)
	var compiled []*ast.File
	for _, file := range pass.Files {
		if isTwin(file) || isSource(file) {
			part := *file
			part.Decls = slices.DeleteFunc(slices.Clone(file.Decls), func(d ast.Decl) bool { return ownership.IsManual(d) })
			compiled = append(compiled, &part)
			if file = ownership.ManualPart(file); file == nil {
				continue
			}
		}
		declarations(pass.TypesInfo, file, func(fn *types.Func, doc *ast.CommentGroup, _ *ast.BlockStmt) {
			if c, found, _ := ownership.OwnDirectives(fn, doc); found {
				promised[fn] = c.Summary(fn.Signature(), ownership.FromDirective)
			}
		})
		// Package arc implements the counting, in terms that the checker does not model.
		if pass.Pkg.Path() != ownership.RuntimePath || isTest(pass, file) {
			u.byHand = append(u.byHand, file)
		}
	}
	u.aliases = alias.New(libs, pass.Pkg, pass.TypesInfo, slices.Concat(u.byHand, compiled), imports)
	for _, file := range compiled {
		u.summarizeCompiled(pass.TypesInfo, file, promised)
	}
	u.Package = *paths.Analyze(paths.Env{
		Libraries: libs,
		Info:      pass.TypesInfo,
		Callee: func(fn *types.Func) ownership.Summary {
			if fn.Pkg() == pass.Pkg {
				return promised[fn]
			}
			return imports.summary(fn)
		},
		Role:      imports.role,
		Assigned:  ownership.AssignedFields(pass.TypesInfo, compiled),
		Held:      imports.contract,
		Aliases:   u.aliases,
		Uncounted: !u.counts,
	}, pass.Pkg, u.byHand)
	for fn, sum := range promised {
		u.Summaries[fn] = sum.With(u.Summaries[fn].Values...)
	}
	return u
}

// declarations calls f for each function, method and interface method in file.
func declarations(info *types.Info, file *ast.File, f func(fn *types.Func, doc *ast.CommentGroup, body *ast.BlockStmt)) {
	for n := range ast.Preorder(file) {
		switch n := n.(type) {
		case *ast.FuncDecl:
			if fn, ok := info.Defs[n.Name].(*types.Func); ok {
				f(fn, n.Doc, n.Body)
			}
		case *ast.InterfaceType:
			for _, m := range n.Methods.List {
				if len(m.Names) == 1 {
					if fn, ok := info.Defs[m.Names[0]].(*types.Func); ok {
						f(fn, m.Doc, nil)
					}
				}
			}
		}
	}
}

// isSource reports whether file is ARC source, which has no counting in it.
func isSource(file *ast.File) bool {
	for _, group := range file.Comments {
		for _, c := range group.List {
			if c.Pos() < file.Package && constraint.IsGoBuild(c.Text) {
				x, _ := constraint.Parse(c.Text)
				return twin.IsSource(x)
			}
		}
	}
	return false
}

func isTwin(file *ast.File) bool {
	if len(file.Comments) == 0 || len(file.Comments[0].List) < 2 {
		return false
	}
	lines := file.Comments[0].List
	_, _, ok := twin.ParseHeader([]byte(lines[0].Text + "\n" + lines[1].Text + "\n"))
	return ok
}
