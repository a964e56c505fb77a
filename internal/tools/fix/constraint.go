package fix

import (
	"go/ast"
	"go/build/constraint"
	"go/token"
	"go/types"
	"go/version"
	"slices"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/twin"
)

// constraintEdits makes the file require the tag arc.
func constraintEdits(f *program.File) (edits []edit) {
	var x constraint.Expr = &constraint.TagExpr{Tag: twin.Tag}
	at := f.Syntax.Package
	if f.Syntax.Doc != nil {
		at = f.Syntax.Doc.Pos()
	}
	old := f.Constraint
	if version.Compare(f.Info.FileVersions[f.Syntax], "go1.22") < 0 && !sharesLoopVariables(f) {
		old = withoutOldReleases(old)
	}
	if old != nil {
		x = &constraint.AndExpr{X: x, Y: old}
	}
	if f.Constraint == nil {
		return []edit{{at, at, "//go:build " + x.String() + "\n\n"}}
	}
	for _, group := range f.Syntax.Comments {
		for _, line := range group.List {
			if line.Pos() < f.Syntax.Package && constraint.IsGoBuild(line.Text) {
				edits = append(edits, edit{line.Pos(), line.End(), "//go:build " + x.String()})
			} else if line.Pos() < f.Syntax.Package && constraint.IsPlusBuild(line.Text) {
				edits = append(edits, edit{line.Pos(), line.End(), ""})
			}
		}
	}
	return edits
}

// withoutOldReleases returns x without the terms such as go1.18 that it requires, or nil if it has no
// others. They are true of any Go that can build a twin, but select loop variables that it cannot have.
func withoutOldReleases(x constraint.Expr) constraint.Expr {
	switch x := x.(type) {
	case *constraint.TagExpr:
		if version.IsValid(x.Tag) && version.Compare(x.Tag, "go1.22") < 0 {
			return nil
		}
	case *constraint.AndExpr:
		left, right := withoutOldReleases(x.X), withoutOldReleases(x.Y)
		if left == nil {
			return right
		} else if right == nil {
			return left
		}
		return &constraint.AndExpr{X: left, Y: right}
	}
	return x
}

// sharesLoopVariables reports whether f could tell that a loop has one variable for all its turns:
// it may keep a pointer to one, or a closure that has one.
func sharesLoopVariables(f *program.File) (shares bool) {
	parallel := program.Contains(f.Syntax, func(id *ast.Ident) bool { return id.Name == "Parallel" })
	ast.PreorderStack(f.Syntax, nil, func(n ast.Node, stack []ast.Node) bool {
		id, _ := n.(*ast.Ident)
		v, _ := f.Info.Uses[id].(*types.Var)
		if v == nil {
			return true
		}
		loop := slices.IndexFunc(stack, func(n ast.Node) bool {
			switch n := n.(type) {
			case *ast.ForStmt:
				return n.Pos() <= v.Pos() && v.Pos() < n.Body.Pos()
			case *ast.RangeStmt:
				return n.Pos() <= v.Pos() && v.Pos() < n.Body.Pos()
			}
			return false
		})
		for i := len(stack) - 1; loop >= 0 && i > loop; i-- {
			switch n := stack[i].(type) {
			case *ast.UnaryExpr:
				_, makes := ast.Unparen(n.X).(*ast.CompositeLit)
				shares = shares || n.Op == token.AND && !makes
			case *ast.SliceExpr:
				_, isArray := ownership.Core(f.Info.TypeOf(n.X)).(*types.Array)
				shares = shares || isArray
			case *ast.SelectorExpr:
				s := f.Info.Selections[n]
				shares = shares || s != nil && s.Kind() == types.MethodVal && !s.Indirect() && !ownership.IsPointer(s.Recv()) && ownership.WantsPointer(s.Obj().(*types.Func))
			case *ast.FuncLit:
				shares = shares || !runsAtOnce(f, n, stack[i-1], stack[i-2], parallel)
			}
		}
		return true
	})
	return shares
}

// runsAtOnce reports whether lit is called in place, or by a test framework that waits for it.
func runsAtOnce(f *program.File, lit *ast.FuncLit, parent, grandparent ast.Node, parallel bool) bool {
	e, ok := parent.(*ast.CallExpr)
	switch grandparent.(type) {
	case *ast.GoStmt, *ast.DeferStmt:
		return false
	}
	if !ok {
		return false
	}
	call, _ := ownership.ParseCall(f.Info, e)
	return e.Fun == lit || call.Func != nil && call.Func.Pkg() != nil && call.Func.Name() != "Cleanup" && !parallel &&
		(call.Func.Pkg().Path() == "testing" || strings.HasPrefix(call.Func.Pkg().Path(), "github.com/stretchr/testify/"))
}
