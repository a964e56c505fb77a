package ledger

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// This file has what becomes of the function's own memory when a callee may store in it.

// surrender follows a call that may store in v, which has type t. The callee takes the
// memory to own what it holds, before and after.
func (c *checker) surrender(v id, t types.Type, at ast.Expr) {
	x := c.s.at(v)
	switch t = program.Deref(t); {
	case x.kind != memory || !x.local && !x.part:
	case x.part || c.structOf(t) == nil && !c.isReference(program.ElemType(t)):
		c.refuse(at, Unfollowed, "the callee may store in %s", c.text(at))
	case !x.owning:
		c.escape(v, at)
		x.slots = nil
	case c.structOf(t) != nil:
		c.escapeParts(v, t, at)
		c.refill(v, t, at)
	default:
		for _, e := range x.children() {
			c.add(e, -1)
		}
		x.slots, x.rest, x.filler = nil, []id{c.acquire(program.ElemType(t), filled{at})}, nil
	}
}

// show follows the conversion of v, the value of e, to an interface. Other code may then call its
// methods at any time. If it is a reference, the interface has one of its own.
func (c *checker) show(v id, from, to types.Type, e ast.Expr) {
	parent, _ := c.Parents[e].(*ast.CallExpr)
	var call ownership.Call
	if parent != nil {
		call, _ = ownership.ParseCall(c.Info, parent)
	}
	switch x := c.s.at(v); {
	case x.kind == reference && !c.isReference(to) && (call.Sig == nil || call.Builtin != ""):
		c.checkHoldable(v, e, false)
	case x.kind != memory || ownership.IsInterface(from) || isAssertion(call.Func) || call.Func != nil && call.Func.Pkg() != nil && call.Func.Pkg().Path() == "fmt":
	case c.hasWritingMethod(from):
		c.escapeParts(v, from, e)
	}
}

func (l *Ledger) hasWritingMethod(t types.Type) bool {
	return slices.ContainsFunc(slices.Collect(types.NewMethodSet(t).Methods()), func(s *types.Selection) bool {
		fn := s.Obj().(*types.Func).Origin()
		return !l.isReference(fn.Signature().Recv().Type()) && l.bodyOf(fn) != nil && l.writes(ownership.Call{Func: fn}, 0)
	})
}

// refill is surrender for the fields of the local struct v.
func (c *checker) refill(v id, t types.Type, at ast.Expr) {
	var slots []slot
	for _, f := range c.fieldsOf(t) {
		value := c.read(c.fieldPlace(v, f, at))
		switch {
		case c.structOf(f.Type()) != nil && f.owns && c.s.at(value).local:
			c.refill(value, f.Type(), at)
		case !f.owns || !c.holdsCounted(f.Type()):
			value = c.copyOf(c.unknown(f.Type(), filled{at}), f.Type(), filled{at})
		case !c.isFixed(f.Var):
			c.transfer(value, f.Type(), -1)
			value = c.acquire(f.Type(), filled{at})
		}
		slots = append(slots, slot{key{v: f.Origin()}, value, f.owns})
	}
	c.s.at(v).slots = slots
}

// filled is the origin of what a callee may have stored in its operand.
type filled struct{ ast.Expr }

// isFixed reports whether a reference stays in the field f from when its struct is made. It does if its
// package, which alone can name it, only lends it to calls, and assigns nothing whole that has it.
func (l *Ledger) isFixed(f *types.Var) bool {
	is, ok := l.fixed[f]
	if !ok {
		is = l.isOnlyLent(f)
		l.fixed[f] = is
	}
	return is
}

func (l *Ledger) isOnlyLent(f *types.Var) bool {
	u := l.prog.UnitOf(f.Pkg())
	if f.Exported() || f.Embedded() || u == nil || !l.isReference(f.Type()) {
		return false
	}
	hasField := func(t types.Type) bool {
		s, _ := t.Underlying().(*types.Struct)
		return s != nil && slices.ContainsFunc(slices.Collect(s.Fields()), func(v *types.Var) bool { return v.Pos() == f.Pos() })
	}
	return !slices.ContainsFunc(u.Decls, func(d *program.Declaration) bool {
		lent := map[ast.Expr]bool{}
		return program.Contains(d.Decl, func(n ast.Node) bool {
			switch n := n.(type) {
			case *ast.BinaryExpr:
				lent[n.X], lent[n.Y] = true, true
			case *ast.CallExpr:
				call, _ := ownership.ParseCall(d.Info, n)
				if call.Func != nil && l.callOp(d.File, n) == nil && d.Obstacle(call.Func) == "" && len(l.prog.ContractOf(call.Func).Consumes) == 0 {
					for _, arg := range n.Args {
						lent[arg] = true
					}
					if call.Method != nil {
						lent[call.Method.X] = true
					}
				}
			case *ast.SelectorExpr:
				return d.Info.Uses[n.Sel] != nil && d.Info.Uses[n.Sel].Pos() == f.Pos() && !lent[n]
			case *ast.AssignStmt:
				return slices.ContainsFunc(n.Lhs, func(e ast.Expr) bool {
					return d.IsInMemory(e) && d.Info.TypeOf(e) != nil && slices.ContainsFunc(slices.Collect(program.ByValue(d.Info.TypeOf(e))), hasField)
				})
			}
			return false
		})
	})
}
