package checker

import (
	"cmp"
	"errors"
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// A checker gathers the reports on one package.
type checker struct {
	*analysis.Pass
	*unit
	reports []analysis.Diagnostic
}

// Run reports the faults in a package. Its analyzer must require [Summaries].
func Run(pass *analysis.Pass) (any, error) {
	c := &checker{Pass: pass, unit: pass.ResultOf[Summaries].(*unit)}
	errs := []error{c.err, c.libs.Verify(pass.Pkg)}
	for _, imported := range pass.Pkg.Imports() {
		errs = append(errs, c.libs.Verify(imported))
	}
	if err := errors.Join(errs...); err != nil {
		return nil, err
	}

	c.reportFaults()
	c.checkRaces()
	c.checkCycles()
	c.checkTwins()
	silenced := c.checkDirectives()

	slices.SortStableFunc(c.reports, func(a, b analysis.Diagnostic) int { return cmp.Compare(a.Pos, b.Pos) })
	for _, d := range c.reports {
		if d.Category == "directive" || !silenced.covers(c.Fset, d) {
			pass.Report(d)
		}
	}
	return nil, nil
}

// report adds a report, and returns it for the caller to add to at once.
func (c *checker) report(category string, pos token.Pos, format string, args ...any) *analysis.Diagnostic {
	c.reports = append(c.reports, analysis.Diagnostic{Pos: pos, Category: category, Message: fmt.Sprintf(format, args...)})
	return &c.reports[len(c.reports)-1]
}

func relate(d *analysis.Diagnostic, pos token.Pos, message string) {
	if pos.IsValid() && pos != d.Pos {
		d.Related = append(d.Related, analysis.RelatedInformation{Pos: pos, Message: message})
	}
}

// line names the line of pos, for a message at from.
func (c *checker) line(pos, from token.Pos) string {
	p := c.Fset.Position(pos)
	if p.Filename != c.Fset.Position(from).Filename {
		return fmt.Sprintf("%s:%d", filepath.Base(p.Filename), p.Line)
	}
	return fmt.Sprintf("line %d", p.Line)
}

func (c *checker) typeName(t types.Type) string {
	return types.TypeString(t, func(p *types.Package) string {
		if p == c.Pkg {
			return ""
		}
		return p.Name()
	})
}

// fileName returns the name of a file on disk, whatever its //line directives say.
func fileName(pass *analysis.Pass, file *ast.File) string {
	return pass.Fset.File(file.FileStart).Name()
}

func isTest(pass *analysis.Pass, file *ast.File) bool {
	return strings.HasSuffix(fileName(pass, file), "_test.go")
}

// counted reports whether a variable of type t holds a reference.
func (c *checker) counted(t types.Type) bool {
	return t != nil && (ownership.IsHandle(t) || c.libs.Counting(t) != nil)
}
