package paths

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/paths/alias"
)

// result returns result i of a call.
func (x *explorer) result(in *invocation, sum ownership.Summary, i int, succeeded bool) value {
	t, out := in.Sig.Results().At(i).Type(), sum.Outcome(i)
	counted := x.kinds.counted(t) || out.Closer != ""
	from := unknown
	if out.Known && !out.OfResult && out.From >= 0 && out.From < len(in.operands) {
		from = in.operands[out.From]
	}
	if v := x.contracted(in, sum, i); v != unknown {
		return v
	}
	switch {
	case out.Known && out.Mode == ownership.Alias:
		if succeeded {
			return from
		}
		return unknown
	case out.Known && !counted && (out.Mode == ownership.View || out.Mode == ownership.Borrowed && x.checking && sum.Source == ownership.FromTable):
		told := x.checking && out.Mode == ownership.View && sum.Source == ownership.FromTable
		if x.s.object(from) == nil || !canView(t) && (!told || !isOpaque(t)) {
			return unknown
		}
		site := x.site(viewSite, in.Expr, i, t)
		site.untilStep = out.UntilStep && x.checking
		site.holder = x.checking && !x.kinds.carries(t) && alias.IsData(element(t))
		site.managed = in.Is(ownership.RuntimePath + ".Ref.Get")
		return x.lend(in, site, from)
	case in.Is(ownership.RuntimePath + ".Box.Get"):
		site := x.site(viewSite, in.Expr, i, t)
		site.managed = true
		return x.lend(in, site, in.operands[0])
	case !counted:
		return lookup(x.s.facts, x.of(in.Expr))
	case !succeeded && !out.EvenOnError:
		return x.create(x.site(inertSite, in.Expr, i, t), unknown)
	case !out.Known && (in.Func != nil || !x.kinds.ofRuntime(t)), x.ownsByFlag(t):
		site := x.site(opaqueSite, in.Expr, i, t)
		site.followed, site.lostAt = true, Event{Use, in.Expr}
		return x.create(site, unknown)
	case out.Inert, out.Wraps && !x.mayCount(in, out.From):
		return x.create(x.site(inertSite, in.Expr, i, t), unknown)
	case out.Wraps && sum.Use(out.From) == ownership.Consumes && in.Sig.Results().Len() == 1:
		// There is one count between the two, and either can be released.
		v := x.nonNil(x.create(x.site(localSite, in.Expr, i, t), unknown))
		x.s.object(v).hints |= changed
		x.s.object(v).setPart(nil, from)
		return v
	case out.Known && out.Mode == ownership.Borrowed && !out.UntilStep && sum.Source == ownership.FromBody && x.isCarrier(from):
		return x.create(x.site(opaqueSite, in.Expr, i, t), unknown)
	case out.Known && out.Mode != ownership.Owned:
		site := x.site(borrowedSite, in.Expr, i, t)
		site.untilStep = out.UntilStep
		return x.lend(in, site, from)
	case x.kinds.bundle(t) && structOf(t) != nil:
		return x.ownedStruct(in.Expr, t, i)
	}
	site := x.site(ownedSite, in.Expr, i, t)
	site.fallible = x.checking && verdict(in.Sig) >= 0
	site.closer, site.guessed = out.Closer, out.Guessed || out.Presumed || out.Wraps || !out.Known
	if o := x.s.object(from); out.Wraps && o != nil && o.site.kind == operandSite {
		site.wraps = o.site
	}
	v := x.create(site, unknown)
	for j, arg := range in.operands {
		if x.s.object(arg) != nil && sum.Use(in.formal(j)) != ownership.Borrows && !x.kinds.ofRuntime(t) && !x.checking {
			x.s.object(v).hints |= backed
		}
	}
	return v
}

// isCarrier reports whether v is a struct with no method to end it. Whoever has one
// releases what is in it, and may do so through a getter.
func (x *explorer) isCarrier(v value) bool {
	o := x.s.object(v)
	if !x.checking || o == nil || structOf(o.site.Type) == nil || x.kinds.of(o.site.Type) != nil {
		return false
	}
	for m := range types.NewMethodSet(types.NewPointer(pointee(o.site.Type))).Methods() {
		if isDestructorName(m.Obj().Name()) {
			return false
		}
	}
	return true
}

// isOpaque reports whether t is an interface with methods, which may keep a view
// behind them. One with none may as well be a number.
func isOpaque(t types.Type) bool {
	iface, ok := t.Underlying().(*types.Interface)
	return ok && ownership.IsInterface(t) && iface.NumMethods() > 0 && !isError(t)
}

// mayCount reports whether operand i of a call is known to be counted.
func (x *explorer) mayCount(in *invocation, i int) bool {
	if i >= len(in.exprs) || x.s.nilness(in.operands[i]) == zero {
		return false
	}
	o := x.s.object(in.operands[i])
	return (o == nil || o.site.kind != inertSite) && (in.exprs[i] == nil || x.kinds.counted(x.Info.TypeOf(in.exprs[i])))
}

// wrapperOf reports whether the first result of a function wraps operand i.
func wrapperOf(sum ownership.Summary, i int) bool {
	return sum.Outcome(0).Wraps && sum.Outcome(0).From == i
}

// lend returns the object that a call borrows from another. The same call on
// the same receiver lends the same object.
func (x *explorer) lend(in *invocation, s *site, from value) value {
	var key *place
	if in.Method != nil && from == in.operands[0] && x.s.object(from) != nil && (s.kind != viewSite || s.managed) && !x.summaryOf(in).Advances {
		key = x.compose(in.Func.Name() + "()")
		for _, arg := range in.Expr.Args {
			key = x.compose("%s,%s", key, x.of(arg))
		}
		if v, ok := x.s.object(from).part(key); ok && s.Result == 0 {
			return v
		}
	}
	v := x.create(s, from)
	if key != nil && s.Result == 0 {
		x.s.object(v).flags |= pending
		x.s.object(from).setPart(key, v)
	}
	return v
}

// ownedStruct returns a struct of type t, from a call, whose handles are owned.
func (x *explorer) ownedStruct(call ast.Expr, t types.Type, index int) value {
	v := x.create(x.site(localSite, call, index, t), unknown)
	x.s.object(v).hints |= changed
	for i, f := range slices.Collect(structOf(t).Fields()) {
		const fieldsPerResult = 1 << 8
		switch index := (index+1)*fieldsPerResult + i; {
		case ownership.IsHandle(f.Type()):
			x.s.object(v).setPart(x.ofVar(f), x.create(x.site(ownedSite, call, index, f.Type()), unknown))
		case x.kinds.bundle(f.Type()) && structOf(f.Type()) != nil && !f.Embedded():
			x.s.object(v).setPart(x.ofVar(f), x.ownedStruct(call, f.Type(), index))
		}
	}
	return v
}
