package compiler

import (
	"cmp"
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/compiler/views"
	"github.com/arc-for-go/arc/internal/tools/load"
	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/escape"
)

// Survey returns a file of pkg as the compiler sees it, though it may count by hand.
func (c *Compiler) Survey(pkg *load.Package, src *load.File) *program.File {
	return c.optimizer.UnitFor(pkg).FileOf[src.Syntax]
}

// IsOnlyOfViews reports whether the warnings at a position in a file are all about the life
// of a view. Code that frees the same objects by hand, no later, has the same hazard.
func (c *Compiler) IsOnlyOfViews(pkg *load.Package, src *load.File, at token.Position) bool {
	o := c.settle(c.optimizer.UnitFor(pkg))
	pos := src.Syntax.FileStart + token.Pos(at.Offset)
	is := func(p ownership.Problem) bool { return p.Pos == pos }
	return slices.ContainsFunc(o.UnitFor(pkg).Decls, func(d *program.Declaration) bool {
		if !d.ARC || pos < d.Decl.Pos() || pos >= d.Decl.End() {
			return false
		}
		plan := o.Plan(d)
		return slices.ContainsFunc(plan.Warnings, is) && !slices.Contains(plan.OfCounts, pos) && !slices.ContainsFunc(o.Analyze(d).Warnings(), is) &&
			!slices.ContainsFunc(plan.Escapes, func(e views.Escape) bool { return is(e.Warning) })
	})
}

// A Delay is something whose references outlive the block that has them.
type Delay struct {
	Pos token.Position
	// Why completes a sentence about it.
	Why string
	// Variable is its name, if it is one that a closure or a goroutine keeps.
	Variable string
	// Returned is set if it is memory that goes to the caller, and Started if a goroutine keeps it.
	// Iterator is set if that closure is one.
	Returned, Started, Iterator bool
}

// Delays returns those of a file that has compiled, in order. A function that is run by a
// group's Go method is not among them: it lets go before the group's Wait returns.
func (c *Compiler) Delays(pkg *load.Package, src *load.File) (list []Delay) {
	o := c.settle(c.optimizer.UnitFor(pkg))
	for _, d := range o.UnitFor(pkg).Decls {
		if d.Syntax != src.Syntax || !d.ARC || o.Analyze(d).Escapes == nil {
			continue
		}
		escapes := o.Analyze(d).Escapes
		add := func(pos token.Pos, delay Delay) {
			delay.Pos = d.Fset.Position(pos)
			list = append(list, delay)
		}
		keeper := func(n ast.Node, once bool, why string) (string, bool) {
			if _, started := n.(*ast.GoStmt); once {
				return "would be kept until a goroutine returns", started
			}
			return "would wait for the collector, in a closure that " + why, true
		}
		for m, why := range escapes.Collected {
			what := "memory"
			if m.Var != nil {
				what = m.Var.Name()
			} else if m.Kind == escape.Boxed {
				what = types.ExprString(m.Expr)
			}
			returned := m.Kind == escape.Allocated && why == "is returned"
			if e, ok := m.Expr.(*ast.CallExpr); ok && returned {
				if call, _ := ownership.ParseCall(d.Info, e); call.Builtin == "append" && !o.PlanOf(d).IsOnlyReference(e) {
					what, why, returned = "an array that append outgrows", "is shared", false
				}
			}
			add(m.Pos(), Delay{Why: what + " would wait for the collector, because it " + why, Returned: returned})
		}
		for n, closure := range escapes.Closures {
			why, delays := keeper(n, closure.Once, closure.Why)
			lit, iterator := n.(*ast.FuncLit)
			if iterator {
				_, iterator = ownership.Callable(d.Info.TypeOf(lit))
			}
			for _, h := range closure.Holds {
				if delays {
					add(n.Pos(), Delay{Why: h.Var.Obj.Name() + " " + why, Variable: h.Var.Obj.Name(), Started: closure.Once, Iterator: iterator})
				}
			}
			if delays && closure.Temps {
				add(n.Pos(), Delay{Why: "a temporary " + why})
			}
		}
		for n, hold := range o.Plan(d).Holds {
			if why, delays := keeper(n, hold.Once, hold.Why); delays && len(hold.Keeps) > 0 {
				add(n.Pos(), Delay{Why: "the owner of " + hold.Keeps[0].View + " " + why})
			}
		}
	}
	slices.SortFunc(list, func(a, b Delay) int { return cmp.Or(a.Pos.Offset-b.Pos.Offset, cmp.Compare(a.Why, b.Why)) })
	return list
}
