package check

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/escape"
)

// A function marked //arc:borrowed takes no count of its results, so something
// else must hold them until its caller can. This file refuses those that may not.

// Lends reports whether the declaration is a function marked //arc:borrowed.
func (a *Analysis) Lends() bool {
	fn, ok := a.Obj.(*types.Func)
	return ok && a.ContractOf(fn).Result(0).Mode == ownership.Borrowed
}

// checkBorrowedReturns makes sure that a function which lends its results
// returns only what its caller keeps alive.
func (a *Analysis) checkBorrowedReturns() {
	if !a.Lends() {
		return
	}
	const cure = "return a field or element of a parameter, or a package variable, or remove //arc:borrowed"
	for v := range a.Obj.(*types.Func).Signature().Results().Variables() {
		if a.Counting.Counted(v.Type()) && a.Escapes.Vars[v] != nil && !IsConstant(a.Escapes.Vars[v]) {
			a.refuse(v.Pos(), "borrowed result %s is assigned, so it would own its value: %s", v.Name(), cure)
		}
	}
	body := a.Decl.(*ast.FuncDecl).Body
	if a.Counting.Counted(a.SignatureOf(a.Decl).Results()) {
		a.checkExit(body)
	}
	program.ContainsOwn(body, func(s *ast.ReturnStmt) bool {
		for _, e := range s.Results {
			if a.Counted(e) && !a.outlivesCall(e) {
				a.refuse(e.Pos(), "borrowed result may have no owner once the function returns: %s", cure)
			}
		}
		return false
	})
}

// outlivesCall reports whether e is nil, or is stored in something that the
// function did not make.
func (a *Analysis) outlivesCall(e ast.Expr) bool {
	switch e := ast.Unparen(e).(type) {
	case *ast.Ident:
		obj, _ := a.Info.Uses[e].(*types.Var)
		v := a.Escapes.Vars[obj]
		if v == nil {
			return true
		}
		fn := a.Obj.(*types.Func)
		i := slices.Index(ownership.Operands(fn.Signature()), obj)
		return IsConstant(v) && !a.isRepointed(v) && (i >= 0 && !a.ContractOf(fn).Consumed(i) ||
			v.Value != nil && !a.Counting.Counted(obj.Type()) && a.outlivesCall(v.Value))
	case *ast.SelectorExpr:
		return a.outlivesCall(e.X)
	case *ast.IndexExpr:
		return a.outlivesCall(e.X)
	case *ast.StarExpr:
		return a.outlivesCall(e.X)
	case *ast.CompositeLit:
		return len(e.Elts) == 0 && a.Counted(e)
	case *ast.CallExpr:
		call, _ := ownership.ParseCall(a.Info, e)
		if mode := a.Contract(call).Result(0).Mode; mode == ownership.Owned || mode == ownership.Pooled {
			return false
		}
		return (call.Method == nil || a.outlivesCall(call.Method.X)) && !slices.ContainsFunc(e.Args, func(arg ast.Expr) bool {
			t := a.Info.TypeOf(arg)
			return (a.Counting.Counted(t) || a.Counting.PointsToCounted(t)) && !a.outlivesCall(arg)
		})
	}
	return false
}

// isRepointed reports whether a part of v that can lead to counted values is assigned.
func (a *Analysis) isRepointed(v *escape.Var) bool {
	return program.Contains(a.Decl, func(s *ast.AssignStmt) bool {
		return slices.ContainsFunc(s.Lhs, func(lhs ast.Expr) bool {
			if a.RootOf(lhs) != v || a.VarOf(lhs) == v {
				return false
			}
			_, isBasic := ownership.Core(a.Info.TypeOf(lhs)).(*types.Basic)
			return !isBasic
		})
	})
}

// checkExit refuses code that runs between a borrowed result's being read and the
// caller's seeing it, unless that is known to release nothing.
func (a *Analysis) checkExit(body *ast.BlockStmt) {
	program.ContainsOwn(body, func(n ast.Stmt) bool {
		switch s := n.(type) {
		case *ast.DeferStmt:
			if a.mayRelease(s.Call) {
				a.refuse(s.Pos(), "deferred call may release the borrowed result before the caller has it: "+
					"make the call before the return, or remove //arc:borrowed")
			}
		case *ast.RangeStmt:
			_, isFunc := ownership.Core(a.Info.TypeOf(s.X)).(*types.Signature)
			if isFunc && !a.isBareIterator(s) && program.ContainsOwn(s.Body, func(*ast.ReturnStmt) bool { return true }) {
				a.refuse(s.Pos(), "iterator may release the borrowed result before the caller has it: "+
					"return after the loop, or remove //arc:borrowed")
			}
		}
		return false
	})
}

// isBareIterator reports whether s ranges over an iterator with no clean-up.
func (a *Analysis) isBareIterator(s *ast.RangeStmt) bool {
	call, direct := a.RangeCall(s)
	return direct || call.Is("slices.All", "slices.Backward", "slices.Values", "maps.All", "maps.Keys", "maps.Values")
}

// mayRelease reports whether the call e is not known to leave every counted place
// alone. Unlike quiet code, a call that does may synchronise, as Unlock must.
func (a *Analysis) mayRelease(e *ast.CallExpr) bool {
	call, ok := ownership.ParseCall(a.Info, e)
	if lit, isLit := ast.Unparen(e.Fun).(*ast.FuncLit); isLit {
		return program.Contains(lit.Body, a.mayReleaseAt)
	}
	switch {
	case !ok:
		return false
	case call.Builtin != "":
		return a.BuiltinReleases(call)
	}
	return program.EffectOf(call.Func) != program.Inert && !program.IsSelfContained(call, program.Pure) && !program.IsSelfContained(call, []string{"sync", "sync/atomic", "time"})
}

func (a *Analysis) mayReleaseAt(n ast.Node) bool {
	switch n := n.(type) {
	case *ast.AssignStmt:
		return slices.ContainsFunc(n.Lhs, a.Counted)
	case *ast.RangeStmt:
		_, isFunc := ownership.Core(a.Info.TypeOf(n.X)).(*types.Signature)
		return isFunc || slices.ContainsFunc(program.RangeVars(n), a.Counted)
	case *ast.CallExpr:
		return a.mayRelease(n)
	}
	return false
}
