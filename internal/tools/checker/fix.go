package checker

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/ast/astutil"

	"github.com/arc-for-go/arc/internal/tools/ownership/paths"
)

// A local is a variable that is declared with a call's result and never
// assigned again, so that its name stands for that reference throughout.
type local struct {
	*types.Var
	decl    *ast.AssignStmt
	block   *ast.BlockStmt // that has decl
	inLoop  bool
	release string // the call that releases it
}

// localFor returns the local that holds a reference, or nil.
func (c *checker) localFor(o paths.Origin) *local {
	if !c.fixes {
		return nil
	}
	path := c.enclosing(o.Node)
	if len(path) < 3 {
		return nil
	}
	decl, _ := path[1].(*ast.AssignStmt)
	block, _ := path[2].(*ast.BlockStmt)
	if decl == nil || block == nil || len(decl.Rhs) != 1 || o.Result < 0 || o.Result >= len(decl.Lhs) {
		return nil
	}
	id, _ := decl.Lhs[o.Result].(*ast.Ident)
	v, _ := c.TypesInfo.Defs[id].(*types.Var)
	if v == nil || v.Name() == "_" {
		return nil
	}
	counting := c.libs.Counting(v.Type())
	if counting == nil || counting.Idempotent || counting.Release[0].Extra > 0 || counting.Release[0].Func.Signature().Recv() == nil {
		return nil
	}
	for n := range ast.Preorder(block) {
		if assign, ok := n.(*ast.AssignStmt); ok && assign != decl && slices.ContainsFunc(assign.Lhs, func(e ast.Expr) bool { return c.names(e, v) }) {
			return nil
		}
	}
	l := &local{Var: v, decl: decl, block: block, release: v.Name() + "." + counting.Release[0].Func.Name() + "()"}
	for _, n := range path {
		switch n.(type) {
		case *ast.ForStmt, *ast.RangeStmt:
			l.inLoop = true
		case *ast.FuncLit:
			return l
		}
	}
	return l
}

// enclosing returns n and the nodes around it, innermost first. It returns nil
// in a generated file, which is not to be fixed.
func (c *checker) enclosing(n ast.Node) []ast.Node {
	for _, file := range c.byHand {
		if file.FileStart <= n.Pos() && n.Pos() < file.FileEnd && !ast.IsGenerated(file) {
			path, _ := astutil.PathEnclosingInterval(file, n.Pos(), n.End())
			return path
		}
	}
	return nil
}

func (c *checker) names(e ast.Expr, v *types.Var) bool {
	id, ok := ast.Unparen(e).(*ast.Ident)
	return ok && c.TypesInfo.ObjectOf(id) == v
}

// fixLeak adds the missing releases of one reference, if that is safe.
func (c *checker) fixLeak(faults []paths.Fault) []analysis.SuggestedFix {
	if faults[0].Before.Node != nil {
		return nil
	}
	l := c.localFor(faults[0].Origin)
	if l == nil {
		return nil
	}
	if faults[0].Untouched && !l.inLoop {
		if c.calls(l, c.libs.IsReleaseName) > 0 {
			return nil // on a path that the checker takes to be impossible
		}
		if after := c.acquired(l); after != nil {
			if edit, ok := c.insertLine(after.End(), l.decl.Pos(), "defer "+l.release); ok {
				return []analysis.SuggestedFix{{Message: "Defer " + l.release, TextEdits: []analysis.TextEdit{edit}}}
			}
		}
		return nil
	}
	var edits []analysis.TextEdit
	for i, f := range faults {
		if i > 0 && f.At == faults[i-1].At {
			continue
		}
		ret, ok := f.At.Node.(*ast.ReturnStmt)
		if !ok || !f.Certain || !c.standsAlone(ret) || !c.visibleAt(l, ret.Pos()) || c.neededBy(l, ret) {
			return nil
		}
		edits = append(edits, analysis.TextEdit{Pos: ret.Pos(), End: ret.Pos(), NewText: []byte(l.release + "\n" + c.indent(ret.Pos()))})
	}
	return []analysis.SuggestedFix{{Message: "Call " + l.release + " before returning", TextEdits: edits}}
}

// calls counts the mentions of l's methods whose names match.
func (c *checker) calls(l *local, match func(name string) bool) (n int) {
	for node := range ast.Preorder(l.block) {
		if sel, ok := node.(*ast.SelectorExpr); ok && c.names(sel.X, l.Var) && match(sel.Sel.Name) {
			n++
		}
	}
	return n
}

