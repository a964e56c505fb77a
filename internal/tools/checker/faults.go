package checker

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/analysis"

	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/paths"
)

// reportFaults words the faults of the path analysis. A reference that is lost
// on several paths, or used several times too late, gets one report.
func (c *checker) reportFaults() {
	type subject struct {
		kind paths.FaultKind
		pos  token.Pos
		// origin tells apart the calls in f().g(), which begin together.
		origin ast.Node
		result int
		field  *types.Var
	}
	groups := make(map[subject][]paths.Fault)
	var order []subject
	for _, f := range c.Faults {
		s := subject{kind: f.Kind, pos: f.At.Pos()}
		switch f.Kind {
		case paths.Leak:
			if s.pos, s.result = leakPos(f), f.Origin.Result; f.Before.Node == nil {
				s.origin = f.Origin.Node
			}
		case paths.UsedAfterRelease, paths.UsedAfterStep:
			s.pos = f.Before.Pos()
		case paths.FieldMissed, paths.Overwritten:
			s.field = f.Field
		}
		if groups[s] == nil {
			order = append(order, s)
		}
		groups[s] = append(groups[s], f)
	}
	for _, s := range order {
		if s.kind == paths.Leak {
			c.reportLeak(groups[s])
		} else {
			c.reportMisuse(groups[s][0])
		}
	}
}

// leakPos returns where the reference that f loses was acquired.
func leakPos(f paths.Fault) token.Pos {
	if f.Before.Node != nil {
		return f.Before.Pos()
	}
	return f.Origin.Node.Pos()
}

func (c *checker) reportLeak(faults []paths.Fault) {
	f := faults[0]
	pos := leakPos(f)
	what := c.describe(f.Origin)
	if f.Before.Node != nil {
		what = "the reference added here to " + c.describeAt(f.Origin, pos)
	} else if id, ok := f.Origin.Node.(*ast.Ident); ok && c.TypesInfo.Defs[id] != nil {
		what += ", which this function takes over,"
	}
	d := c.report("leak", pos, "%s is not released %s", what, c.exit(f.At, pos))
	others := 0
	for i, g := range faults {
		if i == 0 || g.At != faults[i-1].At {
			relate(d, g.At.Pos(), "lost here")
			others++
		}
	}
	if others == 2 {
		d.Message += ", nor at one other exit"
	} else if others > 2 {
		d.Message += fmt.Sprintf(", nor at %d other exits", others-1)
	}
	d.SuggestedFixes = c.fixLeak(faults)
}

// exit says where a reference is lost, for a message at from.
func (c *checker) exit(at paths.Event, from token.Pos) string {
	line := c.line(at.Pos(), from)
	switch n := at.Node.(type) {
	case *ast.ReturnStmt:
		return "before the return at " + line
	case *ast.BranchStmt:
		return fmt.Sprintf("before the %s at %s", n.Tok, line)
	}
	switch {
	case at.Kind == paths.BlockEnd:
		return "before its scope ends at " + line
	case at.Node.Pos() <= from && from < at.Node.End():
		return "before the end of this statement, and nothing keeps it"
	}
	return "before it is overwritten at " + line
}

