package lower

import (
	"go/ast"
	"go/types"
	"slices"
	"strconv"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/compiler/text"
	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/escape"
)

// A call is a call whose parts are lowered.
type call struct {
	ownership.Call
	contract ownership.Contract
	// fun is the function value, or else the receiver if the callee is a method.
	fun *value
	// written has the arguments as they are in the source, and args the same with
	// the results of a call spread out, and variadic ones perhaps in an array.
	written, args []*value
	// packed is set if they are, and spread if that is a slice already.
	packed, spread bool
	// home is the Scope that a stand-in takes first, if any.
	home *text.Code
	// lookup names arc.Lookup, if that stands in for the method: see textKey.
	lookup *text.Code
}

// operands returns the receiver, if any, and the arguments.
func (c *call) operands() []*value {
	if c.Method != nil {
		return append([]*value{c.fun}, c.args...)
	}
	return c.args
}

// text returns the call.
func (b *builder) text(c *call) *text.Code {
	if c.lookup != nil {
		return text.Fill("$($, $)", c.lookup, c.fun.code, c.args[0].code)
	}
	if !c.packed && c.home == nil {
		return b.Splice(c.Expr, editsOf(append([]*value{c.fun}, c.written...))...)
	}
	return text.Fill("$($)", b.Splice(c.Expr.Fun, editsOf([]*value{c.fun})...), c.arguments())
}

// arguments returns what goes between the parentheses.
func (c *call) arguments() *text.Code {
	codes := codesOf(c.args)
	if c.home != nil {
		codes = slices.Insert(codes, 0, c.home)
	}
	switch args := text.Join(", ", codes); {
	case c.spread || c.Expr.Ellipsis.IsValid():
		return text.Fill("$...", args)
	case c.packed:
		return text.Fill("$[:]...", args)
	default:
		return args
	}
}

func codesOf(values []*value) (codes []*text.Code) {
	for _, v := range values {
		codes = append(codes, v.code)
	}
	return codes
}

func (b *builder) call(e *ast.CallExpr) *value {
	mark := b.serial
	parsed, ok := ownership.ParseCall(b.Info, e)
	switch {
	case !ok:
		return b.copied(b.conversion(e))
	case parsed.Builtin != "":
		return b.builtin(parsed)
	}
	if name := b.a.TaggedConstant(parsed); name != "" {
		b.Omit(e.Fun)
		return &value{code: b.Rt(name+"($)", b.Splice(e.Args[0])), expr: e, typ: b.Info.TypeOf(e)}
	}

	c := b.callParts(parsed)
	if e == b.adopting && b.canAdopt(c) {
		return b.adoptInto(c)
	}
	takes := b.prepareOperands(c)
	b.lend(c)
	b.cloneRetained(c)
	b.dropBefore(c)
	consumed := b.give(c)
	v := &value{code: b.text(c), expr: e, typ: b.Info.TypeOf(e), nonNil: program.IsRuntime(parsed, "Ref.Get", "Box.Get")}
	v = b.consumed(b.results(c, v, mark), consumed)
	b.adaptResults(c, v)
	b.enclose(e, v)
	b.takeOwners(c, v, takes)
	return b.copied(v)
}

// callParts lowers the function and the operands of a call.
func (b *builder) callParts(parsed ownership.Call) *call {
	c := &call{Call: parsed, contract: b.Contract(parsed)}
	if c.Method != nil {
		c.fun = b.receiver(c.Method)
	} else {
		c.fun = b.operand(c.Expr.Fun)
	}
	args := c.Expr.Args
	if key, name := b.textKey(parsed); key != nil {
		args, c.lookup = key.Args, b.Splice(name, text.Replace(name.Sel, text.Lit("Lookup")))
	}
	for _, arg := range args {
		v := b.expr(arg)
		if c.RunsOnce() && arg == c.Expr.Args[len(c.Expr.Args)-1] {
			b.runOnce(c.Expr, v)
		}
		c.written = append(c.written, v)
	}
	c.args = slices.Clone(c.written)
	if len(c.args) == 1 && program.IsTuple(c.args[0].typ) && (b.a.Counting.Counted(c.args[0].typ) || b.a.Counted(c.Expr) || b.extent != 0) {
		b.hoist(c.args[0])
		c.args = slices.Clone(c.args[0].parts)
	}
	b.standIn(c)
	b.pack(c)
	b.holdForCallbacks(c)
	return c
}