// acquired returns the statement after which l certainly holds a reference:
// its declaration, or the check of the error that follows. It returns nil if
// there is none, or if the function asks whether l is nil.
func (c *checker) acquired(l *local) ast.Stmt {
	for n := range ast.Preorder(l.block) {
		if e, ok := n.(*ast.BinaryExpr); ok && (c.names(e.X, l.Var) || c.names(e.Y, l.Var)) {
			return nil
		}
	}
	if len(l.decl.Lhs) == 1 {
		return l.decl
	}
	rest := l.block.List[slices.Index(l.block.List, ast.Stmt(l.decl))+1:]
	if len(rest) == 0 {
		return nil
	}
	check, ok := rest[0].(*ast.IfStmt)
	if !ok || check.Init != nil || check.Else != nil || len(check.Body.List) == 0 {
		return nil
	}
	cond, ok := check.Cond.(*ast.BinaryExpr)
	_, returns := check.Body.List[len(check.Body.List)-1].(*ast.ReturnStmt)
	if !ok || !returns || cond.Op != token.NEQ || !c.TypesInfo.Types[cond.Y].IsNil() ||
		types.ExprString(cond.X) != types.ExprString(l.decl.Lhs[len(l.decl.Lhs)-1]) {
		return nil
	}
	return check
}

func (c *checker) visibleAt(l *local, pos token.Pos) bool {
	_, obj := c.Pkg.Scope().Innermost(pos).LookupParent(l.Name(), pos)
	return obj == l.Var
}

// neededBy reports whether ret, or a call deferred before it, might use l,
// under that name or another.
func (c *checker) neededBy(l *local, ret *ast.ReturnStmt) bool {
	for n := range ast.Preorder(l.block) {
		_, deferred := n.(*ast.DeferStmt)
		if n != ret && (!deferred || n.Pos() < l.decl.Pos()) {
			continue
		}
		for m := range ast.Preorder(n) {
			id, _ := m.(*ast.Ident)
			if v, ok := c.TypesInfo.Uses[id].(*types.Var); ok && v.Kind() != types.PackageVar && !isPlain(v.Type()) && (v == l.Var || !deferred || !c.counted(v.Type())) {
				return true
			}
		}
	}
	return false
}

func isPlain(t types.Type) bool {
	_, basic := t.Underlying().(*types.Basic)
	return basic || types.Identical(t, types.Universe.Lookup("error").Type())
}

// fixDouble removes a release that a deferred one, certain to run, repeats.
func (c *checker) fixDouble(f paths.Fault) []analysis.SuggestedFix {
	deferred, ok := f.Before.Node.(*ast.DeferStmt)
	if !ok || !f.Certain || f.At.Kind != paths.Release || deferred.Pos() > f.At.Pos() {
		return nil
	}
	l, path := c.localFor(f.Origin), c.enclosing(f.At.Node)
	if l == nil || !slices.Contains(l.block.List, ast.Stmt(deferred)) {
		return nil
	}
	stmt, ok := path[1].(*ast.ExprStmt)
	if !ok || !c.standsAlone(stmt) {
		return nil
	}
	// With a retain, or a second release, it is not clear which is the mistake.
	file := c.Fset.File(stmt.Pos())
	line := lineOf(c.Fset, stmt.Pos()).line
	if c.calls(l, c.libs.IsRetainName) > 0 || c.calls(l, c.libs.IsReleaseName) != 2 || line >= file.LineCount() {
		return nil
	}
	edit := analysis.TextEdit{Pos: file.LineStart(line), End: file.LineStart(line + 1)}
	return []analysis.SuggestedFix{{Message: "Remove the release that the defer repeats", TextEdits: []analysis.TextEdit{edit}}}
}

// lineAround returns the text of pos's line before and after pos.
func (c *checker) lineAround(pos token.Pos) (before, after string, ok bool) {
	file := c.Fset.File(pos)
	src, err := c.ReadFile(file.Name())
	if err != nil || len(src) != file.Size() {
		return "", "", false
	}
	offset := file.Offset(pos)
	after, _, _ = strings.Cut(string(src[offset:min(len(src), offset+1024)]), "\n")
	return string(src[file.Offset(file.LineStart(lineOf(c.Fset, pos).line)):offset]), after, true
}

func (c *checker) indent(pos token.Pos) string {
	before, _, _ := c.lineAround(pos)
	return before[:len(before)-len(strings.TrimLeft(before, " \t"))]
}

func isBlankOrComment(s string) bool {
	s = strings.TrimSpace(s)
	return s == "" || strings.HasPrefix(s, "//")
}

// standsAlone reports whether no other code shares the lines of a statement.
func (c *checker) standsAlone(s ast.Stmt) bool {
	before, _, ok := c.lineAround(s.Pos())
	_, after, _ := c.lineAround(s.End())
	return ok && strings.TrimSpace(before) == "" && isBlankOrComment(after)
}

// insertLine returns an edit that adds a line after the one that ends at end,
// indented as that of like is.
func (c *checker) insertLine(end, like token.Pos, text string) (analysis.TextEdit, bool) {
	_, after, ok := c.lineAround(end)
	if !ok || !isBlankOrComment(after) {
		return analysis.TextEdit{}, false
	}
	pos := c.Fset.File(end).LineStart(lineOf(c.Fset, end).line + 1)
	return analysis.TextEdit{Pos: pos, End: pos, NewText: []byte(c.indent(like) + text + "\n")}, true
}
