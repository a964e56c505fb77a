package check

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/escape"
)

// Parent returns the parent of n that is not a parenthesis.
func (a *Analysis) Parent(n ast.Node) ast.Node {
	for {
		n = a.Parents[n]
		if _, ok := n.(*ast.ParenExpr); !ok {
			return n
		}
	}
}

// Counted reports whether the value of e holds a reference.
func (a *Analysis) Counted(e ast.Expr) bool { return a.Counting.Counted(a.Info.TypeOf(e)) }

// IsConstant reports whether v keeps the value that it is declared with.
func IsConstant(v *escape.Var) bool { return len(v.Assignments) == 0 && !v.AddressTaken }

// GivesResults reports whether a call has results that its caller must release.
func (a *Analysis) GivesResults(call ownership.Call) bool {
	if call.Sig == nil || call.Builtin != "" {
		return false
	}
	contract := a.Contract(call)
	for i := range call.Sig.Results().Len() {
		if contract.Result(i).Mode == ownership.Owned && a.Counting.Counted(call.Sig.Results().At(i).Type()) {
			return true
		}
	}
	return false
}

// VarsInOrder returns the local variables in order of declaration.
func (a *Analysis) VarsInOrder() []*escape.Var {
	var vars []*escape.Var
	for _, v := range a.Escapes.Vars {
		vars = append(vars, v)
	}
	slices.SortFunc(vars, func(x, y *escape.Var) int {
		if x.Obj.Pos() == y.Obj.Pos() { // the variables of a type switch
			return int(x.Obj.Parent().Pos() - y.Obj.Parent().Pos())
		}
		return int(x.Obj.Pos() - y.Obj.Pos())
	})
	return vars
}

// VarOf returns the local variable that e names, or nil.
func (a *Analysis) VarOf(e ast.Expr) *escape.Var {
	id, _ := ast.Unparen(e).(*ast.Ident)
	if id == nil {
		return nil
	}
	obj, _ := a.Info.ObjectOf(id).(*types.Var)
	return a.Escapes.Vars[obj]
}

// RootOf returns the local variable that e is, or is directly a part of, or nil.
func (a *Analysis) RootOf(e ast.Expr) *escape.Var { return a.VarOf(escape.Root(a.Info, e)) }

// EnclosingFunc returns the innermost function literal around n, or else the declaration.
func (a *Analysis) EnclosingFunc(n ast.Node) ast.Node {
	for {
		if _, ok := n.(*ast.FuncLit); ok || a.Parents[n] == nil {
			return n
		}
		n = a.Parents[n]
	}
}

// RangeCall returns the call of a container's All method that s ranges over.
func (a *Analysis) RangeCall(s *ast.RangeStmt) (ownership.Call, bool) {
	if e, ok := ast.Unparen(s.X).(*ast.CallExpr); ok {
		call, _ := ownership.ParseCall(a.Info, e)
		return call, call.Method != nil && program.IsRuntime(call, "Array.All", "Map.All", "Chan.All")
	}
	return ownership.Call{}, false
}

// BuiltinReleases reports whether a call of a built-in function may release references.
func (a *Analysis) BuiltinReleases(call ownership.Call) bool {
	return slices.Contains([]string{"append", "clear", "copy", "delete"}, call.Builtin) && !a.IsManual(call.Expr) &&
		a.Counting.PointsToCounted(a.Info.TypeOf(call.Expr.Args[0]))
}

// SignatureOf returns the signature of the declaration, or of a literal in it.
func (a *Analysis) SignatureOf(fn ast.Node) *types.Signature {
	if lit, ok := fn.(*ast.FuncLit); ok {
		return a.Info.TypeOf(lit).(*types.Signature)
	}
	return a.Obj.(*types.Func).Signature()
}

// IsConsumed reports whether v is a parameter that the function takes over.
func (a *Analysis) IsConsumed(v *escape.Var) bool {
	fn, ok := a.Obj.(*types.Func)
	return ok && v.Func == a.Decl && a.ContractOf(fn).Consumed(slices.Index(ownership.Operands(fn.Signature()), v.Obj))
}

// IsParam reports whether v is a parameter or a receiver.
func IsParam(v *escape.Var) bool {
	return v.Obj.Kind() == types.ParamVar || v.Obj.Kind() == types.RecvVar
}

// IsBlank reports whether v is a parameter that has no name.
func IsBlank(v *escape.Var) bool { return IsParam(v) && (v.Obj.Name() == "" || v.Obj.Name() == "_") }

// SamePlace reports whether x and y, evaluated with nothing in between, are the
// same variable, field or element.
func (a *Analysis) SamePlace(x, y ast.Expr) bool {
	if cx, cy := a.Info.Types[x].Value, a.Info.Types[y].Value; cx != nil || cy != nil {
		return cx != nil && cy != nil && cx.ExactString() == cy.ExactString()
	}
	switch x := ast.Unparen(x).(type) {
	case *ast.Ident:
		y, ok := ast.Unparen(y).(*ast.Ident)
		return ok && a.Info.Uses[x] != nil && a.Info.Uses[x] == a.Info.Uses[y]
	case *ast.SelectorExpr:
		y, ok := ast.Unparen(y).(*ast.SelectorExpr)
		return ok && x.Sel.Name == y.Sel.Name && a.SamePlace(x.X, y.X)
	case *ast.StarExpr:
		y, ok := ast.Unparen(y).(*ast.StarExpr)
		return ok && a.SamePlace(x.X, y.X)
	case *ast.BinaryExpr:
		y, ok := ast.Unparen(y).(*ast.BinaryExpr)
		return ok && x.Op == y.Op && a.SamePlace(x.X, y.X) && a.SamePlace(x.Y, y.Y)
	case *ast.IndexExpr:
		y, ok := ast.Unparen(y).(*ast.IndexExpr)
		_, isMap := ownership.Core(a.Info.TypeOf(x.X)).(*types.Map)
		return ok && !isMap && a.SamePlace(x.X, y.X) && a.SamePlace(x.Index, y.Index)
	case *ast.CallExpr:
		y, ok := ast.Unparen(y).(*ast.CallExpr)
		call, _ := ownership.ParseCall(a.Info, x)
		return ok && call.Method != nil && program.IsRuntime(call, "Ref.Get") && a.SamePlace(x.Fun, y.Fun)
	}
	return false
}