// receiver lowers the operand of a method selection to what the method is given.
func (b *builder) receiver(sel *ast.SelectorExpr) *value {
	s := b.Info.Selections[sel]
	t, indirect := ownership.Receiver(s)
	x := b.unboxed(sel.X)
	wantsPointer := ownership.WantsPointer(s.Obj().(*types.Func))
	if _, isParam := types.Unalias(x.typ).(*types.TypeParam); isParam || b.a.Counting.IsForeign(x.typ) {
		return x // the method is its own, or of something that lives as long as it does
	}
	if b.a.Counting.IsForeign(t) {
		wantsPointer = false
	}
	if wantsPointer || !b.a.Counting.Counted(t) && !b.a.Counting.Counted(program.Deref(t)) {
		// Only a copy of the receiver, if anything, goes to the method.
		v := b.build(x.expr)
		v.code, v.operands, v.settled = text.Cat(b.read(x).code), []*value{x}, x.settled
		v.addressed = wantsPointer && !indirect && !ownership.IsPointer(t) && !ownership.IsPointer(x.typ)
		v.mayPanic = indirect || ownership.IsPointer(t) != wantsPointer && !v.addressed
		return v
	}
	if len(s.Index()) == 1 && !ownership.IsPointer(t) {
		return x
	}

	// Spell out the way to the counted value, so that it can be retained.
	v := &value{code: b.primary(x, b.read(x).code), expr: x.expr, typ: x.typ, operands: []*value{x}}
	v.code = text.Cat(v.code)
	for _, i := range s.Index()[:len(s.Index())-1] {
		f := ownership.Core(program.Deref(v.typ)).(*types.Struct).Field(i)
		if !f.Exported() && f.Pkg() != b.Types {
			if !b.a.Counting.Counted(program.Deref(v.typ)) {
				b.Refuse(sel.Sel.Pos(), "%s is promoted from a counted value behind a pointer that this package cannot name: "+
					"give the outer type a method of its own", sel.Sel.Name)
			}
			break
		}
		v.code, v.typ = text.Fill("$.$", v.code, text.Lit(f.Name())), f.Type()
	}
	if ownership.IsPointer(v.typ) && !b.a.Counting.IsForeign(v.typ) {
		v.code, v.typ, indirect = text.Fill("(*$)", v.code), program.Deref(v.typ), true
	}
	if v.mayPanic = indirect; indirect {
		return b.located(v, false)
	}
	return b.within(v, x)
}

// lend keeps valid the operands that the callee borrows.
func (b *builder) lend(c *call) {
	mode := c.contract.Result(0).Mode
	why := "it is lent to " + b.calleeName(c)
	for i, v := range c.operands() {
		switch {
		case c.contract.Consumed(i):
		case b.extent != 0 && b.isWhole(c.Expr):
			b.extend(v)
		case mode == ownership.View && b.extent != 0 && b.a.ViewEscapes(c.Expr):
			b.extend(v)
		case program.EffectOf(c.Func) == program.Arbitrary:
			b.borrow(v, why)
		case (mode == ownership.View || mode == ownership.Alias) && b.outlastsCall(c.Expr, mode):
			b.borrow(v, "a pointer into it is in use")
		default:
			// Go does not say whether a place is read before or after later calls.
			if b.read(v); v.kind == place && !v.stable {
				b.flushAfter(c.operands()[i+1:])
			}
		}
	}
	if i := ownership.PoolOperand(c.Sig); mode == ownership.Pooled && b.a.Counted(c.Expr) {
		b.hoist(c.args[i])
	}
}

func (b *builder) calleeName(c *call) string {
	if _, ok := ast.Unparen(c.Expr.Fun).(*ast.FuncLit); ok {
		return "a function literal"
	}
	return types.ExprString(c.Expr.Fun)
}

