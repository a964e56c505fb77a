package lower

import (
	"go/ast"
	"go/token"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// A view, such as x.Get(), needs x to stay alive only while it is in use. If
// nothing that could overwrite x runs in that time, x is not retained, with or
// without the optimiser.

// A callIndex has the places in a statement where other code may run.
type callIndex struct {
	starts  []token.Pos // ascending
	lastEnd token.Pos
}

func (b *builder) callIndex() *callIndex {
	if b.calls == nil {
		b.calls = indexCalls(b, b.node)
	}
	return b.calls
}

func indexCalls[N ast.Node](b *builder, nodes ...N) *callIndex {
	index := new(callIndex)
	for _, n := range nodes {
		program.ContainsOwn(n, func(e ast.Expr) bool {
			if b.runsCode(e) {
				// A call runs after its operands, so it counts from its own parenthesis.
				pos := e.Pos()
				if call, ok := e.(*ast.CallExpr); ok {
					pos = call.Lparen
				}
				index.starts, index.lastEnd = append(index.starts, pos), max(index.lastEnd, e.End())
			}
			return false
		})
	}
	slices.Sort(index.starts)
	return index
}

func (b *builder) runsCode(e ast.Expr) bool {
	switch e := e.(type) {
	case *ast.UnaryExpr:
		return e.Op == token.ARROW
	case *ast.CallExpr:
		call, ok := ownership.ParseCall(b.Info, e)
		if call.Builtin != "" {
			return b.a.BuiltinReleases(call)
		}
		return ok && program.EffectOf(call.Func) != program.Inert
	}
	return false
}

// outlastsCall reports whether the view or alias that e gives may still be in
// use when other code runs.
func (b *builder) outlastsCall(e *ast.CallExpr, mode ownership.Mode) bool {
	calls := b.callIndex()
	if mode == ownership.Alias || b.a.ViewEscapes(e) {
		return b.span != nil || calls.lastEnd > e.End()
	}
	// What is read through the view is read just before the nearest call around
	// it, or at the end of the statement. Calls that come later in the text, and
	// are inside that one, run first.
	limit := b.node.End()
	for n := ast.Node(e); isExpr(n); n = b.a.Parents[n] {
		if call, ok := b.a.Parents[n].(*ast.CallExpr); ok && b.Info.Types[call.Fun].IsValue() && !b.isAlias(call) {
			i, _ := slices.BinarySearch(calls.starts, max(e.End(), call.Lparen+1))
			return i < len(calls.starts) && calls.starts[i] < call.Rparen
		}
	}
	i, _ := slices.BinarySearch(calls.starts, e.End())
	return i < len(calls.starts) && calls.starts[i] < limit
}

func (b *builder) isAlias(e *ast.CallExpr) bool {
	call, _ := ownership.ParseCall(b.Info, e)
	return b.Contract(call).Result(0).Mode == ownership.Alias
}

func isExpr(n ast.Node) bool {
	_, ok := n.(ast.Expr)
	return ok
}
