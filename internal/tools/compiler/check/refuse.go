package check

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

func (a *Analysis) check(n ast.Node) bool {
	if e, ok := n.(ast.Expr); ok {
		a.checkAdaptation(e)
	}
	switch n := n.(type) {
	case *ast.Ident:
		if instance, ok := a.Info.Instances[n]; ok {
			a.checkInstance(n, a.Info.Uses[n], instance.TypeArgs)
		}
		if fn, ok := a.Info.Uses[n].(*types.Func); ok {
			a.checkFuncUse(n, fn)
		}
	case *ast.SendStmt:
		a.checkChannel(n, n.Chan, n.Arrow)
	case *ast.UnaryExpr:
		if n.Op == token.ARROW {
			a.checkChannel(n, n.X, n.Pos())
		}
	case *ast.RangeStmt:
		a.checkChannel(n, n.X, n.X.Pos())
		a.checkShape(n.X)
	case *ast.CallExpr:
		a.checkUnsafe(n)
		a.checkForeignCall(n)
	case *ast.TypeAssertExpr:
		a.checkAssertion(n)
	case *ast.IndexExpr:
		a.checkShape(n.X)
	case *ast.AssignStmt:
		for _, lhs := range n.Lhs {
			a.checkForeignStore(lhs)
		}
	case *ast.DeferStmt:
		a.checkDeferredResults(n.Call)
	case *ast.GoStmt:
		if call, _ := ownership.ParseCall(a.Info, n.Call); call.Builtin != "" && len(n.Call.Args) > 0 &&
			a.Counting.PointsToCounted(a.Info.TypeOf(n.Call.Args[0])) {
			a.refuse(n.Pos(), "go statement calls %s on counted values: call it in a function literal", call.Builtin)
		}
	}
	return true
}

func (a *Analysis) checkFuncUse(id *ast.Ident, fn *types.Func) {
	sel, _ := a.Parents[id].(*ast.SelectorExpr)
	sig := fn.Signature()
	cure := program.CountsByHand(fn)
	if s := a.Info.Selections[sel]; s != nil {
		if p, ok := types.Unalias(s.Recv()).(*types.TypeParam); ok && program.IsHandleParam(p) && fn.Name() == "Retain" {
			cure = program.ByHand["Retain"]
		}
	}
	if op := a.ForeignOperation(fn, sel, a.Counting); op != "" {
		cure = strings.Replace(program.ByHand[op], "the zero handle", "nil", 1)
	}
	use, call := a.useOf(id)
	switch obstacle := a.Obstacle(fn); {
	case call != nil && a.IsManual(call) && (cure != "" || obstacle != ""):
	case cure == "" && obstacle != "":
		a.refuse(id.Pos(), "cannot call %s from ARC source: %s", ownership.FuncName(fn), obstacle)
		return
	case cure != "":
		a.refuse(id.Pos(), "%s called by hand in ARC source, where the compiler counts: %s", fn.Name(), cure)
		return
	case fn.Name() == "Dealloc" && sig.Recv() != nil && sig.Params().Len()+sig.Results().Len() == 0:
		a.refuse(id.Pos(), "Dealloc called by hand in ARC source: it runs once, at the last release; "+
			"put what you need to call in a method of another name")
	case fn.Pkg() != nil && fn.Pkg().Path() == program.SupportPath:
		a.refuse(id.Pos(), "%s is for generated code, and counts by hand: remove the call", fn.Name())
	}

	if recv := sig.Recv(); recv != nil {
		if t, ok := types.Unalias(program.Deref(recv.Type())).(*types.Named); ok && t.TypeArgs().Len() > 0 && !types.IsInterface(t) {
			a.checkInstance(id, t.Obj(), t.TypeArgs())
		}
	}
	if call == nil {
		var how string
		if sig, ok := a.Info.TypeOf(use.(ast.Expr)).(*types.Signature); ok && a.CallsBackUnheld(fn, sig) {
			how = "does not hold the values that it gives its callback"
		}
		if instance, ok := a.Info.Instances[id]; ok && program.HasStandIn(fn) && slices.ContainsFunc(slices.Collect(instance.TypeArgs.Types()), a.Counting.Counted) {
			how = "must be told how to count"
		}
		if how != "" {
			a.refuse(id.Pos(), "%s %s, which a function value cannot say: call it, or wrap it in a function literal", fn.Name(), how)
		}
	}
}

// useOf returns the whole expression that names the function id, and the call of that, if any.
func (a *Analysis) useOf(id *ast.Ident) (use ast.Node, call *ast.CallExpr) {
	use = id
	if sel, ok := a.Parents[id].(*ast.SelectorExpr); ok {
		use = sel
	}
	for a.isInstantiation(a.Parent(use), use) {
		use = a.Parent(use)
	}
	if call, ok := a.Parent(use).(*ast.CallExpr); ok && ast.Unparen(call.Fun) == use {
		return use, call
	}
	return use, nil
}

