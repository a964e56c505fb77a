package flow

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/escape"
)

// A value is an evaluated expression.
type value struct {
	reg Reg
	typ types.Type
	// src says where its references are, if it is counted, and otherwise where it points.
	src Source
	// base says how to name it, or else what it points into.
	base Base
}

// A place is an expression that has not been read. It is in memory, or is a part
// of a variable or value that is not.
type place struct {
	typ types.Type
	src Source

	inMemory bool
	pointer  Reg
	target   *types.Var // the field or package variable
	base     Base       // that the memory is reached by
	inside   *value     // the library's object that it is in
	// For an entry of a map, key is to go where keyPointer points.
	key, keyPointer Reg

	v     *types.Var
	whole Reg
	path  Path
	weak  bool // the path goes through an array

	// name says how to name the place itself. If it is a pointer that has just been
	// made, self is what that points into.
	name, self Base
}

// prepare puts in scope what will own the references of the variable v.
func (b *builder) prepare(v *types.Var) {
	var ev escape.Var
	if b.Escapes != nil && b.Escapes.Vars[v] != nil {
		ev = *b.Escapes.Vars[v]
	}
	if ev.Home {
		b.homes[v] = b.holdFor(&Holder{Kind: Memory, Var: v, Constant: true}, ev.HomeExtent)
	}
	switch info := b.vars[v]; {
	case !b.Types.Counted(v.Type()):
	case info.exposed:
		b.holders[v] = b.holdFor(&Holder{Kind: Memory, Var: v, Constant: true}, ev.Extent)
	case v.Kind() == types.ResultVar:
		b.holders[v] = b.fn.Results[len(b.fn.Results)-1]
	default:
		b.holders[v] = b.holdFor(&Holder{Var: v, Constant: !info.replaced}, ev.Extent)
	}
}

// declare prepares and initialises v.
func (b *builder) declare(v *types.Var, x value) {
	b.prepare(v)
	b.initialise(v, x)
}

func (b *builder) initialise(v *types.Var, x value) {
	h := b.holders[v]
	if b.vars[v].inMemory() {
		in := &Instr{Op: Alloc, Type: v.Type(), Args: []Reg{x.reg}, Pos: v.Pos(), Single: true}
		if h != nil && h.Kind == Memory && b.vars[v].addressed && b.Escapes != nil {
			if in.Memory, in.Collected = (escape.Memory{Var: v}), b.isCollected(v); !in.Collected {
				in.Holder = h
			}
		}
		r := b.def(in)
		b.defs[definition{b.block, v}], b.fn.Regs[r].Address = r, v
	} else {
		b.write(v, x.reg)
	}
	if h != nil && h.Kind != Memory {
		b.emit(&Instr{Op: Own, Holder: h, Source: x.src, Declared: true})
	}
}

func (b *builder) outside(t types.Type) Reg {
	if t != nil && !HasPointers(t) {
		return 0
	}
	return b.def(&Instr{Op: Outside})
}

// variable returns the place of a variable, which may be a package's.
func (b *builder) variable(v *types.Var) place {
	p := place{typ: v.Type(), src: Source{InMemory: true}}
	if h := b.holders[v]; h != nil && h.Kind != Memory {
		p.src = Source{Holder: h}
	}
	switch info := b.vars[v]; {
	case info == nil:
		p.inMemory, p.pointer, p.target = true, b.outside(nil), v
	case info.inMemory():
		if p.inMemory, p.pointer = true, b.read(v); b.isCollected(v) {
			p.base = Base{Reg: p.pointer, Type: types.NewPointer(v.Type()), Var: v}
		}
	default:
		p.v = v
	}
	return p
}

func (b *builder) isCollected(v *types.Var) bool {
	return b.Escapes != nil && b.Escapes.Vars[v] != nil && b.Escapes.Vars[v].Collected
}

// through returns the place, of type t, that x points to.
func through(x value, t types.Type) place {
	p := place{typ: t, inMemory: true, pointer: x.reg, src: Source{InMemory: true}, base: x.base}
	if x.src.Base != nil && ownership.IsPointer(x.typ) {
		p.src.Base, p.src.Path = x.src.Base, x.src.Path
	}
	return p
}

func placeOf(x value) place { return place{typ: x.typ, src: x.src, whole: x.reg, self: x.base} }

