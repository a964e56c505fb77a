package program

import (
	"bytes"
	"go/ast"
	"go/build/constraint"
	"go/token"
	"go/types"
	"path/filepath"
	"slices"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/load"
	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/escape"
	"github.com/arc-for-go/arc/internal/tools/twin"
)

// A Unit is a package, indexed.
type Unit struct {
	*Program
	*load.Package
	// Decls has every declaration that can hold code or instantiate a generic.
	Decls  []*Declaration
	ByNode map[ast.Node]*Declaration
	// funcs has functions, methods and the methods of interfaces, by FuncName.
	funcs   map[string]*Declaration
	fields  map[string]bool          // see arcFields
	methods map[string][]*types.Func // see Implementations
	stated  *statedValues
}

// A File is a file of a unit.
type File struct {
	*Unit
	*load.File
	Constraint constraint.Expr
	ARC        bool
	// platform tells apart files that are not built together everywhere. It is
	// empty for a file that is always built.
	platform string
	// Marked has the statement of each //arc:manual that is about one, and manual what
	// those cover in each declaration.
	Marked map[*ast.Comment]ast.Stmt
	manual []Manual
}

// A Declaration is a *ast.FuncDecl, a package-level *ast.ValueSpec or
// *ast.TypeSpec, or the *ast.Field of an interface's method.
type Declaration struct {
	*File
	escape.Source
	Obj types.Object
	Doc *ast.CommentGroup
	// ARC is set if the compiler counts in it: it is in ARC source, and not //arc:manual.
	ARC bool
	// mentioned has the names of the functions that it uses, once they are needed.
	mentioned map[string]bool
}

// UnitFor returns the index of pkg.
func (c *Program) UnitFor(pkg *load.Package) *Unit {
	u := c.units[pkg]
	if u != nil {
		return u
	}
	u = &Unit{Program: c, Package: pkg, ByNode: map[ast.Node]*Declaration{}, funcs: map[string]*Declaration{}}
	c.units[pkg] = u
	for _, f := range pkg.Files {
		s := &File{Unit: u, File: f, Constraint: twin.Constraint(f.Src)}
		s.ARC, s.platform = twin.IsSource(s.Constraint), load.Platform(filepath.Base(f.Path), s.Constraint)
		c.FileOf[f.Syntax], c.fileAt[c.Prog.Fset.File(f.Syntax.FileStart)] = s, s
		for _, d := range f.Syntax.Decls {
			s.index(d)
		}
		if s.ARC {
			s.markStatements()
		}
	}
	return u
}

func (s *File) index(d ast.Decl) {
	add := func(n ast.Node, name *ast.Ident, doc *ast.CommentGroup) *Declaration {
		d := &Declaration{File: s, Source: escape.Source{Decl: n, File: s.Syntax, Info: s.Info}, Obj: s.Info.Defs[name], Doc: doc}
		d.ARC = s.ARC && !ownership.IsManual(n)
		if fn, ok := d.Obj.(*types.Func); ok {
			s.funcs[ownership.FuncName(fn)] = d
		}
		s.ByNode[n] = d
		return d
	}
	switch d := d.(type) {
	case *ast.FuncDecl:
		s.Decls = append(s.Decls, add(d, d.Name, d.Doc))
	case *ast.GenDecl:
		for _, spec := range d.Specs {
			switch spec := spec.(type) {
			case *ast.ValueSpec:
				if d.Tok == token.VAR {
					s.Decls = append(s.Decls, add(spec, nil, nil))
				}
			case *ast.TypeSpec:
				s.Decls = append(s.Decls, add(spec, spec.Name, nil))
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

// TypeString returns t as a message about this package shows it.
func (u *Unit) TypeString(t types.Type) string {
	return types.TypeString(t, func(p *types.Package) string {
		if p == u.Types {
			return ""
		}
		return p.Name()
	})
}

// countsAt reports whether the compiler counts in the code at pos.
func (s *File) countsAt(pos token.Pos) bool {
	return s.ARC && !ownership.IsManual(s.Syntax.Decls[s.declAt(pos)])
}

// declAt returns the index of the declaration that pos is in.
func (s *File) declAt(pos token.Pos) int {
	i, _ := slices.BinarySearchFunc(s.Syntax.Decls, pos, func(d ast.Decl, pos token.Pos) int { return int(d.End() - 1 - pos) })
	return i
}

// StartsLine reports whether only space comes before n on its line.
func (s *File) StartsLine(n ast.Node) bool {
	at := s.Fset.PositionFor(n.Pos(), false)
	return len(bytes.TrimSpace(s.Src[at.Offset-at.Column+1:at.Offset])) == 0
}

// IsTest reports whether s is a test file.
func (s *File) IsTest() bool { return strings.HasSuffix(s.Path, "_test.go") }

// IsInTest reports whether pos is in a test file.
func (u *Unit) IsInTest(pos token.Pos) bool {
	return strings.HasSuffix(u.Fset.PositionFor(pos, false).Filename, "_test.go")
}

// IsEverywhere reports whether s is in every build of its package.
func (s *File) IsEverywhere() bool { return s.platform == "" && !s.IsTest() }

// HasOtherPlatforms reports whether the package has files, tests aside, that some
// builds leave out.
func (u *Unit) HasOtherPlatforms() bool {
	return slices.ContainsFunc(u.Files, func(f *load.File) bool { return u.FileOf[f.Syntax].platform != "" && !u.FileOf[f.Syntax].IsTest() }) ||
		slices.ContainsFunc(u.Meta.IgnoredFiles, func(path string) bool {
			_, isTwin := twin.SourceName(path)
			return !isTwin && strings.HasSuffix(path, ".go") && !strings.HasSuffix(path, "_test.go")
		})
}
