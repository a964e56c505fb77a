package lower

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/check"
	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/compiler/text"
	"github.com/arc-for-go/arc/internal/tools/compiler/views"
	"github.com/arc-for-go/arc/internal/tools/ownership/escape"
)

// A kind says who owns a value.
type kind uint8

const (
	plain     kind = iota // it holds no reference that needs counting
	fresh                 // it is a call, still pending, whose results we will own
	temporary             // we own it, under a name
	place                 // someone else owns it
	composite             // it is a literal or conversion, made of parts
	taken                 // its code now yields a reference, for whatever consumes it
)

// A value is a lowered expression.
type value struct {
	code *text.Code
	expr ast.Expr // without parentheses; nil if it has none of its own
	typ  types.Type
	kind kind

	// parts has the elements of a composite, or the results of a call that has
	// several, once they have names.
	parts []*value
	// operands has the values that its code is made of. Of those, whole is the
	// struct or array that it is a part of with no pointer in between.
	operands []*value
	whole    *value
	temp     *temp
	// first is where statements can be added at the top of a function literal.
	first *text.Code

	// stable is set for a place that stays valid to the end of the statement.
	stable bool
	// mayPanic is set if evaluating it can panic, or have an effect, once its
	// operands are evaluated.
	mayPanic bool
	// settled is set if it needs no evaluation: a constant, or a generated name.
	settled bool
	// elided is set for a literal whose code lacks its type.
	elided bool
	// nonNil is set for a pointer that is known not to be nil.
	nonNil bool
	// addressed is set for a receiver whose address Go takes implicitly.
	addressed bool
	serial    int // among the pending values
}

func (v *value) isRisky() bool {
	return v.mayPanic || slices.ContainsFunc(v.operands, (*value).isRisky)
}

func (v *value) isOwned() bool { return v.kind == fresh || v.kind == temporary }

// become makes v a name, and returns the code that it was.
func (v *value) become(name *text.Code) (old *text.Code) {
	v.code.Rewrite(func(c *text.Code) *text.Code { old = c; return name })
	v.operands, v.whole, v.mayPanic, v.settled = nil, nil, false, true
	return old
}

// leaves yields the values that v is put together from.
func (v *value) leaves(yield func(*value) bool) {
	if v.kind != composite {
		yield(v)
		return
	}
	for _, part := range v.parts {
		for leaf := range part.leaves {
			if !yield(leaf) {
				return
			}
		}
	}
}

func leavesOf(values []*value) []*value {
	return slices.Collect((&value{kind: composite, parts: values}).leaves)
}

// A temp is an owned value with a name. It floats, with no slot, until
// something that can panic comes between it and whatever consumes it.
type temp struct {
	name *text.Code
	slot *slot
	// anchor rewrites its definition to use the slot. It is nil once that is done.
	anchor func()
	// extended is set if it outlives the statement, so that it cannot be moved.
	extended bool
}

// A builder lowers the expressions of one statement, or of one condition.
type builder struct {
	*function
	*statement
	lines []*text.Code
	// outer is the builder of the expression that this one is a conditional part of.
	outer *builder
	// pending has the calls, and the like, that are still in place. They are
	// given names, in order, before anything else is emitted.
	pending []*value
}

// statement is what a builder shares with those for its conditional parts.
type statement struct {
	node ast.Node
	pos  token.Pos // that generated lines stand for
	// temps are to be dropped when the statement ends.
	temps []*temp
	// span, if not nil, is the statement for all of which operands must last.
	span ast.Node
	// extent is how long the operands of a go or defer statement must last.
	extent escape.Extent
	// held is the Scope of the temporaries that a closure keeps.
	held *holder
	// movable reports whether the reference in a place may be taken, not copied.
	movable func(*value) bool
	// handingOver is set once only the results of a return remain to be taken.
	// A temporary or a callee may release what it is given, so nothing moves there.
	handingOver bool
	// adopting is the call of arc.New whose argument movable is about.
	adopting *ast.CallExpr
	// adopted has the places in that argument which are moved.
	adopted []*value
	// moved has the slots that are empty because they were moved from.
	moved []*slot

	// dropped has the owners of views that have been let go already.
	dropped []*views.Keep
	// viewed is set once a call has given a view.
	viewed bool

	calls  *callIndex
	serial int
}

func (fn *function) newBuilder(node ast.Node) *builder {
	return &builder{function: fn, statement: &statement{node: node, pos: node.Pos()}}
}