// part returns the part of p at path, or an element of it if path is empty.
func (b *builder) part(p place, path Path, t types.Type) place {
	if p.typ = t; p.inMemory && path != "" {
		p.pointer = b.derive(nil, Offset, path, p.pointer)
	}
	p.path, p.weak = p.path.Join(path), p.weak || path == ""
	if p.src.Path = p.src.Path.Join(path); path == "" {
		p.src.Path, p.src.Base = p.src.Path.Join(Any), nil
	}
	return p
}

// follow goes from p through fields, by their numbers.
func (b *builder) follow(p place, fields []int) place {
	for _, i := range fields {
		name := p.name
		if ptr, ok := ownership.Core(p.typ).(*types.Pointer); ok {
			p = b.deref(b.load(p), ptr.Elem())
		}
		s, ok := ownership.Core(p.typ).(*types.Struct)
		if !ok {
			return through(value{reg: b.outside(nil)}, types.Typ[types.Invalid])
		}
		p = b.part(p, Step(s.Field(i).Name()), s.Field(i).Type())
		p.target, p.name.Fields = s.Field(i), append(slices.Clip(name.Fields), s.Field(i))
		p.name.Expr = name.Expr
	}
	return p
}

// deref is through for a pointer or slice that may be a library's reference. A
// pointer into the library's object is a view of it, and so is a copy of the whole.
func (b *builder) deref(x value, t types.Type) place {
	p := through(x, t)
	if b.Types.IsForeign(x.typ) {
		p.inside = &x
	}
	return p
}

func (b *builder) place(e ast.Expr) place {
	p := b.unnamed(e)
	p.name = Base{Expr: ast.Unparen(e)}
	return p
}

func (b *builder) unnamed(e ast.Expr) place {
	t := b.typeOf(e)
	switch e := ast.Unparen(e).(type) {
	case *ast.Ident:
		if v, ok := b.Info.ObjectOf(e).(*types.Var); ok {
			return b.variable(v)
		}
	case *ast.StarExpr:
		return b.deref(b.expr(e.X), t)
	case *ast.SelectorExpr:
		if s := b.Info.Selections[e]; s == nil {
			if v, ok := b.Info.Uses[e.Sel].(*types.Var); ok {
				return b.variable(v)
			}
		} else if s.Kind() == types.FieldVal {
			return b.follow(b.place(e.X), s.Index())
		}
	case *ast.IndexExpr:
		if b.namedFunc(e) == nil {
			return b.index(e, t)
		}
	}
	return placeOf(b.compute(ast.Unparen(e)))
}

// typeOf returns the type of e, without the second value of a comma-ok form.
func (b *builder) typeOf(e ast.Expr) types.Type {
	t := b.Info.TypeOf(e)
	if _, isCall := ast.Unparen(e).(*ast.CallExpr); !isCall {
		if tuple, ok := t.(*types.Tuple); ok {
			return tuple.At(0).Type()
		}
	}
	if t == nil {
		return types.Typ[types.Invalid]
	}
	return t
}

func (b *builder) index(e *ast.IndexExpr, t types.Type) place {
	switch u := ownership.Core(b.typeOf(e.X)).(type) {
	case *types.Array:
		p := b.place(e.X)
		b.expr(e.Index)
		return b.part(p, "", t)
	case *types.Map:
		m, key := b.expr(e.X), b.exprAs(e.Index, u.Key())
		b.use(key.reg, true)
		p := b.part(through(m, t), Value, t)
		p.key, p.keyPointer = key.reg, b.derive(nil, Offset, Key, m.reg)
		return p
	}
	x := b.expr(e.X)
	b.expr(e.Index)
	return b.part(b.deref(x, t), "", t)
}

func (b *builder) load(p place) value {
	x := b.loadValue(p)
	if x.base = p.name; p.self.Reg != 0 && p.path == "" && !p.weak {
		x.base = p.self
	} else {
		x.base.Reg, x.base.Type = x.reg, x.typ
	}
	return x
}

// lean notes that a counted value is read from the memory that base leads to.
func (b *builder) lean(base Base) {
	if b.Escapes != nil && (base.Expr != nil || base.Var != nil) && !b.Types.IsForeign(base.Type) {
		b.emit(&Instr{Op: Lean, Base: base})
	}
}

