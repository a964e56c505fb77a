package fix

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
)

// useVariables deals with the variables that only the counting used, which Go would reject.
func (r *rewriter) useVariables() {
	handled := map[*ast.Ident]bool{}
	for progress := true; progress; {
		progress = false
		for n := range ast.Preorder(r.Decl) {
			id, _ := n.(*ast.Ident)
			v, _ := r.Info.Defs[id].(*types.Var)
			if v != nil && v.Kind() == types.LocalVar && id.Name != "_" && !handled[id] && !r.isGone(id) && !r.isUsed(v) {
				r.settle(id, v)
				handled[id], progress = true, true
			}
		}
	}
	for n := range ast.Preorder(r.Decl) {
		switch s := n.(type) {
		case *ast.RangeStmt:
			r.blankLoopVariables(s, handled)
		case *ast.TypeSwitchStmt:
			assign, ok := s.Assign.(*ast.AssignStmt)
			if ok && !r.isGone(s) && !slices.ContainsFunc(s.Body.List, func(clause ast.Stmt) bool { return r.isUsed(r.Info.Implicits[clause]) }) {
				r.edits = append(r.edits, edit{assign.Pos(), assign.Rhs[0].Pos(), ""})
			}
		}
	}
}

func (r *rewriter) isGone(n ast.Node) bool {
	has := func(outer ast.Node) bool { return outer.Pos() <= n.Pos() && n.End() <= outer.End() }
	return slices.ContainsFunc(r.gone, has) && !slices.ContainsFunc(r.read, func(e ast.Expr) bool { return has(e) })
}

// assignmentOf returns the statement that assigns to the name id, or nil.
func (r *rewriter) assignmentOf(id *ast.Ident) *ast.AssignStmt {
	if s, ok := r.Parents[id].(*ast.AssignStmt); ok && slices.Contains(s.Lhs, ast.Expr(id)) && (s.Tok == token.ASSIGN || s.Tok == token.DEFINE) {
		return s
	}
	return nil
}

func (r *rewriter) isUsed(v types.Object) bool {
	return program.Contains(r.Decl, func(id *ast.Ident) bool { return r.Info.Uses[id] == v && !r.isGone(id) && r.assignmentOf(id) == nil })
}

// settle removes a flag that is only ever set. Any other variable stays, since it may keep
// something alive, and is given a use.
func (r *rewriter) settle(id *ast.Ident, v *types.Var) {
	var declaration ast.Stmt
	for n := r.Parents[id]; declaration == nil && n != nil; n = r.Parents[n] {
		declaration, _ = n.(ast.Stmt)
	}
	if _, isLoop := declaration.(*ast.RangeStmt); isLoop || declaration == nil {
		return
	}
	if statements, ok := r.settersOf(v); ok {
		for _, n := range statements {
			r.edits, r.gone = append(r.edits, deletion(r.file, n)), append(r.gone, n)
		}
		return
	}
	use := "_ = " + id.Name
	switch parent := r.Parents[declaration].(type) {
	case *ast.IfStmt:
		r.insert(parent.Body.Lbrace+1, "\n"+use+";")
	case *ast.ForStmt:
		r.insert(parent.Body.Lbrace+1, "\n"+use+";")
	case *ast.CommClause:
		r.insert(max(parent.Colon+1, declaration.End()), "\n"+use+";")
	default:
		if end := deletion(r.file, declaration).to; end > declaration.End() {
			r.insert(end, use+"\n")
		} else {
			r.insert(declaration.End(), "; "+use)
		}
	}
}

// settersOf returns the statements that declare and assign v, if it is a plain value and they do nothing else.
func (r *rewriter) settersOf(v *types.Var) (list []ast.Node, ok bool) {
	if _, isBasic := v.Type().Underlying().(*types.Basic); !isBasic {
		return nil, false
	}
	for n := range ast.Preorder(r.Decl) {
		id, _ := n.(*ast.Ident)
		if id == nil || r.Info.ObjectOf(id) != v || r.isGone(id) {
			continue
		}
		setter := r.Parents[id]
		if spec, ok := setter.(*ast.ValueSpec); ok && len(spec.Names) == 1 {
			if group := r.Parents[spec].(*ast.GenDecl); !group.Lparen.IsValid() {
				setter = group
			}
		} else if s := r.assignmentOf(id); s == nil || len(s.Lhs) > 1 {
			return nil, false
		}
		if !r.IsPure(setter) {
			return nil, false
		}
		list = append(list, setter)
	}
	return list, true
}

func (r *rewriter) blankLoopVariables(s *ast.RangeStmt, unused map[*ast.Ident]bool) {
	isIdle := func(e ast.Expr) bool {
		id, ok := e.(*ast.Ident)
		return e == nil || ok && (id.Name == "_" || unused[id])
	}
	isUnused := func(e ast.Expr) bool { id, _ := e.(*ast.Ident); return unused[id] }
	switch {
	case !isUnused(s.Key) && !isUnused(s.Value):
	case isIdle(s.Key) && isIdle(s.Value):
		r.edits = append(r.edits, edit{s.Key.Pos(), s.Range, ""})
	case isUnused(s.Value):
		r.edits = append(r.edits, edit{s.Key.End(), s.Value.End(), ""})
	default:
		r.edits = append(r.edits, edit{s.Key.Pos(), s.Key.End(), "_"})
	}
}