func (a *Analysis) isInstantiation(n, generic ast.Node) bool {
	switch n := n.(type) {
	case *ast.IndexExpr:
		return ast.Unparen(n.X) == generic
	case *ast.IndexListExpr:
		return ast.Unparen(n.X) == generic
	}
	return false
}

// checkMethods refuses to see a type through an interface that would hide how
// one of its methods counts.
func (a *Analysis) checkMethods(pos token.Pos, from, to types.Type) {
	iface, ok := to.Underlying().(*types.Interface)
	if !ok || a.Counting.IsForeign(from) && a.Counting.IsForeign(to) {
		return
	}
	for want := range iface.Methods() {
		obj, _, _ := types.LookupFieldOrMethod(from, true, want.Pkg(), want.Name())
		have, ok := obj.(*types.Func)
		if !ok || have.Origin() == want.Origin() {
			continue
		}
		if program.CountsByHand(have) != "" || a.Counting.IsForeign(from) && (a.Libs.IsRetainName(have.Name()) || a.Libs.IsReleaseName(have.Name())) {
			a.refuse(pos, "%s is used as %s, through which %s could be called by hand: use an interface without that method",
				a.TypeString(from), a.TypeString(to), have.Name())
		} else if a.Counting.IsForeign(to) && (a.Libs.IsRetainName(have.Name()) || a.Libs.IsReleaseName(have.Name())) {
			continue // they are how it counts
		} else if a.Unusual(have) != a.Unusual(want) || !slices.Equal(a.ContractOf(have).Consumes, a.ContractOf(want).Consumes) ||
			a.StatedIrregularity(have).Exists() && !a.StatedIrregularity(want).Exists() {
			a.refuse(pos, "%s is used as %s, but their %s methods disagree on ownership: give both the same //arc: directives",
				a.TypeString(from), a.TypeString(to), have.Name())
		}
	}
}

func (a *Analysis) checkChannel(op ast.Node, e ast.Expr, pos token.Pos) {
	if ch, ok := ownership.Core(a.Info.TypeOf(e)).(*types.Chan); ok && !a.Counting.Counted(ch.Elem()) && a.HoldsForeign(ch.Elem()) && !a.IsManual(op) {
		a.refuse(pos, "Go channel of %s, which holds references that are counted by hand: mark the statement //arc:manual, and count them yourself", a.TypeString(ch.Elem()))
	}
}

func (a *Analysis) checkUnsafe(e *ast.CallExpr) {
	if len(e.Args) != 1 || !a.Info.Types[e.Fun].IsType() {
		return
	}
	from, to := a.Info.TypeOf(e.Args[0]), a.Info.TypeOf(e)
	isUnsafe := func(t types.Type) bool { return ownership.Core(t) == types.Typ[types.UnsafePointer] }
	if isUnsafe(to) && a.Counting.PointsToCounted(from) || isUnsafe(from) && a.Counting.PointsToCounted(to) {
		a.refuse(e.Pos(), "counted value converted through unsafe.Pointer, where the compiler cannot follow it: "+
			"use arc.Bridge or arc.BridgeRetained, and arc.FromRaw or arc.BridgeTransfer")
	}
}

// checkDeferredResults refuses a deferred call that must be wrapped for its
// results to be released, if that could stop its recover from working.
func (a *Analysis) checkDeferredResults(e *ast.CallExpr) {
	call, _ := ownership.ParseCall(a.Info, e)
	if !a.GivesResults(call) || ownership.InRuntime(call.Func) {
		return
	}
	var body *ast.BlockStmt
	info := a.Info
	if lit, ok := ast.Unparen(e.Fun).(*ast.FuncLit); ok {
		body = lit.Body
	} else if call.Func != nil {
		if d := a.BodyOf(call.Func, a.File); d != nil {
			body, info = d.Decl.(*ast.FuncDecl).Body, d.Info
		}
	}
	if body == nil || program.CallsRecover(info, body) {
		a.refuse(e.Pos(), "deferred function has a counted result, and may call recover: defer a function literal with no results")
	}
}

// checkKeptMethodValues refuses a method value that must be wrapped to keep what
// it refers to, if that would stop its recover from working.
func (a *Analysis) checkKeptMethodValues() {
	for n := range ast.Preorder(a.Decl) {
		e, ok := n.(*ast.SelectorExpr)
		if !ok || a.Escapes.Closures[e] == nil {
			continue
		}
		if d := a.BodyOf(a.Info.Uses[e.Sel].(*types.Func), a.File); d != nil && program.CallsRecover(d.Info, d.Decl) {
			a.refuse(e.Pos(), "%s calls recover, which would do nothing in a method value that keeps counted values: "+
				"defer the method itself, or call recover in a function literal", e.Sel.Name)
		}
	}
}