func (b *builder) loadValue(p place) value {
	x := value{typ: p.typ}
	switch {
	case b.Types.Counted(p.typ):
		if x.src = p.src; p.inMemory {
			b.lean(p.base)
		}
	case p.v != nil && p.path == "" && !p.weak && b.IsConstant(p.v):
		x.src.Base = p.v
	}
	if p.inMemory {
		b.use(p.pointer, false)
		x.reg = b.derive(p.typ, Load, "", p.pointer)
		if p.inside != nil && p.path == "" && !p.weak {
			x.reg = b.derive(nil, Move, "", x.reg, b.def(&Instr{Op: With, Path: Any, Args: []Reg{0, b.view(*p.inside)}}))
		}
		return x
	}
	if x.reg = p.whole; p.v != nil && HasPointers(p.typ) {
		x.reg = b.read(p.v)
	}
	if p.path != "" || !HasPointers(p.typ) {
		x.reg = b.derive(p.typ, Field, p.path, x.reg)
	}
	return x
}

// address returns a pointer to p.
func (b *builder) address(p place, t types.Type) value {
	x := value{reg: p.pointer, typ: t, src: Source{Base: p.src.Base, Path: p.src.Path}, base: p.base}
	if p.inside != nil {
		x.reg = b.derive(nil, Move, "", x.reg, b.view(*p.inside))
	} else if !p.inMemory { // the operand of a slice expression, whose type parameter may be an array
		x.reg = b.def(&Instr{Op: Alloc, Type: p.typ, Args: []Reg{b.load(p).reg}})
	}
	return x
}

// store assigns the pointers in x to p. What is released is for replace to say.
func (b *builder) store(p place, x value) {
	switch {
	case p.inMemory:
		if p.key != 0 {
			b.emit(&Instr{Op: Store, Args: []Reg{p.keyPointer, p.key}, Weak: true})
		}
		if p.pointer != 0 {
			b.emit(&Instr{Op: Store, Args: []Reg{p.pointer, x.reg}, Type: p.typ, Target: p.target, Exact: !p.weak && p.keyPointer == 0})
		}
	case p.v == nil || !HasPointers(p.typ):
	case p.path == "" && !p.weak:
		b.write(p.v, x.reg)
	default:
		b.write(p.v, b.def(&Instr{Op: With, Path: p.path, Args: []Reg{b.read(p.v), x.reg}, Weak: p.weak}))
	}
}

// replace emits the release of what p held before x was stored there.
func (b *builder) replace(p place, x value, lhs ast.Node) {
	switch {
	case !b.Types.Counted(p.typ):
	case p.src.Holder != nil:
		b.emit(&Instr{Op: Own, Holder: p.src.Holder, Path: p.src.Path, Source: x.src, Syntax: lhs})
	default:
		b.noise(lhs)
	}
}

// temporary returns a holder for the result of e, until its statement ends.
func (b *builder) temporary(e ast.Expr, kind HolderKind) *Holder {
	var extent escape.Extent
	if b.Escapes != nil && kind != Possible {
		extent = b.Escapes.Temps[e]
	}
	return b.holdFor(&Holder{Kind: kind, Expr: e, Constant: true}, extent)
}

// owner returns what owns the Go memory of a site, which may be nil.
func (b *builder) owner(site *escape.Site, e ast.Expr) *Holder {
	switch {
	case site == nil || site.Collected:
		return nil
	case site.Home == nil:
		return b.holdFor(&Holder{Kind: Memory, Expr: e, Constant: true}, site.Extent)
	}
	if b.homes[site.Home.Obj] == nil { // it is an outer function's, and outlasts this call
		return &Holder{Kind: Memory, Var: site.Home.Obj, Depth: -1, Constant: true}
	}
	return b.homes[site.Home.Obj]
}

// allocate returns a pointer, of type t, to new memory that e makes.
func (b *builder) allocate(e ast.Expr, t types.Type, contents ...Reg) value {
	in := &Instr{Op: Alloc, Type: t, Args: contents, Syntax: e, Single: ownership.IsPointer(t)}
	if _, isMap := ownership.Core(t).(*types.Map); !isMap {
		in.Type = elemOf(t)
	}
	if b.Escapes != nil && b.Escapes.Sites[e] != nil {
		site := b.Escapes.Sites[e]
		in.Holder, in.Memory, in.Collected = b.owner(site, e), site.Memory, site.Collected
	}
	return value{reg: b.def(in), typ: t}
}

func elemOf(t types.Type) types.Type {
	if e, ok := ownership.Core(t).(interface{ Elem() types.Type }); ok {
		return e.Elem()
	}
	return types.Typ[types.Invalid]
}
