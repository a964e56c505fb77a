package ledger

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strconv"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// eval returns the value of e, which has one.
func (c *checker) eval(e ast.Expr) id {
	if values := c.evalAll(e); len(values) > 0 {
		return values[0]
	}
	return none
}

// evalAs returns the value of e once it is assigned to type t.
func (c *checker) evalAs(e ast.Expr, t types.Type) id {
	return c.convert(c.eval(e), c.Info.TypeOf(e), t, e)
}

// convert returns v, of type from, as a value of type to.
func (c *checker) convert(v id, from, to types.Type, e ast.Expr) id {
	x := c.s.at(v)
	switch {
	case to == nil || x.isNil:
	case c.isReference(to) && x.kind != reference: // it counts for itself, through its methods
		c.escape(v, e)
		return c.unknown(to, e)
	case ownership.IsInterface(to):
		c.show(v, from, to, e)
		return c.copyOf(v, from, e)
	case v == none:
		return c.unknown(to, e)
	case c.structOf(to) != nil && c.structOf(from) != nil && !types.Identical(from, to):
		c.refuse(e, Unfollowed, "%s becomes another struct type", c.text(e))
	}
	return v
}

func (c *checker) evalAll(e ast.Expr) []id {
	if e == nil {
		return nil
	}
	tv := c.Info.Types[e]
	switch {
	case tv.IsType() || tv.Value != nil:
		return nil
	case tv.IsNil():
		return []id{c.s.add(traits{isNil: true}, e)}
	}
	switch t := ownership.Core(tv.Type).(type) {
	case *types.Array:
		if c.holdsCounted(t.Elem()) {
			c.refuse(e, Unfollowed, "%s is an array of references", c.text(e))
		}
	case *types.Map:
		if c.holdsCounted(t.Key()) {
			c.refuse(e, Unfollowed, "the keys of %s may be references", c.text(e))
		}
	}
	switch e := e.(type) {
	case *ast.ParenExpr:
		return c.evalAll(e.X)
	case *ast.CallExpr:
		return c.call(e)
	case *ast.FuncLit:
		return []id{c.s.add(traits{kind: function, lit: e}, e)}
	case *ast.CompositeLit:
		return []id{c.literal(e)}
	case *ast.SliceExpr:
		return []id{c.slice(e)}
	case *ast.TypeAssertExpr:
		return []id{c.assert(c.eval(e.X), c.Info.TypeOf(e.Type), e)}
	case *ast.UnaryExpr:
		return []id{c.unary(e)}
	case *ast.BinaryExpr:
		if e.Op == token.LAND || e.Op == token.LOR {
			c.test(e)
		} else {
			c.eval(e.X)
			c.eval(e.Y)
		}
		return nil
	}
	p := c.placeOf(e)
	c.tickAtView(p)
	return []id{c.read(p)}
}

// assert returns what is in the interface v, as a value of type t.
func (c *checker) assert(v id, t types.Type, e ast.Expr) id {
	if x := c.s.at(v); x.kind == reference || x.isNil || x.kind == memory && !c.isReference(t) {
		return v
	}
	return c.unknown(t, e)
}

func (c *checker) unary(e *ast.UnaryExpr) id {
	t := c.Info.TypeOf(e.X)
	switch e.Op {
	case token.ARROW:
		c.eval(e.X)
		c.tick(e, plain)
		return c.acquire(program.ElemType(t), e)
	case token.AND:
		if v := c.varOf(e.X); v != nil && !c.isTracked(t) {
			c.unlearn(v)
		}
		switch pointer := c.Info.TypeOf(e); {
		case c.byHand.Nodes[e]:
			return c.makeByHand(e)
		case c.isReference(pointer) && (c.holdsCounted(t) || isLiteral(e.X)):
			c.suspect([]ast.Node{e}, e, Inexpressive, "it makes a %s, which has a count of its own", c.decl.TypeString(pointer))
		case c.isReference(pointer):
			c.eval(e.X)
			return c.unknown(pointer, e)
		case c.isTracked(t) && c.structOf(t) == nil:
			c.refuse(e, Unfollowed, "the address of %s is taken", c.text(e.X))
		}
		return c.eval(e.X)
	}
	c.eval(e.X)
	return none
}

func isLiteral(e ast.Expr) bool {
	_, ok := ast.Unparen(e).(*ast.CompositeLit)
	return ok
}

// slice follows s[i:j]. A part of local memory is as little known as one element.
func (c *checker) slice(e *ast.SliceExpr) id {
	v := c.eval(e.X)
	for _, bound := range []ast.Expr{e.Low, e.High, e.Max} {
		c.eval(bound)
	}
	x := c.s.at(v)
	if v == none || x.isNil || e.Low == nil && e.High == nil {
		return v
	}
	if x.local && e.High != nil && c.keyOf(e.High).constant == "0" {
		if len(x.children()) == 0 {
			x.spent = nil
			return v
		}
		for _, child := range x.children() {
			c.hasten(child)
		}
	}
	c.checkSpent(x, e)
	return c.s.add(traits{kind: memory, part: x.local || x.part}, e)
}

