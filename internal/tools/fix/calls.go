package fix

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/escape"
)

// An operation is a call that counts by hand.
type operation struct {
	ownership.Call
	name    string
	subject ast.Expr // the reference
}

func (c *conversion) operation(n ast.Node) (operation, bool) {
	e, ok := n.(*ast.CallExpr)
	if !ok {
		return operation{}, false
	}
	call, _ := ownership.ParseCall(c.pkg.Info, e)
	op := operation{Call: call, name: c.Operation(call)}
	switch {
	case op.name == "":
	case call.Method != nil:
		op.subject = ast.Unparen(call.Method.X)
	default:
		op.subject = ast.Unparen(e.Args[len(e.Args)-1])
	}
	return op, op.name != ""
}

// removeCalls takes the counting out of a declaration.
func (c *conversion) removeCalls(decl ast.Decl) {
	var releases []operation
	for n := range ast.Preorder(decl) {
		op, ok := c.operation(n)
		if !ok {
			continue
		}
		c.calls++
		stmt, _ := c.parents[n].(ast.Stmt)
		_, alone := stmt.(*ast.ExprStmt)
		_, deferred := stmt.(*ast.DeferStmt)
		_, returned := stmt.(*ast.ReturnStmt)
		switch {
		case op.name == "Release" && (alone || deferred) && c.isPure(op.subject):
			c.checkRelease(op, decl)
			c.removed[stmt] = true
			releases = append(releases, op)
		case op.name == "Retain" && alone && c.isPure(op.subject):
			c.checkRetain(op, decl)
			c.removed[stmt] = true
		case op.name == "Retain" && !alone && !deferred && op.Sig.Results().Len() == 1 && c.Types.Counted(op.Sig.Results().At(0).Type()),
			op.name == "ClaimReturn", returned && (op.name == "Autorelease" || op.name == "AutoreleaseReturn"):
			if op.name == "Retain" && !c.isHandedOn(op.Expr) {
				c.refuse(n.Pos(), "the compiler would not retain %s here", types.ExprString(op.subject))
			}
			c.edits = append(c.edits, edit{n.Pos(), op.subject.Pos(), ""}, edit{op.subject.End(), n.End(), ""})
		case op.name == "Store" && alone:
			c.rewriteStore(op)
		default:
			c.refuse(n.Pos(), "this call of %s has no equivalent in ARC source", op.Func.Name())
		}
	}
	c.removeEmptied(decl)
	for _, op := range releases {
		c.keepTiming(op, decl)
		c.keepTimingOfElements(op, decl)
	}
}

// rewriteStore turns arc.Store(&x, v) into x = v.
func (c *conversion) rewriteStore(op operation) {
	place, open, closing := ast.Unparen(op.Expr.Args[0]), "*(", ")"
	switch p := place.(type) {
	case *ast.UnaryExpr:
		place, open, closing = p.X, "", ""
	case *ast.Ident:
		open, closing = "*", ""
	}
	c.edits = append(c.edits, edit{op.Expr.Pos(), place.Pos(), open},
		edit{place.End(), op.subject.Pos(), closing + " = "}, edit{op.subject.End(), op.Expr.End(), ""})
}

// isPure reports whether leaving out e changes nothing.
func (c *conversion) isPure(e ast.Node) bool {
	for n := range ast.Preorder(e) {
		switch n := n.(type) {
		case *ast.UnaryExpr:
			if n.Op == token.ARROW {
				return false
			}
		case *ast.CallExpr:
			call, isCall := ownership.ParseCall(c.pkg.Info, n)
			accessor := ownership.InRuntime(call.Func) && (call.Func.Name() == "IsNil" || ownership.FuncName(call.Func) == "Ref.Get")
			if isCall && call.Builtin != "len" && !accessor {
				return false
			}
		}
	}
	return true
}

// mentions returns the expressions in decl that are written as e is.
func (c *conversion) mentions(e ast.Expr, decl ast.Decl) (list []ast.Expr) {
	text, root := types.ExprString(e), c.rootOf(e)
	for n := range ast.Preorder(decl) {
		if x, ok := n.(ast.Expr); ok && c.rootOf(x) == root && types.ExprString(x) == text {
			list = append(list, x)
		}
	}
	return list
}

