package fix

import (
	"bytes"
	"cmp"
	"go/ast"
	"go/format"
	"go/parser"
	"go/token"
	"slices"
	"strconv"

	"golang.org/x/tools/go/ast/astutil"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// An edit replaces a range of the source.
type edit struct {
	from, to token.Pos
	text     string
}

// compareEdits puts insertions first, and then a range before those inside it.
func compareEdits(a, b edit) int {
	if a.from != b.from {
		return cmp.Compare(a.from, b.from)
	}
	if a.from == a.to || b.from == b.to {
		return cmp.Compare(a.to, b.to)
	}
	return cmp.Compare(b.to, a.to)
}

func offset(f *program.File, pos token.Pos) int { return int(pos - f.Syntax.FileStart) }

// apply returns the text of f after edits. One that is inside another has no effect.
func apply(f *program.File, edits []edit) (text []byte) {
	done := 0
	for _, e := range slices.SortedStableFunc(slices.Values(edits), compareEdits) {
		if from := offset(f, e.from); from >= done {
			text, done = append(append(text, f.Src[done:from]...), e.text...), offset(f, e.to)
		}
	}
	return append(text, f.Src[done:]...)
}

func isBlank(text []byte) bool { return len(bytes.TrimSpace(text)) == 0 }

// deletion returns the edit that removes n, with its line if it has that to itself.
// A comment beside it goes too, since it was about the counting.
func deletion(f *program.File, n ast.Node) edit {
	from, to := offset(f, n.Pos()), offset(f, n.End())
	start := bytes.LastIndexByte(f.Src[:from], '\n') + 1
	rest, _, ended := bytes.Cut(f.Src[to:], []byte("\n"))
	if ended && isBlank(f.Src[start:from]) && (isBlank(rest) || bytes.HasPrefix(bytes.TrimSpace(rest), []byte("//"))) {
		from, to = start, to+len(rest)+1
		// Nor is a blank line left at the end of a block.
		if bytes.HasSuffix(f.Src[:from], []byte("\n\n")) && bytes.HasPrefix(bytes.TrimLeft(f.Src[to:], " \t"), []byte("}")) {
			from--
		}
	} else if bytes.HasPrefix(rest, []byte(";")) {
		to++
	}
	return edit{f.Syntax.FileStart + token.Pos(from), f.Syntax.FileStart + token.Pos(to), ""}
}

// fixImports removes the imports that only the counting used, and formats. The
// file goes on importing arc, which stops a program that is built with the tag.
func fixImports(src *program.File, text []byte, keepsAlive bool) ([]byte, error) {
	fset := token.NewFileSet()
	f, err := parser.ParseFile(fset, src.Path, text, parser.ParseComments)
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
	for _, spec := range src.Syntax.Imports {
		path, _ := strconv.Unquote(spec.Path.Value)
		if name := src.Info.PkgNameOf(spec); name == nil || used[name.Name()] {
			hasRuntime = hasRuntime || path == ownership.RuntimePath
		} else if spec.Name != nil {
			astutil.DeleteNamedImport(fset, f, spec.Name.Name, path)
		} else {
			astutil.DeleteImport(fset, f, path)
		}
	}
	if keepsAlive {
		astutil.AddImport(fset, f, "runtime")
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
