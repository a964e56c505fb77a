package vetcmd

import (
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/scanner"
	"go/token"
	"go/types"
	"maps"
	"runtime"
	"slices"
	"strings"
	"sync"

	"golang.org/x/tools/go/packages"

	"github.com/arc-for-go/arc/internal/tools/checker"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// A Request says which packages to check.
type Request struct {
	Patterns []string
	Tags     string
	// Tests includes test files: those of the main module or, with
	// DependencyTests, all. A module need not provide for its dependencies' tests.
	Tests, DependencyTests bool
}

// load returns the requested packages, type-checked and ready for analysis.
//
// Package packages would either compile every dependency or check the bodies of
// all its functions. Most have nothing to do with counting, so here only their
// declarations are checked, and they are left out of the graph.
func load(r Request) ([]*packages.Package, error) {
	roots, err := list(r)
	if err != nil {
		return nil, err
	}
	all := slices.Collect(packages.Postorder(roots))
	if err := errorsIn(all); err != nil {
		return nil, err
	}
	whole, err := counting(all)
	if err != nil {
		return nil, err
	}
	for _, p := range roots {
		whole[p] = true
	}

	fset := token.NewFileSet()
	cpus := make(chan struct{}, runtime.GOMAXPROCS(0))
	checks := make(map[*packages.Package]func())
	for _, p := range all {
		checks[p] = sync.OnceFunc(func() {
			for _, imported := range p.Imports {
				checks[imported]()
			}
			cpus <- struct{}{}
			defer func() { <-cpus }()
			typeCheck(fset, p, whole[p])
		})
	}
	var wg sync.WaitGroup
	for _, p := range all {
		wg.Go(checks[p])
	}
	wg.Wait()
	for _, p := range all {
		maps.DeleteFunc(p.Imports, func(_ string, imported *packages.Package) bool { return !whole[imported] })
	}
	return roots, errorsIn(all)
}

// list returns the requested packages and their imports, with no syntax or types.
func list(r Request) ([]*packages.Package, error) {
	cfg := &packages.Config{
		Mode: packages.NeedName | packages.NeedFiles | packages.NeedCompiledGoFiles | packages.NeedImports |
			packages.NeedDeps | packages.NeedModule | packages.NeedTypesSizes | packages.NeedForTest,
		Tests: r.Tests,
	}
	if r.Tags != "" {
		cfg.BuildFlags = []string{"-tags=" + r.Tags}
	}
	roots, err := packages.Load(cfg, r.Patterns...)
	if err != nil {
		return nil, fmt.Errorf("arcgo vet: %w", err)
	}
	roots = slices.DeleteFunc(roots, func(p *packages.Package) bool {
		testMain := p.Name == "main" && strings.HasSuffix(p.ID, ".test")
		return testMain || p.ForTest != "" && !r.DependencyTests && isDependency(p)
	})
	if len(roots) == 0 {
		return nil, fmt.Errorf("arcgo vet: %s matched no packages", strings.Join(r.Patterns, " "))
	}
	// As in go vet, a package that has tests is checked with them, and only so.
	tested := make(map[string]bool)
	for _, p := range roots {
		tested[p.PkgPath] = tested[p.PkgPath] || p.ForTest == p.PkgPath
	}
	return slices.DeleteFunc(roots, func(p *packages.Package) bool { return p.ForTest == "" && tested[p.PkgPath] }), nil
}

func isDependency(p *packages.Package) bool { return p.Module != nil && !p.Module.Main }

// counting returns those of the packages, which are in postorder, that declare
// something counted or depend on one that does.
func counting(all []*packages.Package) (map[*packages.Package]bool, error) {
	configs := make(map[string]*ownership.Libraries)
	for _, p := range all {
		if p.Module == nil && p.ID != "command-line-arguments" && len(configs) > 0 {
			continue // the standard library
		}
		if file := checker.FindConfig(p.Dir, isDependency(p)); configs[file] == nil {
			libs, err := ownership.LoadConfig(file)
			if err != nil {
				return nil, err
			}
			configs[file] = libs
		}
	}
	counts := make(map[*packages.Package]bool)
	for _, p := range all {
		for _, libs := range configs {
			counts[p] = counts[p] || libs.Counts(p.PkgPath)
		}
		for _, imported := range p.Imports {
			counts[p] = counts[p] || counts[imported]
		}
	}
	return counts, nil
}

type importerFunc func(path string) (*types.Package, error)

func (f importerFunc) Import(path string) (*types.Package, error) { return f(path) }

// typeCheck fills in the types of p and, if whole is set, its syntax.
func typeCheck(fset *token.FileSet, p *packages.Package, whole bool) {
	p.Fset = fset
	if p.PkgPath == "unsafe" {
		p.Types, p.TypesInfo = types.Unsafe, new(types.Info)
		return
	}
	mode := parser.SkipObjectResolution
	if whole {
		mode |= parser.ParseComments
		p.TypesInfo = &types.Info{
			Types:      make(map[ast.Expr]types.TypeAndValue),
			Defs:       make(map[*ast.Ident]types.Object),
			Uses:       make(map[*ast.Ident]types.Object),
			Implicits:  make(map[ast.Node]types.Object),
			Selections: make(map[*ast.SelectorExpr]*types.Selection),
		}
	}
	var files []*ast.File
	for _, name := range p.CompiledGoFiles {
		file, err := parser.ParseFile(fset, name, nil, mode)
		if list, ok := errors.AsType[scanner.ErrorList](err); ok {
			err = list[0]
		}
		if err != nil {
			p.Errors = append(p.Errors, packages.Error{Msg: err.Error()})
		} else {
			files = append(files, file)
		}
	}
	parsed := len(p.Errors) == 0
	cfg := types.Config{
		IgnoreFuncBodies: !whole,
		Sizes:            p.TypesSizes,
		Importer: importerFunc(func(path string) (*types.Package, error) {
			if imported := p.Imports[path]; imported != nil {
				return imported.Types, nil
			}
			return nil, fmt.Errorf("the go command did not list %s", path)
		}),
		Error: func(err error) {
			if parsed {
				p.Errors = append(p.Errors, packages.Error{Msg: err.Error()})
			}
		},
	}
	if p.Module != nil && p.Module.GoVersion != "" {
		cfg.GoVersion = "go" + p.Module.GoVersion
	}
	p.Types, _ = cfg.Check(p.PkgPath, fset, files, p.TypesInfo) // cfg.Error has them all
	if whole {
		p.Syntax = files
	}
}

func errorsIn(pkgs []*packages.Package) error {
	var lines []string
	for _, p := range pkgs {
		for _, err := range p.Errors {
			lines = append(lines, strings.TrimPrefix(err.Error(), "-: "))
		}
	}
	return joinDistinct(lines)
}
