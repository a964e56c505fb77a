package fix

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/fix/ledger"
)

// A rewriter carries out the plan of one unit.
type rewriter struct {
	*ledger.Plan
	file  *program.File
	edits []edit
	// gone has the nodes whose text is not kept, and so which use no variable.
	gone []ast.Node
	// read has the subjects that still use their variables, though they are inside something gone.
	read       []ast.Expr
	keepsAlive bool
}

// rewrite returns the marked file without its counting.
func (f *file) rewrite() ([]byte, error) {
	var edits []edit
	keepsAlive := false
	for _, u := range f.units {
		switch {
		case u.unused:
			fn := u.decl.Decl.(*ast.FuncDecl)
			edits = append(edits, edit{fn.Doc.Pos(), fn.End(), ""})
		case u.plan != nil && len(u.plan.Ops)+len(u.plan.Checks) > 0:
			r := &rewriter{Plan: u.plan, file: f.marked}
			ast.Inspect(r.Decl, r.visit)
			r.useVariables()
			r.markStatements()
			edits, keepsAlive = append(edits, r.edits...), keepsAlive || r.keepsAlive
		}
	}
	return fixImports(f.marked, apply(f.marked, edits), keepsAlive)
}

// markStatements puts its directive above each statement that goes on counting by hand.
func (r *rewriter) markStatements() {
	for s, why := range r.Manual {
		line := "//arc:manual // " + string(why.Reason) + "\n"
		if !r.file.StartsLine(s) {
			line = "\n" + line
		}
		r.insert(s.Pos(), line)
	}
}

func (r *rewriter) source(n ast.Node) string {
	return string(r.file.Src[offset(r.file, n.Pos()):offset(r.file, n.End())])
}

func (r *rewriter) insert(pos token.Pos, text string) {
	r.edits = append(r.edits, edit{pos, pos, text})
}

// replace puts text in the place of n. It still reads the expressions in read.
func (r *rewriter) replace(n ast.Node, text string, read ...ast.Expr) {
	r.edits, r.gone, r.read = append(r.edits, edit{n.Pos(), n.End(), text}), append(r.gone, n), append(r.read, read...)
}

// unwrap replaces n with its part e, between some text.
func (r *rewriter) unwrap(n, e ast.Node, before, after string) {
	r.edits = append(r.edits, edit{n.Pos(), e.Pos(), before}, edit{e.End(), n.End(), after})
}

func (r *rewriter) remove(s ast.Stmt) {
	r.gone = append(r.gone, s)
	if parent, ok := r.Parents[s].(*ast.IfStmt); ok && parent.Else == s {
		r.edits = append(r.edits, edit{parent.Body.End(), s.End(), ""})
	} else {
		r.edits = append(r.edits, deletion(r.file, s))
	}
}

func (r *rewriter) visit(n ast.Node) bool {
	if s, ok := n.(ast.Stmt); ok && r.Removes(s) && !r.isBody(s) {
		r.remove(s)
		return false
	}
	switch n := n.(type) {
	case *ast.RangeStmt:
		return r.rangeStmt(n)
	case *ast.DeferStmt:
		r.move(n)
	case ast.Expr:
		if op := r.Ops[n]; op != nil {
			return r.op(op)
		}
	}
	return true
}

// isBody reports whether s is a block that must stay, though it be empty.
func (r *rewriter) isBody(s ast.Stmt) bool {
	if _, ok := s.(*ast.BlockStmt); !ok {
		return false
	}
	switch parent := r.Parents[s].(type) {
	case *ast.IfStmt:
		return parent.Else != s
	case *ast.BlockStmt, *ast.CaseClause, *ast.CommClause:
		return false
	}
	return true
}

func (r *rewriter) rangeStmt(s *ast.RangeStmt) bool {
	text := "clear(" + r.source(s.X) + ")"
	switch form := r.Cleared[s]; {
	case form == ledger.ZeroedLater:
		r.replace(s, "defer "+text, s.X)
	case form == ledger.Zeroed && r.Empties(s):
		r.replace(s, text, s.X)
	case form == ledger.Zeroed:
		r.insert(s.End(), "\n"+text)
		return true
	default:
		return true
	}
	return false
}

