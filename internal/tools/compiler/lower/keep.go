package lower

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/flow"
	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/compiler/text"
	"github.com/arc-for-go/arc/internal/tools/compiler/views"
	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/escape"
)

// The owner of a view that may outlast it is kept in a slot of its own:
//
//	n := head.Get()          arcrt.Store(&nOwner, head)
//	                         n := nOwner.Get()
//	head = n.next            arcrt.Store(&head, n.next)
//	use(n.val)               use(n.val)
//	                         arcrt.Drop(&nOwner)
//
// Such slots do not end with blocks, so they are not in the function's Frame. At an
// exit they are dropped before it, since by then they are not in use.

// keepSlot returns the slot of k.
func (fn *function) keepSlot(k *views.Keep) *slot {
	s := fn.keepSlots[k]
	if s != nil {
		return s
	}
	s = &slot{name: "owner", typ: k.Type, late: k.Late, used: true, order: -1}
	if k.Name != "" {
		s.name = k.Name + "Owner"
	}
	if k.Many {
		s.name, s.typ = s.name+"s", nil
	} else if k.Type == nil || fn.TypeName(k.Type, fn.top) == nil {
		s.typ, s.anyOwner = nil, true
	}
	s.name = fn.fresh(s.name)
	fn.keepSlots[k], fn.keeps = s, append(fn.keeps, s)
	return s
}

// keepOwner returns the statement that retains an owner, and puts it in k.
func (fn *function) keepOwner(k *views.Keep, owner *text.Code) *text.Code {
	switch s := fn.keepSlot(k); {
	case k.Many:
		return fn.Rt("Gather(&$, $)", text.Lit(s.name), owner)
	case s.anyOwner && k.Type != nil:
		return fn.Rt("Store(&$, $.Any())", text.Lit(s.name), owner)
	case s.isHandle():
		return fn.Rt("Store(&$, $)", text.Lit(s.name), owner)
	default:
		return fn.Rt("To(&$).Store($)", text.Lit(s.name), owner)
	}
}

// ownerOf returns the owner of a view of type t, found from its address.
func (fn *function) ownerOf(take views.Take, view *text.Code, t types.Type) *text.Code {
	switch t.Underlying().(type) {
	case *types.Slice:
		return fn.Rt("OwnerOfSlice($)", view)
	case *types.Basic:
		return fn.Rt("OwnerOfString($)", view)
	}
	if take.Whole {
		return fn.Rt("OwnerOfWhole($)", view)
	}
	return fn.Rt("OwnerOf($)", view)
}

// keepLines returns the statements that the views need at a point.
func (fn *function) keepLines(n ast.Node, side flow.Side) (lines []*text.Code) {
	point := flow.Point{Node: n, Side: side}
	sets := fn.a.Views.Sets[point]
	var moves []*text.Code
	for _, take := range sets {
		name := take.Var.Name()
		if v := fn.vars[fn.a.Escapes.Vars[take.Var]]; v != nil {
			name = v.name
		}
		owner := fn.ownerOf(take, text.Lit(name), take.Var.Type())
		fn.noteRetain(n.Pos(), "the owner of "+take.Keep.View, take.Keep.Why)
		if len(sets) == 1 || take.Keep.Many {
			lines = append(lines, fn.keepOwner(take.Keep, owner))
			continue
		}
		// One variable's old owner may be another's new one.
		t := text.Lit(fn.fresh("t"))
		lines = append(lines, text.Fill("$ := $.Retain()", t, owner))
		moves = append(moves, fn.Rt("Move(&$, $)", text.Lit(fn.keepSlot(take.Keep).name), t))
	}
	if moves != nil {
		lines = []*text.Code{text.Fill("{\n$}", text.Terminated(append(lines, moves...)))}
	}
	for _, pin := range fn.a.Views.Pins.Sets[point] {
		lines = append(lines, fn.setPin(pin))
	}
	for _, k := range slices.Backward(fn.a.Views.Drops[point]) {
		lines = append(lines, fn.dropSlot(fn.keepSlot(k)))
	}
	return lines
}

// keepAt adds the statements that the views need at a point of the builder's statement.
func (b *builder) keepAt(n ast.Node, side flow.Side) {
	point := flow.Point{Node: n, Side: side}
	if drops := b.a.Views.Drops[point]; len(b.a.Views.Sets[point])+len(b.a.Views.Pins.Sets[point]) == 0 &&
		!slices.ContainsFunc(drops, func(k *views.Keep) bool { return !slices.Contains(b.dropped, k) }) {
		return
	} else if b.outer == nil {
		b.dropped = append(b.dropped, drops...)
	}
	for _, line := range b.keepLines(n, side) {
		b.emit(line, true)
	}
}

