package compiler

import (
	"fmt"
	"go/ast"
	"go/build/constraint"
	"go/scanner"
	"go/token"
	"go/types"
	"path/filepath"
	"slices"

	"golang.org/x/tools/go/packages"

	"github.com/arc-for-go/arc/internal/tools/load"
	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/escape"
	"github.com/arc-for-go/arc/internal/tools/twin"
)

// Options adjust a Compiler.
type Options struct {
	// NoOptimize keeps all the counting that the rules describe.
	NoOptimize bool
	// Libraries describes the other libraries that count. If nil, none does.
	Libraries *ownership.Libraries
	// Store, if not nil, keeps inferences between runs.
	Store Store
}

// A Store keeps what has been inferred of packages.
type Store interface {
	// Load fills in, and reports whether it could.
	Load(m *packages.Package, in *Inference) bool
	Save(m *packages.Package, in *Inference)
}

// A Compiler compiles files of one program. It is not safe for concurrent use.
type Compiler struct {
	opts    Options
	prog    *load.Program
	fset    *token.FileSet
	escapes *escape.Analyzer
	units   map[*load.Package]*unit
	// fileOf has the files of those units.
	fileOf map[*ast.File]*source
	// generous takes every type parameter to be counted.
	generous *ownership.Types

	libs       *libraries // nil if there are none
	terms      map[*types.Func]*terms
	inferences map[*packages.Package]*Inference
}

// New returns a compiler for the packages of prog.
func New(prog *load.Program, opts Options) *Compiler {
	c := &Compiler{
		opts: opts, prog: prog, fset: prog.Fset, units: map[*load.Package]*unit{}, fileOf: map[*ast.File]*source{},
		terms: map[*types.Func]*terms{}, inferences: map[*packages.Package]*Inference{},
	}
	if opts.Libraries != nil {
		c.libs = &libraries{c, opts.Libraries, map[types.Type]*ownership.Counting{}}
	}
	c.generous = c.newTypes(anyParam)
	c.escapes = escape.NewAnalyzer(env{c}, c.generous.Foreign)
	return c
}

// Output is what compiling a file gives.
type Output struct {
	// Twin is nil if there are Errors.
	Twin   []byte
	Errors scanner.ErrorList
	// Notes explain each count that remains, and each late release.
	Notes scanner.ErrorList
}

// Compile compiles one ARC source file of pkg, which must have no errors.
func (c *Compiler) Compile(pkg *load.Package, src *load.File) Output {
	c.unit(pkg)
	f := newFile(c.fileOf[src.Syntax])
	f.compile()
	f.out.Errors.Sort()
	f.out.Notes.Sort()
	// One mistake can be met by several routes.
	f.out.Errors = slices.CompactFunc(f.out.Errors, func(a, b *scanner.Error) bool { return a.Pos.Line == b.Pos.Line && a.Msg == b.Msg })
	return f.out
}

// A unit is a package, indexed.
type unit struct {
	*Compiler
	*load.Package
	info *types.Info
	// decls has every declaration that can hold code or instantiate a generic.
	decls  []*declaration
	byNode map[ast.Node]*declaration
	// funcs has functions, methods and the methods of interfaces, by FuncName.
	funcs map[string]*declaration
	generics
	fields  map[string]bool          // see arcFields
	methods map[string][]*types.Func // see Implementations
}

// A source is a file of a unit.
type source struct {
	*unit
	*load.File
	constraint constraint.Expr
	isARC      bool
	// platform tells apart files that are not built together everywhere. It is
	// empty for a file that is always built.
	platform string
}

// A declaration is a *ast.FuncDecl, a package-level *ast.ValueSpec or
// *ast.TypeSpec, or the *ast.Field of an interface's method.
type declaration struct {
	*source
	escape.Source
	obj types.Object
	doc *ast.CommentGroup

	analysis *analysis // see analyze
}

func (c *Compiler) unit(pkg *load.Package) *unit {
	u := c.units[pkg]
	if u != nil {
		return u
	}
	u = &unit{Compiler: c, Package: pkg, info: pkg.Info, byNode: map[ast.Node]*declaration{}, funcs: map[string]*declaration{}}
	c.units[pkg] = u
	for _, f := range pkg.Files {
		s := &source{unit: u, File: f, constraint: twin.Constraint(f.Src)}
		s.isARC, s.platform = twin.IsSource(s.constraint), load.Platform(filepath.Base(f.Path), s.constraint)
		c.fileOf[f.Syntax] = s
		for _, d := range f.Syntax.Decls {
			s.index(d)
		}
	}
	return u
}

func (s *source) index(d ast.Decl) {
	add := func(n ast.Node, name *ast.Ident, doc *ast.CommentGroup) *declaration {
		d := &declaration{source: s, Source: escape.Source{Decl: n, File: s.Syntax, Info: s.info}, obj: s.info.Defs[name], doc: doc}
		if fn, ok := d.obj.(*types.Func); ok {
			s.funcs[ownership.FuncName(fn)] = d
		}
		s.byNode[n] = d
		return d
	}
	switch d := d.(type) {
	case *ast.FuncDecl:
		s.decls = append(s.decls, add(d, d.Name, d.Doc))
	case *ast.GenDecl:
		for _, spec := range d.Specs {
			switch spec := spec.(type) {
			case *ast.ValueSpec:
				if d.Tok == token.VAR {
					s.decls = append(s.decls, add(spec, nil, nil))
				}
			case *ast.TypeSpec:
				s.decls = append(s.decls, add(spec, spec.Name, nil))
				if iface, ok := spec.Type.(*ast.InterfaceType); ok {
					for _, m := range iface.Methods.List {
						if len(m.Names) == 1 {
							add(m, m.Names[0], m.Doc)
						}
					}
				}
			}
		}
	}
}

func problemf(pos token.Pos, format string, args ...any) ownership.Problem {
	return ownership.Problem{Pos: pos, Message: fmt.Sprintf(format, args...)}
}