// rootOf returns the variable that e starts from, or nil.
func (c *conversion) rootOf(e ast.Expr) *types.Var {
	for n := range ast.Preorder(e) {
		if id, ok := n.(*ast.Ident); ok {
			v, _ := c.pkg.Info.ObjectOf(id).(*types.Var)
			return v
		}
	}
	return nil
}

// isAssigned reports whether e is on the left of an assignment, and if so its
// value, which is the whole right side if that has several.
func (c *conversion) isAssigned(e ast.Expr) (ast.Expr, bool) {
	var lhs, rhs []ast.Expr
	switch s := c.parents[e].(type) {
	case *ast.AssignStmt:
		lhs, rhs = s.Lhs, s.Rhs
	case *ast.ValueSpec:
		for _, name := range s.Names {
			lhs = append(lhs, name)
		}
		rhs = s.Values
	case *ast.RangeStmt:
		lhs, rhs = []ast.Expr{s.Key, s.Value}, []ast.Expr{s.X}
	}
	i := slices.Index(lhs, e)
	if i < 0 || len(rhs) == 0 {
		return nil, false
	}
	return ast.Unparen(rhs[min(i, len(rhs)-1)]), true
}

// isHandedOn reports whether the compiler will give a reference to whatever e goes to.
func (c *conversion) isHandedOn(e ast.Expr) bool {
	switch p := c.parents[e].(type) {
	case *ast.ParenExpr:
		return c.isHandedOn(p)
	case *ast.ReturnStmt, *ast.CompositeLit, *ast.KeyValueExpr, *ast.SendStmt, *ast.ValueSpec:
		return true
	case *ast.AssignStmt:
		return slices.Contains(p.Rhs, e)
	case *ast.CallExpr:
		call, _ := ownership.ParseCall(c.pkg.Info, p)
		i := call.FirstArg() + slices.Index(p.Args, e)
		_, inPlace := ast.Unparen(p.Fun).(*ast.FuncLit)
		return call.Builtin == "append" || inPlace || c.Contract(call).Consumed(i) ||
			call.Func != nil && call.Func.Pkg() == c.pkg.Types && c.Summary(call.Func).Use(i) == ownership.Consumes
	}
	return false
}

// checkRetain refuses a retain whose reference goes where the compiler cannot see.
func (c *conversion) checkRetain(op operation, decl ast.Decl) {
	matched := false
	for _, e := range c.mentions(op.subject, decl) {
		_, assigned := c.isAssigned(e)
		_, isVariable := e.(*ast.Ident)
		matched = matched || c.isHandedOn(e) || assigned && !isVariable || c.isSubjectOf(e, "Release")
		if expr, ok := c.parents[e].(*ast.CallExpr); ok && !c.isHandedOn(e) {
			call, isCall := ownership.ParseCall(c.pkg.Info, expr)
			if i := slices.Index(expr.Args, e); isCall && i >= 0 && call.Sig != nil && !c.Types.Counted(call.ArgType(i)) && !isPrinting(call) {
				c.refuse(e.Pos(), "%s is retained, and then passed as an interface, which the compiler would only lend", types.ExprString(e))
			}
		}
	}
	if !matched {
		c.refuse(op.Expr.Pos(), "%s is retained for something that the compiler would not see", types.ExprString(op.subject))
	}
}

func isPrinting(call ownership.Call) bool {
	return call.Func != nil && call.Func.Pkg() != nil && slices.Contains([]string{"fmt", "log", "log/slog", "testing"}, call.Func.Pkg().Path())
}

// isSubjectOf reports whether e is what an operation of the given name is done to.
func (c *conversion) isSubjectOf(e ast.Expr, name string) bool {
	n := c.parents[e]
	if _, ok := n.(*ast.SelectorExpr); ok {
		n = c.parents[n]
	}
	op, ok := c.operation(n)
	return ok && op.name == name && op.subject == e
}

// checkRelease refuses a release that the compiler would not write again.
func (c *conversion) checkRelease(op operation, decl ast.Decl) {
	if !c.isDyingField(op.subject, decl) && !c.isOwned(op.subject, decl, 0) {
		c.refuse(op.Expr.Pos(), "%s is released on behalf of something that the compiler would not count", types.ExprString(op.subject))
	}
}

