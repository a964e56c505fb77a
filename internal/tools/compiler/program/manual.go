package program

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/escape"
)

// In a statement that is marked //arc:manual, what changes hands is left to the user. Its
// calls are believed to take nothing and only to lend, and the variables that it declares own
// nothing. So any counting that the compiler writes there is balanced, whatever the callees do.

// A Manual is what //arc:manual covers in some statements. The blocks in them are no part of it.
type Manual struct {
	// Nodes has the calls of functions, methods and append, the return statements, the assignments to
	// memory, the literals of a library's objects, and the operations on channels that do not count.
	Nodes map[ast.Node]bool
	// Vars has the references that they declare, and that are never assigned again.
	Vars map[*types.Var]bool
	// Places has the other references that they read. No interface or lending field holds those.
	Places map[ast.Node]bool
	// Mixed lists what hands over a reference there, and is always the compiler's to count.
	Mixed []ast.Node
}

// ManualIn returns what marks would cover on some statements of the declaration decl.
func (u *Unit) ManualIn(decl ast.Node, statements ...ast.Stmt) Manual {
	m := Manual{Nodes: map[ast.Node]bool{}, Vars: map[*types.Var]bool{}, Places: map[ast.Node]bool{}}
	inner := map[ast.Node]bool{}
	visit := func(n ast.Node) bool {
		if inner[n] {
			return false
		}
		for _, stmt := range ownership.StatementsOf(n) {
			inner[stmt] = true
		}
		if u.mayBeManual(n) {
			m.Nodes[n] = true
		} else if u.handsOver(n) {
			m.Mixed = append(m.Mixed, n)
		}
		switch e, _ := n.(ast.Expr); n.(type) {
		case *ast.Ident, *ast.SelectorExpr, *ast.IndexExpr:
			m.Places[n] = u.isOneReference(u.Info.TypeOf(e))
		}
		for _, v := range u.declaredBy(n) {
			m.Vars[v] = true
		}
		return true
	}
	for _, s := range statements {
		clear(inner)
		ast.Inspect(s, visit)
	}
	if len(m.Vars) > 0 {
		for n := range ast.Preorder(decl) {
			for _, e := range AssignedBy(n) {
				id, _ := ast.Unparen(e).(*ast.Ident)
				v, _ := u.Info.Uses[id].(*types.Var)
				delete(m.Vars, v)
			}
		}
	}
	return m
}

func (u *Unit) mayBeManual(n ast.Node) bool {
	switch n := n.(type) {
	case *ast.CallExpr:
		call, _ := ownership.ParseCall(u.Info, n)
		return call.Func != nil || call.Builtin == "append"
	case *ast.AssignStmt:
		return slices.ContainsFunc(n.Lhs, func(e ast.Expr) bool { return u.Generous.Counted(u.Info.TypeOf(e)) && u.IsInMemory(e) })
	case *ast.ReturnStmt:
		return len(n.Results) > 0
	case *ast.SendStmt:
		return u.isUncountedChannel(u.Info.TypeOf(n.Chan))
	case *ast.RangeStmt:
		return u.isUncountedChannel(u.Info.TypeOf(n.X))
	case *ast.UnaryExpr:
		_, isLiteral := ast.Unparen(n.X).(*ast.CompositeLit)
		return n.Op == token.ARROW && u.isUncountedChannel(u.Info.TypeOf(n.X)) || isLiteral && u.Generous.IsForeign(u.Info.TypeOf(n))
	}
	return false
}

// handsOver reports whether n is a use of a channel or a function value in which a reference may change hands.
func (u *Unit) handsOver(n ast.Node) bool {
	switch n := n.(type) {
	case *ast.SendStmt:
		return u.Generous.Counted(ElemType(u.Info.TypeOf(n.Chan)))
	case *ast.RangeStmt:
		t := u.Info.TypeOf(n.X)
		_, isChan := ownership.Core(t).(*types.Chan)
		return isChan && u.Generous.Counted(ElemType(t)) || u.dealsInCounted(t) != nil
	case *ast.UnaryExpr:
		return n.Op == token.ARROW && u.Generous.Counted(u.Info.TypeOf(n))
	case *ast.CallExpr:
		call, _ := ownership.ParseCall(u.Info, n)
		return call.Sig != nil && call.Builtin == "" && (u.Generous.Counted(call.Sig.Results()) || len(u.valueCall(call).Consumes) > 0)
	}
	return false
}

// IsInMemory reports whether the place e is no local variable, nor a part of one.
func (u *Unit) IsInMemory(e ast.Expr) bool {
	id := escape.Root(u.Info, e)
	v, _ := u.Info.ObjectOf(id).(*types.Var)
	return id == nil || v != nil && v.Kind() == types.PackageVar
}

