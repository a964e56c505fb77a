package flow

import (
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"

	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/escape"
)

// expr evaluates e, which may be nil.
func (b *builder) expr(e ast.Expr) value {
	if e == nil {
		return value{}
	}
	if tv := b.Info.Types[e]; tv.Value != nil || tv.IsType() || tv.IsNil() {
		return value{typ: b.typeOf(e)}
	}
	p := b.place(e)
	x := b.load(p)
	if !p.inMemory && p.v == nil && p.path == "" && !p.weak {
		x.reg, x.src = p.whole, p.src
	}
	return x
}

// exprAs evaluates e for assignment to type t.
func (b *builder) exprAs(e ast.Expr, t types.Type) value { return b.convert(b.expr(e), t, e) }

// exprs evaluates a list, or else one expression that has n values.
func (b *builder) exprs(list []ast.Expr, n int) (values []value) {
	if len(list) != 1 || n <= 1 {
		for _, e := range list {
			values = append(values, b.expr(e))
		}
	} else if call, ok := ast.Unparen(list[0]).(*ast.CallExpr); ok {
		values = b.call(call, Now)
	} else {
		values = []value{b.expr(list[0])}
	}
	for len(values) < n {
		values = append(values, value{typ: types.Typ[types.Bool]})
	}
	return values
}

// convert makes x, the value of e, assignable to t. Either of those may be nil.
func (b *builder) convert(x value, t types.Type, e ast.Expr) value {
	if t == nil || x.typ == nil || x.typ == types.Typ[types.UntypedNil] {
		return x
	}
	in := &Instr{Op: Box, Type: x.typ, Interface: t, Args: []Reg{x.reg}}
	if e != nil {
		in.Syntax = e
	}
	if b.Escapes != nil {
		if site := b.Escapes.Boxes[e]; site != nil {
			in.Holder, in.Memory, in.Collected = b.owner(site, e), site.Memory, site.Collected
		}
		if e == nil && ownership.IsInterface(t) && !b.Types.Counted(t) { // one of the results of a call
			in.Holder = x.src.Holder
		}
	}
	if !ownership.IsInterface(t) {
		if in.Holder != nil { // it goes in a field that holds a library's reference without owning it
			in.Op, in.Args = Alloc, nil
			x.reg = b.derive(nil, Move, "", x.reg, b.def(in))
		}
		return x
	}
	if ownership.IsInterface(x.typ) && in.Holder == nil {
		return value{x.reg, t, x.src, x.base}
	}
	result := value{reg: b.def(in), typ: t}
	if b.Types.Counted(t) {
		result.src = x.src
	}
	return result
}

// compute evaluates an expression that is no place.
func (b *builder) compute(e ast.Expr) value {
	t := b.typeOf(e)
	if fn := b.namedFunc(e); fn != nil {
		return value{reg: b.def(&Instr{Op: Closure, Call: fn, Syntax: e}), typ: t}
	}
	switch e := e.(type) {
	case *ast.FuncLit:
		return b.funcLit(e)
	case *ast.CompositeLit:
		return b.literal(e)
	case *ast.SelectorExpr:
		if b.Info.Selections[e] != nil {
			return b.methodValue(e)
		}
	case *ast.SliceExpr:
		return b.slice(e, t)
	case *ast.TypeAssertExpr:
		return b.assert(b.expr(e.X), t)
	case *ast.CallExpr:
		if results := b.call(e, Now); len(results) > 0 {
			return results[0]
		}
	case *ast.BinaryExpr:
		return b.binary(e, t)
	case *ast.UnaryExpr:
		return b.unary(e, t)
	}
	return value{typ: t}
}

func (b *builder) funcLit(e *ast.FuncLit) value {
	sig, ok := b.Info.TypeOf(e).(*types.Signature)
	if !ok {
		return value{reg: b.outside(nil)}
	}
	in := &Instr{Op: Closure, Lit: b.build(e, sig, e.Body), Syntax: e}
	for i, v := range in.Lit.captures {
		r := Reg(0)
		if in.Lit.Free[i] != 0 {
			r = b.read(v)
		}
		in.Args = append(in.Args, r)
	}
	return value{reg: b.def(in), typ: sig}
}

