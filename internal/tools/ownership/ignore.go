package ownership

import (
	"go/ast"
	"go/token"
)

// Ignored returns the lines of a file that //arc:ignore covers: the code on its own
// line, or else the line after its comment, or from a doc comment the whole function.
// One that gives no reason covers nothing, and is a problem.
func Ignored(fset *token.FileSet, file *ast.File) (lines map[int]bool, problems []Problem) {
	lineOf := func(pos token.Pos) int { return fset.PositionFor(pos, false).Line }
	var code map[int]bool
	for _, group := range file.Comments {
		for _, comment := range group.List {
			name, args, _ := ParseDirective(comment.Text)
			if name != "ignore" {
				continue
			}
			if len(args) == 0 {
				problems = append(problems, Problem{comment.Pos(), "//arc:ignore needs a reason"})
				continue
			}
			if code == nil {
				lines, code = map[int]bool{}, map[int]bool{}
				ast.Inspect(file, func(n ast.Node) bool {
					if _, comment := n.(*ast.CommentGroup); n == nil || comment {
						return false
					}
					code[lineOf(n.Pos())], code[lineOf(n.End())] = true, true
					return true
				})
			}
			first := lineOf(comment.Pos())
			if !code[first] {
				first = lineOf(group.End()) + 1
			}
			last := first
			for _, decl := range file.Decls {
				if decl, ok := decl.(*ast.FuncDecl); ok && decl.Doc == group {
					last = lineOf(decl.End())
				}
			}
			for ; first <= last; first++ {
				lines[first] = true
			}
		}
	}
	return lines, problems
}
