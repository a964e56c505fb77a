package lower

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/check"
	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/compiler/text"
	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/escape"
)

// expr lowers e. The caller must own, borrow or read the value, if it is counted.
func (b *builder) expr(e ast.Expr) *value {
	v := b.unboxed(e)
	if has, needs, differ := b.a.Adaptation(ast.Unparen(e)); differ {
		b.adapt(v, has, needs)
	}
	if site := b.a.Escapes.Boxes[e]; site != nil {
		b.box(v, site)
	} else if b.a.Escapes.Unboxed[e] {
		b.read(v).kind = plain
	} else if t := b.a.Escapes.Admitted[e]; t != nil {
		b.admit(v, t)
	} else if t := b.a.Escapes.Retagged[e]; t != nil && (b.a.IsTagged(t) || b.a.IsTagged(v.typ)) {
		b.spell(v)
		v = &value{code: text.Fill("($)($)", b.MustName(t, e.Pos()), v.code), expr: v.expr, typ: t, kind: composite, parts: []*value{v}, operands: []*value{v}}
	}
	return v
}

// operand lowers e, to be looked at at once.
func (b *builder) operand(e ast.Expr) *value { return b.read(b.expr(e)) }

// operands is operand for several. As in gc, the variables in a literal are read
// after the calls in all of them.
func (b *builder) operands(list ...ast.Expr) (values []*value) {
	for _, e := range list {
		values = append(values, b.expr(e))
	}
	for _, v := range values {
		b.read(v)
	}
	return values
}

// build returns the value of e, whose text is the source around its operands.
func (b *builder) build(e ast.Expr, operands ...*value) *value {
	return b.markLock(&value{code: b.Splice(e, editsOf(operands)...), expr: e, typ: b.Info.TypeOf(e), operands: operands})
}

func editsOf(values []*value) (edits []text.Edit) {
	for _, v := range values {
		edits = append(edits, text.Replace(v.expr, v.code))
	}
	return edits
}

// located marks v as something that is stored somewhere.
func (b *builder) located(v *value, stable bool) *value {
	if b.a.Counting.Counted(v.typ) {
		v.kind, v.stable = place, stable
	}
	return v
}

// within marks v as a field or element of whole.
func (b *builder) within(v, whole *value) *value {
	if v.whole = whole; !holdsReferences(whole) {
		return b.located(v, false) // it may yet be a field that only lends
	}
	return b.located(v, whole.stable || whole.kind == temporary)
}

func (b *builder) unboxed(e ast.Expr) *value { return b.pinValue(b.unpinned(ast.Unparen(e))) }

func (b *builder) unpinned(e ast.Expr) *value {
	if tv := b.Info.Types[e]; tv.Value != nil || tv.IsType() || tv.IsNil() || b.isStaticFunc(e) {
		v := b.build(e)
		v.settled = true
		return v
	}
	mark := b.serial
	switch e := e.(type) {
	case *ast.Ident:
		v := b.located(b.build(e), b.isStable(b.variable(e)))
		v.nonNil = b.isNeverNil(b.variable(e))
		return v
	case *ast.FuncLit:
		return b.funcLit(e)
	case *ast.CompositeLit:
		return b.literal(e)
	case *ast.SelectorExpr:
		return b.selector(e)
	case *ast.IndexExpr:
		return b.index(e)
	case *ast.CallExpr:
		return b.call(e)
	case *ast.BinaryExpr:
		return b.binary(e)
	case *ast.UnaryExpr:
		return b.unary(e)
	case *ast.SliceExpr:
		operands := []*value{b.operand(e.X)}
		for _, bound := range []ast.Expr{e.Low, e.High, e.Max} {
			if bound != nil {
				operands = append(operands, b.operand(bound))
			}
		}
		v := b.located(b.build(e, operands...), operands[0].stable || operands[0].kind == temporary)
		if v.mayPanic = true; v.kind == plain {
			b.pend(v, mark)
		}
		return v
	case *ast.StarExpr:
		x := b.operand(e.X)
		v := b.located(b.build(e, x), false)
		v.mayPanic = !x.nonNil
		return v
	case *ast.TypeAssertExpr:
		x := b.operand(e.X)
		v := b.located(b.build(e, x), x.stable || x.kind == temporary)
		if v.kind == plain {
			b.borrow(x, "it is seen as another type")
		}
		if v.mayPanic = true; v.kind == plain {
			b.pend(v, mark)
		}
		return v
	}
	return b.build(e)
}

// isStaticFunc reports whether e names a function, perhaps an instance of one.
func (b *builder) isStaticFunc(e ast.Expr) bool {
	switch e := ast.Unparen(e).(type) {
	case *ast.Ident:
		_, isFunc := b.Info.Uses[e].(*types.Func)
		return isFunc || b.Info.Types[e].IsBuiltin()
	case *ast.SelectorExpr:
		s := b.Info.Selections[e]
		return s != nil && s.Kind() == types.MethodExpr || s == nil && (b.isStaticFunc(e.Sel) || b.isC(e))
	case *ast.IndexExpr:
		return b.isStaticFunc(e.X)
	case *ast.IndexListExpr:
		return true
	}
	return false
}

