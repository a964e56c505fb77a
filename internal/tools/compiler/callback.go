package compiler

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// A parameter is valid for the whole call because the caller holds it. The
// containers' iterators and the standard library's generic code do not: they pass
// an element as it lies, and the callback may overwrite it. So someone else must.
// The variable of a range statement does, and so does a literal that is given
// straight to the library; see mayBeUnheld. This file covers the other routes.

// iteratorArity returns 1 for an iter.Seq of counted values, 2 for an iter.Seq2
// with any, and otherwise 0.
func (a *analysis) iteratorArity(t types.Type) int {
	seq, _ := types.Unalias(t).(*types.Named)
	if seq == nil || seq.Obj().Pkg() == nil || seq.Obj().Pkg().Path() != "iter" {
		return 0
	}
	elems := slices.Collect(seq.TypeArgs().Types())
	if !slices.ContainsFunc(elems, a.types.Counted) || slices.ContainsFunc(elems, func(t types.Type) bool { return a.moveOnly(t) != nil }) {
		return 0
	}
	return len(elems)
}

// lendsElements reports whether c makes an iterator that may not hold the counted
// elements that it yields, for something other than a range statement.
func (b *builder) lendsElements(c *call) bool {
	if _, ranged := b.a.parent(c.Expr).(*ast.RangeStmt); ranged || b.a.iteratorArity(b.info.TypeOf(c.Expr)) == 0 {
		return false
	}
	return c.Func == nil || isInterfaceMethod(c.Func) || !isRuntime(c.Call, "Chan.All") && !(env{b.Compiler}).IsARC(c.Func)
}

func isInterfaceMethod(fn *types.Func) bool {
	recv := fn.Signature().Recv()
	return recv != nil && types.IsInterface(recv.Type())
}

// takesCounted reports whether t is a function with a counted parameter.
func (a *analysis) takesCounted(t types.Type) bool {
	sig, ok := ownership.Core(t).(*types.Signature)
	return ok && a.types.Counted(sig.Params())
}

// callsBackUnheld reports whether fn, with the signature of its instance, is a
// standard function that gives counted values to a callback.
func (a *analysis) callsBackUnheld(fn *types.Func, sig *types.Signature) bool {
	return fn != nil && fn.Origin().Signature().TypeParams() != nil && a.prog.IsStandard(fn.Pkg()) &&
		slices.ContainsFunc(slices.Collect(sig.Params().Variables()), func(v *types.Var) bool { return a.takesCounted(v.Type()) })
}

// holdForCallbacks wraps each callback that c gives to the standard library in a
// literal that holds its arguments.
func (b *builder) holdForCallbacks(c *call) {
	if !b.a.callsBackUnheld(c.Func, c.Sig) {
		return
	}
	for i, v := range c.args {
		_, isLit := v.expr.(*ast.FuncLit)
		if isLit || !b.a.takesCounted(c.ArgType(i)) || b.info.Types[v.expr].IsNil() || b.isQuietValue(v.expr) {
			continue
		}
		sig := ownership.Core(c.ArgType(i)).(*types.Signature)
		b.wrapAs(v, sig, c.Expr.Pos(), func(names []*code) *code {
			var lines []*code
			for j, name := range names {
				if t := sig.Params().At(j).Type(); b.a.types.Counted(t) && b.a.moveOnly(t) == nil {
					lines = append(lines, fill("$ = $", name, b.retain(name, t)), fill("defer $", b.drop(name, t)))
				}
			}
			return lineStarts(lines)
		})
		b.noteRetain(c.Expr.Pos(), "the arguments of the callback", b.calleeName(c)+" does not hold them")
	}
}

// isQuietValue reports whether the function value e, which may be nil, is known
// to be quiet.
func (b *builder) isQuietValue(e ast.Expr) bool {
	if e == nil || b.opts.NoOptimize {
		return false
	}
	call, _ := ownership.ParseCall(b.info, &ast.CallExpr{Fun: e})
	callee := b.a.calleeOf(call)
	return callee.syntax != nil && callee.isQuiet()
}