func (b *builder) literal(e *ast.CompositeLit) value {
	t, addressed := escape.LiteralType(b.Info, e)
	x := value{typ: t}
	var parts []Reg
	add := func(e ast.Expr, t types.Type, path Path) {
		part := b.exprAs(e, t)
		if b.Types.Counted(part.typ) {
			x.src.Parts = append(x.src.Parts, part.src)
		}
		if part.reg != 0 {
			parts = append(parts, b.def(&Instr{Op: With, Path: path, Args: []Reg{0, part.reg}}))
		}
	}
	for i, elt := range e.Elts {
		keyType, valueType := escape.ElementTypes(b.Info, t, i, elt)
		kv, keyed := elt.(*ast.KeyValueExpr)
		var path Path
		switch s, isStruct := ownership.Core(t).(*types.Struct); {
		case isStruct && keyed:
			path = Step(kv.Key.(*ast.Ident).Name)
		case isStruct:
			path = Step(s.Field(i).Name())
		case keyType != nil && keyed:
			add(kv.Key, keyType, Key)
			path = Value
		}
		if keyed {
			elt = kv.Value
		}
		add(elt, valueType, path)
	}
	x.reg = b.derive(nil, Move, "", parts...)
	switch ownership.Core(t).(type) {
	case *types.Slice, *types.Map:
		src := x.src
		if x = b.allocate(e, t, x.reg); b.Types.Counted(t) {
			x.src = src
		}
	}
	if addressed {
		return b.allocate(e, types.NewPointer(t), x.reg)
	}
	return x
}

func (b *builder) slice(e *ast.SliceExpr, t types.Type) value {
	var x value
	if _, ok := ownership.Core(b.typeOf(e.X)).(*types.Array); ok {
		x = b.address(b.place(e.X), t)
		x.src = Source{}
	} else if x = b.expr(e.X); !b.Types.Counted(t) {
		x.src = Source{}
	}
	b.expr(e.Low)
	b.expr(e.High)
	b.expr(e.Max)
	if limit := b.Info.Types[e.Max].Value; limit != nil && constant.Sign(limit) == 0 {
		x.reg = 0 // append(s[:0:0], s...) is how to clone
	}
	x.typ = t
	return x
}

// assert returns the interface x as a value of type t.
func (b *builder) assert(x value, t types.Type) value {
	result := value{typ: t}
	switch counted := b.Types.Counted(t); {
	case b.Types.IsForeign(x.typ) && !counted:
		result.reg = b.view(x)
		return result
	case b.Types.IsForeign(x.typ):
		result.src = x.src
	case counted:
		result.src.InMemory = true
		if b.Escapes != nil && x.base.Expr != nil {
			b.emit(&Instr{Op: Lean, Base: x.base, Type: t})
		}
	}
	b.use(x.reg, false)
	if result.reg = x.reg; !ownership.IsInterface(t) {
		result.reg = b.derive(t, Unbox, "", x.reg)
	}
	return result
}

func (b *builder) unary(e *ast.UnaryExpr, t types.Type) value {
	if lit, ok := ast.Unparen(e.X).(*ast.CompositeLit); ok && e.Op == token.AND {
		return b.allocate(e, t, b.literal(lit).reg)
	}
	switch e.Op {
	case token.AND:
		return b.address(b.place(e.X), t)
	case token.ARROW:
		return b.receive(b.expr(e.X), e)
	}
	b.expr(e.X)
	return value{typ: t}
}

func (b *builder) receive(ch value, e ast.Expr) value {
	b.noise(e)
	t := elemOf(ch.typ)
	x := value{reg: b.derive(t, Load, "", ch.reg), typ: t}
	if b.Types.Counted(t) {
		x.src.Holder = b.temporary(e, Local)
	}
	return x
}

