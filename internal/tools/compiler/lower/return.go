package lower

import (
	"go/ast"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/flow"
	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/compiler/text"
)

// returnValues lowers a return statement, which is nil for the value of a
// package variable. If the last line only returns them, it returns the values.
func (b *builder) returnValues(results []ast.Expr, s *ast.ReturnStmt) *text.Code {
	if !b.ownsResults() {
		// The deferred drops do the rest, in the right order.
		return b.returnNow(b.spread(b.operands(results...), s), s)
	}

	assigns := b.a.AssignsResults(b.sig)
	if !assigns {
		b.planReturnMoves(results)
	}
	var values []*value
	for _, e := range results {
		values = append(values, b.expr(e))
	}
	b.adopting = nil
	b.spread(values, s)
	if assigns {
		b.assignResults(values)
		b.leave()
		return nil
	}

	b.handingOver = true
	b.own("it is returned", values...)
	if b.guarded || len(b.temps) == 0 && len(b.liveAtExit()) == 0 && b.pool == "" && b.a.Views.Drops[flow.Point{Node: b.node, Side: flow.Leaving}] == nil {
		if !b.guarded {
			// If another return needs the flag, this one must set it.
			flag := text.Later(func() *text.Code {
				if b.returned == "" {
					return nil
				}
				return text.Fill("$ = $\n", text.Lit(b.returned), b.boolean(true))
			})
			defer func() { b.lines[len(b.lines)-1] = text.At(b.pos, text.Cat(flag, b.lines[len(b.lines)-1])) }()
		}
		return b.returnNow(values, s)
	}
	if len(values) > 0 {
		var names []*text.Code
		for _, name := range b.resultNames {
			names = append(names, text.Lit(name))
		}
		b.finish(text.Fill("$ = $", text.Join(", ", names), text.Join(", ", codesOf(values))))
	}
	b.leave()
	return nil
}

// spread names the two values of a comma-ok form, which can initialise package
// variables but cannot be returned.
func (b *builder) spread(values []*value, s *ast.ReturnStmt) []*value {
	if s == nil && program.IsTuple(values[0].typ) {
		if _, isCall := values[0].expr.(*ast.CallExpr); !isCall {
			b.hoist(values[0])
		}
	}
	return values
}

func (b *builder) returnNow(values []*value, s *ast.ReturnStmt) *text.Code {
	c := text.Join(", ", codesOf(values))
	if s != nil {
		b.finish(b.Splice(s, editsOf(values)...))
	} else {
		b.finish(text.Fill("return $", c))
	}
	return c
}

// liveAtExit returns the slots that a return must drop.
func (b *builder) liveAtExit() []*slot {
	if len(b.live) > maxInlineDrops+len(b.moved) {
		return b.live
	}
	return slices.DeleteFunc(slices.Clone(b.live), func(s *slot) bool { return slices.Contains(b.moved, s) })
}

// assignResults stores values, if there are any, in results that may hold others.
func (b *builder) assignResults(values []*value) {
	var dests []dest
	var kept []*value
	for i, name := range b.resultNames {
		obj := b.sig.Results().At(i)
		if len(values) == len(b.resultNames) {
			if v := b.variable(values[i].expr); v != nil && v.Obj == obj && !values[i].settled {
				continue // it is there already
			}
			kept = append(kept, values[i])
		}
		dests = append(dests, dest{value: &value{code: text.Ident(name, obj.Type()), typ: obj.Type()}, typ: obj.Type(), owns: b.a.Counting.Counted(obj.Type())})
	}
	if len(values) == len(b.resultNames) {
		values = kept
	}
	switch {
	case len(values) == 0:
	case len(dests) == 1 && dests[0].owns:
		b.store(dests[0], values[0])
	default:
		b.storeAll(dests, values, nil)
	}
}

// leave returns the results, which are set.
func (b *builder) leave() {
	if !b.guarded {
		b.keepAt(b.node, flow.Leaving)
		b.end()
		b.lines = append(b.lines, b.drops(b.liveAtExit(), b.pos)...)
		for r := range b.countedResults {
			if b.pool != "" {
				b.add(b.Rt("Autorelease($, &$)", text.Lit(b.pool), r))
			}
		}
		b.add(text.Fill("$ = $", text.Lit(b.returnedFlag()), b.boolean(true)))
	}
	b.finish(text.Lit("return"))
}
