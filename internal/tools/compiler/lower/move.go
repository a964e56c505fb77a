package lower

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/flow"
	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/compiler/text"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// A move replaces a retain, and a release of the same reference that is sure to
// follow, by nothing. It is made only where the new owner outlives the release,
// which therefore could not have been the last.

// isOwnSlot reports whether e names a variable of this function that is a slot,
// and that nothing else can see.
func (b *builder) isOwnSlot(e ast.Expr) bool {
	v := b.variable(e)
	return v != nil && v.slot != nil && !v.slot.late && v.Func == b.syntax && !v.AddressTaken && !v.AssignedInClosure
}

// usedOnce reports whether the statement mentions the variable e only there.
func (b *builder) usedOnce(e ast.Expr) bool {
	uses := b.a.Uses[b.variable(e).Obj]
	find := func(pos token.Pos) int {
		i, _ := slices.BinarySearchFunc(uses, pos, func(id *ast.Ident, pos token.Pos) int { return int(id.Pos() - pos) })
		return i
	}
	return find(b.node.End())-find(b.node.Pos()) == 1
}

// planReturnMoves lets the results of a return take the values of locals.
func (b *builder) planReturnMoves(results []ast.Expr) {
	if b.optimizer.Off || b.guarded {
		return
	}
	b.movable = func(v *value) bool {
		return b.isOwnSlot(v.expr) && v.typ == b.variable(v.expr).Obj.Type() && b.usedOnce(v.expr)
	}
	for _, e := range results {
		if b.adopting == nil && b.newOf(e) != nil {
			b.adopting = b.newOf(e)
		} else if _, isIdent := e.(*ast.Ident); !isIdent && b.Info.Types[e].Value == nil {
			b.adopting = nil // something could panic after it
			return
		}
	}
}

// newOf returns e if it is a call of arc.New.
func (b *builder) newOf(e ast.Expr) *ast.CallExpr {
	if expr, ok := ast.Unparen(e).(*ast.CallExpr); ok {
		if call, _ := ownership.ParseCall(b.Info, expr); program.IsRuntime(call, "New") && !b.IsManual(expr) {
			return expr
		}
	}
	return nil
}

// planSelfMove lets x = arc.New(T{next: x}) take the value of x.
func (b *builder) planSelfMove(lhs, rhs ast.Expr) {
	if v := b.variable(lhs); b.optimizer.Off || b.newOf(rhs) == nil || v != nil && v.storage == unowned {
		return
	}
	// The places must be the same when each is evaluated, so no call may intervene.
	if v := b.variable(lhs); (v == nil || !b.isStable(v)) && len(b.callIndex().starts) > 1 {
		return
	}
	b.adopting = b.newOf(rhs)
	found := false
	b.movable = func(v *value) bool {
		if found || !b.a.SamePlace(v.expr, lhs) || !types.Identical(v.typ, b.Info.TypeOf(lhs)) {
			return false
		}
		found = true
		return true
	}
}

// canAdopt reports whether the call of arc.New can move a place into its object.
// If memory ran out, the temporaries in it must die in the same order either way.
func (b *builder) canAdopt(c *call) bool {
	leaves := leavesOf(c.args)
	owned := slices.DeleteFunc(slices.Clone(leaves), func(v *value) bool { return !v.isOwned() })
	if len(owned) > 1 || len(owned) == 1 && len(b.temps) > 0 && (len(b.temps) > 1 || b.temps[0] != owned[0].temp) ||
		len(owned) == 1 && (b.a.Escapes.Temps[owned[0].expr] != 0 || program.IsTuple(owned[0].typ)) || b.a.Escapes.Temps[c.Expr] != 0 {
		b.adopting, b.movable = nil, nil
		return false
	}
	b.adopted = slices.DeleteFunc(leaves, func(v *value) bool { return v.kind != place || !b.movable(v) })
	if len(b.adopted) == 0 {
		b.adopting, b.movable = nil, nil
	}
	return len(b.adopted) > 0
}

