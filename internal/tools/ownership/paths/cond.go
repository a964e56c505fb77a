package paths

import (
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// test evaluates a condition. It returns each value that the condition can
// have, in one run or another, and assumes it from then on.
func (x *explorer) test(e ast.Expr) bool {
	switch e := ast.Unparen(e).(type) {
	case *ast.UnaryExpr:
		if e.Op == token.NOT {
			return !x.test(e.X)
		}
	case *ast.BinaryExpr:
		if x.Info.Types[e].Value != nil {
			break
		}
		switch e.Op {
		case token.LAND:
			return x.test(e.X) && x.test(e.Y)
		case token.LOR:
			return x.test(e.X) || x.test(e.Y)
		case token.EQL, token.NEQ:
			return x.equal(e.X, e.Y) == (e.Op == token.EQL)
		case token.GTR, token.LEQ:
			if x.lengthOf(e.X) != nil && x.isZero(e.Y) {
				return x.equal(e.X, e.Y) == (e.Op == token.LEQ)
			}
			return x.less(e.Y, e.X) == (e.Op == token.GTR)
		case token.LSS, token.GEQ:
			return x.less(e.X, e.Y) == (e.Op == token.LSS)
		}
	case *ast.CallExpr:
		switch c, _ := ownership.ParseCall(x.Info, e); {
		case c.Method != nil && ownership.InRuntime(c.Func) && c.Func.Name() == "IsNil":
			return x.isNil(c.Method.X)
		case c.Is("errors.Is", "errors.As"):
			x.eval(e.Args[1])
			return !x.isNil(e.Args[0]) && x.choose(2) == 0
		}
	}
	return x.assume(x.of(e), x.s.nilness(x.peek(e)))
}

// assume returns whether the place p, which may be nil and whose value is v,
// is nonzero.
func (x *explorer) assume(p *place, v value) bool {
	if v == unknown {
		v = lookup(x.s.facts, p)
	}
	if v == unknown {
		v = truth(x.choose(2) == 0)
		x.learn(p, v)
	}
	return v == nonzero
}

func (x *explorer) less(a, b ast.Expr) bool {
	x.peek(a)
	x.peek(b)
	return x.assume(x.compose("%s < %s", x.of(a), x.of(b)), unknown)
}

func (x *explorer) isNil(e ast.Expr) bool {
	v := x.peek(e)
	isNil := !x.assume(x.of(e), x.s.nilness(v))
	if o := x.s.object(v); o != nil && o.nilness == unknown {
		if o.nilness = truth(!isNil); isNil {
			o.count, o.deferred, o.parts = 0, 0, nil
		}
	}
	return isNil
}

func (x *explorer) isZero(e ast.Expr) bool {
	v := x.Info.Types[e].Value
	return v != nil && v.Kind() == constant.Int && constant.Sign(v) == 0
}

// lengthOf returns s if e is len(s), and otherwise nil.
func (x *explorer) lengthOf(e ast.Expr) ast.Expr {
	if call, ok := ast.Unparen(e).(*ast.CallExpr); ok {
		if c, _ := ownership.ParseCall(x.Info, call); c.Builtin == "len" {
			return call.Args[0]
		}
	}
	return nil
}

// isEmptyHandle reports whether e is a literal such as arc.Bytes{}.
func (x *explorer) isEmptyHandle(e ast.Expr) bool {
	_, ok := ast.Unparen(e).(*ast.CompositeLit)
	return ok && ownership.IsHandle(x.Info.TypeOf(e))
}

func (x *explorer) equal(a, b ast.Expr) bool {
	switch {
	case x.Info.Types[b].IsNil(), x.isEmptyHandle(b):
		return x.isNil(a)
	case x.Info.Types[a].IsNil(), x.isEmptyHandle(a):
		return x.isNil(b)
	case isError(x.Info.TypeOf(a)) && x.variable(b) != nil && x.variable(b).Kind() == types.PackageVar:
		return !x.isNil(a) && x.assume(x.compose("%s == %s", x.of(a), x.of(b)), unknown)
	case x.lengthOf(a) != nil && x.isZero(b):
		return x.isEmpty(x.lengthOf(a))
	}
	u, v := x.peek(a), x.peek(b)
	if u == v && u != unknown && u != nonzero {
		return true
	}
	equal := x.assume(x.compose("%s == %s", x.of(a), x.of(b)), unknown)
	if p, q := x.s.object(u), x.s.object(v); p != nil && q != nil && p.site.kind != viewSite {
		p.hints, q.hints = p.hints|distinct, q.hints|distinct
		if equal && (p.count != 0 || q.count != 0) { // two names, and one count between them
			p.flags, q.flags = p.flags|untracked, q.flags|untracked
		}
		if equal && p.owner == v { // an object does not count its link to itself
			q.hints |= drained
		}
	}
	return equal
}

// isEmpty tests whether the collection e has no elements.
func (x *explorer) isEmpty(e ast.Expr) bool {
	v := x.peek(e)
	o := x.s.object(v)
	if x.s.nilness(v) == zero {
		return true
	}
	if o != nil && o.is(local) && x.s.holds(v) {
		return false
	}
	empty := !x.assume(x.compose("len%s", x.of(e)), unknown)
	if empty && o != nil && !o.is(local) && o.site.kind != viewSite {
		o.count, o.deferred, o.nilness = 0, 0, zero
		if o.site.kind == fieldSite && x.kinds.counted(o.site.Type) {
			x.learn(x.of(e), zero) // it holds no more than a nil one
		}
	}
	return empty
}

// hasType tests whether v, the value of e, has the type that typ denotes.
func (x *explorer) hasType(e ast.Expr, v value, typ ast.Expr) bool {
	if x.Info.Types[typ].IsNil() {
		return x.isNil(e)
	}
	if x.s.nilness(v) == zero {
		return false
	}
	t, o := x.Info.TypeOf(typ), x.s.object(v)
	iface, _ := t.Underlying().(*types.Interface)
	if o != nil && iface != nil && o.site.Type != nil && o.held() > 0 && types.Implements(o.site.Type, iface) {
		return true
	}
	ok := x.assume(x.compose("%s.%s", x.of(e), x.of(typ)), unknown)
	if !ok && o != nil && iface != nil && x.onlyCounts(iface) {
		// What has no release needs none.
		o.count, o.deferred, o.nilness = 0, 0, zero
	}
	return ok
}

// onlyCounts reports whether an interface has a retain or release method, and no other.
func (x *explorer) onlyCounts(iface *types.Interface) bool {
	for m := range iface.Methods() {
		if !x.Libraries.IsReleaseName(m.Name()) && !x.Libraries.IsRetainName(m.Name()) {
			return false
		}
	}
	return iface.NumMethods() > 0
}
