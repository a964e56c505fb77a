package ledger

import (
	"go/ast"
	"go/token"
	"go/types"
	"regexp"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// This file decides where a release may become an assignment of the zero value.

var destructorName = regexp.MustCompile(`^(?i:close|release|dealloc|free|destroy)`)

// mayZero reports whether a release at n may become an assignment of the zero value to e, or
// a clear of it. This function's own reads are checked as they come. Other code can read only
// a field, and will not if this function assigns that next, or puts an end to the struct.
func (c *checker) mayZero(e ast.Expr, n ast.Node) bool {
	e = ast.Unparen(e)
	root := c.varOf(rootOf(throughGet(e)))
	if root == nil || !c.captured[root.Name()] && c.isLeftInClosure(root, n) {
		return false
	}
	if c.varOf(e) != nil || c.s.at(c.s.vars[root]).local {
		x := c.s.at(c.s.vars[root])
		return root.Kind() == types.LocalVar && (x.local || x.kind != memory) || c.isReference(root.Type()) && x.operand == nil
	}
	sel, ok := e.(*ast.SelectorExpr)
	if !ok || c.isAskedIfNil(c.Info.Uses[sel.Sel]) {
		return false
	}
	if program.Contains(c.Decl, func(s *ast.AssignStmt) bool {
		return s.Pos() > n.Pos() && slices.ContainsFunc(s.Lhs, func(lhs ast.Expr) bool { return types.ExprString(lhs) == types.ExprString(e) })
	}) {
		return true
	}
	f := c.Info.Uses[sel.Sel]
	return root.Kind() == types.RecvVar && destructorName.MatchString(c.decl.Obj.Name()) && !f.Exported() &&
		!c.isRetainedThrough(f) && !c.isReadAfterwards(f)
}

// clearFor follows the clear that has taken the place of n, which released the elements of e. If that
// is a variable with memory from elsewhere, the repair is undone: other code may have the memory too.
func (c *checker) clearFor(n ast.Node, v id, e ast.Expr) {
	c.clear(v, e)
	x := c.s.at(v)
	if x.spent = n; !x.local && !x.isNil && c.varOf(e) != nil {
		c.checkSpent(x, e)
	}
}

// isLeftInClosure reports whether a literal that does not contain n has v, and may be called at a
// time that is not followed.
func (c *checker) isLeftInClosure(v *types.Var, n ast.Node) bool {
	return program.Contains(c.Decl, func(lit *ast.FuncLit) bool {
		return c.handedOver[lit] && !within(n.Pos(), lit) && !within(v.Pos(), lit) && c.mentions(lit, v)
	})
}

// throughGet returns e with the r of a leading r.Get() in its place.
func throughGet(e ast.Expr) ast.Expr {
	if sel, ok := e.(*ast.SelectorExpr); ok {
		if call, ok := sel.X.(*ast.CallExpr); ok {
			return call.Fun
		}
	}
	return e
}

// isRetainedThrough reports whether a function of the package retains the field f, or its elements, and
// does not return that reference. Then f may stand for several, and be released as often.
func (c *checker) isRetainedThrough(f types.Object) bool {
	return slices.ContainsFunc(c.decl.Decls, func(d *program.Declaration) bool {
		fn, ok := d.Decl.(*ast.FuncDecl)
		mentions := func(n ast.Node) bool {
			return program.Contains(n, func(id *ast.Ident) bool { return d.Info.Uses[id] == f })
		}
		if !ok || !mentions(fn) {
			return false
		}
		handsOn := program.Contains(fn, func(s *ast.ReturnStmt) bool { return mentions(s) })
		for _, op := range c.OpsIn(d.File, fn) {
			if op.Kind == Retain && (fn.Name.Name == "Retain" || mentions(op.Subject) && !handsOn) {
				return true
			}
		}
		return false
	})
}

// isAskedIfNil reports whether the package compares the field f, or an element of it, with nil, other
// than to use it at once. A right program may do that after the release, and would get another answer.
func (c *checker) isAskedIfNil(f types.Object) bool {
	return slices.ContainsFunc(c.decl.Decls, func(d *program.Declaration) bool {
		isField := func(e ast.Expr) bool {
			if index, ok := ast.Unparen(e).(*ast.IndexExpr); ok {
				e = index.X
			}
			sel, _ := ast.Unparen(e).(*ast.SelectorExpr)
			if sel == nil {
				return false
			}
			v, _ := d.Info.Uses[sel.Sel].(*types.Var)
			return v != nil && v.Pos() == f.Pos()
		}
		guards := map[ast.Expr]bool{}
		for n := range ast.Preorder(d.Decl) {
			switch n := n.(type) {
			case *ast.IfStmt:
				if len(n.Body.List) > 0 && program.Contains(n.Body.List[0], isField) {
					guards[n.Cond] = true
				}
			case *ast.BinaryExpr:
				switch {
				case guards[n] && n.Op == token.LAND:
					guards[n.X], guards[n.Y] = true, true
				case guards[n] && n.Op == token.NEQ:
				case isField(n.X) && d.Info.Types[n.Y].IsNil(), isField(n.Y) && d.Info.Types[n.X].IsNil():
					if c.isReference(d.Info.TypeOf(n.X)) || c.isReference(d.Info.TypeOf(n.Y)) {
						return true
					}
				}
			}
		}
		return false
	})
}

// isReadAfterwards reports whether the package calls this method, and goes on to do something with the
// receiver that may read the field f. A type with a Retain is exempt, since its Release need not be the last.
func (c *checker) isReadAfterwards(f types.Object) bool {
	method := c.decl.Obj.(*types.Func)
	if retain, _, _ := types.LookupFieldOrMethod(method.Signature().Recv().Type(), true, method.Pkg(), "Retain"); retain != nil {
		return false
	}
	return slices.ContainsFunc(c.decl.Decls, func(d *program.Declaration) bool {
		found := false
		ast.PreorderStack(d.Decl, nil, func(n ast.Node, stack []ast.Node) bool {
			if sel, ok := n.(*ast.SelectorExpr); ok && d.Info.Uses[sel.Sel] != nil && d.Info.Uses[sel.Sel].Pos() == method.Pos() {
				found = found || slices.ContainsFunc(following(stack), func(s ast.Stmt) bool { return c.mayRead(d, s, sel.X, f) })
			}
			return true
		})
		return found
	})
}

// following returns the statements that come after the last of the nested nodes in stack, up to a return.
func following(stack []ast.Node) (after []ast.Stmt) {
	for i, n := range slices.Backward(stack) {
		switch n.(type) {
		case *ast.DeferStmt, *ast.FuncLit, *ast.ReturnStmt:
			return after
		}
		for _, s := range ownership.StatementsOf(n) {
			if i+1 < len(stack) && s.Pos() > stack[i+1].Pos() {
				after = append(after, s)
				if _, ok := s.(*ast.ReturnStmt); ok {
					return after
				}
			}
		}
	}
	return after
}

// mayRead reports whether s, which is in d, may read the field f of x.
func (c *checker) mayRead(d *program.Declaration, s ast.Stmt, x ast.Expr, f types.Object) (reads bool) {
	root := rootOf(x)
	isX := func(n ast.Node) bool {
		e, ok := n.(ast.Expr)
		if !ok || types.ExprString(e) != types.ExprString(x) {
			return false
		}
		return d.Info.ObjectOf(rootOf(e)) == d.Info.ObjectOf(root)
	}
	ast.PreorderStack(s, nil, func(n ast.Node, stack []ast.Node) bool {
		if len(stack) == 0 || !isX(n) {
			return true
		}
		switch parent := stack[len(stack)-1].(type) {
		case *ast.SelectorExpr:
			reads = reads || c.leadsTo(d.Info.Uses[parent.Sel], f, map[types.Object]bool{})
		case *ast.AssignStmt:
			reads = reads || !slices.Contains(parent.Lhs, n.(ast.Expr))
		default:
			reads = true
		}
		return false
	})
	return reads
}

// leadsTo reports whether obj is the field f, or a function of its package that mentions it, or calls one that does.
func (c *checker) leadsTo(obj, f types.Object, seen map[types.Object]bool) bool {
	if obj == nil || obj.Pkg() != f.Pkg() || seen[obj] {
		return false
	}
	seen[obj] = true
	fn, ok := obj.(*types.Func)
	if !ok {
		return obj.Pos() == f.Pos()
	}
	d := c.bodyOf(fn.Origin())
	return d == nil || program.Contains(d.Decl, func(id *ast.Ident) bool { return c.leadsTo(d.Info.Uses[id], f, seen) })
}
