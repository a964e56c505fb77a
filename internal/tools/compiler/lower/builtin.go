package lower

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/compiler/text"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

func (b *builder) builtin(call ownership.Call) *value {
	e, mark := call.Expr, b.serial
	if zeros := b.appendedZeros(call); zeros != nil {
		args := b.operands(e.Args[0], zeros.Args[1])
		b.flushAfter(args[1:])
		b.Omit(zeros.Args[0])
		v := b.build(e)
		v.code, v.operands = b.Rt("Slice($, $).AppendZeros($)", b.homeOf(b.a.Escapes.Sites[e]), args[0].code, args[1].code), args
		return b.pend(v, mark)
	}
	var args []*value
	if call.Builtin == "new" {
		args = append(args, b.expr(e.Args[0]))
	} else {
		args = b.operands(e.Args...)
	}
	for _, arg := range args {
		if b.extent != 0 && b.isWhole(e) {
			b.extend(arg)
		}
	}
	v := b.build(e, args...)
	site := b.a.Escapes.Sites[e]
	if b.a.Counting.IsForeign(v.typ) && call.Builtin != "make" {
		// A new reference to a slice that counts as a whole has elements of its own.
		if call.Builtin == "append" {
			b.flushAfter(args[1:])
			args[0].code.Rewrite(func(c *text.Code) *text.Code { return b.Rt("Clone($)", c) })
		}
		v.mayPanic = true
		return b.located(v, false)
	}
	if b.a.MakesChannel(e) {
		v.code.Rewrite(func(c *text.Code) *text.Code { return b.Rt("OwnChan($)", c) })
	}
	if site == nil && !b.a.BuiltinReleases(call) {
		return b.pend(v, mark)
	}

	_, isMap := ownership.Core(args[0].typ).(*types.Map)
	rest := func() *text.Code { // the arguments after the first, as they are written
		if len(args) == 1 {
			return nil
		}
		return b.SpliceRange(e.Args[1].Pos(), e.Rparen, editsOf(args[1:]))
	}
	if len(args) == 1 && program.IsTuple(args[0].typ) {
		b.Refuse(e.Pos(), "%s of counted values takes its arguments from one call: assign the results to variables first", call.Builtin)
	}
	switch {
	case call.Builtin == "new":
		return b.allocated(v, site, "Own", mark, args[0])
	case call.Builtin == "make" && isMap:
		return b.allocated(v, site, "OwnMap", mark)
	case call.Builtin == "make":
		return b.allocated(v, site, "OwnSlice", mark)
	case call.Builtin == "append":
		method := "Append"
		if b.a.IsOnlyReference(e) {
			method = "Extend"
		}
		b.flushAfter(args[1:])
		b.noteRetain(e.Pos(), "the appended values", "a Go slice holds them")
		v.code = b.Rt("Slice($, $)."+method+"($)", b.homeOf(site), args[0].code, rest())
	case call.Builtin == "copy":
		b.noteRetain(e.Pos(), "the copied values", "a Go slice holds them")
		v.code = b.Rt("Copy($, $)", args[0].code, rest())
	case call.Builtin == "delete":
		b.flushAfter(args[1:])
		v.code = b.Rt("Map($).Delete($)", args[0].code, rest())
	case isMap:
		v.code = b.Rt("Map($).Clear()", args[0].code)
	default:
		v.code = b.Rt("Clear($)", args[0].code)
	}
	return b.pend(v, mark)
}

// flushAfter evaluates the pending calls if any is among values, which are about
// to follow a call that reads a variable. Go would read it after them.
func (b *builder) flushAfter(values []*value) {
	if slices.ContainsFunc(values, (*value).isRisky) && slices.ContainsFunc(b.pending, b.mayWrite) {
		b.flush()
	}
}

// mayWrite reports whether the pending value v does more than get a pointer from a handle.
func (b *builder) mayWrite(v *value) bool {
	return v.expr == nil || v.kind != plain || program.ContainsOwn(v.expr, func(e ast.Expr) bool {
		if e, ok := e.(*ast.CallExpr); ok {
			call, _ := ownership.ParseCall(b.Info, e)
			return !program.IsRuntime(call, "Ref.Get", "Box.Get")
		}
		return b.runsCode(e)
	})
}

// appendedZeros returns the call of make in append(s, make(S, n)...), if s holds counted values.
func (b *builder) appendedZeros(call ownership.Call) *ast.CallExpr {
	if call.Builtin != "append" || !call.Expr.Ellipsis.IsValid() || b.a.Escapes.Sites[call.Expr] == nil {
		return nil
	}
	zeros, _ := ast.Unparen(call.Expr.Args[1]).(*ast.CallExpr)
	if zeros == nil || len(zeros.Args) != 2 || !types.Identical(types.Default(b.Info.TypeOf(zeros.Args[1])), types.Typ[types.Int]) {
		return nil
	}
	if inner, _ := ownership.ParseCall(b.Info, zeros); inner.Builtin != "make" {
		return nil
	}
	return zeros
}
