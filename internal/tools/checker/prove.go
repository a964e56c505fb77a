package checker

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"io/fs"
	"slices"
	"strconv"

	"golang.org/x/tools/go/analysis"
)

// proveFixes withdraws the fixes that do not do just what they promise. It makes
// them in a copy of the package, which must then compile and have all the same
// faults, but for those that the fixes are for.
//
// The fixes of different functions are tried together, and in halves if that
// fails. Those of one function are each tried alone, and then all together, since
// an editor makes one and the command makes all.
func (c *checker) proveFixes() {
	var rounds [][]int // the nth fix of each function
	seen := make(map[*ast.FuncDecl]int)
	for i, d := range c.reports {
		if len(d.SuggestedFixes) > 0 {
			fn := c.functionAt(d.Pos)
			if seen[fn] == len(rounds) {
				rounds = append(rounds, nil)
			}
			rounds[seen[fn]] = append(rounds[seen[fn]], i)
			seen[fn]++
		}
	}
	var proved []int
	for _, round := range rounds {
		proved = append(proved, c.sift(nil, round)...)
	}
	if len(rounds) > 1 {
		proved = c.sift(nil, proved)
	}
	for i := range c.reports {
		if !slices.Contains(proved, i) {
			c.reports[i].SuggestedFixes = nil
		}
	}
}

// sift returns proved with those of the candidates that work beside them.
func (c *checker) sift(proved, candidates []int) []int {
	all := slices.Concat(proved, candidates)
	switch {
	case len(candidates) == 0 || c.works(all):
		return all
	case len(candidates) == 1:
		return proved
	}
	half := len(candidates) / 2
	return c.sift(c.sift(proved, candidates[:half]), candidates[half:])
}

func (c *checker) functionAt(pos token.Pos) *ast.FuncDecl {
	for _, file := range c.byHand {
		for _, decl := range file.Decls {
			if decl, ok := decl.(*ast.FuncDecl); ok && inside(pos, decl) {
				return decl
			}
		}
	}
	return nil
}

// A spot identifies a report in a way that edits elsewhere do not change.
type spot struct {
	file     string
	offset   int
	category string
}

// works reports whether the fixes of some reports remove those, and add none.
func (c *checker) works(fixed []int) bool {
	edits := make(map[string][]Edit)
	for _, i := range fixed {
		file := c.Fset.File(c.reports[i].Pos)
		edits[file.Name()] = append(edits[file.Name()], Edits(file, c.reports[i].SuggestedFixes[0])...)
	}
	after := c.edited(edits)
	if after == nil {
		return false
	}
	after.reportFaults()

	expected := make(map[spot]int)
	for i, d := range c.reports {
		if !slices.Contains(fixed, i) {
			s := c.spotOf(d)
			for _, e := range edits[s.file] {
				if e.End <= c.Fset.File(d.Pos).Offset(d.Pos) {
					s.offset += len(e.Text) - (e.End - e.Start)
				}
			}
			expected[s]++
		}
	}
	return !slices.ContainsFunc(after.reports, func(d analysis.Diagnostic) bool {
		expected[c.spotOf(d)]--
		return expected[c.spotOf(d)] < 0
	})
}

func (c *checker) spotOf(d analysis.Diagnostic) spot {
	file := c.Fset.File(d.Pos)
	return spot{file.Name(), file.Offset(d.Pos), d.Category}
}

// edited returns a checker for the package with some files edited, or nil if that
// does not compile.
func (c *checker) edited(edits map[string][]Edit) *checker {
	pass := *c.Pass
	pass.Files, pass.TypesInfo = slices.Clone(c.Files), NewInfo()
	for i, file := range c.Files {
		name := fileName(c.Pass, file)
		if edits[name] == nil {
			continue
		}
		src, err := c.ReadFile(name)
		if err == nil {
			pass.Files[i], err = parser.ParseFile(c.Fset, name, splice(src, edits[name], "\n"), parser.ParseComments|parser.SkipObjectResolution)
		}
		if err != nil {
			return nil
		}
	}
	byPath := make(map[string]*types.Package)
	for _, file := range c.Files {
		for _, spec := range file.Imports {
			if name := c.TypesInfo.PkgNameOf(spec); name != nil {
				path, _ := strconv.Unquote(spec.Path.Value)
				byPath[path] = name.Imported()
			}
		}
	}
	cfg := types.Config{Sizes: c.TypesSizes, GoVersion: c.Pkg.GoVersion(), Importer: Importer(func(path string) (*types.Package, error) {
		if byPath[path] == nil {
			return nil, fs.ErrNotExist
		}
		return byPath[path], nil
	})}
	var err error
	if pass.Pkg, err = cfg.Check(c.Pkg.Path(), c.Fset, pass.Files, pass.TypesInfo); err != nil {
		return nil
	}
	return &checker{Pass: &pass, unit: analyze(&pass, c.libs, c.imports)}
}

// An Importer is a function that finds packages for the type checker.
type Importer func(path string) (*types.Package, error)

// Import calls f.
func (f Importer) Import(path string) (*types.Package, error) { return f(path) }

// NewInfo returns an empty Info with the maps that the checker needs.
func NewInfo() *types.Info {
	return &types.Info{
		Types:      make(map[ast.Expr]types.TypeAndValue),
		Defs:       make(map[*ast.Ident]types.Object),
		Uses:       make(map[*ast.Ident]types.Object),
		Implicits:  make(map[ast.Node]types.Object),
		Selections: make(map[*ast.SelectorExpr]*types.Selection),
	}
}
