package optimize

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

func (a *Plan) noise(pos token.Pos, why string) {
	a.events = append(a.events, Event{Pos: pos, Why: why})
}

func (a *Plan) scanNode(n ast.Node) {
	if e, ok := n.(ast.Expr); ok && (a.Escapes.Sites[e] != nil || a.Escapes.Boxes[e] != nil || a.Escapes.Packs[e]) {
		a.noise(e.Pos(), "Go memory holds counted values")
	}
	switch n := n.(type) {
	case *ast.DeferStmt:
		a.Defers[a.EnclosingFunc(n)] = true
		a.noise(n.Pos(), "a call is deferred")
	case *ast.GoStmt, *ast.SendStmt, *ast.SelectStmt:
		a.noise(n.Pos(), "another goroutine may run")
	case *ast.UnaryExpr:
		if n.Op == token.ARROW {
			a.noise(n.Pos(), "another goroutine may run")
		}
	case *ast.AssignStmt:
		for _, lhs := range n.Lhs {
			a.scanWrite(lhs, n.End()-1)
		}
	case *ast.RangeStmt:
		switch ownership.Core(a.Info.TypeOf(n.X)).(type) {
		case *types.Chan, *types.Signature:
			if call, ok := a.RangeCall(n); !ok || program.IsRuntime(call, "Chan.All") {
				a.noise(n.Pos(), "the loop runs other code")
			}
		}
		if n.Tok == token.ASSIGN {
			a.scanWrite(n.Key, n.Pos())
			a.scanWrite(n.Value, n.Pos())
		}
	case *ast.ReturnStmt:
		if len(n.Results) > 0 && a.AssignsResults(a.SignatureOf(a.EnclosingFunc(n))) {
			a.noise(n.End()-1, "the old results are released")
		}
	case *ast.CallExpr:
		a.scanCall(n)
	}
}

func (a *Plan) scanWrite(lhs ast.Expr, pos token.Pos) {
	if id, ok := lhs.(*ast.Ident); lhs == nil || ok && a.Info.Uses[id] == nil || !a.Counted(lhs) {
		return
	}
	a.events = append(a.events, Event{Pos: pos, write: a.RootOf(lhs), Why: types.ExprString(lhs) + " is assigned"})
}

func (a *Plan) scanCall(e *ast.CallExpr) {
	call, ok := ownership.ParseCall(a.Info, e)
	if !ok || a.Info.Types[e].Value != nil {
		return
	}
	name := types.ExprString(e.Fun)
	if _, isLit := ast.Unparen(e.Fun).(*ast.FuncLit); isLit {
		name = "a function literal"
	}
	if call.Builtin != "" {
		if a.BuiltinReleases(call) || call.Builtin == "close" {
			a.noise(e.Pos(), name+" is called")
		}
		return
	}
	mode := a.Contract(call).Result(0).Mode
	if a.Counted(e) && mode != ownership.Alias && a.TaggedConstant(call) == "" {
		// Returned at once, a result is never released here.
		if ret, ok := a.Parent(e).(*ast.ReturnStmt); !ok || len(ret.Results) > 1 || mode != ownership.Owned {
			a.events = append(a.events, Event{Pos: e.Pos(), calm: true, Why: "the result of " + name + " is released"})
		}
	}
	switch callee := a.CalleeOf(call); {
	case program.EffectOf(call.Func) == program.Inert, program.IsSelfContained(call, program.Pure):
	case callee.Syntax != nil && a.unusualCall(call) == "":
		a.events = append(a.events, Event{Pos: e.Pos(), callee: callee, Why: name + " may release"})
	default:
		calm := program.IsRuntime(call, "New") && !mayHaveDealloc(call.ArgType(0))
		a.events = append(a.events, Event{Pos: e.Pos(), calm: calm, Why: name + " may release"})
	}
}

func mayHaveDealloc(t types.Type) bool {
	return slices.ContainsFunc(slices.Collect(program.ByValue(t)), func(part types.Type) bool {
		_, isParam := types.Unalias(part).(*types.TypeParam)
		method, _, _ := types.LookupFieldOrMethod(part, true, nil, "Dealloc")
		return isParam || method != nil
	})
}

func (a *Plan) unusualCall(call ownership.Call) string {
	if call.Func == nil {
		return ""
	}
	return a.Unusual(call.Func)
}

// CalleeOf returns the body that a call runs, if that is ARC source of this package.
func (a *Plan) CalleeOf(call ownership.Call) body {
	if call.Func != nil && call.Func.Pkg() == a.Types {
		if d := a.BodyOf(call.Func, a.File); d != nil && d.ARC {
			return body{a.optimizer, d, d.Decl}
		}
	}
	fun := call.Expr.Fun
	// A variable that is given one literal is that, or else is nil and panics.
	if v := a.VarOf(fun); v != nil && !v.AddressTaken && v.Obj.Kind() == types.LocalVar {
		if len(v.Assignments) == 0 {
			fun = v.Value
		} else if len(v.Assignments) == 1 && v.Zeroed {
			fun = v.Assigned
		}
	}
	if lit, ok := ast.Unparen(fun).(*ast.FuncLit); ok {
		return body{a.optimizer, a.Declaration, lit}
	}
	return body{}
}