// give rewrites the operands that the callee takes over, and returns them.
func (b *builder) give(c *call) (consumed []*value) {
	var others []*value
	for i, v := range c.operands() {
		if c.contract.Consumed(i) {
			consumed = append(consumed, v)
		} else {
			others = append(others, v)
		}
	}
	if slices.ContainsFunc(consumed, holdsReferences) {
		if slices.ContainsFunc(others, (*value).isRisky) {
			b.settle(consumed)
			for _, v := range others {
				b.hoist(v)
			}
		}
		b.own(b.calleeName(c)+" takes it over", consumed...)
	}
	return consumed
}

// pack puts variadic arguments in an array that owns them, if the callee may
// assign its elements.
func (b *builder) pack(c *call) {
	if c.Sig == nil || !c.Packs() {
		return
	}
	last := c.Sig.Params().Len() - 1
	elem := c.ArgType(last)
	if b.a.Escapes.Packs[c.Expr] {
		parts, site := c.args[last:], &escape.Site{Collected: true}
		slice := &value{code: text.Fill("[]${$}", b.MustName(elem, c.Expr.Pos()), text.Join(", ", codesOf(parts))), typ: types.NewSlice(elem), operands: parts}
		b.flush()
		b.own("Go memory holds it", parts...)
		slice.code = b.ownerCall("OwnSlice", site, b.homeOf(site), slice.code, slice.typ)
		b.name(slice)
		c.args, c.packed, c.spread = append(c.args[:last:last], slice), true, true
		return
	}
	if len(c.args) <= last || !b.a.Counting.Counted(elem) || b.isQuiet() || !b.mayAssignElements(c) && !c.contract.Consumed(last+c.FirstArg()) {
		return
	}
	if c.contract.Consumed(last + c.FirstArg()) {
		b.Refuse(c.Expr.Pos(), "%s takes over a variadic parameter, which ARC source cannot call: pass the values one at a time", b.calleeName(c))
	}
	parts := c.args[last:]
	array := &value{
		code: text.Fill("[$]${$}", text.Lit(strconv.Itoa(len(parts))), b.MustName(elem, c.Expr.Pos()), text.Join(", ", codesOf(parts))),
		typ:  types.NewArray(elem, int64(len(parts))), kind: composite, parts: parts, operands: parts,
	}
	extent := b.a.Escapes.Temps[c.Expr]
	if b.isWhole(c.Expr) {
		extent |= b.extent
	}
	b.keep(array, extent, b.calleeName(c)+" may assign its variadic parameter")
	c.args, c.packed = append(c.args[:last:last], array), true
}

// mayAssignElements reports whether the callee may be ARC source that does more
// with its variadic parameter than read it.
func (b *builder) mayAssignElements(c *call) bool {
	if c.Func == nil || c.Method != nil && types.IsInterface(c.fun.typ) {
		return true
	}
	if !b.IsARC(c.Func) {
		return false
	}
	d := b.BodyOf(c.Func, b.a.File)
	if d == nil || d.Unit != b.Unit {
		return true
	}
	params, a := d.Obj.(*types.Func).Signature().Params(), b.optimizer.PlanOf(d)
	return slices.ContainsFunc(a.Uses[params.At(params.Len()-1)], func(id *ast.Ident) bool { return !a.OnlyReads(id) })
}

// results finishes v, the value of the call c.
func (b *builder) results(c *call, v *value, mark int) *value {
	result := c.contract.Result(0)
	b.viewed = b.viewed || result.Mode == ownership.View
	switch {
	case b.lendsElements(c):
		v.code.Rewrite(func(c *text.Code) *text.Code { return b.Rt("Lend"+strconv.Itoa(b.a.IteratorArity(v.typ))+"($)", c) })
	case !b.a.Counting.Counted(v.typ):
	case result.Mode == ownership.Alias:
		// It is no more than a conversion; see outlastsCall.
		from := c.operands()[result.From]
		if v.operands, v.mayPanic = []*value{from}, c.Method == nil; holdsReferences(from) {
			v.kind, v.stable = place, from.stable || from.kind == temporary
		}
		if from.kind == place && from.stable && b.outlastsCall(c.Expr, result.Mode) || program.IsTuple(v.typ) {
			return b.pend(v, mark)
		}
		return v
	case b.IsManual(c.Expr) && !b.isSortedInto(c.Expr):
		v.kind, v.stable = place, true
	case program.IsTuple(v.typ) && b.lends && b.isWhole(c.Expr) && b.discards(c.Expr) && !b.a.GivesResults(c.Call):
	case program.IsTuple(v.typ) && b.needsSorting(c):
		return b.claimResults(c, b.pend(v, mark))
	case program.IsTuple(v.typ) || result.Mode == ownership.Owned:
		if v.kind = fresh; b.TermsOf(c.Func).ForgetsOnError(c.Sig, 0) {
			v.code.Rewrite(func(c *text.Code) *text.Code { return b.Rt("OnSuccess($)", c) })
		}
	case b.isWhole(c.Expr) && b.discards(c.Expr):
	case b.a.MoveOnly(v.typ) != nil:
		v.kind, v.stable = place, true
	default:
		v.kind = fresh
		v.code.Rewrite(func(old *text.Code) *text.Code { return b.claim(c, old, v.typ) })
	}
	return b.pend(v, mark)
}