func (c *checker) literal(e *ast.CompositeLit) id {
	whole := c.Info.TypeOf(e)
	t := program.Deref(whole)
	if c.isReference(whole) {
		if len(e.Elts) > 0 || !ownership.IsHandle(whole) {
			c.refuse(e, Inexpressive, "it makes a %s, which has a count of its own", c.decl.TypeString(whole))
		}
		return c.zero(whole, e)
	}
	s, _ := ownership.Core(t).(*types.Struct)
	var v id
	if s != nil {
		v = c.zero(t, e)
	} else if c.isTracked(t) {
		v = c.allocate(program.ElemType(t), e)
	}
	for i, elt := range e.Elts {
		p := place{expr: elt, typ: program.ElemType(t), base: v, key: key{constant: strconv.Itoa(i)}, inMemory: true, owns: true}
		kv, keyed := elt.(*ast.KeyValueExpr)
		if keyed {
			p.expr = kv.Value
		}
		if s != nil {
			if keyed {
				i = slices.IndexFunc(slices.Collect(s.Fields()), func(f *types.Var) bool { return f.Name() == kv.Key.(*ast.Ident).Name })
			}
			p = c.fieldPlace(v, c.fieldAt(t, i), p.expr)
		} else if keyed {
			c.eval(kv.Key)
			p.key = c.keyOf(kv.Key)
		}
		c.write(p, c.evalAs(p.expr, p.typ))
	}
	return v
}

func (c *checker) keyOf(e ast.Expr) key {
	if value := c.Info.Types[e].Value; value != nil {
		return key{constant: value.ExactString()}
	}
	return key{v: c.varOf(e)}
}

// placeOf evaluates the operands of e.
func (c *checker) placeOf(e ast.Expr) place {
	p := place{expr: e, typ: c.Info.TypeOf(e)}
	switch e := e.(type) {
	case *ast.ParenExpr:
		return c.placeOf(e.X)
	case *ast.Ident:
		if p.variable = c.varOf(e); p.variable == nil {
			return c.named(p, c.Info.ObjectOf(e))
		}
		p.typ, p.declares = p.variable.Type(), c.Info.Defs[e] != nil
	case *ast.SelectorExpr:
		return c.selection(p, e)
	case *ast.IndexExpr:
		if _, generic := ownership.Core(c.Info.TypeOf(e.X)).(*types.Signature); generic {
			return c.named(p, nil)
		}
		if t, ok := p.typ.(*types.Tuple); ok {
			p.typ = t.At(0).Type()
		}
		p.base, p.inMemory, p.owns = c.eval(e.X), true, !c.isReference(c.Info.TypeOf(e.X))
		c.eval(e.Index)
		p.key = c.keyOf(e.Index)
	case *ast.IndexListExpr:
		return c.named(p, nil)
	case *ast.StarExpr:
		v := c.eval(e.X)
		if c.isTracked(p.typ) && c.structOf(p.typ) == nil {
			c.refuse(e, Unfollowed, "%s is reached through a pointer", c.text(e))
		}
		// The struct is the one slot of memory that is made for the purpose.
		p.base, p.key, p.inMemory, p.owns = c.s.add(traits{kind: memory}, e), key{constant: inside}, true, true
		if v != none && c.isTracked(p.typ) {
			c.s.at(p.base).slots = []slot{{p.key, v, true}}
		}
	case *ast.BasicLit:
	default:
		p.value = c.eval(e)
	}
	return p
}

// named completes the place of a package's variable or function.
func (c *checker) named(p place, obj types.Object) place {
	if v, ok := obj.(*types.Var); ok {
		if v.Name() != "_" {
			p.base, p.key, p.inMemory, p.owns = globals, key{v: v}, true, true
			c.tickAtRead(p)
		}
	} else if _, isFunc := ownership.Core(p.typ).(*types.Signature); isFunc && c.isTracked(p.typ) {
		p.value = c.function(c.decl.ValueContract(p.expr), p.expr)
	}
	return p
}

func (c *checker) selection(p place, e *ast.SelectorExpr) place {
	s := c.Info.Selections[e]
	switch {
	case s == nil:
		return c.named(p, c.Info.Uses[e.Sel])
	case c.Ops[e] != nil:
		c.cleanUp(c.Ops[e])
		return p
	case s.Kind() == types.MethodExpr:
		return c.named(p, nil)
	case s.Kind() == types.MethodVal:
		v, t := c.receiver(e)
		c.surrender(v, t, e.X)
		return c.named(p, nil)
	}
	base, t := c.receiver(e)
	f := c.fieldAt(program.Deref(t), s.Index()[len(s.Index())-1])
	if c.isWrapper(t) {
		p.value = base
		return p
	}
	p = c.fieldPlace(base, f, e)
	p.owns = p.owns && !c.prog.Generous.LendsPlace(c.Info, e)
	if s.Indirect() {
		c.tickAtRead(p)
	}
	return p
}

// isWrapper reports whether t has no count, and is released by releasing its one field.
// The two are then one object.
func (c *checker) isWrapper(t types.Type) bool {
	ops := c.prog.Libs.Ops(t)
	s, _ := ownership.Core(program.Deref(t)).(*types.Struct)
	return ops != nil && program.RetainOf(ops) == nil && s != nil && s.NumFields() == 1 && c.isReference(s.Field(0).Type())
}

// receiver returns what has the field or method that e selects, and its type.
func (c *checker) receiver(e *ast.SelectorExpr) (id, types.Type) {
	s := c.Info.Selections[e]
	v, t := c.eval(e.X), s.Recv()
	for _, i := range s.Index()[:len(s.Index())-1] {
		f := c.fieldAt(program.Deref(t), i)
		v, t = c.read(c.fieldPlace(v, f, e)), f.Type()
	}
	return v, t
}