// isC reports whether e is a C function.
func (b *builder) isC(e *ast.SelectorExpr) bool {
	id, _ := e.X.(*ast.Ident)
	pkg, _ := b.Info.Uses[id].(*types.PkgName)
	call, _ := b.a.Parent(e).(*ast.CallExpr)
	return pkg != nil && pkg.Imported().Path() == "C" && call != nil && ast.Unparen(call.Fun) == e
}

// isStable reports whether v, which may be nil, is a variable that nothing can
// assign before the statement is done with it.
func (b *builder) isStable(v *variable) bool {
	switch {
	case v == nil || v.AddressTaken || v.AssignedInClosure:
		return false
	case v.Func != b.syntax:
		return len(v.Assignments) == 0 && v.storage != result
	case b.span != nil:
		return !slices.ContainsFunc(v.Assignments, func(pos token.Pos) bool { return b.span.Pos() <= pos && pos < b.span.End() })
	}
	return true
}

// isNeverNil reports whether v, which may be nil, is a pointer that is only ever what Get gave.
func (b *builder) isNeverNil(v *variable) bool {
	if v == nil || !check.IsConstant(v.Var) {
		return false
	}
	e, ok := ast.Unparen(v.Value).(*ast.CallExpr)
	if !ok {
		return false
	}
	call, _ := ownership.ParseCall(b.Info, e)
	return program.IsRuntime(call, "Ref.Get", "Box.Get")
}

func (b *builder) selector(e *ast.SelectorExpr) *value {
	s := b.Info.Selections[e]
	switch {
	case s == nil:
		return b.located(b.build(e), false)
	case s.Kind() == types.MethodVal:
		return b.methodValue(e)
	}
	x := b.operand(e.X)
	v := b.build(e, x)
	if !s.Indirect() {
		return b.within(v, x)
	}
	v.mayPanic = !x.nonNil || len(s.Index()) > 1
	return b.located(v, false)
}

func (b *builder) index(e *ast.IndexExpr) *value {
	v := b.build(e, b.operands(e.X, e.Index)...)
	x := v.operands[0]
	if b.a.Views.Pins.Exprs[x.expr] != nil && program.ContainsOwn(e.Index, b.runsCode) {
		b.flush() // to pin x is a call, and would read it before the others
	}
	if _, ok := ownership.Core(x.typ).(*types.Array); ok {
		v.mayPanic = b.Info.Types[e.Index].Value == nil
		return b.within(v, x)
	}
	v.mayPanic = true
	return b.located(v, false)
}

func (b *builder) unary(e *ast.UnaryExpr) *value {
	mark := b.serial
	if lit, ok := ast.Unparen(e.X).(*ast.CompositeLit); ok && e.Op == token.AND {
		x := b.expr(lit)
		v := b.build(e, x)
		if site := b.a.Escapes.Sites[e]; site != nil {
			return b.allocated(v, site, "Own", mark, x)
		}
		if b.a.Escapes.Sites[lit] != nil { // it is a call now
			v.code = b.Rt("Pointer($)", x.code)
		}
		return b.located(v, true) // a library's object that the user has put together
	}
	v := b.build(e, b.operand(e.X))
	if e.Op == token.AND {
		return b.located(v, true)
	}
	if e.Op == token.ARROW {
		if b.a.Counting.Counted(v.typ) {
			v.kind = fresh
		}
		b.pend(v, mark)
	}
	return v
}

func (b *builder) binary(e *ast.BinaryExpr) *value {
	if e.Op == token.LAND || e.Op == token.LOR {
		return b.logical(e)
	}
	v := b.build(e, b.operands(e.X, e.Y)...)
	switch x := v.operands[0]; e.Op {
	case token.QUO, token.REM, token.SHL, token.SHR:
		v.mayPanic = b.Info.Types[e.Y].Value == nil
	case token.EQL, token.NEQ:
		_, basic := x.typ.Underlying().(*types.Basic)
		v.mayPanic = !basic && !ownership.IsHandle(x.typ) && !b.Info.Types[e.Y].IsNil()
	}
	return v
}

// logical lowers && and ||. If the right operand needs statements, they go
// under an if.
func (b *builder) logical(e *ast.BinaryExpr) *value {
	mark := b.serial
	x := b.operand(e.X)
	// Pending results become temporaries now, to be older than the right operand's.
	if slices.ContainsFunc(b.pending, func(v *value) bool { return v.kind == fresh }) {
		b.flush()
	}
	right := &builder{function: b.function, statement: b.statement, outer: b}
	y := right.operand(e.Y)
	v := b.build(e, x, y)
	if len(right.lines) == 0 {
		return b.pend(v, mark)
	}

	b.flush()
	x.typ, x.expr = v.typ, e
	b.name(x)
	right.finish(text.Fill("$ = $", x.code, y.code))
	test := "if $ {\n$}"
	if e.Op == token.LOR {
		test = "if !$ {\n$}"
	}
	b.add(text.Fill(test, x.code, text.Terminated(right.lines)))
	v.become(x.code)
	return v
}

