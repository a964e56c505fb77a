package compiler

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/escape"
)

// A function marked //arc:borrowed takes no count of its results, so something
// else must hold them until its caller can. This file refuses those that may not.

// lends reports whether the declaration is a function marked //arc:borrowed.
func (a *analysis) lends() bool {
	fn, ok := a.obj.(*types.Func)
	return ok && a.contractOf(fn).Result(0).Mode == ownership.Borrowed
}

// checkBorrowedReturns makes sure that a function which lends its results
// returns only what its caller keeps alive.
func (a *analysis) checkBorrowedReturns() {
	if !a.lends() {
		return
	}
	const cure = "return a field or element of a parameter, or a package variable, or remove //arc:borrowed"
	for v := range a.obj.(*types.Func).Signature().Results().Variables() {
		if a.types.Counted(v.Type()) && a.escapes.Vars[v] != nil && !isConstant(a.escapes.Vars[v]) {
			a.refuse(v.Pos(), "borrowed result %s is assigned, so it would own its value: %s", v.Name(), cure)
		}
	}
	body := a.Decl.(*ast.FuncDecl).Body
	if a.types.Counted(a.signatureOf(a.Decl).Results()) {
		a.checkExit(body)
	}
	containsOwn(body, func(s *ast.ReturnStmt) bool {
		for _, e := range s.Results {
			if a.counted(e) && !a.outlivesCall(e) {
				a.refuse(e.Pos(), "borrowed result may have no owner once the function returns: %s", cure)
			}
		}
		return false
	})
}

// outlivesCall reports whether e is nil, or is stored in something that the
// function did not make.
func (a *analysis) outlivesCall(e ast.Expr) bool {
	switch e := ast.Unparen(e).(type) {
	case *ast.Ident:
		obj, _ := a.info.Uses[e].(*types.Var)
		v := a.escapes.Vars[obj]
		if v == nil {
			return true
		}
		fn := a.obj.(*types.Func)
		i := slices.Index(ownership.Operands(fn.Signature()), obj)
		return isConstant(v) && !a.isRepointed(v) && (i >= 0 && !a.contractOf(fn).Consumed(i) ||
			v.Value != nil && !a.types.Counted(obj.Type()) && a.outlivesCall(v.Value))
	case *ast.SelectorExpr:
		return a.outlivesCall(e.X)
	case *ast.IndexExpr:
		return a.outlivesCall(e.X)
	case *ast.StarExpr:
		return a.outlivesCall(e.X)
	case *ast.CompositeLit:
		return len(e.Elts) == 0 && a.counted(e)
	case *ast.CallExpr:
		call, _ := ownership.ParseCall(a.info, e)
		if mode := (env{a.Compiler}).Contract(call).Result(0).Mode; mode == ownership.Owned || mode == ownership.Pooled {
			return false
		}
		return (call.Method == nil || a.outlivesCall(call.Method.X)) && !slices.ContainsFunc(e.Args, func(arg ast.Expr) bool {
			t := a.info.TypeOf(arg)
			return (a.types.Counted(t) || a.types.PointsToCounted(t)) && !a.outlivesCall(arg)
		})
	}
	return false
}

// isRepointed reports whether a part of v that can lead to counted values is assigned.
func (a *analysis) isRepointed(v *escape.Var) bool {
	return contains(a.Decl, func(s *ast.AssignStmt) bool {
		return slices.ContainsFunc(s.Lhs, func(lhs ast.Expr) bool {
			if a.rootOf(lhs) != v || a.varOf(lhs) == v {
				return false
			}
			_, isBasic := ownership.Core(a.info.TypeOf(lhs)).(*types.Basic)
			return !isBasic
		})
	})
}

// checkExit refuses code that runs between a borrowed result's being read and the
// caller's seeing it, unless that is known to release nothing.
func (a *analysis) checkExit(body *ast.BlockStmt) {
	containsOwn(body, func(n ast.Stmt) bool {
		switch s := n.(type) {
		case *ast.DeferStmt:
			if a.mayRelease(s.Call) {
				a.refuse(s.Pos(), "deferred call may release the borrowed result before the caller has it: "+
					"make the call before the return, or remove //arc:borrowed")
			}
		case *ast.RangeStmt:
			_, isFunc := ownership.Core(a.info.TypeOf(s.X)).(*types.Signature)
			if isFunc && !a.isBareIterator(s) && containsOwn(s.Body, func(*ast.ReturnStmt) bool { return true }) {
				a.refuse(s.Pos(), "iterator may release the borrowed result before the caller has it: "+
					"return after the loop, or remove //arc:borrowed")
			}
		}
		return false
	})
}

// isBareIterator reports whether s ranges over an iterator with no clean-up.
func (a *analysis) isBareIterator(s *ast.RangeStmt) bool {
	call, direct := a.rangeCall(s)
	return direct || call.Is("slices.All", "slices.Backward", "slices.Values", "maps.All", "maps.Keys", "maps.Values")
}

// mayRelease reports whether the call e is not known to leave every counted place
// alone. Unlike quiet code, a call that does may synchronise, as Unlock must.
func (a *analysis) mayRelease(e *ast.CallExpr) bool {
	call, ok := ownership.ParseCall(a.info, e)
	if lit, isLit := ast.Unparen(e.Fun).(*ast.FuncLit); isLit {
		return contains(lit.Body, a.mayReleaseAt)
	}
	switch {
	case !ok:
		return false
	case call.Builtin != "":
		return a.builtinReleases(call)
	}
	return effectOf(call.Func) != inert && !a.isSelfContained(call, pure) && !a.isSelfContained(call, []string{"sync", "sync/atomic", "time"})
}

func (a *analysis) mayReleaseAt(n ast.Node) bool {
	switch n := n.(type) {
	case *ast.AssignStmt:
		return slices.ContainsFunc(n.Lhs, a.counted)
	case *ast.RangeStmt:
		_, isFunc := ownership.Core(a.info.TypeOf(n.X)).(*types.Signature)
		return isFunc || slices.ContainsFunc(rangeVars(n), a.counted)
	case *ast.CallExpr:
		return a.mayRelease(n)
	}
	return false
}
