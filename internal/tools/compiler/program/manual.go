package program

import (
	"bytes"
	"go/ast"
	"go/token"
	"go/types"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// In a statement that is marked //arc:manual, what a call takes and gives is left to the
// user. So the compiler believes that it takes nothing, and only lends. All the counting
// that it writes there is then balanced, whatever the callee really does.

// marks is what a file's //arc:manual comments say of its statements.
type marks struct {
	statements map[*ast.Comment]ast.Stmt
	calls      map[*ast.CallExpr]bool
}

// ManualCalls returns the calls that //arc:manual on s would cover: those of functions, methods
// and append, but for any in the blocks that s has.
func ManualCalls(info *types.Info, s ast.Stmt) (calls []ownership.Call) {
	inner := map[ast.Node]bool{}
	ast.Inspect(s, func(n ast.Node) bool {
		for _, stmt := range ownership.StatementsOf(n) {
			inner[stmt] = true
		}
		if e, ok := n.(*ast.CallExpr); ok {
			if call, _ := ownership.ParseCall(info, e); call.Func != nil || call.Builtin == "append" {
				calls = append(calls, call)
			}
		}
		return !inner[n]
	})
	return calls
}

// markStatements finds the statement of each //arc:manual: the first that begins on its line,
// or if it has that line to itself, on the one after its comments.
func (s *File) markStatements() (m marks) {
	line := func(pos token.Pos) int { return s.Fset.PositionFor(pos, false).Line }
	wanted := map[int][]*ast.Comment{}
	for _, group := range s.Syntax.Comments {
		for _, comment := range group.List {
			if name, _, _ := ownership.ParseDirective(comment.Text); name == "manual" {
				at := s.Fset.PositionFor(comment.Pos(), false)
				if len(bytes.TrimSpace(s.Src[at.Offset-at.Column+1:at.Offset])) == 0 {
					at.Line = line(group.End()) + 1
				}
				wanted[at.Line] = append(wanted[at.Line], comment)
			}
		}
	}
	if len(wanted) == 0 {
		return m
	}
	first := map[int]ast.Stmt{}
	for n := range ast.Preorder(s.Syntax) {
		for _, stmt := range ownership.StatementsOf(n) {
			if l := line(stmt.Pos()); wanted[l] != nil && (first[l] == nil || stmt.Pos() < first[l].Pos()) {
				first[l] = stmt
			}
		}
	}
	m = marks{map[*ast.Comment]ast.Stmt{}, map[*ast.CallExpr]bool{}}
	for l, stmt := range first {
		if s.Syntax.Decls[s.declAt(stmt.Pos())].Pos() > wanted[l][0].Pos() {
			continue // it is the doc comment of a function on one line
		}
		for _, comment := range wanted[l] {
			m.statements[comment] = stmt
		}
		for _, call := range ManualCalls(s.Info, stmt) {
			m.calls[call.Expr] = true
		}
	}
	return m
}

// Marked returns the statement that an //arc:manual comment is about, or nil.
func (s *File) Marked(comment *ast.Comment) ast.Stmt { return s.marks.statements[comment] }

// IsManual reports whether e is covered by the //arc:manual of a statement. It implements [escape.Env].
func (c *Program) IsManual(e *ast.CallExpr) bool {
	f := c.fileAt[c.Prog.Fset.File(e.Pos())]
	return f != nil && f.marks.calls[e]
}

// Unbinding returns what the compiler believes, in a manual statement, of a callee with a contract.
func Unbinding(contract ownership.Contract, sig *types.Signature) (lent ownership.Contract) {
	for i := range sig.Results().Len() {
		r := contract.Result(i)
		if r.Mode == ownership.Owned {
			r = ownership.Result{Mode: ownership.Borrowed, From: ownership.NoOperand}
		}
		lent.Results = append(lent.Results, r)
	}
	return lent
}

// IsIrregular reports whether fn is marked //arc:irregular.
func (c *Program) IsIrregular(fn *types.Func) bool {
	if fn.Pkg() == nil || !c.Prog.MayHaveARC(fn.Pkg()) && c.Prog.IsDependency(fn.Pkg()) {
		return false
	}
	d := c.DeclarationOf(fn)
	return d != nil && ownership.IsIrregular(d.Doc)
}
