package fix

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/fix/ledger"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// A file is one that might be converted.
type file struct {
	path string
	// original is the file as it was, and marked as it is in this round.
	original, marked *program.File
	units            []*unit
	// pins has the directives that state what was inferred of types, fields and interfaces.
	pins []edit
	// dropped is set once it is to be left alone, and then why says so if it was refused.
	dropped bool
	why     *refusal
	// inserted has the lines of the marked text that the original lacks, in order.
	inserted []int
	text     []byte // without its counting
	warnings int    // about views, on that text
}

// A unit is a function, or the declaration of some package variables.
type unit struct {
	file *file
	// decl is it in this round.
	original, decl *program.Declaration
	// calls counts its retains and releases, and strays has those on types that the compiler does not count.
	calls  int
	strays []ast.Node
	// before has the directives that state what was inferred of it, and values those about its
	// function values. If the compiler could not have called it, obscure is set.
	before, values []string
	contract       ownership.Contract
	obscure        bool
	// inferred is set if its contract is not just the rule's, and irregular is what that leaves out.
	inferred  bool
	irregular ownership.Irregularity

	// Either it has a plan, or why says why not. If final is set, it is not tried again.
	plan  *ledger.Plan
	why   *refusal
	final bool
	// beliefs is what it was last checked with: see [ledger.Ledger.Beliefs].
	beliefs string
	// captured names its variables that the compiler has found to be kept by closures.
	captured map[string]bool
	// troubles has what the compiler has said against its statements, by their order.
	troubles map[int]refusal
	// pinned is set if it stays as it is, and needs its directives to keep its contract.
	pinned bool
	// unused is set if it is a helper that only the counting called.
	unused bool
}

// A refusal is why something is left. Its line is that of the original.
type refusal struct {
	line           int
	reason, detail string
}

// The reasons that are not the ledger's.
const (
	refused     = "the compiler would refuse it, or warn"
	delayed     = "a release would wait for a closure or the collector"
	handCallers = "it returns new memory to callers that count by hand"
	sweeper     = "it releases elements for its callers"
	wholeFile   = "its file cannot be ARC source"
	stray       = "the compiler does not count their type"
)

func (u *unit) function() *ast.FuncDecl {
	fn, _ := u.original.Decl.(*ast.FuncDecl)
	return fn
}

func (u *unit) name() string {
	if fn, ok := u.original.Obj.(*types.Func); ok {
		return ownership.FuncName(fn)
	}
	return u.original.Decl.(*ast.ValueSpec).Names[0].Name
}

// isConverted reports whether the compiler is to count in u.
func (u *unit) isConverted() bool { return u.plan != nil && !u.file.dropped }

// leave marks u as manual. If it is a variable, its whole file must be left.
func (u *unit) leave(why *refusal) {
	if u.plan, u.why = nil, why; u.function() == nil {
		u.file.drop(why)
	}
}

// capture notes that a closure keeps a variable of u, and reports whether that is news. An
// iterator that u does not return is taken to be finished with before u releases what it yields.
func (u *unit) capture(name string, iterator bool) bool {
	done := iterator && u.function() != nil && !program.Contains(u.function(), func(t *ast.FuncType) bool {
		return t.Results != nil && slices.ContainsFunc(t.Results.List, func(result *ast.Field) bool {
			sig, _ := ownership.Callable(u.original.Info.TypeOf(result.Type))
			return sig != nil || u.original.Generous.Counted(u.original.Info.TypeOf(result.Type))
		})
	})
	was, known := u.captured[name]
	if known && (done || !was) {
		return false
	}
	u.captured[name], u.beliefs = done, ""
	return true
}

func (f *file) drop(why *refusal) {
	if !f.dropped {
		f.dropped, f.why = true, why
	}
}

// declarationsOf returns the functions and package variables of f.
func declarationsOf(f *program.File) (list []*program.Declaration) {
	for _, d := range f.Decls {
		fn, isFunc := d.Decl.(*ast.FuncDecl)
		if _, isVar := d.Decl.(*ast.ValueSpec); d.File == f && (isVar || isFunc && fn.Body != nil) {
			list = append(list, d)
		}
	}
	return list
}

// directives returns the lines that u's doc comment must gain.
func (u *unit) directives() (lines []string) {
	fn := u.function()
	switch {
	case fn == nil || u.plan == nil && u.why == nil || ownership.IsManual(fn):
	case u.plan == nil:
		if lines = slices.Clone(u.values); u.pinned {
			lines = slices.Concat(u.before, lines)
		}
		lines = append(lines, "//arc:manual // "+u.why.reason)
	default:
		contract := ownership.Contract{Consumes: u.plan.Consumes}
		if u.plan.Lends {
			contract.Results = []ownership.Result{{Mode: ownership.Borrowed}}
		}
		lines = slices.Concat(ownDirectives(u.original, contract), u.values)
		if u.isIrregular() {
			lines = append(lines, "//arc:irregular "+strings.Join(u.irregularNames(), ", "))
		}
	}
	return lines
}

// mark returns the original with its build constraint and its directives.
func (f *file) mark() []byte {
	edits := slices.Concat(constraintEdits(f.original), f.pins)
	for _, u := range f.units {
		if lines := u.directives(); len(lines) > 0 {
			edits = append(edits, above(u.original.Decl, lines))
		}
	}
	slices.SortStableFunc(edits, compareEdits)
	f.inserted = nil
	for _, e := range edits {
		line := f.original.Fset.PositionFor(e.from, false).Line + len(f.inserted)
		for i := range strings.Count(e.text, "\n") {
			f.inserted = append(f.inserted, line+i)
		}
	}
	return apply(f.original, edits)
}

// above returns the edit that ends the doc comment of n with lines.
func above(n ast.Node, lines []string) edit {
	return edit{n.Pos(), n.Pos(), strings.Join(lines, "\n") + "\n"}
}

// lineOf returns the line of the original that a position of the marked file is on.
func (f *file) lineOf(pos token.Pos) int {
	line := f.marked.Fset.PositionFor(pos, false).Line
	if f.marked == f.original {
		return line
	}
	before, _ := slices.BinarySearch(f.inserted, line)
	return line - before
}

// refusalOf returns what the ledger has said of the marked file, for the original.
func (f *file) refusalOf(why *ledger.Refusal) *refusal {
	r := &refusal{f.lineOf(why.Pos), string(why.Reason), why.Detail}
	if why.Exit.IsValid() {
		r.detail += fmt.Sprintf(", at the return on line %d", f.lineOf(why.Exit))
	}
	return r
}
