package optimize

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/escape"
)

// IsOnlyReference reports whether e is s = append(s, ...) for a local s whose
// array nothing else can point into.
func (a *Plan) IsOnlyReference(e *ast.CallExpr) bool {
	v := a.VarOf(e.Args[0])
	if v == nil || v.Obj.Kind() != types.LocalVar && v.Obj.Kind() != types.ResultVar || v.Captured || v.AddressTaken || v.Clause != nil {
		return false
	}
	only, ok := a.onlyReference[v]
	if !ok {
		only = (v.Zeroed || v.Obj.Kind() == types.ResultVar || a.isNewArray(v.Value, nil)) && !slices.ContainsFunc(a.Uses[v.Obj], func(id *ast.Ident) bool {
			return !a.keepsToItself(id)
		})
		if a.onlyReference == nil {
			a.onlyReference = map[*escape.Var]bool{}
		}
		a.onlyReference[v] = only
	}
	return only && a.assignedTo(e) == v
}

// assignedTo returns the variable that e is the whole right side for, or nil.
func (a *Plan) assignedTo(e ast.Expr) *escape.Var {
	if s, ok := a.Parent(e).(*ast.AssignStmt); ok && len(s.Lhs) == 1 && ast.Unparen(s.Rhs[0]) == e {
		return a.VarOf(s.Lhs[0])
	}
	return nil
}

// isNewArray reports whether e is nil, a new slice, or is made from self alone.
func (a *Plan) isNewArray(e ast.Expr, self *escape.Var) bool {
	switch e := ast.Unparen(e).(type) {
	case *ast.CompositeLit:
		return true
	case *ast.SliceExpr:
		return self != nil && a.VarOf(e.X) == self
	case *ast.CallExpr:
		call, _ := ownership.ParseCall(a.Info, e)
		return call.Builtin == "make" || call.Builtin == "append" && self != nil && a.VarOf(e.Args[0]) == self
	}
	return a.Info.Types[e].IsNil()
}

// keepsToItself reports whether a use of a slice variable leaves no second
// pointer into its array that could be used after it next grows.
func (a *Plan) keepsToItself(id *ast.Ident) bool {
	v := a.VarOf(id)
	switch p := a.Parent(id).(type) {
	case *ast.AssignStmt:
		return len(p.Lhs) == 1 && p.Lhs[0] == id && a.isNewArray(p.Rhs[0], v)
	case *ast.SliceExpr:
		return a.assignedTo(p) == v
	case *ast.RangeStmt:
		return !slices.ContainsFunc(v.Assignments, func(pos token.Pos) bool { return p.Pos() <= pos && pos < p.End() })
	case *ast.IndexExpr:
		return !a.addressesElement(p)
	case *ast.BinaryExpr, *ast.ReturnStmt:
		return true
	case *ast.CallExpr:
		call, _ := ownership.ParseCall(a.Info, p)
		if call.Builtin == "append" {
			return a.VarOf(p.Args[0]) != v || a.assignedTo(p) == v
		}
		if _, deferred := a.Parent(p).(*ast.DeferStmt); deferred {
			return false
		}
		_, statement := a.Parent(p).(*ast.ExprStmt)
		_, basic := ownership.Core(a.Info.TypeOf(p)).(*types.Basic)
		return statement && call.Func != nil && call.Func.Pkg() != nil && call.Func.Pkg().Path() == "slices" ||
			call.Builtin != "" && (statement || basic)
	}
	return false
}

// addressesElement reports whether a pointer is taken to the element e, or into it.
func (a *Plan) addressesElement(e ast.Expr) bool {
	switch p := a.Parent(e).(type) {
	case *ast.UnaryExpr:
		return p.Op == token.AND
	case *ast.SliceExpr:
		return true
	case *ast.IndexExpr:
		return a.addressesElement(p)
	case *ast.SelectorExpr:
		s := a.Info.Selections[p]
		if s.Kind() == types.FieldVal {
			return a.addressesElement(p)
		}
		return ownership.WantsPointer(s.Obj().(*types.Func))
	}
	return false
}

// OnlyReads reports whether a use of a slice variable cannot change its elements.
func (a *Plan) OnlyReads(id *ast.Ident) bool {
	switch p := a.Parent(id).(type) {
	case *ast.RangeStmt:
		return ast.Unparen(p.X) == id
	case *ast.CallExpr:
		call, _ := ownership.ParseCall(a.Info, p)
		return call.Builtin == "len" || call.Builtin == "cap" || program.IsRuntime(call, "Array.Append")
	case *ast.IndexExpr:
		var top ast.Expr = p
		for {
			switch outer := a.Parent(top).(type) {
			case *ast.SelectorExpr, *ast.IndexExpr:
				top = outer.(ast.Expr)
				continue
			case *ast.AssignStmt:
				if slices.ContainsFunc(outer.Lhs, func(lhs ast.Expr) bool { return ast.Unparen(lhs) == top }) {
					return false
				}
			case *ast.RangeStmt:
				return false
			}
			return !a.addressesElement(p)
		}
	}
	return false
}
