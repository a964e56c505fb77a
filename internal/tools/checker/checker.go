package checker

import (
	"cmp"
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
	fixes   bool // whether to suggest any
	reports []analysis.Diagnostic
}

// A Category is a kind of report.
type Category struct{ Name, Doc string }

// Categories lists them all.
var Categories = []Category{
	{"leak", "A reference is never released."},
	{"overrelease", "A value is released, or given back to its pool, once too often."},
	{"dangling", "A value, or a view of it, is used after its life has ended."},
	{"defer", "A release is deferred in a loop over a stream."},
	{"race", "Goroutines share a counted variable or field with no lock, or a release can deadlock."},
	{"cycle", "Objects hold each other strongly."},
	{"warning", "The compiler warns of ARC source: most often, that a view may outlive its owner."},
	{"twin", "A twin does not match its ARC source."},
	{"directive", "An //arc: comment is unknown, misplaced or incomplete."},
	{"skipped", "A function has too many paths to check."},
}

// Findings is what is found in a package.
type Findings struct {
	// Reports is in order of position.
	Reports []analysis.Diagnostic
	// Libraries names those that the package uses.
	Libraries []string
	// Followed is the number of references in it. Lost says where some of them went
	// out of sight.
	Followed int
	Lost     []analysis.Diagnostic
}

// Run reports the faults in a package. Its analyzer must require [Summaries].
func Run(pass *analysis.Pass) (any, error) {
	found, err := Check(pass, true)
	if err != nil {
		return nil, err
	}
	for _, d := range found.Reports {
		pass.Report(d)
	}
	return nil, nil
}

// Check is Run for a driver that wants more than the reports. They have their
// fixes only if fixes is set.
func Check(pass *analysis.Pass, fixes bool) (*Findings, error) {
	c := &checker{Pass: pass, unit: pass.ResultOf[Summaries].(*unit), fixes: fixes}
	if err := c.verifyConfig(); err != nil {
		return nil, err
	}
	c.reportFaults()
	c.proveFixes()
	if c.counts {
		c.checkRaces()
		c.checkLocks()
		c.checkCycles()
	}
	c.checkTwins()
	silenced := c.checkDirectives()

	c.reports = slices.DeleteFunc(c.reports, func(d analysis.Diagnostic) bool { return d.Category != "directive" && silenced.covers(c.Fset, d) })
	slices.SortStableFunc(c.reports, func(a, b analysis.Diagnostic) int { return cmp.Compare(a.Pos, b.Pos) })
	return &Findings{c.reports, c.libraries(), len(c.References), c.lost()}, nil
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
