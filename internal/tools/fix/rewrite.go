package fix

import (
	"bytes"
	"go/ast"
	"go/build/constraint"
	"go/format"
	"go/parser"
	"go/token"
	"slices"
	"strconv"

	"golang.org/x/tools/go/ast/astutil"

	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/twin"
)

// An edit replaces a range of the source.
type edit struct {
	from, to token.Pos
	text     string
}

// rewrite sets New.
func (c *conversion) rewrite() {
	for s, removed := range c.removed {
		if removed {
			c.edits = append(c.edits, c.deletion(s))
		}
	}
	c.edits = append(c.edits, c.constraintEdits()...)
	slices.SortFunc(c.edits, func(a, b edit) int {
		if a.from == b.from {
			return int(b.to - a.to)
		}
		return int(a.from - b.from)
	})
	var text []byte
	done := 0
	for _, e := range c.edits {
		if from := c.offset(e.from); from >= done { // else it is inside a deletion
			text, done = append(append(text, c.Src[done:from]...), e.text...), c.offset(e.to)
		}
	}
	var err error
	if c.New, err = c.fixImports(append(text, c.Src[done:]...)); err != nil {
		c.refuse(c.Syntax.Package, "without its counting it would not parse: %v", err)
	}
}

func (c *conversion) offset(pos token.Pos) int { return int(pos - c.Syntax.FileStart) }

// deletion returns the edit that removes s, with its line if it has that to itself.
// A comment beside it goes too, since it was about the counting.
func (c *conversion) deletion(s ast.Stmt) edit {
	from, to := c.offset(s.Pos()), c.offset(s.End())
	start := bytes.LastIndexByte(c.Src[:from], '\n') + 1
	rest, _, _ := bytes.Cut(c.Src[to:], []byte("\n"))
	if after := bytes.TrimSpace(rest); len(bytes.TrimSpace(c.Src[start:from])) == 0 && (len(after) == 0 || bytes.HasPrefix(after, []byte("//"))) {
		from, to = start, to+len(rest)+1
	}
	return edit{c.Syntax.FileStart + token.Pos(from), c.Syntax.FileStart + token.Pos(to), ""}
}

// constraintEdits makes the file require the tag arc.
func (c *conversion) constraintEdits() (edits []edit) {
	var x constraint.Expr = &constraint.TagExpr{Tag: twin.Tag}
	old := twin.Constraint(c.Src)
	at := c.Syntax.Package
	if c.Syntax.Doc != nil {
		at = c.Syntax.Doc.Pos()
	}
	if old == nil {
		return []edit{{at, at, "//go:build " + x.String() + "\n\n"}}
	}
	for _, group := range c.Syntax.Comments {
		for _, line := range group.List {
			if line.Pos() < c.Syntax.Package && constraint.IsGoBuild(line.Text) {
				edits = append(edits, edit{line.Pos(), line.End(), "//go:build " + (&constraint.AndExpr{X: x, Y: old}).String()})
			}
		}
	}
	return edits
}

// fixImports removes the imports that only the counting used, and formats. The
// file goes on importing arc, which stops a program that is built with the tag.
func (c *conversion) fixImports(text []byte) ([]byte, error) {
	fset := token.NewFileSet()
	f, err := parser.ParseFile(fset, c.File.Path, text, parser.ParseComments)
	if err != nil {
		return nil, err
	}
	used := map[string]bool{"_": true, ".": true, "C": true}
	for n := range ast.Preorder(f) {
		if sel, ok := n.(*ast.SelectorExpr); ok {
			if id, ok := sel.X.(*ast.Ident); ok {
				used[id.Name] = true
			}
		}
	}
	hasRuntime := false
	for _, spec := range c.Syntax.Imports {
		path, _ := strconv.Unquote(spec.Path.Value)
		if name := c.pkg.Info.PkgNameOf(spec); name == nil || used[name.Name()] {
			hasRuntime = hasRuntime || path == ownership.RuntimePath
		} else if spec.Name != nil {
			astutil.DeleteNamedImport(fset, f, spec.Name.Name, path)
		} else {
			astutil.DeleteImport(fset, f, path)
		}
	}
	if !hasRuntime {
		astutil.AddNamedImport(fset, f, "_", ownership.RuntimePath)
	}
	var out bytes.Buffer
	if err := format.Node(&out, fset, f); err != nil {
		return nil, err
	}
	return format.Source(out.Bytes())
}