// add appends a line that can neither panic nor be seen by a pending call.
func (b *builder) add(line *text.Code) { b.lines = append(b.lines, text.At(b.pos, line)) }

// emit appends a line that runs after the pending values.
func (b *builder) emit(line *text.Code, risky bool) {
	if b.flush(); risky {
		b.anchorTemps()
	}
	b.add(line)
}

// finish appends the statement's own line, which has the pending values in it.
func (b *builder) finish(line *text.Code) {
	b.pending = nil
	b.emit(line, true)
}

func (b *builder) anchorTemps() {
	for _, t := range slices.Backward(b.temps) {
		if t.anchor == nil {
			continue
		}
		t.anchor()
		t.anchor = nil
	}
}

// tempSlots returns the slots of the temporaries, which are the caller's to drop.
func (b *builder) tempSlots() (slots []*slot) {
	b.anchorTemps()
	for _, t := range b.temps {
		slots = append(slots, t.slot)
	}
	b.temps = nil
	return slots
}

// end drops the temporaries.
func (b *builder) end() { b.lines = append(b.lines, b.drops(b.tempSlots(), b.node.End())...) }

// pend makes v pending, in place of what has become so since the serial mark,
// which its code contains.
func (b *builder) pend(v *value, mark int) *value {
	for len(b.pending) > 0 && b.pending[len(b.pending)-1].serial > mark {
		b.pending = b.pending[:len(b.pending)-1]
	}
	b.serial++
	v.serial, v.mayPanic = b.serial, true
	b.pending = append(b.pending, v)
	return v
}

// flush gives names to the pending values.
func (b *builder) flush() {
	pending := b.pending
	b.pending = nil
	for _, v := range pending {
		b.name(v)
	}
}

// hoist evaluates v now, into a variable that owns nothing.
func (b *builder) hoist(v *value) {
	if b.flush(); !v.settled {
		b.name(v)
	}
}

// name evaluates v into a variable, or several.
func (b *builder) name(v *value) {
	if v.isRisky() {
		b.anchorTemps()
	}
	pos := b.pos
	if v.expr != nil {
		pos = v.expr.Pos()
	}
	if tuple, ok := v.typ.(*types.Tuple); ok {
		b.nameResults(v, tuple, pos)
		return
	}
	b.spell(v)
	name := text.Ident(b.fresh("t"), v.typ)
	init := v.become(name)
	switch {
	case v.kind == fresh:
		b.define(v, name, init, b.a.Escapes.Temps[v.expr], pos)
		return
	case v.addressed:
		init, v.addressed = text.Fill("$ := &$", name, init), false
	case b.needsType(v):
		init = text.Fill("var $ $ = $", name, b.MustName(v.typ, pos), init)
	default:
		init = text.Fill("$ := $", name, init)
	}
	b.lines = append(b.lines, text.At(pos, init))
	if v.kind == composite {
		v.kind, v.parts = place, nil
	}
}

// spell gives a literal the type that its place in another let it leave out.
func (b *builder) spell(v *value) {
	if !v.elided {
		return
	}
	t, addressed := escape.LiteralType(b.Info, v.expr.(*ast.CompositeLit))
	template := "$$"
	if v.elided = false; addressed {
		template = "&$$"
	}
	v.code.Rewrite(func(c *text.Code) *text.Code { return text.Fill(template, b.MustName(t, v.expr.Pos()), c) })
}

// needsType reports whether v is untyped, and takes from its context a type
// that it would not have alone.
func (b *builder) needsType(v *value) bool {
	if t, ok := v.typ.(*types.Basic); ok && (t.Kind() == types.Bool || t.Kind() == types.UntypedBool) {
		return false
	}
	var untyped func(ast.Expr) bool
	untyped = func(e ast.Expr) bool {
		if b.Info.Types[e].Value != nil {
			return true
		}
		switch e := ast.Unparen(e).(type) {
		case *ast.UnaryExpr:
			return e.Op != token.ARROW && e.Op != token.AND && untyped(e.X)
		case *ast.BinaryExpr:
			shift := e.Op == token.SHL || e.Op == token.SHR
			return e.Op.Precedence() == token.EQL.Precedence() || untyped(e.X) && (shift || untyped(e.Y))
		}
		return false
	}
	return v.expr != nil && untyped(v.expr)
}

