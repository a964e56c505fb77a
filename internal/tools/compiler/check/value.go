package check

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/escape"
)

// Adaptation returns the contract that the function value e has, and the one that it needs
// where it goes. It reports false if e is no such value, or if they are the same.
func (a *Analysis) Adaptation(e ast.Expr) (has, needs ownership.Contract, differ bool) {
	tv := a.Info.Types[e]
	if _, parens := e.(*ast.ParenExpr); parens || !tv.IsValue() || tv.IsNil() {
		return has, needs, false
	}
	sig, iterator := ownership.Callable(tv.Type)
	if sig == nil || !a.Counting.Counted(sig.Params()) && !a.Counting.Counted(sig.Results()) {
		return has, needs, false
	}
	needs, goes := a.destination(e, iterator)
	if _, isLit := e.(*ast.FuncLit); !isLit {
		has = a.ValueContract(e)
	} else if !iterator { // it is compiled to lend, if it must
		has.Results = needs.Results
	}
	return has, needs, goes && !program.SameTerms(has, needs)
}

// LiteralLends reports whether the literal n goes where its results are only borrowed.
func (a *Analysis) LiteralLends(n ast.Node) bool {
	lit, ok := n.(*ast.FuncLit)
	if !ok || !a.Counting.Counted(a.SignatureOf(lit).Results()) {
		return false
	}
	needs, _ := a.destination(lit, false)
	return slices.ContainsFunc(needs.Results, func(r ownership.Result) bool { return r.Mode == ownership.Borrowed })
}

// destination returns the contract of the place that the function value e goes to, and
// whether it goes anywhere.
func (a *Analysis) destination(e ast.Expr, iterator bool) (ownership.Contract, bool) {
	is := func(x ast.Expr) bool { return ast.Unparen(x) == e }
	byType := func(t types.Type) (ownership.Contract, bool) {
		if t == nil || ownership.IsInterface(t) {
			t = a.Info.TypeOf(e)
		}
		return a.TypeContract(t), true
	}
	switch p := a.Parent(e).(type) {
	case *ast.CallExpr:
		call, isCall := ownership.ParseCall(a.Info, p)
		switch i := slices.IndexFunc(p.Args, is); {
		case i < 0: // it is called as it is, unless the call is a loop by another name
			return ownership.Contract{}, iterator && call.Func == nil
		case !isCall:
			return byType(a.Info.TypeOf(p))
		case call.Sig == nil:
			return byType(nil)
		default:
			if call.Func != nil && call.Builtin == "" {
				if c, ok := a.SlotContract(call.Func, len(ownership.Operands(call.Func.Signature()))-call.Sig.Params().Len()+i); ok {
					return c, true
				}
			}
			return byType(call.ArgType(i))
		}
	case *ast.AssignStmt:
		i := slices.IndexFunc(p.Rhs, is)
		if i < 0 || len(p.Lhs) != len(p.Rhs) {
			break
		}
		if t := a.Info.TypeOf(p.Lhs[i]); t == nil || ownership.IsInterface(t) {
			return byType(t)
		}
		return a.ValueContract(p.Lhs[i]), true
	case *ast.ValueSpec:
		return byType(a.Info.TypeOf(p.Type))
	case *ast.ReturnStmt:
		return a.ResultNeeds(p, slices.IndexFunc(p.Results, is)), true
	case *ast.KeyValueExpr:
		return a.elementNeeds(a.Parents[p].(*ast.CompositeLit), p, byType)
	case *ast.CompositeLit:
		return a.elementNeeds(p, p.Elts[slices.IndexFunc(p.Elts, is)], byType)
	case *ast.SendStmt:
		return byType(program.ElemType(a.Info.TypeOf(p.Chan)))
	case *ast.RangeStmt:
		return ownership.Contract{}, is(p.X)
	case *ast.SelectorExpr: // it is a receiver, or else the name of a value
		if is(p.X) {
			return byType(nil)
		}
	}
	return ownership.Contract{}, false
}

// ResultNeeds returns the contract that result i of a return statement must have.
func (a *Analysis) ResultNeeds(s *ast.ReturnStmt, i int) ownership.Contract {
	fn := a.EnclosingFunc(s)
	sig := a.SignatureOf(fn)
	if obj, ok := a.Obj.(*types.Func); ok && fn == a.Decl {
		if c, ok := a.SlotContract(obj, len(ownership.Operands(sig))+i); ok {
			return c
		}
	}
	return a.TypeContract(sig.Results().At(i).Type())
}

func (a *Analysis) elementNeeds(lit *ast.CompositeLit, elt ast.Expr, byType func(types.Type) (ownership.Contract, bool)) (ownership.Contract, bool) {
	t, _ := escape.LiteralType(a.Info, lit)
	i := slices.Index(lit.Elts, elt)
	_, elem := escape.ElementTypes(a.Info, t, i, elt)
	s, isStruct := ownership.Core(t).(*types.Struct)
	if !isStruct || ownership.IsInterface(elem) {
		return byType(elem)
	}
	if kv, ok := elt.(*ast.KeyValueExpr); ok {
		return a.FieldContract(a.Info.Uses[kv.Key.(*ast.Ident)].(*types.Var)), true
	}
	return a.FieldContract(s.Field(i)), true
}

// checkAdaptation refuses a function value that no wrapper could fit to where it goes.
func (a *Analysis) checkAdaptation(e ast.Expr) {
	has, needs, differ := a.Adaptation(e)
	if !differ {
		return
	}
	if slices.Contains(has.Consumes, -1) {
		a.refuse(e.Pos(), "%s takes over its receiver, and a method value may be called many times: write a function literal", types.ExprString(e))
	}
	for i, r := range needs.Results {
		if r.Mode == ownership.Borrowed && has.Result(i).Mode == ownership.Owned {
			a.refuse(e.Pos(), "%s gives its result, and goes where that is only borrowed, so nothing would release it: "+
				"write a function literal that returns what something else holds", types.ExprString(e))
		}
	}
}

// givesUnusualValue reports whether e is a call with several results, of which one is a
// function value that does not keep to the rule.
func (a *Analysis) givesUnusualValue(e ast.Expr) bool {
	expr, ok := e.(*ast.CallExpr)
	if !ok || !program.IsTuple(a.Info.TypeOf(e)) {
		return false
	}
	call, _ := ownership.ParseCall(a.Info, expr)
	for i := 0; call.Sig != nil && i < call.Sig.Results().Len(); i++ {
		if !program.IsRule(a.ResultContract(call, i)) {
			return true
		}
	}
	return false
}