func (b *builder) literal(e *ast.CompositeLit) *value {
	mark := b.serial
	t, addressed := escape.LiteralType(b.Info, e)
	site := b.a.Escapes.Sites[e]
	_, isMap := ownership.Core(t).(*types.Map)
	var parts []*value
	for i, elt := range e.Elts {
		first := len(parts)
		if kv, ok := elt.(*ast.KeyValueExpr); ok {
			if key, _ := escape.ElementTypes(b.Info, t, i, elt); key != nil {
				parts = append(parts, b.expr(kv.Key))
			}
			elt = kv.Value
		}
		part := b.expr(elt)
		if s, ok := ownership.Core(t).(*types.Struct); ok && elt == e.Elts[i] && s.Field(i).Name() == "_" {
			b.read(part).kind = plain // the value of a blank field is thrown away
		}
		if parts = append(parts, part); isMap && site != nil {
			// Of keys that turn out equal, Go keeps one. So the entries are only
			// borrowed, and what is in the map afterwards is retained.
			for _, part := range parts[first:] {
				b.borrow(part, "a Go map is to hold it")
			}
		}
	}
	v := b.build(e, parts...)
	v.kind, v.parts, v.elided = composite, parts, e.Type == nil

	if site == nil {
		// Hashing a key can panic, and then the literal is evaluated as a whole.
		if isMap {
			v.kind, v.parts, v.mayPanic = plain, nil, true
		}
		return v
	}
	own, contents := "OwnSlice", parts
	if isMap {
		own, contents = "OwnMap", nil
	}
	if !addressed || b.a.Counting.Counted(t) {
		if b.spell(v); addressed {
			own = "Own"
		}
		return b.allocated(v, site, own, mark, contents...)
	}
	// The site is the slice or map that the literal points to.
	v.elided = false
	v.code.Rewrite(func(c *text.Code) *text.Code { return text.Cat(b.MustName(t, e.Pos()), c) })
	v = b.allocated(v, site, own, mark, contents...)
	v.code.Rewrite(func(c *text.Code) *text.Code { return b.Rt("Pointer($)", c) })
	return v
}

// homeOf returns the Scope that owns a site.
func (b *builder) homeOf(site *escape.Site) *text.Code {
	if site.Collected {
		return b.Rt("Collector")
	}
	if site.Home != nil {
		return b.vars[site.Home].home.ref
	}
	return b.holderFor(site.Extent).ref
}

// allocated makes a site's Scope own the Go memory that v makes, which takes
// over the given contents.
func (b *builder) allocated(v *value, site *escape.Site, own string, mark int, contents ...*value) *value {
	b.settle(contents)
	home := b.homeOf(site)
	b.own("Go memory holds it", contents...)
	v.code.Rewrite(func(c *text.Code) *text.Code { return b.ownerCall(own, site, home, c, v.typ) })
	v.kind, v.parts = plain, nil
	return b.consumed(b.pend(v, mark), contents)
}

// consumed evaluates the call v now if it takes over references, which would be
// lost if something else in its statement panicked first.
func (b *builder) consumed(v *value, operands []*value) *value {
	if slices.ContainsFunc(operands, holdsReferences) && !b.isWhole(v.expr) {
		b.flush()
	}
	return v
}

// isWhole reports whether e is all that its statement evaluates.
func (b *builder) isWhole(e ast.Expr) bool {
	switch s := b.a.Parent(e).(type) {
	case *ast.ExprStmt, *ast.GoStmt, *ast.DeferStmt:
		return true
	case *ast.ReturnStmt:
		return len(s.Results) == 1
	case *ast.ValueSpec:
		return len(s.Values) == 1
	case *ast.AssignStmt:
		return len(s.Rhs) == 1 && !slices.ContainsFunc(s.Lhs, func(lhs ast.Expr) bool {
			_, ok := lhs.(*ast.Ident)
			return !ok
		})
	}
	return false
}

// box keeps alive the counted value that an interface or method value copies.
func (b *builder) box(v *value, site *escape.Site) {
	switch {
	case !holdsReferences(v):
	case site.Collected:
		b.boxForCollector(v, site)
	case site.Home != nil:
		b.flush()
		b.own("an interface or method value holds it", v)
		b.name(v)
		b.add(b.Rt("Own($, &$)", b.homeOf(site), v.code))
	case site.Extent != 0:
		b.keep(v, site.Extent, "the call runs later")
	default:
		b.borrow(v, "it is lent as an interface")
	}
	v.kind, v.parts = plain, nil
}

// markLock marks v if it is a place with a lock that the source does not copy.
func (b *builder) markLock(v *value) *value {
	if b.Info.Types[v.expr].Addressable() && text.HoldsLock(v.typ) && !slices.Contains(text.CopiedBy(b.a.Parent(v.expr)), v.expr) {
		v.code.Lock = true
	}
	return v
}
