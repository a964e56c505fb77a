package fix

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// keepTimingOfElements deals with a removed loop that released the elements of a
// local slice or map. As ARC source they would live until its block ends, even if
// the variable is assigned, so a program that works in batches would keep them all.
// The loop becomes a call of clear.
func (c *conversion) keepTimingOfElements(op operation, decl ast.Decl) {
	var loop *ast.RangeStmt
	for n := c.parents[op.Expr]; c.isRemovedPart(n); n = c.parents[n] {
		if s, ok := n.(*ast.RangeStmt); ok {
			loop = s
		}
	}
	if loop == nil {
		return
	}
	list, v := c.siblings(loop), c.rootOf(loop.X)
	if v == nil || v.Kind() != types.LocalVar || c.isRemovedPart(c.parents[loop]) {
		return
	}
	_, isVariable := ast.Unparen(loop.X).(*ast.Ident)
	mentions := c.mentions(ast.Unparen(loop.X), decl)
	later := slices.DeleteFunc(slices.Clone(mentions), func(m ast.Expr) bool { return m.Pos() < loop.End() })
	rest := list[slices.Index(list, ast.Stmt(loop))+1:]
	repeats := c.repeats(loop, v)
	switch {
	case !repeats && !slices.ContainsFunc(rest, c.couldTell):
		// Nothing could tell.
	case isVariable && isClearable(v.Type()) && !slices.ContainsFunc(mentions, func(m ast.Expr) bool { return c.mayAlias(m, v) }) &&
		(len(later) == 0 && !repeats || len(later) > 0 && c.startsAfresh(later[0], v, rest)):
		delete(c.removed, loop)
		c.edits = append(c.edits, edit{loop.Pos(), loop.End(), "clear(" + v.Name() + ")"})
	case repeats:
		c.refuse(loop.Pos(), "what this loop releases would pile up until the block of %s ends: set each element to its zero value too", v.Name())
	}
}

// isRemovedPart reports whether n is a statement that is removed, or the body of one.
func (c *conversion) isRemovedPart(n ast.Node) bool {
	if _, ok := n.(*ast.BlockStmt); ok {
		n = c.parents[n]
	}
	s, _ := n.(ast.Stmt)
	return c.removed[s]
}

// siblings returns the list of statements that s is in.
func (c *conversion) siblings(s ast.Stmt) []ast.Stmt {
	switch p := c.parents[s].(type) {
	case *ast.BlockStmt:
		return p.List
	case *ast.CaseClause:
		return p.Body
	case *ast.CommClause:
		return p.Body
	}
	return []ast.Stmt{s}
}

// repeats reports whether s can run more than once in one life of v.
func (c *conversion) repeats(s ast.Stmt, v *types.Var) bool {
	for n := c.parents[s]; n != nil && n.Pos() > v.Pos(); n = c.parents[n] {
		switch n.(type) {
		case *ast.ForStmt, *ast.RangeStmt:
			return true
		case *ast.FuncLit:
			if call, ok := c.parents[n].(*ast.CallExpr); !ok || call.Fun != n {
				return true
			}
		}
	}
	return false
}

func isClearable(t types.Type) bool {
	switch t.Underlying().(type) {
	case *types.Slice, *types.Map:
		return true
	}
	return false
}

// mayAlias reports whether the mention m lets another variable see the elements of v.
func (c *conversion) mayAlias(m ast.Expr, v *types.Var) bool {
	if value, ok := c.isAssigned(m); ok {
		switch value := value.(type) {
		case *ast.CompositeLit:
			return false
		case *ast.CallExpr:
			return c.isBuiltin(value, "append") && c.rootOf(value.Args[0]) != v
		}
		return c.rootOf(value) != v && !c.pkg.Info.Types[value].IsNil()
	}
	switch p := c.parents[m].(type) {
	case *ast.IndexExpr, *ast.RangeStmt, *ast.BinaryExpr:
		return false
	case *ast.ValueSpec:
		return slices.Contains(p.Values, m)
	case *ast.SliceExpr:
		return c.mayAlias(p, v)
	case *ast.CallExpr:
		// Any other callee only borrows, or the file would not compile.
		return c.isBuiltin(p, "append") && p.Args[0] == m && c.mayAlias(p, v) || c.pkg.Info.Types[p.Fun].IsType()
	case *ast.AssignStmt:
		id, _ := p.Lhs[0].(*ast.Ident)
		return len(p.Lhs) > 1 || c.pkg.Info.ObjectOf(id) != v
	}
	return true
}

func (c *conversion) isBuiltin(e *ast.CallExpr, name string) bool {
	call, _ := ownership.ParseCall(c.pkg.Info, e)
	return call.Builtin == name
}

// startsAfresh reports whether the mention m is in one of the statements, which
// gives v a value with none of its elements.
func (c *conversion) startsAfresh(m ast.Expr, v *types.Var, list []ast.Stmt) bool {
	if call, ok := c.parents[m].(*ast.CallExpr); ok {
		s, _ := c.parents[call].(ast.Stmt)
		return c.isBuiltin(call, "clear") && slices.Contains(list, s)
	}
	s, _ := c.parents[m].(ast.Stmt)
	value, assigned := c.isAssigned(m)
	if !assigned || !slices.Contains(list, s) {
		return false
	}
	if e, ok := value.(*ast.SliceExpr); ok && e.High != nil && types.ExprString(e.High) == "0" {
		return true
	}
	for n := range ast.Preorder(value) {
		if id, ok := n.(*ast.Ident); ok && c.pkg.Info.Uses[id] == v {
			return false
		}
	}
	return true
}
