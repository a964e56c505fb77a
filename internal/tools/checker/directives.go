package checker

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/analysis"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// silence is the lines that //arc:ignore covers.
type silence map[fileLine]bool

type fileLine struct {
	file *token.File
	line int
}

func lineOf(fset *token.FileSet, pos token.Pos) fileLine {
	return fileLine{fset.File(pos), fset.PositionFor(pos, false).Line}
}

func (s silence) covers(fset *token.FileSet, d analysis.Diagnostic) bool {
	return s[lineOf(fset, d.Pos)]
}

// checkDirectives reports the mistakes in //arc: comments, and returns the
// lines that they silence. The compiler checks those of the files that it reads.
func (c *checker) checkDirectives() silence {
	silenced := make(silence)
	for _, file := range c.Files {
		if isTwin(file) || isSource(file) || !slices.ContainsFunc(file.Comments, hasDirective) {
			continue
		}
		documents := make(map[*ast.CommentGroup]bool)
		declarations(c.TypesInfo, file, func(fn *types.Func, doc *ast.CommentGroup, _ bool) {
			documents[doc] = true
			_, _, problems := ownership.ApplyDirectives(fn, doc)
			for _, p := range problems {
				c.report("directive", p.Pos, "%s", p.Message)
			}
		})
		code := c.codeLines(file)
		for _, group := range file.Comments {
			for _, comment := range group.List {
				switch name, args, ok := ownership.ParseDirective(comment.Text); {
				case !ok:
				case name == "consumes" || name == "borrowed":
					if !documents[group] {
						c.report("directive", comment.Pos(), "//arc:%s has no effect here: put it in the doc comment of a function or method", name)
					}
				case name != "ignore":
					c.report("directive", comment.Pos(), "unknown directive //arc:%s: there are //arc:consumes, //arc:borrowed and //arc:ignore", name)
				case len(args) == 0:
					c.report("directive", comment.Pos(), "//arc:ignore needs a reason")
				default:
					c.silence(silenced, file, group, comment, code)
				}
			}
		}
	}
	return silenced
}

func hasDirective(group *ast.CommentGroup) bool {
	return slices.ContainsFunc(group.List, func(c *ast.Comment) bool {
		_, _, ok := ownership.ParseDirective(c.Text)
		return ok
	})
}

// codeLines returns the lines on which some syntax of file begins or ends.
func (c *checker) codeLines(file *ast.File) map[fileLine]bool {
	code := make(map[fileLine]bool)
	ast.Inspect(file, func(n ast.Node) bool {
		if _, comment := n.(*ast.CommentGroup); n == nil || comment {
			return false
		}
		code[lineOf(c.Fset, n.Pos())], code[lineOf(c.Fset, n.End())] = true, true
		return true
	})
	return code
}

// silence adds what an //arc:ignore covers: the code on its own line or else
// the line after its comment, or from a doc comment the whole function.
func (c *checker) silence(s silence, file *ast.File, group *ast.CommentGroup, comment *ast.Comment, code map[fileLine]bool) {
	first := lineOf(c.Fset, comment.Pos())
	if !code[first] {
		first = lineOf(c.Fset, group.End())
		first.line++
	}
	last := first.line
	for _, decl := range file.Decls {
		if decl, ok := decl.(*ast.FuncDecl); ok && decl.Doc == group {
			last = lineOf(c.Fset, decl.End()).line
		}
	}
	for ; first.line <= last; first.line++ {
		s[first] = true
	}
}