// MoveOnly returns a type in t that has no retain, or nil.
func (a *Analysis) MoveOnly(t types.Type) types.Type {
	if a.Libs != nil && a.Counting.Counted(t) {
		for part := range program.ByValue(t) {
			if c := a.Libs.Ops(part); c != nil && program.RetainOf(c) == nil {
				return part
			}
		}
	}
	return nil
}

// Received returns the type of what a range or select clause takes from a Go
// channel, if that is counted.
func (a *Analysis) Received(clause ast.Node) types.Type {
	var t types.Type
	switch s := clause.(type) {
	case *ast.RangeStmt:
		if _, isChan := ownership.Core(a.Info.TypeOf(s.X)).(*types.Chan); isChan {
			t = program.ElemType(a.Info.TypeOf(s.X))
		}
	case *ast.AssignStmt:
		t = escape.ReceivedType(a.Info, s)
	case *ast.ExprStmt:
		t = a.Info.TypeOf(s.X)
	}
	if !a.Counting.Counted(t) {
		return nil
	}
	return t
}

// AssignsResults reports whether a counted result is set other than by a return.
func (a *Analysis) AssignsResults(sig *types.Signature) bool {
	return slices.ContainsFunc(slices.Collect(sig.Results().Variables()), func(r *types.Var) bool {
		v := a.Escapes.Vars[r]
		return v != nil && a.Counting.Counted(r.Type()) && !IsConstant(v)
	})
}

// TakesCounted reports whether t is a function with a counted parameter.
func (a *Analysis) TakesCounted(t types.Type) bool {
	sig, ok := ownership.Core(t).(*types.Signature)
	return ok && a.Counting.Counted(sig.Params())
}

// CallsBackUnheld reports whether fn, with the signature of its instance, is a
// standard function that gives counted values to a callback.
func (a *Analysis) CallsBackUnheld(fn *types.Func, sig *types.Signature) bool {
	return fn != nil && fn.Origin().Signature().TypeParams() != nil && a.Prog.IsStandard(fn.Pkg()) &&
		slices.ContainsFunc(slices.Collect(sig.Params().Variables()), func(v *types.Var) bool { return a.TakesCounted(v.Type()) })
}

// ViewEscapes reports whether the view e, or a pointer derived from it, is
// handed on, rather than only read or written through.
func (a *Analysis) ViewEscapes(e ast.Expr) bool {
	through := false // e is now a place inside the object
	// staysInside reports whether to index or slice x reaches into the object.
	staysInside := func(x ast.Expr) bool {
		_, isArray := ownership.Core(a.Info.TypeOf(e)).(*types.Array)
		return ast.Unparen(x) == e && (!through || isArray)
	}
	for {
		switch p := a.Parent(e).(type) {
		case *ast.StarExpr:
			if through {
				return false
			}
			e, through = p, true
		case *ast.IndexExpr:
			if !staysInside(p.X) {
				return false
			}
			e, through = p, true
		case *ast.SelectorExpr:
			s := a.Info.Selections[p]
			if through && s.Indirect() || through && ownership.IsPointer(s.Recv()) {
				return false
			}
			if s.Kind() != types.FieldVal {
				return ownership.WantsPointer(s.Obj().(*types.Func))
			}
			e, through = p, true
		case *ast.SliceExpr:
			if !staysInside(p.X) {
				return false
			}
			e, through = p, false
		case *ast.UnaryExpr:
			if p.Op != token.AND {
				return false
			}
			e, through = p, false
		case *ast.CallExpr:
			call, isCall := ownership.ParseCall(a.Info, p)
			_, copies := ownership.Core(a.Info.TypeOf(p)).(*types.Basic)
			return !through && call.Builtin != "len" && call.Builtin != "cap" &&
				(isCall || !copies || ownership.Core(a.Info.TypeOf(p)) == types.Typ[types.UnsafePointer])
		case *ast.BinaryExpr:
			return false
		default:
			return !through
		}
	}
}

// IteratorArity returns 1 for an iter.Seq of counted values, 2 for an iter.Seq2
// with any, and otherwise 0.
func (a *Analysis) IteratorArity(t types.Type) int {
	seq, _ := types.Unalias(t).(*types.Named)
	if seq == nil || seq.Obj().Pkg() == nil || seq.Obj().Pkg().Path() != "iter" {
		return 0
	}
	elems := slices.Collect(seq.TypeArgs().Types())
	if !slices.ContainsFunc(elems, a.Counting.Counted) || slices.ContainsFunc(elems, func(t types.Type) bool { return a.MoveOnly(t) != nil }) {
		return 0
	}
	return len(elems)
}