// adoptInto lowers arc.New so that the references change hands after it returns.
func (b *builder) adoptInto(c *call) *value {
	b.flush()
	var after []*text.Code
	for _, leaf := range leavesOf(c.args) {
		_, returning := b.node.(*ast.ReturnStmt)
		switch {
		case slices.Contains(b.adopted, leaf) && returning:
			after = append(after, b.Rt("Take(&$)", leaf.code))
			b.moved = append(b.moved, b.variable(leaf.expr).slot)
		case slices.Contains(b.adopted, leaf), leaf.kind == plain:
		case leaf.kind == temporary:
			b.anchorTemps()
			if after = append(after, b.Rt("Take(&$)", leaf.code)); leaf.temp.slot.typ != nil {
				b.forget(leaf.temp)
			}
		default:
			b.noteValue(leaf, "the new object holds it")
			if _, isVariable := leaf.expr.(*ast.Ident); !isVariable {
				b.hoist(leaf)
			}
			after = append(after, b.retain(leaf.code, leaf.typ))
		}
	}
	b.Omit(c.Expr.Fun)
	template := "Adopt($)"
	args := []*text.Code{c.args[0].code}
	if t := c.Sig.Params().At(0).Type(); !types.Identical(t, c.args[0].typ) {
		template, args = "Adopt[$]($)", []*text.Code{b.MustName(t, c.Expr.Pos()), args[0]}
	}
	v := &value{code: b.Rt(template, args...), expr: c.Expr, typ: b.Info.TypeOf(c.Expr), kind: fresh, mayPanic: true}
	b.name(v)
	for _, line := range after {
		b.add(line)
	}
	b.movable = nil
	return v
}

// movesOnExit reports whether x = y can take the value of y, because the block
// of y ends next, and x outlives it.
func (b *builder) movesOnExit(lhs, rhs ast.Expr) bool {
	x, y := b.variable(lhs), b.variable(rhs)
	if b.optimizer.Off || x == nil || !b.isOwnSlot(rhs) || !b.isStable(x) || x.storage == unowned || x.Func != b.syntax ||
		x.Obj.Pos() >= y.Obj.Pos() || x.Obj.Parent() == y.Obj.Parent() {
		return false
	}
	block, ok := b.a.Parents[b.node].(*ast.BlockStmt)
	return ok && block.List[len(block.List)-1] == b.node && b.Info.Scopes[block] == y.Obj.Parent()
}

// isPermutation reports whether an assignment only exchanges values among places.
func (b *builder) isPermutation(lhs, rhs []ast.Expr) bool {
	if b.optimizer.Off || len(lhs) != len(rhs) {
		return false
	}
	rest := slices.Clone(rhs)
	for i, x := range lhs {
		j := slices.IndexFunc(rest, func(y ast.Expr) bool { return b.a.SamePlace(x, y) })
		if v := b.vars[b.a.RootOf(x)]; j < 0 || v != nil && v.storage == unowned && b.a.Counted(x) ||
			b.a.Counting.LendsPlace(b.Info, x) || !types.Identical(b.Info.TypeOf(x), b.Info.TypeOf(lhs[0])) {
			return false
		}
		rest = slices.Delete(rest, j, j+1)
		// Two places that are really one can be swapped, but three cannot be rotated.
		if len(lhs) > 2 && slices.ContainsFunc(lhs[:i], func(y ast.Expr) bool { return !b.distinct(x, y) }) {
			return false
		}
	}
	return true
}

// distinct reports whether two places of one type are surely not the same.
func (b *builder) distinct(x, y ast.Expr) bool {
	if vx, vy := b.variable(x), b.variable(y); vx != nil && !vx.AddressTaken || vy != nil && !vy.AddressTaken {
		return vx != vy
	}
	sx, okx := ast.Unparen(x).(*ast.SelectorExpr)
	sy, oky := ast.Unparen(y).(*ast.SelectorExpr)
	return okx && oky && sx.Sel.Name != sy.Sel.Name
}

// textKey returns the call of arc.NewString, and its name, if all that the String is for
// is to be given to Map.Get. Then it need not be made.
func (b *builder) textKey(get ownership.Call) (*ast.CallExpr, *ast.SelectorExpr) {
	if b.optimizer.Off || b.extent != 0 || b.IsManual(get.Expr) || get.Method == nil || !program.IsRuntime(get, "Map.Get") ||
		ownership.RuntimeType(b.Info.TypeOf(get.Method.X)) != "Map" || ownership.RuntimeType(get.ArgType(0)) != "String" {
		return nil, nil
	}
	key, ok := ast.Unparen(get.Expr.Args[0]).(*ast.CallExpr)
	if !ok {
		return nil, nil
	}
	call, _ := ownership.ParseCall(b.Info, key)
	name, qualified := key.Fun.(*ast.SelectorExpr)
	// The text may be a view, whose owner is kept only until the String is made.
	kept := func(e *ast.CallExpr) bool { return b.a.Views.Drops[flow.Point{Node: e, Side: flow.Operands}] != nil }
	if !qualified || !program.IsRuntime(call, "NewString") || b.a.TaggedConstant(call) != "" || kept(key) || kept(get.Expr) || b.a.Views.Borrows[key] != 0 {
		return nil, nil
	}
	return key, name
}
