package paths

import (
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"
	"strconv"

	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/paths/alias"
)

// eval evaluates an expression for its value, which is a use of that.
func (x *explorer) eval(e ast.Expr) value {
	v := x.peek(e)
	if v >= outside && x.of(e) != nil {
		x.checkAlive(v, Event{Use, e})
	}
	return v
}

// peek is eval for an operand that need not be alive, such as that of == nil.
func (x *explorer) peek(e ast.Expr) value {
	if x.work -= workPerExpr; e == nil {
		return unknown
	}
	switch tv := x.Info.Types[e]; {
	case tv.IsNil():
		return zero
	case tv.Value != nil && tv.Value.Kind() == constant.Bool:
		return truth(constant.BoolVal(tv.Value))
	case tv.Value != nil, tv.IsType():
		return unknown
	}
	if v := x.variable(e); v != nil {
		return x.getVar(v, e)
	}
	switch e := e.(type) {
	case *ast.ParenExpr:
		return x.peek(e.X)
	case *ast.CallExpr:
		if results := x.call(e); len(results) > 0 {
			return results[0]
		}
	case *ast.FuncLit:
		return x.nonNil(x.create(x.site(closureSite, e, 0, x.Info.TypeOf(e)), unknown))
	case *ast.CompositeLit:
		return x.literal(e)
	case *ast.SelectorExpr:
		return x.selector(e)
	case *ast.IndexExpr:
		if _, ok := ownership.Core(x.Info.TypeOf(e.X)).(*types.Signature); ok {
			return nonzero
		}
		base := x.indexed(e)
		x.eval(e.Index)
		return x.load(base, x.of(e.Index), elementSite, e)
	case *ast.SliceExpr:
		v := x.eval(e.X)
		if v < outside && isAggregate(x.Info.TypeOf(e.X)) {
			v = max(v, x.interior(e.X, e))
		}
		for _, bound := range []ast.Expr{e.Low, e.High, e.Max} {
			x.eval(bound)
		}
		if o := x.s.object(v); o != nil && o.is(local) && e.Low != nil {
			for _, p := range o.parts { // their indexes change
				if p.place != nil {
					x.unindex(v, p)
				}
			}
		}
		return v
	case *ast.StarExpr:
		if addr := alias.Punned(x.Info, e); addr != nil && x.checking {
			return x.eval(addr.X)
		}
		base := x.eval(e.X)
		if isAggregate(x.Info.TypeOf(e)) {
			return x.copyOf(base, e)
		}
		if v := x.bufferOf(base, nil, e); v != unknown {
			return v
		}
		return x.load(base, x.compose("*"), fieldSite, e)
	case *ast.TypeAssertExpr:
		v := x.peek(e.X)
		if o := x.s.object(v); o != nil && o.nilness == unknown && !ownership.IsPointer(x.Info.TypeOf(e.Type)) {
			o.nilness = nonzero
		}
		x.dereference(e.X)
		return v
	case *ast.UnaryExpr:
		return x.unary(e)
	case *ast.BinaryExpr:
		if e.Op == token.LAND || e.Op == token.LOR || e.Op == token.EQL || e.Op == token.NEQ {
			if x.ofObjects(e) {
				return truth(x.test(e))
			}
		}
		x.peek(e.X)
		x.peek(e.Y)
		return lookup(x.s.facts, x.of(e))
	}
	return unknown
}

// dereference notes that e, if it is a field with a counted interface, is not nil:
// what has just been done with it would have panicked.
func (x *explorer) dereference(e ast.Expr) {
	if t := x.Info.TypeOf(e); x.checking && ownership.IsInterface(t) && x.kinds.of(t) != nil && x.of(e) != nil && x.of(e).field != nil {
		x.learn(x.of(e), nonzero)
	}
}

// indexed evaluates the operand of e. The path ends if that is a nil slice.
func (x *explorer) indexed(e *ast.IndexExpr) value {
	v := x.eval(e.X)
	if _, ok := ownership.Core(x.Info.TypeOf(e.X)).(*types.Slice); ok && x.s.nilness(v) == zero {
		x.s.ended = true
	}
	return v
}

// ofObjects reports whether cond asks about anything that is counted.
func (x *explorer) ofObjects(cond ast.Expr) (yes bool) {
	ast.Inspect(cond, func(n ast.Node) bool {
		if e, ok := n.(*ast.BinaryExpr); ok {
			yes = yes || x.kinds.counted(x.Info.TypeOf(e.X)) || isError(x.Info.TypeOf(e.X))
		}
		return !yes
	})
	return yes
}

func (x *explorer) nonNil(v value) value {
	x.s.object(v).nilness = nonzero
	return v
}

// copyOf returns the struct that e copies out of base. A copy outlives a view.
func (x *explorer) copyOf(base value, e ast.Expr) value {
	if b := x.s.object(base); b != nil && (b.site.kind == viewSite && !x.kinds.holds(x.Info.TypeOf(e), 2) || x.inPooled(base)) {
		return unknown
	} else if b != nil {
		b.hints |= copied
	}
	return base
}