// define emits name := init, and makes v that temporary.
func (b *builder) define(v *value, name, init *text.Code, extent escape.Extent, pos token.Pos) {
	line := text.Fill("$ := $", name, init)
	b.lines = append(b.lines, text.At(pos, line))
	b.track(v, name, extent, func(s *slot) {
		b.use(s, func() string { return name.Text })
		name.Text, *line = s.name, *text.Fill("$ = $", name, init)
	}, line)
}

// nameResults evaluates a call with several results, or a comma-ok form.
func (b *builder) nameResults(v *value, tuple *types.Tuple, pos token.Pos) {
	var names, uses []*text.Code
	for r := range tuple.Variables() {
		name := text.Ident(b.fresh("t"), r.Type())
		part := &value{code: text.Cat(name), typ: r.Type(), settled: true}
		if _, isCall := v.expr.(*ast.CallExpr); !isCall && len(names) == 1 && !types.Identical(types.Default(r.Type()), types.Typ[types.Bool]) {
			part.code = text.Fill("$($)", b.MustName(r.Type(), pos), name)
		}
		if b.a.Counting.Counted(r.Type()) {
			part.kind, part.stable = place, v.stable
		}
		v.parts, names, uses = append(v.parts, part), append(names, text.Ident(name.Text, r.Type())), append(uses, part.code)
	}
	b.lines = append(b.lines, text.At(pos, text.Fill("$ := $", text.Join(", ", names), v.become(text.Join(", ", uses)))))
	if v.kind == fresh {
		b.ownResults(v, names)
	}
	v.kind = composite
}

// ownResults makes temporaries of the named results of a call.
func (b *builder) ownResults(v *value, names []*text.Code) {
	for i, part := range v.parts {
		if part.kind == place {
			name, line := part.code.Parts[0], new(text.Code)
			b.lines[len(b.lines)-1].Parts = append(b.lines[len(b.lines)-1].Parts, line)
			b.track(part, name, b.a.Escapes.Temps[v.expr], func(s *slot) {
				name.Text = b.use(s, b.numbered("t")).name
				*line = *text.Fill("\n$ = $", name, names[i])
			}, line)
		}
	}
}

// track makes v the temporary that has the given name. To anchor it, useSlot
// makes its definition assign a slot; where no slot can have its type, more is
// added to the line instead.
func (b *builder) track(v *value, name *text.Code, extent escape.Extent, useSlot func(*slot), line *text.Code) {
	t := &temp{name: name, extended: extent != 0}
	v.kind, v.temp, v.parts = temporary, t, nil
	late := extent&escape.Deferred != 0
	if extent&escape.Held != 0 || late && b.loopDefers {
		h := b.holderFor(extent)
		b.add(b.Rt("Own($, &$)", h.ref, name))
		return
	}
	typ := v.typ
	if b.TypeName(typ, b.top) == nil {
		typ = nil
	}
	t.slot = b.sharedSlot("", typ, late)
	t.anchor = func() {
		if typ != nil {
			useSlot(t.slot)
			return
		}
		b.use(t.slot, b.numbered("s"))
		line.Rewrite(func(old *text.Code) *text.Code {
			return text.Fill("$\n$", old, b.Rt("Own(&$, &$)", text.Lit(t.slot.name), name))
		})
	}
	if late {
		t.anchor()
	} else {
		b.temps = append(b.temps, t)
	}
}

// holderFor returns a Scope for a temporary of the given extent.
func (b *builder) holderFor(extent escape.Extent) *holder {
	held := extent&escape.Held != 0
	if held && b.held != nil {
		return b.held
	}
	if held && b.outer != nil {
		return b.outer.holderFor(extent) // its name must be in scope for the closure
	}
	if held {
		extent |= b.extent // there is only one, so it suits the longest
	}
	h := b.newHolder("held", extent, extent&escape.Deferred != 0, false)
	if h.slot != nil && !h.slot.late {
		b.temps = append(b.temps, &temp{slot: h.slot})
	}
	if held {
		b.held = h
	}
	return h
}

// own rewrites values so that their code yields references. Nothing in that
// code can panic after the first is taken, and the caller must consume them all
// before anything else can.
func (b *builder) own(why string, values ...*value) {
	b.settle(values)
	for _, leaf := range leavesOf(values) {
		b.take(leaf, why)
	}
}

