package load

import (
	"bytes"
	"go/ast"
	"go/build"
	"go/build/constraint"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"

	"github.com/arc-for-go/arc/internal/tools/twin"
)

// Platform returns a string that two files share only if they are built under
// the same conditions, the tag arc aside. It is empty if a file is always built.
// The constraint may be nil.
func Platform(name string, x constraint.Expr) string {
	var platform string
	if x != nil && x.String() != twin.Tag {
		platform = x.String()
	}
	nowhere := build.Context{GOOS: "none", GOARCH: "none", OpenFile: func(string) (io.ReadCloser, error) {
		return io.NopCloser(strings.NewReader("package p")), nil
	}}
	if ok, _ := nowhere.MatchFile("", name); !ok {
		// Of x_linux_amd64.go and x_y_linux.go, keep the last two words. That may
		// tell apart files that are alike, but never the reverse.
		base, _, _ := strings.Cut(name, ".")
		words := strings.Split(strings.TrimSuffix(base, "_test"), "_")
		platform += " _" + strings.Join(words[max(1, len(words)-2):], "_")
	}
	return platform
}

// Meta returns the package of the graph that pkg stands for, or nil.
func (p *Program) Meta(pkg *types.Package) *packages.Package {
	if m := p.metaOf[pkg]; m != nil || pkg == nil {
		return m
	}
	return p.byPath[pkg.Path()]
}

// IsStandard reports whether pkg, which may be nil, is in the standard library.
func (p *Program) IsStandard(pkg *types.Package) bool {
	m := p.Meta(pkg)
	return m == nil || IsStandard(m)
}

// IsStandard reports whether m is in the standard library.
func IsStandard(m *packages.Package) bool {
	root, _, _ := strings.Cut(m.PkgPath, "/")
	return m.Module == nil && !strings.Contains(root, ".") && m.PkgPath != "command-line-arguments" &&
		strings.HasSuffix(filepath.ToSlash(m.Dir), "/src/"+m.PkgPath)
}

// MayHaveARC reports whether pkg has ARC source, without parsing it.
func (p *Program) MayHaveARC(pkg *types.Package) bool {
	m := p.Meta(pkg)
	if m == nil || IsStandard(m) {
		return false
	}
	has, ok := p.hasARC[m]
	if !ok {
		has = slices.ContainsFunc(m.GoFiles, func(path string) bool {
			src, ok := p.Overlay[path]
			if !ok {
				src, _ = os.ReadFile(path) // an unreadable file is reported when it is parsed
			}
			return twin.IsSource(twin.Constraint(src))
		})
		p.hasARC[m] = has
	}
	return has
}

// MayDeclare reports whether any file in the package's directory, whether it is
// built or not, may declare name at package level. Twins do not count.
func (pkg *Package) MayDeclare(name string) bool {
	if pkg.neighbours == nil {
		pkg.neighbours = [][]byte{}
		entries, _ := os.ReadDir(pkg.Meta.Dir) // unreadable files declare nothing
		for _, e := range entries {
			if _, isTwin := twin.SourceName(e.Name()); !isTwin && strings.HasSuffix(e.Name(), ".go") {
				src, _ := os.ReadFile(filepath.Join(pkg.Meta.Dir, e.Name()))
				pkg.neighbours = append(pkg.neighbours, src)
			}
		}
	}
	return slices.ContainsFunc(pkg.neighbours, func(src []byte) bool {
		if !bytes.Contains(src, []byte(name)) {
			return false
		}
		f, _ := parser.ParseFile(token.NewFileSet(), "", src, parser.SkipObjectResolution)
		return f != nil && slices.ContainsFunc(f.Decls, func(d ast.Decl) bool { return declares(d, name) })
	})
}

func declares(d ast.Decl, name string) bool {
	if fn, ok := d.(*ast.FuncDecl); ok {
		return fn.Recv == nil && fn.Name.Name == name
	}
	gen, ok := d.(*ast.GenDecl)
	return ok && slices.ContainsFunc(gen.Specs, func(spec ast.Spec) bool {
		switch spec := spec.(type) {
		case *ast.TypeSpec:
			return spec.Name.Name == name
		case *ast.ValueSpec:
			return slices.ContainsFunc(spec.Names, func(id *ast.Ident) bool { return id.Name == name })
		}
		return false
	})
}

// IsDependency reports whether pkg is in a module that is fetched by version.
func (p *Program) IsDependency(pkg *types.Package) bool {
	m := p.Meta(pkg)
	return m == nil || IsImmutable(m)
}

// IsImmutable reports whether the files of m stay as they are.
func IsImmutable(m *packages.Package) bool {
	return IsStandard(m) || m.Module != nil && m.Module.Version != "" && m.Module.Replace == nil && m.Module.Dir != ""
}

// DependsOn reports whether m is, or imports, a package whose path satisfies f.
func DependsOn(m *packages.Package, f func(path string) bool) bool {
	for dep := range packages.Postorder([]*packages.Package{m}) {
		if f(dep.PkgPath) {
			return true
		}
	}
	return false
}

// ImportsARC reports whether pkg depends on another package that has ARC source.
func (p *Program) ImportsARC(pkg *types.Package) bool {
	seen := map[*types.Package]bool{}
	var has func(*types.Package) bool
	has = func(dep *types.Package) bool {
		if seen[dep] || p.IsStandard(dep) {
			return false
		}
		seen[dep] = true
		return p.MayHaveARC(dep) || slices.ContainsFunc(dep.Imports(), has)
	}
	return slices.ContainsFunc(pkg.Imports(), has)
}
