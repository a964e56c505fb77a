// Package fix converts files that count by hand to ARC source.
//
// A conversion must leave every reference with the same owner, as far as code
// outside the file can tell. So each call that is removed must be one that the
// compiler will write again, each function keeps its contract, with a directive
// if it needs one, and the result must compile. A file that fails any of these is
// left alone, with the reason.
package fix

import (
	"bytes"
	"fmt"
	"go/ast"
	"go/token"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/compiler"
	"github.com/arc-for-go/arc/internal/tools/generate"
	"github.com/arc-for-go/arc/internal/tools/load"
	"github.com/arc-for-go/arc/internal/tools/twin"
)

// An Outcome is what becomes of one file that counts by hand.
type Outcome struct {
	Path string
	// Old and New are its text before and after. New is nil if it is left alone.
	Old, New []byte
	// Reason says why it is left alone, and Pos where, if that is known.
	Reason string
	Pos    token.Position
}

// Plan converts, in memory, the files of the named packages that count by hand.
// If only is not empty, it keeps to those paths.
func Plan(cfg generate.Config, only []string) ([]Outcome, error) {
	trial, err := generate.NewTrial(cfg)
	if err != nil {
		return nil, err
	}
	conversions := map[string]*conversion{}
	err = trial.Survey(func(f *load.File, pkg *load.Package, s compiler.Survey) {
		named := slices.Contains(only, f.Path)
		if (named || len(only) == 0) && !twin.IsSource(twin.Constraint(f.Src)) {
			if c := convert(f, pkg, s); c.calls > 0 || named {
				conversions[f.Path] = c
			}
		}
	})
	if err == nil {
		err = verify(trial, conversions)
	}
	if err != nil {
		return nil, err
	}

	var outcomes []Outcome
	for _, path := range slices.Sorted(maps.Keys(conversions)) {
		o := conversions[path].Outcome
		if o.Old, err = os.ReadFile(path); err != nil {
			return nil, err
		}
		if o.New != nil {
			o.New = likeOriginal(o.New, o.Old)
		}
		outcomes = append(outcomes, o)
	}
	return outcomes, nil
}

// likeOriginal gives text the line endings and byte-order mark of the original.
func likeOriginal(text, original []byte) []byte {
	if bytes.Contains(original, []byte("\r\n")) {
		text = bytes.ReplaceAll(text, []byte("\n"), []byte("\r\n"))
	}
	if bom := []byte("\ufeff"); bytes.HasPrefix(original, bom) {
		text = append(bom, text...)
	}
	return text
}

// verify withdraws conversions until those that are left compile together.
func verify(trial *generate.Trial, conversions map[string]*conversion) error {
	for {
		overlay := map[string][]byte{}
		for path, c := range conversions {
			if c.New != nil {
				overlay[path] = c.New
			}
		}
		withdrawn := false
		for path := range overlay {
			withdrawn = conversions[path].checkDependents(overlay) || withdrawn
		}
		if len(overlay) == 0 {
			return nil
		} else if withdrawn {
			continue
		}

		errs, err := trial.Compile(overlay)
		if err != nil || len(errs) == 0 {
			return err
		}
		errs.Sort()
		for _, e := range errs {
			if c := conversions[e.Pos.Filename]; c != nil && c.New != nil {
				c.New, c.Reason, withdrawn = nil, "as ARC source it would not compile: "+e.Msg, true
				c.Pos = token.Position{Filename: c.File.Path, Line: c.oldLine(overlay[c.File.Path], e.Pos.Line)}
			}
		}
		if !withdrawn { // the errors are in ARC source that was there already
			return errs
		}
	}
}

// A conversion is the work on one file.
type conversion struct {
	Outcome
	*load.File
	pkg *load.Package
	compiler.Survey

	parents map[ast.Node]ast.Node
	edits   []edit
	removed map[ast.Stmt]bool
	calls   int // that count by hand
	// dependents are the uses, in other files, that need those converted too.
	dependents []dependent
}

func convert(f *load.File, pkg *load.Package, s compiler.Survey) *conversion {
	c := &conversion{File: f, pkg: pkg, Survey: s, parents: map[ast.Node]ast.Node{}, removed: map[ast.Stmt]bool{}}
	c.Outcome.Path = f.Path
	ast.PreorderStack(f.Syntax, nil, func(n ast.Node, stack []ast.Node) bool {
		if len(stack) > 0 {
			c.parents[n] = stack[len(stack)-1]
		}
		return true
	})
	if ast.IsGenerated(f.Syntax) {
		c.refuse(f.Syntax.Package, "it is generated")
	}
	for _, d := range f.Syntax.Decls {
		c.removeCalls(d)
	}
	for _, d := range f.Syntax.Decls {
		if fn, ok := d.(*ast.FuncDecl); ok && fn.Body != nil {
			c.keepContract(fn)
		}
	}
	c.findDependents()
	if c.Reason == "" {
		c.rewrite()
	}
	return c
}

// refuse records the first reason to leave the file alone.
func (c *conversion) refuse(pos token.Pos, format string, args ...any) {
	if c.Reason == "" {
		c.New, c.Reason, c.Pos = nil, fmt.Sprintf(format, args...), c.pkg.Fset.Position(pos)
	}
}

// oldLine returns the line of the original that best matches a line of text.
func (c *conversion) oldLine(text []byte, line int) int {
	before, after := strings.Split(string(c.Src), "\n"), strings.Split(string(text), "\n")
	if line < 1 || line > len(after) {
		return 0
	}
	same := func(s string) bool { return slices.Equal(strings.Fields(s), strings.Fields(after[line-1])) }
	nth := len(slices.DeleteFunc(slices.Clone(after[:line]), func(s string) bool { return !same(s) }))
	for i, s := range before {
		if same(s) {
			if nth--; nth == 0 {
				return i + 1
			}
		}
	}
	return 0
}
