package escape

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// Memory that a function makes and returns is the collector's, since nothing is known of
// its callers. But a caller may see that it dies with a block, and release it then. What
// this file finds is only a proposal: package views reads the callee, and has the last word.

// freshResults returns a bit for each result that seems to be new memory which nothing
// else keeps. Nothing in the graph is collected yet.
func (g *graph) freshResults() uint32 {
	var fresh, spoilt uint32
	kept := map[*node]bool{}
	for _, s := range g.sinks {
		if s.kind != returned && s.kind != deferred {
			g.visit(s.value, func(n *node) bool { kept[n] = true; return true })
		}
	}
	for _, s := range g.sinks {
		for _, n := range s.value.nodes {
			switch {
			case s.kind != returned || s.fn.node != nil || !g.types.PointsToCounted(s.typ) || n.class != countedClass:
			case n.site != nil && !n.box && !kept[n]:
				fresh |= resultBit(s.index)
			default:
				spoilt |= resultBit(s.index)
			}
		}
	}
	return fresh &^ spoilt
}

// freshOf returns the freshResults of a callee.
func (g *graph) freshOf(src *Source) uint32 {
	fresh, ok := g.fresh[src.Decl]
	if !ok {
		g.fresh[src.Decl] = 0 // while it is being found
		callee := g.newGraph(src, &g.generous, nil)
		callee.build()
		fresh = callee.freshResults()
		g.fresh[src.Decl] = fresh
	}
	return fresh
}

// enclose makes a site of the first fresh result of a call, whose results are r.
func (g *graph) enclose(call ownership.Call, r *ref) {
	results := slices.Collect(call.Sig.Results().Variables())
	i := slices.IndexFunc(results, func(v *types.Var) bool { return g.types.PointsToCounted(v.Type()) })
	m := Memory{Expr: call.Expr}
	if i < 0 || g.summarising != nil || call.Func == nil || g.isCollected(m) || !g.env.IsARC(call.Func) {
		return
	}
	if src := g.env.Source(call.Func, g.src); src == nil || g.freshOf(src)&resultBit(i) == 0 {
		return
	}
	if len(results) > 1 {
		r = &r.parts[i]
	}
	r.val = g.union(r.val, g.allocate(call.Expr, results[i].Type(), g.load(r.val, anyClass)))
	g.result.Sites[call.Expr].Encloses, g.result.Sites[call.Expr].Result = true, i
}

// copyOf returns the slice or map that the standard function e may make of its operands.
func (g *graph) copyOf(e *ast.CallExpr, args []argument, reuses bool) *cell {
	elements, mask := new(cell), g.classOf(elemOf(g.info.TypeOf(e)))
	if m, ok := ownership.Core(g.info.TypeOf(e)).(*types.Map); ok {
		mask |= g.classOf(m.Key())
	}
	for _, arg := range args {
		g.loadInto(elements, arg.val, mask)
		g.loadInto(elements, g.load(arg.val, anyClass), mask) // for Concat
	}
	made := g.allocate(e, g.info.TypeOf(e), elements)
	if !reuses {
		return made
	}
	g.store(args[0].val, elements, elemOf(args[0].typ), e.Pos())
	g.grows[e] = true
	return g.union(made, args[0].val)
}

// checkPiles gives the collector what a call makes at each turn of a loop, for a variable
// outside the loop. It would pile up until that variable's block ends.
func (g *graph) checkPiles() {
	for _, n := range g.sites {
		call, _ := n.syntax.(*ast.CallExpr)
		if call == nil || n.box || n.site.Home == nil || g.grows[call] || g.info.Types[call.Fun].IsBuiltin() {
			continue
		}
		for s := n.scope; s != n.site.Home.scope; s = s.parent {
			if s.isLoop || s.fn != n.site.Home.scope.fn || s.fn.hasGoto || n.site.Home.InForHeader {
				g.result.Collected[n.memory] = "is made again and again for " + n.site.Home.Obj.Name()
			}
		}
	}
}