// op rewrites counting that is not simply deleted, and reports whether there may be more inside it.
func (r *rewriter) op(op *ledger.Op) bool {
	subject := r.source(op.Subject)
	_, alone := r.Parents[op.Expr].(*ast.ExprStmt)
	_, isValue := op.Expr.(*ast.SelectorExpr)
	switch {
	case op.Kind == ledger.Store:
		place, open, closing := ast.Unparen(op.Expr.(*ast.CallExpr).Args[0]), "*(", ")"
		switch p := place.(type) {
		case *ast.UnaryExpr:
			place, open, closing = p.X, "", ""
		case *ast.Ident:
			open, closing = "*", ""
		}
		r.edits = append(r.edits, edit{op.Expr.Pos(), place.Pos(), open}, edit{place.End(), op.Subject.Pos(), closing + " = "}, edit{op.Subject.End(), op.Expr.End(), ""})
	case op.Form == ledger.Deleted && alone:
		r.unwrap(op.Expr, op.Subject, "_ = ", "")
	case op.Form == ledger.Deleted:
		r.unwrap(op.Expr, op.Subject, "", "")
	case op.Form == ledger.KeptAlive:
		r.keepsAlive = true
		r.unwrap(op.Expr, op.Subject, "runtime.KeepAlive(", ")")
	case op.Kind == ledger.Sweep:
		r.unwrap(op.Expr, op.Subject, "clear(", ")")
	case isValue:
		r.replace(op.Expr, "func() { "+subject+" = "+r.zero(op.Subject)+" }")
		return false
	case op.Form == ledger.ZeroedLater:
		r.replace(op.Expr, "func() { "+subject+" = "+r.zero(op.Subject)+" }()")
		return false
	case r.isIdleLoopVariable(op.Subject):
		r.remove(r.Parents[op.Expr].(ast.Stmt))
		return false
	default:
		r.unwrap(op.Expr, op.Subject, "", " = "+r.zero(op.Subject))
		if _, isVariable := op.Subject.(*ast.Ident); isVariable {
			r.gone = append(r.gone, op.Subject)
		}
	}
	return true
}

// isIdleLoopVariable reports whether e names the variable of a loop that does nothing but count it.
func (r *rewriter) isIdleLoopVariable(e ast.Expr) bool {
	id, _ := e.(*ast.Ident)
	v := r.Info.Uses[id]
	if v == nil || !program.Contains(r.Decl, func(s *ast.RangeStmt) bool { return s.Pos() <= v.Pos() && v.Pos() < s.X.Pos() }) {
		return false
	}
	return !program.Contains(r.Decl, func(use *ast.Ident) bool {
		call, _ := r.Parents[r.Parents[use]].(ast.Expr)
		return r.Info.Uses[use] == v && use != id && (r.Ops[call] == nil || r.Ops[call].Subject != use)
	})
}

// move makes a deferred call run after the variables below it have died.
func (r *rewriter) move(s *ast.DeferStmt) {
	if r.Checks[s] == ledger.ToCleanup {
		r.unwrap(s, s.Call, r.TestOf(s).Name()+".Cleanup(func() { ", " })")
	}
	if r.Checks[s] < ledger.Block {
		return
	}
	block := r.Parents[s].(*ast.BlockStmt)
	open, closing := "{", "}\n"
	if r.Checks[s] == ledger.Closure {
		var results *ast.FieldList
		switch fn := r.Parents[block].(type) {
		case *ast.FuncDecl:
			results = fn.Type.Results
		case *ast.FuncLit:
			results = fn.Type.Results
		}
		if open, closing = "func() {", "}()\n"; results != nil {
			open = "return func() " + r.source(results) + " {"
		}
	}
	// The opening goes on the next line, after any comment on this one.
	at := block.List[slices.Index(block.List, ast.Stmt(s))+1].Pos()
	if end := deletion(r.file, s).to; end > s.End() {
		at = end
	}
	r.insert(at, open+"\n")
	r.edits = slices.Insert(r.edits, 0, edit{block.Rbrace, block.Rbrace, closing})
}

// zero returns the zero value of the type of e.
func (r *rewriter) zero(e ast.Expr) string {
	t := r.Info.TypeOf(e)
	name := types.TypeString(t, func(p *types.Package) string {
		for _, spec := range r.file.Syntax.Imports {
			if name := r.Info.PkgNameOf(spec); name != nil && name.Imported() == p && name.Name() != "." {
				return name.Name()
			}
		}
		return ""
	})
	if _, isParam := types.Unalias(t).(*types.TypeParam); isParam {
		return "*new(" + name + ")"
	}
	if _, isStruct := t.Underlying().(*types.Struct); isStruct {
		return name + "{}"
	}
	return "nil"
}