func (c *checker) reportMisuse(f paths.Fault) {
	pos := f.At.Pos()
	what, before := c.describeAt(f.Origin, pos), c.line(f.Before.Pos(), pos)
	var d *analysis.Diagnostic
	switch f.Kind {
	case paths.Overwritten:
		d = c.report("leak", pos, "field %s owns its value, and is overwritten with no release of the old one", f.Field.Name())
	case paths.FieldMissed:
		d = c.report("leak", pos, "%s does not release field %s, which is given a reference at %s", f.At.Node, f.Field.Name(), before)
	case paths.ReleasedTwice:
		d = c.report("overrelease", pos, "%s is %s once too often", what, verb(f))
		if f.Before.Node != nil && f.Before.Pos() != pos {
			d.Message = fmt.Sprintf("%s is %s here, and also %s at %s", what, verb(f), verb(paths.Fault{At: f.Before}), before)
		}
		d.SuggestedFixes = c.fixDouble(f)
	case paths.NotTakenOver:
		d = c.report("leak", pos, "%s is not released, though most functions of type %s take over this argument", what, c.typeName(f.Origin.Type))
	case paths.ContractLeak:
		d = c.report("leak", pos, "%s does not keep the contract that is expected of it here: each %s is given, and never released", funcName(f.At.Node), c.typeName(f.Origin.Type))
	case paths.ContractOverrelease:
		d = c.report("overrelease", pos, "%s does not keep the contract that is expected of it here: each %s is only lent, but is released", funcName(f.At.Node), c.typeName(f.Origin.Type))
	case paths.RecycledTwice:
		d = c.report("overrelease", pos, "%s is given back to its pool here, and also at %s", what, before)
		if f.Before.Pos() == pos {
			d.Message = what + " is given back to its pool on more than one turn of the loop"
		}
	case paths.NotOwned:
		d = c.report("overrelease", pos, "%s is only borrowed, but is %s with no retain", what, verb(f))
	case paths.ReleasedInDealloc:
		d = c.report("overrelease", pos, "field %s is released here, and again by the runtime after Dealloc", f.Field.Name())
	case paths.ReleasedEarly:
		d = c.report("dangling", f.Before.Pos(), "the old value is released before %s is retained at %s: if they are the same object, it is freed first",
			c.describe(f.Origin), c.line(pos, f.Before.Pos()))
		relate(d, pos, "retained here")
		return
	case paths.UsedAfterRelease:
		d = c.report("dangling", pos, "%s is %s after %s at %s", what, usage(f.At), lastRelease(f), before)
		if f.At.Kind == paths.Store || f.Before.Kind == paths.DeferRelease || f.Before.Kind == paths.Recycle && f.At.Kind == paths.Return && c.deferred(f.Before.Node) {
			d.Message = fmt.Sprintf("%s is %s, but does not outlive %s at %s", what, usage(f.At), lastRelease(f), before)
		}
	case paths.UsedAfterStep:
		cure := "retain it, or copy it"
		if f.Origin.View {
			cure = "copy it"
		}
		d = c.report("dangling", pos, "%s is %s, but is valid only until the reader advances at %s: %s", what, usage(f.At), before, cure)
	case paths.FreedUnderGo:
		d = c.report("dangling", pos, "%s is %s while the goroutine started at %s may still use it", what, ending(f.At), before)
		if f.Before.Kind == paths.Send {
			d.Message = fmt.Sprintf("%s is %s while the receiver of the send at %s may still use it", what, ending(f.At), before)
		}
	case paths.DeferredInLoop:
		d = c.report("defer", pos, "%s is released only when the function returns, so the loop at %s holds one for every turn", what, before)
	case paths.TooLarge:
		d = c.report("skipped", pos, "this function has too many paths to check, and was skipped")
	}
	if f.Origin.Node != nil && f.Kind != paths.Overwritten {
		relate(d, f.Origin.Node.Pos(), "it comes from here")
	}
	relate(d, f.Before.Pos(), earlier[f.Before.Kind])
}

var earlier = map[paths.EventKind]string{
	paths.Release:      "released here",
	paths.DeferRelease: "the release is deferred here",
	paths.Consume:      "taken over here",
	paths.Store:        "stored here",
	paths.Send:         "sent here",
	paths.Return:       "returned here",
	paths.Step:         "the reader advances here",
	paths.Go:           "the goroutine starts here",
	paths.Recycle:      "given back to its pool here",
	paths.Yield:        "lent only during this call",
	paths.Use:          "the loop is here",
}

