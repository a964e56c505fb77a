package ledger

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// A contract says nothing of the paths that do not return, nor of a reference that is passed in an
// interface or a field that lends. Where a path returns, a release there unbalances the caller.
// This file is for those that panic, on which the compiler's version would release it again.

// checkLent refuses to lend v, operand i of a call, to a callee that may release it, unless the
// hand-counted code has deferred its own releases. A deferred call may run in any panic before.
func (c *checker) checkLent(call ownership.Call, i int, v id) {
	for _, r := range c.s.reach(v) {
		x := c.s.at(r)
		if (x.count > len(x.later) || c.deferring != nil && c.isCountedHere(r)) && c.releasesLent(call.Func, i) {
			e, _, _ := c.operandAt(call, i)
			c.suspect(c.sources(r), e, Unknown, "%s may release %s", call.Func.Name(), c.text(e))
		}
	}
}

// releasesLent reports whether fn, which may be nil, has a release of an operand, or of what is in it, that it
// never retains; or passes that to a function which has. What a pointer or a slice leads to is left to writes.
func (l *Ledger) releasesLent(fn *types.Func, index int) bool {
	d := l.bodyOf(fn)
	if d == nil || l.prog.IsConfigured(fn) {
		return false
	}
	operands := ownership.Operands(d.Obj.(*types.Func).Signature())
	key := operand{fn, min(index, len(operands)-1)}
	is, ok := l.releasers[key]
	if !ok {
		l.releasers[key] = false // a recursive call adds nothing
		t := operands[key.index].Type()
		if fn.Signature().Variadic() && key.index == len(operands)-1 {
			t = program.ElemType(t)
		}
		is = (l.isReference(t) || ownership.IsInterface(t) || l.structOf(t) != nil) && l.letsGoOf(d, operands[key.index])
		l.releasers[key] = is
	}
	return is
}

func (l *Ledger) letsGoOf(d *program.Declaration, v *types.Var) (releases bool) {
	names := map[types.Object]bool{v: true}
	isV := func(e ast.Expr) bool {
		_, isPart := ast.Unparen(e).(*ast.SelectorExpr)
		root := d.Info.Uses[rootOf(e)]
		return names[root] && (!isPart || !l.isReference(root.Type()))
	}
	name := func(e ast.Expr) {
		if id, ok := e.(*ast.Ident); ok && d.Info.Defs[id] != nil {
			names[d.Info.Defs[id]] = true
		}
	}
	for n := range ast.Preorder(d.Decl) {
		if slices.ContainsFunc(program.AssignedBy(n), func(e ast.Expr) bool { id, _ := e.(*ast.Ident); return names[d.Info.Uses[id]] }) {
			return false
		}
		switch n := n.(type) {
		case *ast.AssignStmt:
			for i, e := range n.Rhs {
				if isV(e) {
					name(n.Lhs[i])
				}
			}
		case *ast.RangeStmt:
			if isV(n.X) {
				name(n.Value)
			}
		case *ast.TypeSwitchStmt:
			if assign, ok := n.Assign.(*ast.AssignStmt); ok && isV(assign.Rhs[0]) {
				for _, clause := range n.Body.List {
					names[d.Info.Implicits[clause]] = true
				}
			}
		case *ast.CallExpr:
			call, _ := ownership.ParseCall(d.Info, n)
			op := l.callOp(d.File, n)
			if op == nil && call.Method != nil && len(n.Args) == 0 && call.Func.Name() == "Release" { // of a type that is not counted
				op = &Op{Kind: Release, Subject: call.Method.X}
			}
			if op != nil && op.Kind == Retain && isV(op.Subject) {
				return false
			}
			releases = releases || op != nil && op.Kind == Release && isV(op.Subject)
			for i := 0; i < len(n.Args) && call.Func != nil && !ownership.InRuntime(call.Func); i++ {
				operand := call.FirstArg() + i
				releases = releases || isV(n.Args[i]) && (l.prog.ContractOf(call.Func).Consumed(operand) || l.releasesLent(call.Func, operand))
			}
		}
	}
	return releases
}
