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
		if !slices.ContainsFunc(file.Comments, hasDirective) {
			continue
		}
		lines, problems := ownership.Ignored(c.Fset, file)
		for line := range lines {
			silenced[fileLine{c.Fset.File(file.FileStart), line}] = true
		}
		if isTwin(file) || isSource(file) {
			continue
		}
		stated := ownership.StatedValues(c.TypesInfo, file)
		documents, functions := stated.Docs, map[*ast.CommentGroup]bool{}
		declarations(c.TypesInfo, file, func(fn *types.Func, doc *ast.CommentGroup, _ *ast.BlockStmt) {
			documents[doc], functions[doc] = true, true
			_, _, problems := ownership.OwnDirectives(fn, doc)
			_, more := ownership.StatedIrregularity(fn, doc)
			for _, p := range append(problems, more...) {
				c.report("directive", p.Pos, "%s", p.Message)
			}
		})
		for _, p := range slices.Concat(problems, stated.Problems) {
			c.report("directive", p.Pos, "%s", p.Message)
		}
		for _, group := range file.Comments {
			for _, comment := range group.List {
				switch name, _, ok := ownership.ParseDirective(comment.Text); {
				case !ok:
				case name == "consumes" || name == "borrowed":
					if !documents[group] {
						c.report("directive", comment.Pos(), "//arc:%s has no effect here: put it in the doc comment of a function or method, or of a function type or a field that has one", name)
					}
				case name == "irregular":
					if !functions[group] {
						c.report("directive", comment.Pos(), "//arc:irregular has no effect here: put it in the doc comment of a function or method")
					}
				case name == "manual":
					c.report("directive", comment.Pos(), "//arc:manual has no effect here: it is for ARC source, and all of this file counts by hand")
				case name != "ignore":
					c.report("directive", comment.Pos(), "unknown directive //arc:%s: there are //arc:consumes, //arc:borrowed, //arc:irregular, //arc:manual and //arc:ignore", name)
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
