package fix

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// removeEmptied removes the statements that were there only to count.
func (c *conversion) removeEmptied(decl ast.Decl) {
	emptied := func(b *ast.BlockStmt) bool {
		return len(b.List) > 0 && !slices.ContainsFunc(b.List, func(s ast.Stmt) bool { return !c.removed[s] })
	}
	for _, n := range slices.Backward(slices.Collect(ast.Preorder(decl))) {
		switch s := n.(type) {
		case *ast.IfStmt:
			_, isElse := c.parents[s].(*ast.IfStmt)
			c.removed[s] = !isElse && s.Init == nil && s.Else == nil && emptied(s.Body) && c.isPure(s.Cond)
		case *ast.RangeStmt:
			switch ownership.Core(c.pkg.Info.TypeOf(s.X)).(type) {
			case *types.Chan, *types.Signature:
				if emptied(s.Body) && s.Key != nil { // it still has to drain
					c.edits = append(c.edits, edit{s.Key.Pos(), s.Range, ""})
				}
			default:
				c.removed[s] = emptied(s.Body) && c.isPure(s.X)
			}
		case *ast.DeferStmt:
			if lit, ok := s.Call.Fun.(*ast.FuncLit); ok {
				c.removed[s] = emptied(lit.Body) && !slices.ContainsFunc(s.Call.Args, func(e ast.Expr) bool { return !c.isPure(e) })
			}
		}
	}
}

// keepTiming makes sure that an object is gone as soon as anything could tell.
func (c *conversion) keepTiming(op operation, decl ast.Decl) {
	id, _ := op.subject.(*ast.Ident)
	v := c.rootOf(op.subject)
	if id == nil || v == nil || v.Kind() != types.LocalVar {
		return
	}
	stmt := c.parents[op.Expr].(ast.Stmt)
	block, _ := c.parents[stmt].(*ast.BlockStmt)
	scope := c.pkg.Info.Scopes[block]
	var outermost bool
	switch fn := c.parents[block].(type) {
	case *ast.FuncDecl:
		scope, outermost = c.pkg.Info.Scopes[fn.Type], true
	case *ast.FuncLit:
		scope, outermost = c.pkg.Info.Scopes[fn.Type], true
	}
	if block == nil || scope != v.Parent() {
		return
	}
	i := slices.Index(block.List, stmt)
	checked := slices.IndexFunc(block.List[:i], c.checksMemoryAtExit)
	checksLater := slices.ContainsFunc(block.List[i+1:], c.couldTell)

	_, deferred := stmt.(*ast.DeferStmt)
	usedAgain := slices.ContainsFunc(c.mentions(id, decl), func(m ast.Expr) bool {
		return m.Pos() > id.Pos() || c.isCaptured(m, v)
	})
	switch {
	case !deferred && !usedAgain && (checksLater || outermost && checked >= 0):
		delete(c.removed, stmt)
		c.edits = append(c.edits, edit{stmt.Pos(), stmt.End(), id.Name + " = " + c.zero(v.Type())})
	case outermost && checked >= 0:
		c.refuse(block.List[checked].Pos(), "this deferred check would run before %s dies, since a function's own variables outlive its deferred calls: "+
			"make it with t.Cleanup, or in the caller", id.Name)
	}
}

// couldTell reports whether s stays, and might notice that an object is still alive.
func (c *conversion) couldTell(s ast.Stmt) bool { return !c.removed[s] && !c.isPure(s) }

// isCaptured reports whether the mention m of v is in a closure.
func (c *conversion) isCaptured(m ast.Expr, v *types.Var) bool {
	for n := ast.Node(m); n != nil && n.Pos() > v.Pos(); n = c.parents[n] {
		if _, ok := n.(*ast.FuncLit); ok {
			return true
		}
	}
	return false
}

// checksMemoryAtExit reports whether s defers a check that nothing is allocated.
func (c *conversion) checksMemoryAtExit(s ast.Stmt) bool {
	if _, ok := s.(*ast.DeferStmt); !ok {
		return false
	}
	for n := range ast.Preorder(s) {
		if id, ok := n.(*ast.Ident); ok && slices.Contains([]string{"AssertSize", "CheckSize", "CurrentAlloc", "ReadStats"}, id.Name) {
			return true
		}
	}
	return false
}

// zero returns the zero value of t.
func (c *conversion) zero(t types.Type) string {
	if _, isStruct := t.Underlying().(*types.Struct); !isStruct {
		return "nil"
	}
	return types.TypeString(t, func(p *types.Package) string {
		for _, spec := range c.Syntax.Imports {
			if name := c.pkg.Info.PkgNameOf(spec); name != nil && name.Imported() == p && name.Name() != "." {
				return name.Name()
			}
		}
		return ""
	}) + "{}"
}
