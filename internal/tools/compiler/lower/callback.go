package lower

import (
	"go/ast"
	"go/types"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/compiler/text"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// A parameter is valid for the whole call because the caller holds it. The
// containers' iterators and the standard library's generic code do not: they pass
// an element as it lies, and the callback may overwrite it. So someone else must.
// The variable of a range statement does, and so does a literal that is given
// straight to the library; see mayBeUnheld. This file covers the other routes.

// lendsElements reports whether c makes an iterator that may not hold the counted
// elements that it yields, for something other than a range statement.
func (b *builder) lendsElements(c *call) bool {
	if _, ranged := b.a.Parent(c.Expr).(*ast.RangeStmt); ranged || b.a.IteratorArity(b.Info.TypeOf(c.Expr)) == 0 {
		return false
	}
	return c.Func == nil || program.IsInterfaceMethod(c.Func) || !program.IsRuntime(c.Call, "Chan.All") && !b.IsARC(c.Func)
}

// holdForCallbacks wraps each callback that c gives to the standard library in a
// literal that holds its arguments.
func (b *builder) holdForCallbacks(c *call) {
	if !b.a.CallsBackUnheld(c.Func, c.Sig) {
		return
	}
	for i, v := range c.args {
		_, isLit := v.expr.(*ast.FuncLit)
		if isLit || !b.a.TakesCounted(c.ArgType(i)) || b.Info.Types[v.expr].IsNil() || b.isQuietValue(v.expr) {
			continue
		}
		sig := ownership.Core(c.ArgType(i)).(*types.Signature)
		b.wrapAs(v, sig, func(names []*text.Code) []*text.Code {
			var lines []*text.Code
			for j, name := range names {
				if t := sig.Params().At(j).Type(); b.a.Counting.Counted(t) && b.a.MoveOnly(t) == nil {
					lines = append(lines, text.Fill("$ = $", name, b.retain(name, t)), text.Fill("defer $", b.drop(name, t)))
				}
			}
			return lines
		})
		b.noteRetain(c.Expr.Pos(), "the arguments of the callback", b.calleeName(c)+" does not hold them")
	}
}

// isQuietValue reports whether the function value e, which may be nil, is known
// to be quiet.
func (b *builder) isQuietValue(e ast.Expr) bool {
	if e == nil || b.optimizer.Off {
		return false
	}
	call, _ := ownership.ParseCall(b.Info, &ast.CallExpr{Fun: e})
	callee := b.a.CalleeOf(call)
	return callee.Syntax != nil && callee.IsQuiet()
}