// isSortedInto reports whether one of the several results of e is assigned to a variable that owns.
func (b *builder) isSortedInto(e *ast.CallExpr) bool {
	var lhs []ast.Expr
	switch s := b.a.Parent(e).(type) {
	case *ast.AssignStmt:
		lhs = s.Lhs
	case *ast.ValueSpec:
		lhs = program.NamesOf(s)
	}
	return program.IsTuple(b.Info.TypeOf(e)) && slices.ContainsFunc(lhs, func(e ast.Expr) bool {
		root := b.a.RootOf(e)
		return b.a.Counted(e) && root != nil && !root.Unowned
	})
}

// needsSorting reports whether some of a call's several results need a statement
// each before they are the caller's.
func (b *builder) needsSorting(c *call) bool {
	for i, r := range slices.Collect(c.Sig.Results().Variables()) {
		if b.a.Counting.Counted(r.Type()) &&
			(c.contract.Result(i).Mode != ownership.Owned || c.Sig.Results().Len() > 2 && b.TermsOf(c.Func).ForgetsOnError(c.Sig, i)) {
			return true
		}
	}
	return false
}

// discards reports whether the statement of e makes no use of its results.
func (b *builder) discards(e ast.Expr) bool {
	switch b.a.Parent(e).(type) {
	case *ast.ExprStmt, *ast.GoStmt, *ast.DeferStmt:
		return true
	case *ast.ReturnStmt:
		return b.lends
	}
	return false
}

// claim returns code that gets a reference to a result that the callee lends.
func (b *builder) claim(c *call, result *text.Code, t types.Type) *text.Code {
	if r := c.contract.Result(0); r.Mode == ownership.Pooled {
		return b.Rt("Claim($, $)", c.args[ownership.PoolOperand(c.Sig)].code, result)
	}
	b.mayShare(c.Expr.Pos(), t)
	b.noteRetain(c.Expr.Pos(), "the result of "+b.calleeName(c), "it is only lent")
	return b.retain(result, t)
}

// claimResults makes temporaries of the results that the pending call v lends.
func (b *builder) claimResults(c *call, v *value) *value {
	b.flush()
	// Last first, since it is the last that the callee has left for the handshake.
	var names []*text.Code
	for _, part := range v.parts {
		names = append(names, text.Ident(part.code.Parts[0].Text, part.typ))
	}
	for i, part := range slices.Backward(v.parts) {
		if part.kind != place {
			continue
		}
		if b.TermsOf(c.Func).ForgetsOnError(c.Sig, i) {
			b.add(b.Rt("Forget(&$, $)", names[i], names[len(names)-1]))
		}
		if c.contract.Result(i).Mode != ownership.Owned {
			b.add(b.claim(c, names[i], part.typ))
		}
	}
	b.ownResults(v, names)
	return v
}

func (b *builder) conversion(e *ast.CallExpr) *value {
	x := b.expr(e.Args[0])
	v := b.build(e, x)
	from, to := ownership.Core(x.typ), ownership.Core(v.typ)
	if _, fromSlice := from.(*types.Slice); fromSlice {
		_, toSlice := to.(*types.Slice)
		_, toString := to.(*types.Basic)
		v.mayPanic = !toSlice && !toString && !ownership.IsInterface(v.typ)
		return b.located(v, false)
	}
	if x.kind != plain && b.a.Counting.Counted(v.typ) {
		v.kind, v.parts = composite, []*value{x}
	}
	return v
}