// settle evaluates whatever in values could panic after a reference is taken.
func (b *builder) settle(values []*value) {
	for _, v := range values {
		if v.kind == place && program.IsTuple(v.typ) {
			b.hoist(v)
		}
	}
	leaves := leavesOf(values)
	counted, risky := 0, 0
	var last *value
	for _, leaf := range leaves {
		if leaf.kind != plain {
			counted, last = counted+1, leaf
		}
		if leaf.isRisky() {
			risky++
		}
	}
	if counted == 0 || counted == 1 && (risky == 0 || risky == 1 && last.isRisky()) {
		return
	}
	b.flush()
	for _, leaf := range leavesOf(values) {
		if leaf.isRisky() {
			b.name(leaf)
		}
	}
}

// take makes the code of one leaf yield a reference.
func (b *builder) take(v *value, why string) {
	switch {
	case v.kind == temporary && !v.temp.extended:
		if t := v.temp; t.anchor != nil {
			b.forget(t)
		} else {
			v.code.Rewrite(func(c *text.Code) *text.Code { return b.Rt("Take(&$)", c) })
			if t.slot.typ != nil { // a Scope still lists it
				b.forget(t)
			}
		}
	case v.kind == place && b.handingOver && b.movable != nil && b.movable(v):
		v.code.Rewrite(func(c *text.Code) *text.Code { return b.Rt("Take(&$)", c) })
		b.moved = append(b.moved, b.variable(v.expr).slot)
	case v.kind == place && b.a.MoveOnly(v.typ) != nil && b.isLastUse(v.expr):
		v.code.Rewrite(func(c *text.Code) *text.Code { return b.Rt("Take(&$)", c) })
	case v.kind == place || v.kind == temporary:
		b.noteValue(v, why)
		v.code.Rewrite(func(c *text.Code) *text.Code { return b.retain(b.primary(v, c), v.typ) })
	case v.kind == plain:
		return
	}
	v.kind = taken
}

func (b *builder) forget(t *temp) {
	for i := len(b.temps) - 1; i >= 0; i-- {
		if b.temps[i] == t {
			b.temps = slices.Delete(b.temps, i, i+1)
			return
		}
	}
}

// primary returns c, the code of v, in a form that a selector can follow.
func (b *builder) primary(v *value, c *text.Code) *text.Code {
	switch v.expr.(type) {
	case *ast.StarExpr, *ast.UnaryExpr, *ast.BinaryExpr:
		if !v.settled {
			return text.Fill("($)", c)
		}
	}
	return c
}

// holdsReferences reports whether any part of v needs counting.
func holdsReferences(v *value) bool {
	return slices.ContainsFunc(slices.Collect(v.leaves), func(leaf *value) bool { return leaf.kind != plain })
}

// keep makes v a temporary with the given extent.
func (b *builder) keep(v *value, extent escape.Extent, why string) {
	if b.flush(); v.kind == temporary && extent == 0 {
		return
	}
	b.own(why, v)
	if v.isRisky() {
		b.anchorTemps()
	}
	name, pos := text.Ident(b.fresh("t"), v.typ), b.pos
	if v.expr != nil {
		pos = v.expr.Pos()
	}
	b.spell(v)
	b.define(v, name, v.become(name), extent, pos)
}

// borrow makes sure that v stays valid until the statement ends.
func (b *builder) borrow(v *value, why string) {
	switch {
	case v.kind == fresh:
		b.flush()
	case v.kind == place && v.stable, v.kind == temporary, !holdsReferences(v):
	case v.kind == composite && program.IsTuple(v.typ):
		for _, part := range v.parts {
			b.borrow(part, why)
		}
	case b.isCalm() && !slices.ContainsFunc(slices.Collect(v.leaves), (*value).isOwned), b.isQuiet():
	case b.a.MoveOnly(v.typ) != nil && b.span == nil && !slices.ContainsFunc(slices.Collect(v.leaves), (*value).isOwned):
		// There is no way to hold it. It has one owner, which must see it through the call.
	default:
		b.keep(v, b.a.Escapes.Temps[v.expr], why+b.explainNoise())
	}
}

// read makes sure that v can be looked at, now.
func (b *builder) read(v *value) *value {
	if v.kind == fresh || v.kind == composite {
		b.borrow(v, "it is part of a temporary")
	}
	return v
}

// extend makes v last for as long as the operands of a go or defer statement.
func (b *builder) extend(v *value) {
	if root := b.a.RootOf(v.expr); !holdsReferences(v) || v.kind == temporary && v.temp.extended ||
		v.kind == place && root != nil && b.extent == escape.Deferred && check.IsConstant(root) && root.Obj.Kind() != types.ResultVar {
		return
	}
	b.keep(v, b.extent, "the call runs later")
}
