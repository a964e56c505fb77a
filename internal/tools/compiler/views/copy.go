package views

import (
	"go/ast"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/flow"
	"github.com/arc-for-go/arc/internal/tools/compiler/points"
	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// Go takes strings to be immutable, so gc makes no copy for []byte(s) if the slice is never
// written and does not escape, even if an inlined callee has returned it. A view is not
// immutable. So the twin lets such a slice escape, which makes it the copy that it seems.

// planCopies finds the conversions, and the calls, whose results must escape.
func (j *judgement) planCopies() {
	for _, in := range j.graph.Instances {
		for _, at := range in.Func.Instrs {
			if !at.Elidable || !leadsTo(in.Regs[in.Func.Instrs[at.ID-1].Args[0]], points.Pointer.IsView) {
				continue
			}
			where := at
			if in.Func.Decl != j.Decl {
				where = in.Top(at)
				seen := map[*points.Node]bool{}
				returned := func(r flow.Reg) bool { return hasMemoryOf(j.graph.Root.Regs[r], at, seen) }
				if !slices.ContainsFunc(where.Dst, returned) {
					continue
				}
			}
			if e, ok := where.Syntax.(*ast.CallExpr); ok && !j.isReadAtOnce(e) {
				j.plan.Copies[e] = true
			}
		}
	}
}

// hasMemoryOf reports whether c leads to memory that at makes.
func hasMemoryOf(c *points.Cell, at *flow.Instr, seen map[*points.Node]bool) bool {
	return slices.ContainsFunc(c.Pointers(), func(p points.Pointer) bool {
		if seen[p.Node] {
			return false
		}
		seen[p.Node] = true
		return p.Node.At == at || hasMemoryOf(p.Node.Content(), at, seen)
	})
}

// leadsTo reports whether c leads to a view that is wanted.
func leadsTo(c *points.Cell, wanted func(points.Pointer) bool) (found bool) {
	c.Reach(func(p points.Pointer) bool {
		found = found || wanted(p)
		return !found
	})
	return found
}

// isReadAtOnce reports whether e is only given to a function that frees nothing and
// returns no pointer, beside no other call.
func (j *judgement) isReadAtOnce(e *ast.CallExpr) bool {
	outer, ok := j.analysis.Parent(e).(*ast.CallExpr)
	if !ok {
		return false
	}
	call, _ := ownership.ParseCall(j.Decl.Info, outer)
	return program.IsSelfContained(call, program.Pure) && !flow.HasPointers(call.Sig.Results()) &&
		!program.Contains(outer, func(later *ast.CallExpr) bool { return later.Pos() > e.End() })
}
