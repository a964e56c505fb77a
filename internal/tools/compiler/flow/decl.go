package flow

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/escape"
)

// A Decl is a declaration, with what is needed to build its functions.
type Decl struct {
	// Syntax is a *ast.FuncDecl with a body, or a package-level *ast.ValueSpec.
	Syntax ast.Node
	Info   *types.Info
	Pkg    *types.Package
	Types  *ownership.Types
	// Contract is that of a function.
	Contract ownership.Contract
	// Escapes is nil unless the compiler counts for the declaration.
	Escapes *escape.Result

	// Funcs has the declaration's own function, and then its literals.
	Funcs []*Func

	vars     map[*types.Var]*variable
	captures map[*ast.FuncLit][]*types.Var
}

// A variable is what a declaration does with one of its variables.
type variable struct {
	fn                            ast.Node
	assigned, addressed, captured bool
	// replaced is set if a counted part is assigned, and exposed if that can happen
	// out of the function's sight.
	replaced, exposed bool
}

// inMemory reports whether the variable cannot be a series of registers.
func (v *variable) inMemory() bool { return v.addressed || v.captured && v.assigned }

// Build makes d.Funcs.
func (d *Decl) Build() {
	d.vars, d.captures = map[*types.Var]*variable{}, map[*ast.FuncLit][]*types.Var{}
	d.survey()
	switch syntax := d.Syntax.(type) {
	case *ast.FuncDecl:
		sig := types.NewSignatureType(nil, nil, nil, nil, nil, false)
		if fn, ok := d.Info.Defs[syntax.Name].(*types.Func); ok {
			sig = fn.Signature()
		}
		d.build(syntax, sig, syntax.Body)
	case *ast.ValueSpec:
		b := d.newBuilder(syntax, types.NewSignatureType(nil, nil, nil, nil, nil, false))
		b.temporarily(syntax, func() { b.valueSpec(syntax) })
		b.leave(syntax, syntax.End(), nil)
		b.finish()
	}
}

// survey fills in d.vars and d.captures.
func (d *Decl) survey() {
	ast.PreorderStack(d.Syntax, nil, func(n ast.Node, stack []ast.Node) bool {
		fn := d.Syntax
		if _, isIdent := n.(*ast.Ident); isIdent || d.mayWrite(n) {
			for _, outer := range stack {
				if _, ok := outer.(*ast.FuncLit); ok {
					fn = outer
				}
			}
		}
		switch n := n.(type) {
		case *ast.FuncDecl:
			if obj, ok := d.Info.Defs[n.Name].(*types.Func); ok {
				d.declareSignature(n, obj.Signature())
			}
		case *ast.FuncLit:
			if sig, ok := d.Info.TypeOf(n).(*types.Signature); ok {
				d.declareSignature(n, sig)
			}
		case *ast.CaseClause:
			if obj, ok := d.Info.Implicits[n].(*types.Var); ok {
				d.vars[obj] = &variable{fn: fn}
			}
		case *ast.Ident:
			if obj, ok := d.Info.Defs[n].(*types.Var); ok && obj.Kind() == types.LocalVar {
				d.vars[obj] = &variable{fn: fn}
			} else if obj, ok := d.Info.Uses[n].(*types.Var); ok && d.vars[obj] != nil && d.vars[obj].fn != fn {
				d.capture(obj, stack)
			}
		case *ast.AssignStmt:
			d.assigns(fn, n.Lhs...)
		case *ast.IncDecStmt:
			d.assigns(fn, n.X)
		case *ast.RangeStmt:
			d.assigns(fn, n.Key, n.Value)
		case *ast.ReturnStmt:
			for _, v := range d.resultsOf(fn) {
				d.vars[v].assigned, d.vars[v].replaced = true, true
			}
		case *ast.DeferStmt:
			// After a recovery, the results are whatever they were at the panic.
			for _, v := range d.resultsOf(fn) {
				d.vars[v].addressed = d.vars[v].addressed || v.Name() != ""
			}
		case *ast.UnaryExpr:
			if n.Op == token.AND {
				d.addresses(n.X, d.Info.TypeOf(n.X))
			}
		case *ast.SliceExpr:
			if _, ok := ownership.Core(d.Info.TypeOf(n.X)).(*types.Array); ok {
				d.addresses(n.X, d.Info.TypeOf(n.X))
			}
		case *ast.SelectorExpr:
			if s := d.Info.Selections[n]; s != nil && s.Kind() == types.MethodVal && ownership.WantsPointer(s.Obj().(*types.Func)) {
				if t, indirect := ownership.Receiver(s); !indirect && !ownership.IsPointer(t) {
					d.addresses(n.X, t)
				}
			}
		}
		return true
	})
}

func (d *Decl) mayWrite(n ast.Node) bool {
	switch n.(type) {
	case *ast.CaseClause, *ast.AssignStmt, *ast.IncDecStmt, *ast.RangeStmt, *ast.ReturnStmt, *ast.DeferStmt:
		return true
	}
	return false
}

func (d *Decl) declareSignature(fn ast.Node, sig *types.Signature) {
	for _, v := range slices.AppendSeq(ownership.Operands(sig), sig.Results().Variables()) {
		d.vars[v] = &variable{fn: fn}
	}
}

func (d *Decl) resultsOf(fn ast.Node) []*types.Var {
	var sig *types.Signature
	switch fn := fn.(type) {
	case *ast.FuncLit:
		sig, _ = d.Info.TypeOf(fn).(*types.Signature)
	case *ast.FuncDecl:
		if obj, ok := d.Info.Defs[fn.Name].(*types.Func); ok {
			sig = obj.Signature()
		}
	}
	if sig == nil {
		return nil
	}
	return slices.Collect(sig.Results().Variables())
}

// capture notes that the literals in stack that are inside obj's function use obj.
func (d *Decl) capture(obj *types.Var, stack []ast.Node) {
	d.vars[obj].captured = true
	for _, n := range slices.Backward(stack) {
		if n == d.vars[obj].fn {
			return
		}
		if lit, ok := n.(*ast.FuncLit); ok && !slices.Contains(d.captures[lit], obj) {
			d.captures[lit] = append(d.captures[lit], obj)
		}
	}
}

// rootOf returns the variable that e, which may be nil, is directly a part of.
func (d *Decl) rootOf(e ast.Expr) *variable {
	obj, _ := d.Info.Uses[escape.Root(d.Info, e)].(*types.Var)
	return d.vars[obj]
}

func (d *Decl) assigns(fn ast.Node, places ...ast.Expr) {
	for _, e := range places {
		if v := d.rootOf(e); v != nil {
			counted := d.Types.Counted(d.Info.TypeOf(e))
			v.assigned, v.replaced, v.exposed = true, v.replaced || counted, v.exposed || counted && v.fn != fn
		}
	}
}

func (d *Decl) addresses(e ast.Expr, t types.Type) {
	if v := d.rootOf(e); v != nil {
		v.addressed, v.exposed = true, v.exposed || d.Types.Counted(t)
	}
}

// IsConstant reports whether the variable v keeps the value that it is declared with.
func (d *Decl) IsConstant(v *types.Var) bool {
	info := d.vars[v]
	return info != nil && !info.assigned && !info.addressed
}

// IsInRegisters reports whether v is a local variable whose address is not needed.
func (d *Decl) IsInRegisters(v *types.Var) bool { return d.vars[v] != nil && !d.vars[v].inMemory() }