// isDyingField reports whether decl is a Dealloc method, and e a field of its
// receiver that this file declares. The runtime will release that.
func (c *conversion) isDyingField(e ast.Expr, decl ast.Decl) bool {
	fn, _ := decl.(*ast.FuncDecl)
	sel, _ := e.(*ast.SelectorExpr)
	if fn == nil || sel == nil || fn.Name.Name != "Dealloc" {
		return false
	}
	id, _ := sel.X.(*ast.Ident)
	receiver, _ := c.pkg.Info.Uses[id].(*types.Var)
	return receiver != nil && receiver.Kind() == types.RecvVar && c.declares(c.pkg.Info.Uses[sel.Sel])
}

// declares reports whether the file declares obj, which may be nil.
func (c *conversion) declares(obj types.Object) bool {
	return obj != nil && c.Syntax.FileStart <= obj.Pos() && obj.Pos() < c.Syntax.FileEnd
}

// isOwned reports whether, as ARC source, the declaration would own the
// references in e, and let them go.
func (c *conversion) isOwned(e ast.Expr, decl ast.Decl, depth int) bool {
	const maxDepth = 8
	mentions := c.mentions(e, decl)
	v := c.rootOf(e)
	if _, isVariable := e.(*ast.Ident); !isVariable || v == nil || v.Kind() == types.PackageVar {
		// A place is released by the assignment that follows, or with the local that it is in.
		whole := escape.Root(c.pkg.Info, e)
		if index, ok := e.(*ast.IndexExpr); ok && whole == nil {
			whole, _ = ast.Unparen(index.X).(*ast.Ident)
		}
		return slices.ContainsFunc(mentions, func(m ast.Expr) bool { _, assigned := c.isAssigned(m); return assigned && m.Pos() > e.Pos() }) ||
			whole != nil && whole != e && v != nil && v.Kind() == types.LocalVar && c.isOwned(whole, decl, depth+1)
	}
	if v.Kind() == types.ParamVar || v.Kind() == types.RecvVar {
		// A declaration gets a directive; a literal can have none.
		lit := c.literalDeclaring(v, e)
		call, called := c.parents[lit].(*ast.CallExpr)
		return c.Types.Counted(v.Type()) && (lit == nil || called && call.Fun == lit) || c.isRetained(mentions)
	}
	return depth < maxDepth && (c.isRetained(mentions) || !slices.ContainsFunc(mentions, func(m ast.Expr) bool {
		value, assigned := c.isAssigned(m)
		return assigned && !c.givesReference(value, decl, depth+1)
	}))
}

func (c *conversion) isRetained(mentions []ast.Expr) bool {
	return slices.ContainsFunc(mentions, func(m ast.Expr) bool { return c.isSubjectOf(m, "Retain") })
}

// literalDeclaring returns the function literal around e that declares v, or nil.
func (c *conversion) literalDeclaring(v *types.Var, e ast.Expr) ast.Expr {
	for n := ast.Node(e); n != nil; n = c.parents[n] {
		if lit, ok := n.(*ast.FuncLit); ok && lit.Type.Pos() <= v.Pos() && v.Pos() < lit.Type.End() {
			return lit
		}
	}
	return nil
}

// givesReference reports whether a variable that is given e, or its elements,
// owns them by hand for a reason that the compiler will know too.
func (c *conversion) givesReference(e ast.Expr, decl ast.Decl, depth int) bool {
	if _, isChan := ownership.Core(c.pkg.Info.TypeOf(e)).(*types.Chan); isChan || c.pkg.Info.Types[e].IsNil() {
		return true
	}
	switch e := e.(type) {
	case *ast.CompositeLit, *ast.UnaryExpr:
		return true
	case *ast.TypeAssertExpr:
		return c.Types.Counted(c.pkg.Info.TypeOf(e.X)) && c.givesReference(ast.Unparen(e.X), decl, depth)
	case *ast.CallExpr:
		call, isCall := ownership.ParseCall(c.pkg.Info, e)
		if !isCall {
			return c.givesReference(ast.Unparen(e.Args[0]), decl, depth)
		}
		if call.Func != nil && call.Func.Pkg() == c.pkg.Types && c.Summary(call.Func).Outcome(0).Known {
			return c.Summary(call.Func).Outcome(0).Mode == ownership.Owned
		}
		return c.Contract(call).Result(0).Mode == ownership.Owned
	}
	return c.isOwned(e, decl, depth)
}