func (b *builder) binary(e *ast.BinaryExpr, t types.Type) value {
	if e.Op == token.LAND || e.Op == token.LOR {
		b.evaluating(b.at, func() { b.expr(e.X) })
		done := b.fork()
		b.block = b.fork()
		b.evaluating(b.at, func() { b.expr(e.Y) })
		b.enter(done)
		return value{typ: t}
	}
	x, y := b.expr(e.X), b.expr(e.Y)
	if e.Op == token.ADD {
		return b.concat(x, y, e.X, e.Y)
	}
	if !b.Info.Types[e.X].IsNil() && !b.Info.Types[e.Y].IsNil() {
		b.compare(x)
		b.compare(y)
	}
	return value{typ: t}
}

// compare notes that x is an operand of == or the like.
func (b *builder) compare(x value) { b.use(x.reg, !ownership.IsPointer(x.typ)) }

// concat returns x + y. If one of two strings is empty, Go gives the other itself.
func (b *builder) concat(x, y value, operands ...ast.Expr) value {
	b.use(x.reg, false)
	b.use(y.reg, false)
	for _, e := range operands {
		if b.isNotEmpty(e) {
			return value{typ: x.typ}
		}
	}
	return value{reg: b.derive(x.typ, Move, "", x.reg, y.reg), typ: x.typ}
}

func (b *builder) isNotEmpty(e ast.Expr) bool {
	if v := b.Info.Types[e].Value; v != nil {
		return v.Kind() == constant.String && constant.StringVal(v) != ""
	}
	sum, ok := ast.Unparen(e).(*ast.BinaryExpr)
	return ok && (b.isNotEmpty(sum.Y) || b.isNotEmpty(sum.X))
}

// shapes returns the underlying types that t may have.
func shapes(t types.Type) (list []types.Type) {
	if p, ok := types.Unalias(t).(*types.TypeParam); ok && ownership.Terms(p) != nil {
		for _, term := range ownership.Terms(p) {
			list = append(list, term.Underlying())
		}
		return list
	}
	return []types.Type{t.Underlying()}
}

// copiesText reports whether a conversion is always between a string and a slice.
func copiesText(from, to types.Type) bool {
	for _, f := range shapes(from) {
		for _, t := range shapes(to) {
			_, fromSlice := f.(*types.Slice)
			_, toSlice := t.(*types.Slice)
			_, fromBasic := f.(*types.Basic)
			_, toBasic := t.(*types.Basic)
			if copies := fromSlice && toBasic || fromBasic && toSlice; !copies {
				return false
			}
		}
	}
	return true
}

func (b *builder) conversion(e *ast.CallExpr) value {
	t, x := b.typeOf(e), b.expr(e.Args[0])
	from, to := ownership.Core(x.typ), ownership.Core(t)
	_, fromSlice := from.(*types.Slice)
	_, toArray := to.(*types.Array)
	switch {
	case ownership.IsInterface(t):
		return b.convert(x, t, e.Args[0])
	case fromSlice && toArray:
		return b.load(through(x, t))
	case to == types.Typ[types.UnsafePointer] && from == types.Typ[types.Uintptr]:
		return value{reg: b.outside(t), typ: t}
	case from == types.Typ[types.UnsafePointer] && ownership.IsPointer(t):
		return value{reg: b.derive(t, Offset, Any, x.reg), typ: t}
	case x.reg != 0 && copiesText(x.typ, t):
		b.use(x.reg, false)
		copied := b.allocate(e, t)
		b.fn.Regs[copied.reg].Def.Elidable = !fromSlice
		return copied
	case !HasPointers(t):
		b.use(x.reg, false)
		x.reg = 0
	case x.reg == 0 && copiesText(x.typ, t) && !b.Info.Types[e.Args[0]].IsNil():
		return b.allocate(e, t)
	case len(shapes(x.typ))+len(shapes(t)) > 2: // it may copy or not
		b.use(x.reg, false)
	}
	x.typ = t
	return x
}
