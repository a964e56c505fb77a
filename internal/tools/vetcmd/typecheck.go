package vetcmd

import (
	"bytes"
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/scanner"
	"go/token"
	"go/types"
	"os"
	"slices"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/packages"

	"github.com/arc-for-go/arc/internal/tools/checker"
)

// typeCheck fills in the types of p, whose imports have theirs, and adds what is
// wrong to p.Errors. If p is needed as much as [checker.Whole], it returns a pass
// with its syntax. Otherwise it checks only the declarations, and returns nil.
func typeCheck(fset *token.FileSet, p *packages.Package, need checker.Need) *analysis.Pass {
	if p.PkgPath == "unsafe" {
		p.Types = types.Unsafe
		return nil
	}
	fail := func(err error) { p.Errors = append(p.Errors, packages.Error{Msg: err.Error()}) }
	sources := make([][]byte, len(p.CompiledGoFiles))
	for i, name := range p.CompiledGoFiles {
		var err error
		if sources[i], err = os.ReadFile(name); err != nil {
			fail(err)
			sources[i] = []byte("package " + p.Name)
		}
		if need == checker.WholeIfPooling && bytes.Contains(sources[i], []byte("sync.Pool")) {
			need = checker.Whole
		}
	}
	pass := &analysis.Pass{Fset: fset, IgnoredFiles: p.IgnoredFiles, TypesSizes: p.TypesSizes, Module: moduleOf(p), ReadFile: os.ReadFile}
	mode := parser.SkipObjectResolution
	if need == checker.Whole {
		mode, pass.TypesInfo = mode|parser.ParseComments, checker.NewInfo()
	}
	for i, name := range p.CompiledGoFiles {
		file, err := parser.ParseFile(fset, name, sources[i], mode)
		if list, ok := errors.AsType[scanner.ErrorList](err); ok {
			err = list[0]
		}
		if err != nil {
			fail(err)
		} else {
			pass.Files = append(pass.Files, file)
		}
	}
	if need != checker.Whole {
		dropPrivateFuncs(pass.Files)
	}
	cfg := types.Config{
		IgnoreFuncBodies: need != checker.Whole,
		Sizes:            p.TypesSizes,
		Error:            fail,
		Importer: checker.Importer(func(path string) (*types.Package, error) {
			if imported := p.Imports[path]; imported != nil {
				return imported.Types, nil
			}
			return nil, fmt.Errorf("the go command did not list %s", path)
		}),
	}
	if len(p.Errors) > 0 {
		cfg.Error = func(error) {} // they follow from the files that are missing
	}
	if p.Module != nil && p.Module.GoVersion != "" {
		cfg.GoVersion = "go" + p.Module.GoVersion
	}
	p.Types, _ = cfg.Check(p.PkgPath, fset, pass.Files, pass.TypesInfo) // cfg.Error has them all
	if pass.Pkg = p.Types; need != checker.Whole {
		for _, file := range pass.Files {
			fset.RemoveFile(fset.File(file.FileStart)) // no report is about it
		}
		return nil
	}
	return pass
}

// dropPrivateFuncs removes the unexported functions that no declaration of a type,
// variable or constant mentions. Generated packages consist mostly of those, and
// no importer can see them.
func dropPrivateFuncs(files []*ast.File) {
	mentioned := map[string]bool{"main": true}
	for _, file := range files {
		for _, decl := range file.Decls {
			if decl, ok := decl.(*ast.GenDecl); ok {
				for n := range ast.Preorder(decl) {
					if id, ok := n.(*ast.Ident); ok {
						mentioned[id.Name] = true
					}
				}
			}
		}
	}
	for _, file := range files {
		file.Decls = slices.DeleteFunc(file.Decls, func(decl ast.Decl) bool {
			fn, ok := decl.(*ast.FuncDecl)
			return ok && fn.Recv == nil && !fn.Name.IsExported() && !mentioned[fn.Name.Name]
		})
	}
}

func moduleOf(p *packages.Package) *analysis.Module {
	if p.Module == nil {
		return nil
	}
	return &analysis.Module{Path: p.Module.Path, Version: p.Module.Version, Main: p.Module.Main}
}
