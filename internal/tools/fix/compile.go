package fix

import (
	"bytes"
	"cmp"
	"fmt"
	"go/ast"
	"go/parser"
	"go/scanner"
	"go/token"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/fix/ledger"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// This file compiles what a pass has planned, and finds what each of the compiler's complaints is about.

// compile removes the counting and compiles the result. It reports whether that calls for another round.
func (p *pass) compile() (changed bool, err error) {
	p.findUnused()
	overlay := maps.Clone(p.done)
	for _, f := range p.live() {
		if f.text, err = f.rewrite(); err != nil {
			f.drop(&refusal{f.lineOf(f.marked.Syntax.Package), wholeFile, "without its counting it would not parse: " + err.Error()})
			return true, nil
		}
		overlay[f.path] = f.text
	}
	found, err := p.trial.Compile(overlay, func(path string) {
		p.Progress(fmt.Sprintf("round %d: compiling %s", p.round+1, filepath.Base(path)))
	})
	if err != nil {
		return false, err
	}
	var elsewhere scanner.ErrorList
	blamed := map[*unit]bool{}
	blame := func(pos token.Position, reason, detail string) {
		f := p.byPath[pos.Filename]
		switch u := f.unitAt(pos); {
		case f == nil || overlay[f.path] == nil:
			elsewhere.Add(pos, detail)
		case blamed[u]:
		case u != nil && u.plan != nil && u.trouble(refusal{u.oldLine(pos.Line), reason, detail}):
			changed = true
		case u != nil && u.plan != nil:
			p.giveUp(u, &refusal{u.oldLine(pos.Line), reason, detail})
			blamed[u], changed = true, true
		default:
			f.drop(&refusal{f.lineOf(f.marked.Syntax.Package), wholeFile, detail})
			changed = true
		}
	}
	found.Errors.Sort()
	for _, e := range found.Errors {
		blame(e.Pos, refused, e.Msg)
	}
	for _, d := range found.Delays {
		f := p.byPath[d.Pos.Filename]
		switch u := f.unitAt(d.Pos); {
		case u == nil || u.plan == nil || d.Returned && u.plan.Makes != 0 || slices.Contains(u.plan.Cleanups, d.Variable):
		case d.Variable != "" && !d.Started:
			changed = u.capture(d.Variable, d.Iterator) || changed
		default:
			blame(d.Pos, delayed, d.Why)
		}
	}
	for _, f := range p.files {
		f.warnings = len(slices.DeleteFunc(slices.Clone(found.Views), func(w *scanner.Error) bool { return w.Pos.Filename != f.path }))
	}
	if changed || len(elsewhere) == 0 {
		return changed, nil
	}
	// ARC source that was there already does not compile. If that is new, it is this pass's doing.
	if before, err := p.trial.Compile(p.done, func(string) {}); err != nil || len(before.Errors) > 0 {
		return false, cmp.Or(err, error(before.Errors))
	}
	suspects := slices.DeleteFunc(p.live(), func(f *file) bool { return filepath.Dir(f.path) != filepath.Dir(elsewhere[0].Pos.Filename) })
	if len(suspects) == 0 {
		suspects = p.live()
	}
	for _, f := range suspects {
		f.drop(&refusal{f.lineOf(f.marked.Syntax.Package), wholeFile,
			fmt.Sprintf("%s would no longer compile: %s", filepath.Base(elsewhere[0].Pos.Filename), strings.TrimSpace(elsewhere[0].Msg))})
	}
	return true, nil
}

// unitAt returns the unit at a position in the new text of f, which may be nil.
func (f *file) unitAt(pos token.Position) *unit {
	if f == nil || f.text == nil {
		return nil
	}
	fset := token.NewFileSet()
	syntax, _ := parser.ParseFile(fset, f.path, f.text, parser.SkipObjectResolution) // it has been formatted
	units := slices.DeleteFunc(slices.Clone(f.units), func(u *unit) bool { return u.unused })
	var found *unit
	ast.Inspect(syntax, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.File:
			return true
		case *ast.GenDecl:
			return n.Tok == token.VAR
		case *ast.FuncDecl:
			if n.Body == nil {
				return false
			}
		case *ast.ValueSpec:
		default:
			return false
		}
		if fset.Position(n.Pos()).Offset <= pos.Offset && pos.Offset < fset.Position(n.End()).Offset {
			found = units[0]
		}
		units = units[1:]
		return false
	})
	return found
}

// statements returns those of u in this round, in an order that is the same in each.
func (u *unit) statements() (list []ast.Stmt) {
	for n := range ast.Preorder(u.decl.Decl) {
		list = append(list, ownership.StatementsOf(n)...)
	}
	return list
}

// trouble notes that the compiler has something against a line of the original, and reports
// whether there is a statement there that has yet to be tried as a manual one.
func (u *unit) trouble(why refusal) bool {
	statements, found := u.statements(), -1
	for i, s := range statements {
		if first := u.file.lineOf(s.Pos()); first <= why.line && why.line <= u.file.lineOf(s.End()) && (found < 0 || first > u.file.lineOf(statements[found].Pos())) {
			found = i
		}
	}
	if found < 0 || u.plan.Manual[statements[found]] != nil || !u.plan.MayMark(statements[found]) {
		return false
	}
	u.troubles[found], u.beliefs = cmp.Or(u.troubles[found], why), ""
	return true
}

// marks returns the statements of u that the compiler has something against.
func (u *unit) marks() ledger.Marks {
	marks := ledger.Marks{}
	if len(u.troubles) == 0 {
		return marks
	}
	statements := u.statements()
	for i, why := range u.troubles {
		s := statements[i]
		marks[s] = &ledger.Refusal{Pos: s.Pos(), Reason: ledger.Reason(why.reason), Detail: why.detail}
	}
	return marks
}

// oldLine returns the line of the original of u that best matches a line of the file's new text.
func (u *unit) oldLine(line int) int {
	first, last := u.original.Fset.PositionFor(u.original.Decl.Pos(), false).Line, u.original.Fset.PositionFor(u.original.Decl.End(), false).Line
	before, after := bytes.Split(u.file.original.Src, []byte("\n")), bytes.Split(u.file.text, []byte("\n"))
	matches := func(text []byte) bool {
		return line <= len(after) && slices.EqualFunc(bytes.Fields(text), bytes.Fields(after[line-1]), bytes.Equal)
	}
	earlier := 0 // lines of u that are just like it
	for i := min(line, len(after)); i > 1 && !bytes.HasPrefix(after[i-1], []byte("func ")); i-- {
		if matches(after[i-2]) {
			earlier++
		}
	}
	for i := first; i <= last; i++ {
		if matches(before[i-1]) {
			if earlier--; earlier < 0 {
				return i
			}
		}
	}
	return first
}
