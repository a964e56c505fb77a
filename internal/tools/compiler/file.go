package compiler

import (
	"fmt"
	"go/ast"
	"go/build/constraint"
	"go/token"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/arc-for-go/arc/internal/tools/twin"
)

// A file is the state of compiling one source file.
type file struct {
	*source
	tokens *token.File
	out    Output

	identifiers  map[string]bool // every name in the source
	declares     map[string]bool // every name that it declares
	allGenerated map[string]bool // every name that the twin adds
	renames      []edit          // edits that go wherever their text does, by position
	tags         []edit          // of the whole file, by position
	registered   string          // names the variable that registers foreign types, if any
	shelters     []shelter
	declStarts   map[token.Pos]bool
	lockReaders  map[int]*code // see findLockCopies

	importsEnd token.Pos
	added      []*addedImport
	omitted    map[*ast.ImportSpec]int  // uses that the twin leaves out
	reused     map[*ast.ImportSpec]bool // imports that generated code uses
}

func newFile(s *source) *file {
	f := &file{
		source: s, tokens: s.fset.File(s.Syntax.FileStart),
		identifiers: map[string]bool{}, declares: map[string]bool{},
		allGenerated: map[string]bool{}, declStarts: map[token.Pos]bool{},
		omitted: map[*ast.ImportSpec]int{}, reused: map[*ast.ImportSpec]bool{},
		importsEnd: s.Syntax.Name.End(),
	}
	for n := range ast.Preorder(s.Syntax) {
		if id, ok := n.(*ast.Ident); ok {
			f.identifiers[id.Name] = true
			f.declares[id.Name] = f.declares[id.Name] || s.info.Defs[id] != nil
		}
	}
	for _, d := range s.Syntax.Decls {
		f.declStarts[d.Pos()] = true
		if d, ok := d.(*ast.GenDecl); ok && d.Tok == token.IMPORT {
			f.importsEnd = d.End()
		}
	}
	f.importsEnd = f.lineEnd(f.importsEnd)
	return f
}

func (f *file) refuse(pos token.Pos, format string, args ...any) {
	f.out.Errors.Add(f.fset.Position(pos), fmt.Sprintf(format, args...))
}

func (f *file) note(pos token.Pos, format string, args ...any) {
	f.out.Notes.Add(f.fset.Position(pos), fmt.Sprintf(format, args...))
}

func (f *file) compile() {
	name := baseName(f.Path)
	if strings.ContainsFunc(name, func(r rune) bool { return !unicode.IsPrint(r) }) {
		f.refuse(f.Syntax.Package, "the name of this file, %q, cannot be written in a //line directive: rename it", name)
	}
	problems := f.checkDirectives()
	var involved []*analysis
	for _, d := range f.decls {
		if d.source == f.source {
			a := d.analyze()
			if problems = append(problems, a.problems...); a.involved {
				involved = append(involved, a)
			}
		}
	}
	for _, p := range problems {
		f.refuse(p.Pos, "%s", p.Message)
	}
	if len(f.out.Errors) > 0 {
		return
	}

	f.tags = f.tagFields()
	registration := f.registerTypes()
	var edits []edit
	for _, a := range involved {
		edits = append(edits, replace(a.Decl, f.lowerDecl(a)))
	}
	f.renames = f.tags
	if len(f.out.Errors) > 0 {
		return
	}
	body := cat(f.spliceRange(f.importsEnd, f.Syntax.FileEnd, edits), lit("\n"), registration)
	f.findLockCopies(body)
	f.output(body) // to find the imports that it uses

	var err error
	if f.out.Twin, err = f.render(cat(lit(twin.Header(name, f.Src)), f.head(), body)); err != nil {
		f.refuse(f.Syntax.Package, "%v", err)
	}
}

// head returns the file up to the end of its imports.
func (f *file) head() *code {
	var edits []edit
	for _, group := range f.Syntax.Comments {
		for _, c := range group.List {
			if c.Pos() < f.Syntax.Package && (constraint.IsGoBuild(c.Text) || constraint.IsPlusBuild(c.Text)) {
				edits = append(edits, edit{c.Pos(), c.End() + 1, nil})
			}
		}
	}
	if len(f.omitted) > 0 {
		uses := map[*ast.ImportSpec]int{}
		f.countUses(f.Syntax, uses)
		for _, spec := range f.Syntax.Imports {
			if n := f.omitted[spec]; n > 0 && n == uses[spec] && !f.reused[spec] {
				edits = append(edits, edit{spec.Pos(), spec.Path.Pos(), lit("_ ")})
			}
		}
	}
	c := cat(lit("\n//go:build "+twin.Invert(f.constraint).String()+"\n\n"), f.spliceRange(f.Syntax.FileStart, f.importsEnd, edits))
	slices.SortFunc(f.added, func(a, b *addedImport) int { return strings.Compare(a.path, b.path) })
	for _, imp := range f.added {
		name := imp.name + " "
		if imp.path == supportPath && imp.name == "arcrt" {
			name = ""
		}
		if imp.used {
			c.parts = append(c.parts, lit("\n\nimport "+name+strconv.Quote(imp.path)+"\n"))
		}
	}
	return c
}
