package ledger

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// syntax is a declaration, indexed.
type syntax struct {
	Decl    ast.Node
	Info    *types.Info
	Parents map[ast.Node]ast.Node

	decl *program.Declaration
	// assignments has where each variable is assigned after its declaration, or has its address taken.
	assignments map[*types.Var][]ast.Node
}

func newSyntax(d *program.Declaration) *syntax {
	s := &syntax{Decl: d.Decl, Info: d.Info, Parents: map[ast.Node]ast.Node{}, decl: d, assignments: map[*types.Var][]ast.Node{}}
	ast.PreorderStack(d.Decl, nil, func(n ast.Node, stack []ast.Node) bool {
		if len(stack) > 0 {
			s.Parents[n] = stack[len(stack)-1]
		}
		for _, e := range program.AssignedBy(n) {
			if id, ok := ast.Unparen(e).(*ast.Ident); ok {
				if v, ok := s.Info.Uses[id].(*types.Var); ok {
					s.assignments[v] = append(s.assignments[v], n)
				}
			}
		}
		return true
	})
	return s
}

// varOf returns the variable of the declaration that e names, or nil.
func (s *syntax) varOf(e ast.Expr) *types.Var {
	id, _ := ast.Unparen(e).(*ast.Ident)
	if v, ok := s.Info.ObjectOf(id).(*types.Var); ok && id.Name != "_" && v.Kind() != types.PackageVar && !v.IsField() {
		return v
	}
	return nil
}

// identOf returns the name that declares v, or nil.
func (s *syntax) identOf(v *types.Var) ast.Node {
	for n := range ast.Preorder(s.Decl) {
		if id, ok := n.(*ast.Ident); ok && s.Info.Defs[id] == v {
			return id
		}
	}
	return nil
}

func within(pos token.Pos, n ast.Node) bool { return n.Pos() <= pos && pos < n.End() }

func (s *syntax) mentions(n ast.Node, v *types.Var) bool {
	return program.Contains(n, func(id *ast.Ident) bool { return s.Info.Uses[id] == v })
}

// enclosing returns the function declaration or literal that n is in, or nil.
func (s *syntax) enclosing(n ast.Node) ast.Node {
	for n = s.Parents[n]; n != nil; n = s.Parents[n] {
		switch n.(type) {
		case *ast.FuncDecl, *ast.FuncLit:
			return n
		}
	}
	return nil
}

// repeats reports whether n can run more than once in one life of v. If v is nil, that
// is in one call of the declaration.
func (s *syntax) repeats(n ast.Node, v *types.Var) bool {
	for outer := s.Parents[n]; outer != nil && (v == nil || !within(v.Pos(), outer)); n, outer = outer, s.Parents[outer] {
		switch outer := outer.(type) {
		case *ast.ForStmt, *ast.FuncLit:
			return true
		case *ast.RangeStmt:
			if n != outer.X {
				return true
			}
		}
	}
	return false
}

// IsPure reports whether leaving out e changes nothing.
func (s *syntax) IsPure(e ast.Node) bool {
	return !program.Contains(e, func(e ast.Expr) bool {
		switch e := e.(type) {
		case *ast.UnaryExpr:
			return e.Op == token.ARROW
		case *ast.CallExpr:
			call, isCall := ownership.ParseCall(s.Info, e)
			return isCall && call.Builtin != "len" && !isAccessor(call)
		}
		return false
	})
}

func isAccessor(call ownership.Call) bool {
	return ownership.InRuntime(call.Func) && (call.Func.Name() == "IsNil" || ownership.FuncName(call.Func) == "Ref.Get")
}

// Removes reports whether s is there only to count, and so goes altogether.
func (p *Plan) Removes(s ast.Stmt) bool {
	deleted := func(e ast.Expr) bool {
		op := p.Ops[e]
		return op != nil && op.Kind <= Sweep && op.Form == Deleted && p.IsPure(op.Subject)
	}
	switch s := s.(type) {
	case *ast.ExprStmt:
		return deleted(s.X)
	case *ast.DeferStmt:
		if lit, ok := s.Call.Fun.(*ast.FuncLit); ok {
			return p.Removes(lit.Body) && !slices.ContainsFunc(s.Call.Args, func(e ast.Expr) bool { return !p.IsPure(e) })
		}
		return deleted(s.Call)
	case *ast.BlockStmt:
		return len(s.List) > 0 && !slices.ContainsFunc(s.List, func(s ast.Stmt) bool { return !p.Removes(s) })
	case *ast.IfStmt:
		return s.Init == nil && p.IsPure(s.Cond) && p.Removes(s.Body) && (s.Else == nil || p.Removes(s.Else))
	case *ast.RangeStmt:
		return p.Cleared[s] == Deleted && p.Empties(s)
	}
	return false
}

// Empties reports whether all that the loop does is to count.
func (p *Plan) Empties(s *ast.RangeStmt) bool {
	switch ownership.Core(p.Info.TypeOf(s.X)).(type) {
	case *types.Chan, *types.Signature: // it still has to drain
		return false
	}
	counts := false
	for _, stmt := range s.Body.List {
		guard, _ := stmt.(*ast.IfStmt)
		skips := guard != nil && guard.Init == nil && guard.Else == nil && p.IsPure(guard.Cond) && len(guard.Body.List) == 1 && isContinue(guard.Body.List[0])
		if !skips && !p.Removes(stmt) {
			return false
		}
		counts = counts || !skips
	}
	return counts && s.Tok != token.ASSIGN && p.IsPure(s.X)
}

// IsCleared reports whether op is in a loop that a call of clear takes the place of.
func (p *Plan) IsCleared(op *Op) bool {
	for loop, form := range p.Cleared {
		if form != Deleted && within(op.Expr.Pos(), loop) {
			return true
		}
	}
	return false
}