// isUncountedChannel reports whether t is a Go channel whose elements only lend their references.
func (c *Program) isUncountedChannel(t types.Type) bool {
	ch, ok := ownership.Core(t).(*types.Chan)
	return ok && !c.Generous.Counted(ch.Elem()) && c.HoldsForeign(ch.Elem())
}

// declaredBy returns the variables that n declares with values, and that are one reference each.
func (u *Unit) declaredBy(n ast.Node) (vars []*types.Var) {
	var names []ast.Expr
	switch n := n.(type) {
	case *ast.AssignStmt:
		names = n.Lhs
	case *ast.ValueSpec:
		if len(n.Values) > 0 {
			names = NamesOf(n)
		}
	}
	for _, e := range names {
		id, _ := e.(*ast.Ident)
		if v, ok := u.Info.Defs[id].(*types.Var); ok && u.isOneReference(v.Type()) {
			vars = append(vars, v)
		}
	}
	return vars
}

func (c *Program) isOneReference(t types.Type) bool {
	return t != nil && (ownership.IsHandle(t) || c.Generous.IsForeign(t) && (ownership.IsPointer(t) || ownership.IsInterface(t)))
}

// IsOwnerless reports whether the value of e, a result of a manual return, is handed on as it is.
func (m Manual) IsOwnerless(info *types.Info, e ast.Expr) bool {
	id, _ := ast.Unparen(e).(*ast.Ident)
	v, _ := info.Uses[id].(*types.Var)
	return m.Vars[v] || m.Nodes[ast.Unparen(e)]
}

// markStatements finds the statement of each //arc:manual: the first that begins on its line,
// or if it has that line to itself, on the one after its comments.
func (s *File) markStatements() {
	line := func(pos token.Pos) int { return s.Fset.PositionFor(pos, false).Line }
	wanted := map[int][]*ast.Comment{}
	for _, group := range s.Syntax.Comments {
		for _, comment := range group.List {
			if name, _, _ := ownership.ParseDirective(comment.Text); name == "manual" {
				at := line(comment.Pos())
				if s.StartsLine(comment) {
					at = line(group.End()) + 1
				}
				wanted[at] = append(wanted[at], comment)
			}
		}
	}
	if len(wanted) == 0 {
		return
	}
	s.Marked = map[*ast.Comment]ast.Stmt{}
	for _, decl := range s.Syntax.Decls {
		for n := range ast.Preorder(decl) {
			for _, stmt := range ownership.StatementsOf(n) {
				for _, comment := range wanted[line(stmt.Pos())] {
					// A doc comment is not about the body of a function on one line.
					if first := s.Marked[comment]; comment.Pos() > decl.Pos() && (first == nil || stmt.Pos() < first.Pos()) {
						s.Marked[comment] = stmt
					}
				}
			}
		}
	}
}

// ManualAt returns what is manual in the declaration that has pos.
func (c *Program) ManualAt(pos token.Pos) Manual {
	f := c.fileAt[c.Prog.Fset.File(pos)]
	if f == nil || len(f.Marked) == 0 {
		return Manual{}
	}
	if f.manual == nil { // not sooner, since it asks about types of other files
		statements := map[int][]ast.Stmt{}
		for _, s := range f.Marked {
			statements[f.declAt(s.Pos())] = append(statements[f.declAt(s.Pos())], s)
		}
		f.manual = make([]Manual, len(f.Syntax.Decls))
		for i, list := range statements {
			f.manual[i] = f.ManualIn(f.Syntax.Decls[i], list...)
		}
	}
	return f.manual[f.declAt(pos)]
}

// IsManual implements [escape.Env].
func (c *Program) IsManual(n ast.Node) bool {
	m := c.ManualAt(n.Pos())
	return m.Nodes[n] || m.Places[n]
}

// IsUnowned implements [escape.Env].
func (c *Program) IsUnowned(v *types.Var) bool { return c.ManualAt(v.Pos()).Vars[v] }

// lending returns what the compiler believes, in a manual statement, of a callee with a contract.
func lending(contract ownership.Contract, sig *types.Signature) (lent ownership.Contract) {
	for i := range sig.Results().Len() {
		r := contract.Result(i)
		if r.Mode == ownership.Owned {
			r = ownership.Result{Mode: ownership.Borrowed, From: ownership.NoOperand}
		}
		lent.Results = append(lent.Results, r)
	}
	return lent
}

// StatedIrregularity returns what //arc:irregular says of fn, which may be nil.
func (c *Program) StatedIrregularity(fn *types.Func) (x ownership.Irregularity) {
	if d := c.ownDeclaration(fn); d != nil {
		x, _ = ownership.StatedIrregularity(d.Obj.(*types.Func), d.Doc)
	}
	return x
}