// prepareOperands does what the views need done to the operands of c. It returns the
// takes that are left for after the call.
func (b *builder) prepareOperands(c *call) (after []views.Take) {
	operands := c.operands()
	for i, v := range operands {
		if i < 32 && b.a.Views.Borrows[c.Expr]&(1<<i) != 0 {
			b.borrow(v, "a pointer into it is in use")
		}
	}
	for _, take := range b.a.Views.Takes[c.Expr] {
		b.noteRetain(c.Expr.Pos(), "the owner of "+take.Keep.View, take.Keep.Why)
		if take.From != views.Operand && take.From != views.Pointee {
			after = append(after, take)
			continue
		}
		v, s := operands[take.Index], b.keepSlot(take.Keep)
		if program.EffectOf(c.Func) == program.Inert && s.typ != nil {
			b.read(v)
			b.flush()
			b.emit(b.keepOwner(take.Keep, v.become(text.Lit(s.name))), true)
			v.kind, v.stable, v.parts = place, true, nil
			continue
		}
		b.borrow(v, "it is lent to "+b.calleeName(c))
		if _, named := v.expr.(*ast.Ident); !named || !b.isStable(b.variable(v.expr)) || v.addressed {
			b.hoist(v)
		}
		after = append(after, take)
	}
	return after
}

// dropBefore drops the owners that only the operands of c have needed, since the
// callee could tell if they lasted longer.
func (b *builder) dropBefore(c *call) {
	if len(b.a.Views.Drops[flow.Point{Node: c.Expr, Side: flow.Operands}]) == 0 || c.packed {
		return
	}
	if s := b.Info.Selections[c.Method]; s != nil && (len(s.Index()) > 1 || ownership.IsPointer(s.Recv()) && !ownership.WantsPointer(c.Func)) {
		return // the call itself reads through the receiver
	}
	operands := slices.DeleteFunc(append([]*value{c.fun}, c.args...), func(v *value) bool {
		return v.expr != nil && !program.Contains(v.expr, func(e ast.Expr) bool {
			id, _ := e.(*ast.Ident)
			_, isCall := e.(*ast.CallExpr)
			obj, _ := b.Info.Uses[id].(*types.Var)
			return isCall || b.a.Views.Carriers[obj]
		})
	})
	for _, v := range operands {
		b.borrow(v, "it is lent to "+b.calleeName(c))
	}
	for _, v := range operands {
		b.hoist(v)
	}
	b.keepAt(c.Expr, flow.Operands)
}

// takeOwners makes the call c, whose value is v, and then keeps the owners of its views.
func (b *builder) takeOwners(c *call, v *value, takes []views.Take) {
	if tuple, ok := v.typ.(*types.Tuple); len(takes) > 0 && (v.typ == nil || ok && tuple.Len() == 0) {
		b.finish(v.become(nil))
	} else if len(takes) > 0 {
		b.hoist(v)
	}
	for _, take := range takes {
		from := v
		if take.From == views.Operand || take.From == views.Pointee {
			from = c.operands()[take.Index]
		} else if program.IsTuple(v.typ) {
			from = v.parts[take.Index]
		}
		owner, t := b.primary(from, from.code.Copy()), from.typ
		if take.From == views.Pointee && take.Fields == nil {
			owner = text.Fill("(*$)", owner)
		}
		for _, f := range take.Fields {
			owner, t = text.Fill("$.$", owner, text.Lit(f.Name())), f.Type()
		}
		if take.From == views.InsideResult {
			owner = b.ownerOf(take, owner, t)
		}
		b.emit(b.keepOwner(take.Keep, owner), true)
	}
}

// closureOf returns what the closure n keeps, or nil.
func (b *builder) closureOf(n ast.Node) *escape.Closure {
	c, hold := b.a.Escapes.Closures[n], b.a.Views.Holds[n]
	if hold == nil {
		return c
	}
	both := escape.Closure{Once: hold.Once, Why: hold.Why}
	if c != nil {
		both = *c
	}
	both.Temps = true
	return &both
}

// shareOwners gives the closure n the owners of the views that it has.
func (b *builder) shareOwners(n ast.Node) {
	if hold := b.a.Views.Holds[n]; hold != nil {
		for _, k := range hold.Keeps {
			scope := b.holderFor(escape.Held).ref
			b.add(b.Rt("Gather($, $)", scope, text.Lit(b.keepSlot(k).name)))
		}
	}
}

// copied makes the call or conversion v escape, if it must for it to hold a copy of a view.
func (b *builder) copied(v *value) *value {
	switch e, _ := v.expr.(*ast.CallExpr); {
	case !b.a.Views.Copies[e]:
	case program.IsTuple(v.typ):
		b.hoist(v)
		for _, part := range v.parts {
			b.add(b.Rt("Escape($)", part.code.Copy()))
		}
	default:
		v.code.Rewrite(func(c *text.Code) *text.Code { return b.Rt("Escape($)", c) })
	}
	return v
}