// evalTuple evaluates an expression with n values.
func (x *explorer) evalTuple(e ast.Expr, n int) []value {
	values := make([]value, n)
	switch e := ast.Unparen(e).(type) {
	case *ast.CallExpr:
		copy(values, x.call(e))
	case *ast.TypeAssertExpr:
		v := x.peek(e.X)
		if x.hasType(e.X, v, e.Type) {
			return []value{v, nonzero}
		}
		return []value{zero, zero}
	case *ast.UnaryExpr:
		if x.choose(2) == 0 {
			return []value{x.eval(e), nonzero}
		}
		x.synchronize()
		return []value{zero, zero}
	default:
		values[0] = x.eval(e)
	}
	return values
}

func (x *explorer) unary(e *ast.UnaryExpr) value {
	if e.Op == token.AND {
		return x.addressOf(e)
	}
	v := x.eval(e.X)
	switch {
	case e.Op == token.ARROW:
		return x.receive(e, ownership.Core(x.Info.TypeOf(e.X)).(*types.Chan).Elem())
	case e.Op == token.NOT && v != unknown:
		return truth(v == zero)
	}
	return unknown
}

func (x *explorer) selector(e *ast.SelectorExpr) value {
	sel := x.Info.Selections[e]
	if sel == nil || sel.Kind() == types.MethodExpr {
		return nonzero // a function
	}
	base := x.eval(e.X)
	field, ok := sel.Obj().(*types.Var)
	switch {
	case !ok: // a method value, which may be called at any time
		if c := x.kinds.of(sel.Recv()); c == nil || named(c.Release, e.Sel.Name) != nil || named(c.Retain, e.Sel.Name) != nil {
			x.untrack(base)
		} else if b := x.s.object(base); b != nil {
			b.hints |= shared
		}
		return nonzero
	case isEmbeddedStruct(field):
		return base
	}
	if v := x.bufferOf(base, field.Origin(), e); v != unknown {
		return v
	}
	return x.load(base, x.ofVar(field), fieldSite, e)
}

// literal evaluates a composite literal.
func (x *explorer) literal(e *ast.CompositeLit) value {
	t := pointee(x.Info.TypeOf(e))
	if ownership.IsHandle(t) {
		return zero
	}
	st := structOf(t)
	var parts []part
	var hints hints
	for i, elt := range e.Elts {
		var key *place
		if kv, ok := elt.(*ast.KeyValueExpr); ok {
			elt = kv.Value
			if st != nil {
				key = x.ofVar(x.Info.Uses[kv.Key.(*ast.Ident)].(*types.Var))
			} else {
				x.untrack(x.eval(kv.Key))
				key = x.of(kv.Key)
			}
		} else if st != nil {
			key = x.ofVar(st.Field(i))
		} else {
			key = x.compose(strconv.Itoa(i))
		}
		v := x.enclose(x.eval(elt))
		switch o := x.s.object(v); {
		case o == nil:
			if v != zero && x.kinds.holds(x.Info.TypeOf(elt), 1) {
				hints |= changed
			}
		case st != nil && isEmbeddedStruct(key.field) && o.is(local):
			parts, hints = append(parts, o.parts...), hints|o.hints&changed
		case st != nil && isEmbeddedStruct(key.field):
			if x.isSole(o) {
				x.evidence.fill(key.field, Event{Store, elt})
				x.account(o)
			}
			x.untrack(v)
			hints |= changed
		default:
			parts = append(parts, part{key, v})
		}
	}
	if len(parts) == 0 && !x.kinds.holds(t, 2) && (st != nil || !x.collects(t)) {
		return nonzero
	}
	v := x.nonNil(x.create(x.site(localSite, e, 0, t), unknown))
	o := x.s.object(v)
	o.hints = hints
	for _, p := range parts {
		o.setPart(p.place, p.value)
	}
	return v
}

// collects reports whether a new collection of type t is worth an object: it
// may come to hold references or views.
func (x *explorer) collects(t types.Type) bool {
	if m, ok := ownership.Core(t).(*types.Map); ok && canView(m.Key()) {
		return true
	}
	return element(t) != nil && (x.kinds.carries(t) || canView(element(t)))
}

// convert evaluates the conversion e.
func (x *explorer) convert(e *ast.CallExpr) value {
	v := x.eval(e.Args[0])
	from, to := x.Info.TypeOf(e.Args[0]), x.Info.TypeOf(e)
	switch o := x.s.object(v); {
	case alias.Copies(from, to) && (x.viewable(v) || !isAggregate(to)):
		return unknown
	case o != nil && o.site.kind == viewSite, x.viewable(v):
		if !canView(to) && !ownership.IsInterface(to) {
			return unknown
		}
	case isBasic(to, ^types.BasicInfo(0)) && !isBasic(to, types.IsBoolean) || types.Identical(to, types.Typ[types.UnsafePointer]):
		x.untrack(v)
		return unknown
	}
	return v
}
