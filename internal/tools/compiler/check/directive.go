package check

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// Directives refuses //arc: comments that are wrong, or that nothing reads.
func Directives(s *program.File) (problems []ownership.Problem) {
	stated := ownership.StatedValues(s.Info, s.Syntax)
	read, problems := stated.Docs, stated.Problems
	manual, functions := map[*ast.CommentGroup]bool{}, map[*ast.CommentGroup]bool{}
	for _, d := range s.ByNode {
		manual[d.Doc] = ownership.IsManual(d.Decl)
		if fn, ok := d.Obj.(*types.Func); ok && d.File == s {
			_, _, wrong := ownership.OwnDirectives(fn, d.Doc)
			_, more := ownership.StatedIrregularity(fn, d.Doc)
			problems, read[d.Doc], functions[d.Doc] = slices.Concat(problems, wrong, more), true, true
		}
	}
	for _, doc := range ownership.ManualStructs(s.Syntax) {
		manual[doc] = true
	}
	for _, group := range s.Syntax.Comments {
		for _, comment := range group.List {
			switch name, _, ok := ownership.ParseDirective(comment.Text); {
			case !ok || name == "ignore" || name == "twin":
			case name == "manual" && s.Marked[comment] != nil:
				problems = append(problems, checkMark(s, comment)...)
			case name == "manual":
				if !manual[group] {
					problems = append(problems, problemf(comment.Pos(), "misplaced //arc:manual: put it above a statement, or in the doc comment of a function, a method, or a struct type that is not generic"))
				}
			case name == "irregular":
				if !functions[group] {
					problems = append(problems, problemf(comment.Pos(), "misplaced //arc:irregular: put it in the doc comment of a function or method"))
				}
			case name != "consumes" && name != "borrowed":
				problems = append(problems, problemf(comment.Pos(), "unknown directive //arc:%s: the directives are consumes, borrowed, irregular, manual and ignore", name))
			case !read[group]:
				problems = append(problems, problemf(comment.Pos(), "misplaced //arc:%s: put it in the doc comment of a function or method, or of a function type or a field that has one", name))
			}
		}
	}
	return problems
}

// checkMark refuses the //arc:manual of a statement if it would not do what it says.
func checkMark(s *program.File, comment *ast.Comment) (problems []ownership.Problem) {
	m := s.ManualIn(s.Marked[comment], s.Marked[comment])
	for _, n := range m.Mixed {
		problems = append(problems, problemf(n.Pos(), "the compiler always counts what goes through a channel or a function value: "+
			"move this out of the manual statement"))
	}
	if len(m.Mixed)+len(m.Nodes)+len(m.Vars) == 0 && !lendsPlace(s, m) {
		problems = append(problems, problemf(comment.Pos(), "//arc:manual would change nothing in this statement: "+
			"it covers calls, new variables, stores in memory and results, but no block inside"))
	}
	return problems
}

// lendsPlace reports whether m has a reference beside an interface or a lending field, where it may be put.
func lendsPlace(s *program.File, m program.Manual) bool {
	references, lenders := false, false
	for n, isReference := range m.Places {
		e := n.(ast.Expr)
		t := s.Info.TypeOf(e)
		references = references || isReference
		lenders = lenders || t != nil && (s.Generous.LendsPlace(s.Info, e) || !s.Generous.Counted(t) && (ownership.IsInterface(t) || s.HoldsForeign(t)))
	}
	return references && lenders
}
