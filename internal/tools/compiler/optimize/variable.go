package optimize

import (
	"go/ast"
	"go/types"

	"github.com/arc-for-go/arc/internal/tools/compiler/check"
	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/escape"
)

// IsLate reports whether something of v's lives until after deferred calls.
func (a *Plan) IsLate(v *escape.Var, extent escape.Extent) bool {
	return a.Defers[v.Func] && (v.Outermost || extent&escape.Deferred != 0)
}

// classify decides whether v is always lent, may borrow, or must own.
func (a *Plan) classify(v *escape.Var) {
	start := v.Obj.Pos()
	if v.Home {
		a.noise(start, v.Obj.Name()+" holds counted values")
	}
	if !a.Counting.Counted(v.Obj.Type()) {
		return
	}
	if v.Unowned {
		a.Lent[v] = true
		return
	}
	loop, _ := v.Clause.(*ast.RangeStmt)
	received := false
	if loop != nil {
		call, _ := a.RangeCall(loop)
		start, received = loop.Body.Pos(), program.IsRuntime(call, "Chan.All")
	} else if v.Clause != nil {
		start = v.Clause.Pos()
	}
	fixed := check.IsConstant(v) && v.Extent&escape.Held == 0
	late := a.IsLate(v, v.Extent)
	// A copy of a variable that never changes, and dies no sooner, is an alias.
	// What has no retain can be nothing else, unless it is moved.
	original, moveOnly := a.originalOf(v), a.MoveOnly(v.Obj.Type()) != nil
	isAlias := original != nil && (!a.optimizer.Off || moveOnly) && check.IsConstant(original) && original.Obj.Kind() != types.ResultVar &&
		(!late || original.Outermost) && (!moveOnly || !a.isOnlyUse(v.Value))
	if isAlias && fixed {
		a.Aliased[original] = max(a.Aliased[original], v.Obj.Parent().End())
	}
	// An element of a local slice has no other owner to be lent by.
	if loop != nil && moveOnly && a.Received(loop) == nil {
		received = true
	}

	switch {
	case v.Obj.Kind() == types.ResultVar:
		if !check.IsConstant(v) {
			a.noise(start, "the result "+v.Obj.Name()+" is assigned")
		}
	case check.IsBlank(v) && !a.IsConsumed(v), fixed && (check.IsParam(v) && !a.IsConsumed(v) && (moveOnly || !a.mayBeUnheld(v)) || received && !late || isAlias):
		a.Lent[v] = true
	case a.optimizer.Off || moveOnly || a.isInBox(v) || a.isReceived(v) || v.AddressTaken || v.AssignedInClosure || v.Extent&escape.Held != 0 || late || a.IsConsumed(v):
		a.noise(start, v.Obj.Name()+" is released")
	default:
		a.Candidates[v] = start
		a.events = append(a.events, Event{Pos: start, write: v, calm: true, Why: v.Obj.Name() + " is released"})
	}
}

// mayBeUnheld reports whether the parameter v may be given by code that does not
// keep it valid for the call. That is so of a value receiver, which Go copies from
// behind a pointer for an interface, and of the callbacks of generic code in the
// standard library.
func (a *Plan) mayBeUnheld(v *escape.Var) bool {
	if expr, ok := a.Parent(v.Func).(*ast.CallExpr); ok {
		call, _ := ownership.ParseCall(a.Info, expr)
		return call.Func != nil && a.Prog.IsStandard(call.Func.Pkg())
	}
	return v.Obj.Kind() == types.RecvVar && !a.Counting.IsForeign(v.Obj.Type())
}

// isInBox reports whether v is a receiver that may have been copied out of an interface
// which the collector owns, and which its caller need not keep.
func (a *Plan) isInBox(v *escape.Var) bool {
	return v.Obj.Kind() == types.RecvVar && a.IsBoxed(v.Obj.Type())
}

// originalOf returns the variable that v is declared as a copy of, or of a part
// of, or nil.
func (a *Plan) originalOf(v *escape.Var) *escape.Var {
	e := v.Value
	if clause, ok := v.Clause.(*ast.CaseClause); ok {
		e = escape.TypeSwitchGuard(a.Parents[a.Parents[clause]].(*ast.TypeSwitchStmt))
	}
	if assertion, ok := ast.Unparen(e).(*ast.TypeAssertExpr); ok && a.Counting.IsForeign(a.Info.TypeOf(assertion.X)) {
		e = assertion.X
	}
	if original := a.RootOf(e); original != nil && !original.Unowned && a.Counting.Counted(original.Obj.Type()) && !a.Counting.LendsPlace(a.Info, e) {
		return original
	}
	return nil
}

// isOnlyUse reports whether e, which may be nil, is the last mention of a local
// variable that owns its value.
func (a *Plan) isOnlyUse(e ast.Expr) bool {
	v := a.VarOf(e)
	return v != nil && !a.Lent[v] && a.Uses[v.Obj][len(a.Uses[v.Obj])-1] == ast.Unparen(e)
}

// isReceived reports whether a range or select gives v a reference from a Go channel.
func (a *Plan) isReceived(v *escape.Var) bool {
	switch clause := v.Clause.(type) {
	case *ast.RangeStmt:
		return a.Received(clause) != nil
	case *ast.CommClause:
		return a.Received(clause.Comm) != nil
	}
	return false
}