// verb says how the reference is given up at f.At.
func verb(f paths.Fault) string {
	switch f.At.Kind {
	case paths.DeferRelease:
		return "released by a defer"
	case paths.Consume:
		return "given to " + callName(f.At.Node)
	case paths.Send:
		return "sent to a receiver that will own it"
	case paths.Return, paths.BlockEnd:
		return "returned as owned"
	case paths.Store:
		if f.Field != nil {
			return "stored in the owning field " + f.Field.Name()
		}
		return "stored in a place that owns it"
	}
	return "released"
}

func usage(at paths.Event) string {
	switch at.Kind {
	case paths.Return, paths.BlockEnd:
		return "returned"
	case paths.Store:
		return "stored"
	case paths.Send:
		return "sent"
	}
	return "used"
}

func ending(at paths.Event) string {
	if at.Kind == paths.Recycle {
		return "given back to its pool"
	}
	return "released"
}

// deferred reports whether n is in a defer statement.
func (c *checker) deferred(n ast.Node) bool {
	return slices.ContainsFunc(c.enclosing(n), func(n ast.Node) bool {
		_, ok := n.(*ast.DeferStmt)
		return ok
	})
}

func lastRelease(f paths.Fault) string {
	release := "the release"
	switch f.Before.Kind {
	case paths.DeferRelease:
		release = "the deferred release"
	case paths.Recycle:
		if f.Origin.View {
			return "its owner's return to the pool"
		}
		return "its return to the pool"
	case paths.Yield:
		return "the call of " + callName(f.Before.Node)
	}
	if f.Origin.View {
		return release + " of its owner"
	}
	return release
}

// describe names a value by where it came from.
func (c *checker) describe(o paths.Origin) string {
	switch n := o.Node.(type) {
	case *ast.CallExpr:
		switch {
		case o.View:
			return "the view from " + callName(n)
		case o.Result < 0:
			return fmt.Sprintf("the %s that %s fills", c.typeName(o.Type), callName(n))
		}
		if _, ok := ownership.Core(c.TypesInfo.TypeOf(n)).(*types.Chan); !ok {
			return fmt.Sprintf("the %s from %s", c.typeName(o.Type), callName(n))
		}
	case ast.Expr:
		if _, ok := ownership.Core(c.TypesInfo.TypeOf(n)).(*types.Signature); ok && !types.Identical(c.TypesInfo.TypeOf(n), o.Type) {
			return fmt.Sprintf("the %s from %s", c.typeName(o.Type), types.ExprString(n))
		}
		if u, ok := n.(*ast.UnaryExpr); ok && u.Op == token.ARROW {
			n = u.X
		} else if _, ok := ownership.Core(c.TypesInfo.TypeOf(n)).(*types.Chan); !ok {
			return types.ExprString(n)
		}
		return fmt.Sprintf("the %s received from %s", c.typeName(o.Type), types.ExprString(n))
	}
	return "the " + c.typeName(o.Type)
}

// describeAt is describe for a message at pos, which may be on another line.
func (c *checker) describeAt(o paths.Origin, pos token.Pos) string {
	if o.Node == nil {
		return ""
	}
	if _, ok := o.Node.(*ast.CallExpr); ok && lineOf(c.Fset, o.Node.Pos()) != lineOf(c.Fset, pos) {
		return fmt.Sprintf("%s (%s)", c.describe(o), c.line(o.Node.Pos(), pos))
	}
	return c.describe(o)
}

// callName returns a short name for the function that a call calls.
func callName(n ast.Node) string {
	call, ok := n.(*ast.CallExpr)
	if !ok {
		return "a call"
	}
	switch fun := ast.Unparen(call.Fun).(type) {
	case *ast.FuncLit:
		return "a function literal"
	case *ast.SelectorExpr:
		if _, simple := fun.X.(*ast.Ident); !simple {
			return fun.Sel.Name
		}
	}
	return types.ExprString(call.Fun)
}

// funcName returns a name for a function value.
func funcName(n ast.Node) string {
	switch n.(type) {
	case *ast.FuncLit:
		return "this iterator"
	case *ast.CallExpr:
		return "the result of " + callName(n)
	}
	return types.ExprString(n.(ast.Expr))
}
