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
	"path/filepath"
	"reflect"
	"slices"

	"golang.org/x/tools/go/analysis"

	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/paths"
	"github.com/arc-for-go/arc/internal/tools/twin"
)

// Summaries is the analyzer that [Run] requires. It reports nothing.
var Summaries = &analysis.Analyzer{
	Name:       "arcsummaries",
	Doc:        "infer what functions do with counted references",
	Run:        summarize,
	ResultType: reflect.TypeFor[*unit](),
	FactTypes:  []analysis.Fact{new(summaryFact), new(roleFact)},
}

// ConfigFile is the configuration for every package, if it is set.
var ConfigFile string

// A summaryFact is the summary of an exported function or method.
type summaryFact struct{ ownership.Summary }

// A roleFact says how an exported field owns what is stored in it.
type roleFact struct{ Role paths.Role }

func (*summaryFact) AFact() {}
func (*roleFact) AFact()    {}

// A unit is what Summaries found in a package.
type unit struct {
	libs *ownership.Libraries
	// err is a mistake in the configuration.
	err error
	// byHand holds the files that count by hand, if the package can count at all.
	byHand []*ast.File
	faults []paths.Fault
}

// FindConfig returns the configuration file of the package in dir, or "". A
// dependency is seen as the module in the current directory describes it.
func FindConfig(dir string, dependency bool) string {
	if ConfigFile != "" {
		return ConfigFile
	}
	if dependency {
		if file := ownership.FindConfig("."); file != "" {
			return file
		}
	}
	return ownership.FindConfig(dir)
}

func summarize(pass *analysis.Pass) (any, error) {
	u := &unit{libs: ownership.Builtin()}
	if len(pass.Files) == 0 {
		return u, nil
	}
	// The position of the package clause follows //line, as in a file from cgo.
	dir := filepath.Dir(pass.Fset.Position(pass.Files[0].Package).Filename)
	libs, err := ownership.LoadConfig(FindConfig(dir, pass.Module != nil && pass.Module.Version != ""))
	if err != nil {
		u.err = err
		return u, nil
	}
	if u.libs = libs; !dependsOnCounting(libs, pass.Pkg, make(map[*types.Package]bool)) {
		return u, nil
	}

	promised := make(map[*types.Func]ownership.Summary)
	for _, file := range pass.Files {
		compiled := isTwin(file) || isSource(file)
		declarations(pass.TypesInfo, file, func(fn *types.Func, doc *ast.CommentGroup, hasBody bool) {
			if c, found, _ := ownership.ApplyDirectives(fn, doc); found {
				promised[fn] = c.Summary(fn.Signature(), ownership.FromDirective)
			} else if compiled && hasBody {
				promised[fn] = c.Summary(fn.Signature(), ownership.FromRule)
			}
		})
		// Package arc implements the counting, in terms that the checker does not model.
		if !compiled && (pass.Pkg.Path() != ownership.RuntimePath || isTest(pass, file)) {
			u.byHand = append(u.byHand, file)
		}
	}
	found := paths.Analyze(paths.Env{
		Libraries: libs,
		Info:      pass.TypesInfo,
		Callee: func(fn *types.Func) ownership.Summary {
			var fact summaryFact
			if fn.Pkg() == pass.Pkg || !pass.ImportObjectFact(fn, &fact) {
				return promised[fn]
			}
			return fact.Summary
		},
		Role: func(field *types.Var) paths.Role {
			var fact roleFact
			pass.ImportObjectFact(field, &fact)
			return fact.Role
		},
	}, pass.Pkg, u.byHand)
	u.faults = found.Faults

	for _, summaries := range []map[*types.Func]ownership.Summary{found.Summaries, promised} {
		for fn, sum := range summaries {
			if fn.Exported() {
				pass.ExportObjectFact(fn, &summaryFact{sum})
			}
		}
	}
	for field, role := range found.Roles {
		if field.Exported() {
			pass.ExportObjectFact(field, &roleFact{role})
		}
	}
	return u, nil
}

func dependsOnCounting(libs *ownership.Libraries, pkg *types.Package, seen map[*types.Package]bool) bool {
	if seen[pkg] {
		return false
	}
	seen[pkg] = true
	return libs.Counts(pkg.Path()) || slices.ContainsFunc(pkg.Imports(), func(p *types.Package) bool {
		return dependsOnCounting(libs, p, seen)
	})
}

// declarations calls f for each function, method and interface method in file.
func declarations(info *types.Info, file *ast.File, f func(fn *types.Func, doc *ast.CommentGroup, hasBody bool)) {
	for n := range ast.Preorder(file) {
		switch n := n.(type) {
		case *ast.FuncDecl:
			if fn, ok := info.Defs[n.Name].(*types.Func); ok {
				f(fn, n.Doc, n.Body != nil)
			}
		case *ast.InterfaceType:
			for _, m := range n.Methods.List {
				if len(m.Names) == 1 {
					if fn, ok := info.Defs[m.Names[0]].(*types.Func); ok {
						f(fn, m.Doc, false)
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
