package text

import (
	"fmt"
	"go/ast"
	"go/build/constraint"
	"go/scanner"
	"go/token"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/twin"
)

// A Writer puts together the twin of one source file.
type Writer struct {
	*program.File
	Tokens *token.File
	// Errors are refusals, and Notes are for -m.
	Errors, Notes scanner.ErrorList

	identifiers  map[string]bool // every name in the source
	Declares     map[string]bool // every name that it declares
	AllGenerated map[string]bool // every name that the twin adds
	Renames      []Edit          // edits that go wherever their text does, by position
	shelters     []shelter
	lockReaders  map[int]*Code // see findLockCopies

	ImportsEnd token.Pos
	lastImport *ast.GenDecl
	added      []*addedImport
	omitted    map[*ast.ImportSpec]int  // uses that the twin leaves out
	reused     map[*ast.ImportSpec]bool // imports that generated code uses
}

// NewWriter returns a writer of the twin of s.
func NewWriter(s *program.File) *Writer {
	f := &Writer{
		File: s, Tokens: s.Fset.File(s.Syntax.FileStart),
		identifiers: map[string]bool{}, Declares: map[string]bool{},
		AllGenerated: map[string]bool{},
		omitted:      map[*ast.ImportSpec]int{}, reused: map[*ast.ImportSpec]bool{},
		ImportsEnd: s.Syntax.Name.End(),
	}
	for n := range ast.Preorder(s.Syntax) {
		if id, ok := n.(*ast.Ident); ok {
			f.identifiers[id.Name] = true
			f.Declares[id.Name] = f.Declares[id.Name] || s.Info.Defs[id] != nil
		}
	}
	for _, d := range s.Syntax.Decls {
		if d, ok := d.(*ast.GenDecl); ok && d.Tok == token.IMPORT {
			f.ImportsEnd, f.lastImport = d.End(), d
		}
	}
	f.ImportsEnd = f.LineEnd(f.ImportsEnd)
	return f
}

// Refuse records an error.
func (f *Writer) Refuse(pos token.Pos, format string, args ...any) {
	f.Errors.Add(f.Fset.Position(pos), fmt.Sprintf(format, args...))
}

// Note records an explanation.
func (f *Writer) Note(pos token.Pos, format string, args ...any) {
	f.Notes.Add(f.Fset.Position(pos), fmt.Sprintf(format, args...))
}

// head returns the file up to the end of its imports.
func (f *Writer) head() *Code {
	var edits []Edit
	for _, group := range f.Syntax.Comments {
		for _, c := range group.List {
			if c.Pos() < f.Syntax.Package && (constraint.IsGoBuild(c.Text) || constraint.IsPlusBuild(c.Text)) {
				edits = append(edits, Edit{c.Pos(), c.End() + 1, nil})
			}
		}
	}
	if len(f.omitted) > 0 {
		uses := map[*ast.ImportSpec]int{}
		f.countUses(f.Syntax, uses)
		for _, spec := range f.Syntax.Imports {
			if n := f.omitted[spec]; n > 0 && n == uses[spec] && !f.reused[spec] {
				edits = append(edits, Edit{spec.Pos(), spec.Path.Pos(), Lit("_ ")})
			}
		}
	}
	edits = append(edits, f.addImports())
	return Cat(Lit("\n//go:build "+twin.Invert(f.Constraint).String()+"\n\n"), f.SpliceRange(f.Syntax.FileStart, f.ImportsEnd, edits))
}

// addImports returns the edit that adds the twin's own imports, to the source's last
// block of them if it has one.
func (f *Writer) addImports() Edit {
	at, prefix := f.ImportsEnd, "\nimport "
	if d := f.lastImport; d != nil && d.Rparen.IsValid() && len(d.Specs) > 1 {
		if end := d.Specs[len(d.Specs)-1].End(); f.Tokens.PositionFor(end, false).Line < f.Tokens.PositionFor(d.Rparen, false).Line {
			at, prefix = f.LineEnd(end), "\n"
		}
	}
	slices.SortFunc(f.added, func(a, b *addedImport) int { return strings.Compare(a.path, b.path) })
	var lines string
	for _, imp := range f.added {
		name := imp.name + " "
		if strings.HasPrefix(imp.path, program.SupportPath) && imp.name == path.Base(imp.path) {
			name = ""
		}
		if imp.used {
			lines += prefix + name + strconv.Quote(imp.path)
		}
	}
	return Insert(at, At(f.Syntax.Package, Lit(lines)))
}

// Braces returns a block with edits, and with code at its start and end.
func (f *Writer) Braces(block *ast.BlockStmt, first *Code, edits []Edit, last []*Code) *Code {
	start := f.LineEnd(block.Lbrace + 1)
	// Statements that shared a line with the brace must not join the new ones.
	var sep *Code
	if len(block.List) == 0 || f.Tokens.Line(block.List[0].Pos()) == f.Tokens.Line(block.Lbrace) {
		sep = Later(func() *Code {
			var probe output
			if probe.write(first, token.NoPos); len(probe.text) == 0 {
				return nil
			}
			return Lit("\n")
		})
	}
	edits = append([]Edit{Insert(start, Cat(first, sep))}, edits...)
	if len(last) > 0 {
		edits = append(edits, Edit{max(start, f.textEnd(block.Rbrace)), block.Rbrace, Cat(LineStarts(last), Lit("\n"))})
	}
	return f.Splice(block, edits...)
}

// LineStarts returns the lines, each with a newline before it.
func LineStarts(lines []*Code) *Code {
	c := new(Code)
	for _, line := range lines {
		c.Parts = append(c.Parts, Lit("\n"), line)
	}
	return c
}

// A Span is a range of the source that is no node of its own.
type Span struct{ From, To token.Pos }

// Pos returns the start of s.
func (s Span) Pos() token.Pos { return s.From }

// End returns the end of s.
func (s Span) End() token.Pos { return s.To }

// Finish returns the twin whose declarations are body, or nil if it refuses.
func (f *Writer) Finish(body *Code) []byte {
	f.findLockCopies(body)
	f.output(body) // to find the imports that it uses
	text, err := f.render(Cat(Lit(twin.Header(filepath.Base(f.Path), f.Src)), f.head(), body))
	if err != nil {
		f.Refuse(f.Syntax.Package, "%v", err)
	}
	return text
}
