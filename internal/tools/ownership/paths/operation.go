package paths

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

func named(ops []ownership.Operation, name string) *ownership.Operation {
	if i := slices.IndexFunc(ops, func(op ownership.Operation) bool { return op.Func.Name() == name }); i >= 0 {
		return &ops[i]
	}
	return nil
}

// operation returns Retain or Release, and the operation, if the call is one.
func (x *explorer) operation(in *invocation) (EventKind, *ownership.Operation) {
	if in.Func == nil {
		return Use, nil
	}
	name := in.Func.Name()
	for i, e := range in.exprs {
		if o := x.s.object(in.operands[i]); o != nil && o.site.closer == name && in.Func.Signature().Recv() == nil && x.checking {
			return Release, &ownership.Operation{Func: in.Func, Operand: i}
		}
		c := x.kinds.of(x.typeOf(e))
		if c == nil {
			continue
		}
		if op := named(c.Release, name); in.performs(op, i) {
			return Release, op
		}
		if op := named(c.Retain, name); in.performs(op, i) {
			return Retain, op
		}
	}
	if in.Method == nil || in.operands[0] < outside {
		return Use, nil
	}
	o, t, op := x.s.object(in.operands[0]), x.Info.TypeOf(in.Method.X), &ownership.Operation{Func: in.Func}
	if o.site.closer == name {
		return Release, op
	}
	// The type may say too little, as after x.(interface{ Release() }), or if it is a type parameter.
	if types.IsInterface(t) && x.kinds.of(t) == nil && in.Sig.Results().Len() == 0 {
		if x.Libraries.IsRetainName(name) {
			return Retain, op
		}
		if x.Libraries.IsReleaseName(name) {
			return Release, op
		}
	}
	if c := x.kinds.of(o.site.Type); c != nil && named(c.Release, name) != nil {
		return Release, op
	}
	return Use, nil
}

// performs reports whether the call, which has the name of op, is op on operand
// i. If op is nil, it is not.
func (in *invocation) performs(op *ownership.Operation, i int) bool {
	if op == nil || op.Operand != i {
		return false
	}
	if op.Func.Signature().Recv() != nil {
		return in.Func.Signature().Recv() != nil
	}
	return ownership.QualifiedName(op.Func) == ownership.QualifiedName(in.Func)
}

// typeOf returns the type of e, or nil if e is nil.
func (x *explorer) typeOf(e ast.Expr) types.Type {
	if e == nil {
		return nil
	}
	return x.Info.TypeOf(e)
}

// operate makes a call that retains or releases.
func (x *explorer) operate(in *invocation, kind EventKind, op *ownership.Operation, results []value) {
	v, at := in.operands[op.Operand], Event{kind, in.Expr}
	if kind == Release {
		if x.releasesItself(in) {
			x.applyChanges(in, x.summaryOf(in), 0, true)
		} else {
			x.dropKept(v)
			x.release(v, at)
		}
		return
	}
	if op.Conditional {
		if results[0] = truth(x.choose(2) == 0); results[0] == zero {
			return
		}
	} else {
		x.use(v, Event{Use, in.exprs[op.Operand]})
	}
	if len(results) > 0 && in.Expr != x.discarded && x.kinds.counted(in.Sig.Results().At(0).Type()) {
		if o := x.s.object(v); v != zero && (o == nil || o.is(untracked)) {
			// Whatever the operand is, the result is a reference to account for.
			v = x.create(x.site(opaqueSite, in.Expr, 0, in.Sig.Results().At(0).Type()), unknown)
		}
		results[0] = v
	}
	if o := x.s.object(v); o != nil && x.checking {
		switch e := ast.Unparen(in.exprs[op.Operand]); {
		case o.site.kind == opaqueSite && o.site.Node == e && in.Expr == x.discarded:
			x.untrack(v) // it makes sense only if the call gives the same value again
		case x.layout.paired[in.Expr] && o.held() <= 0:
			v = x.reread(e, v)
		}
	}
	// A loop that does nothing but retain is counting for others, who are as many
	// as its turns.
	if o := x.s.object(v); o != nil && !o.is(pending) && x.loops(func(t *target) bool {
		return len(t.body.List) == 1 && t.body.List[0].Pos() == in.Expr.Pos() && !within(o.site.Node.Pos(), t.stmt)
	}) != nil {
		o.site.countless = true
	}
	x.retain(v, at)
}

// reread returns an object for the field that e selects, and whose value was v. The
// references added to it are the function's to release, whatever the field's role.
func (x *explorer) reread(e ast.Expr, v value) value {
	sel := e.(*ast.SelectorExpr)
	base, field := x.peek(sel.X), x.Info.Uses[sel.Sel].(*types.Var)
	if base < outside || x.s.object(base).is(local) {
		return v
	}
	site := x.site(fieldSite, e, 1, field.Type())
	site.field = field.Origin()
	v = x.nonNil(x.create(site, base))
	x.s.object(base).setPart(x.ofVar(field), v)
	return v
}

// releasesItself reports whether a destructor is calling that of a struct that
// its receiver embeds.
func (x *explorer) releasesItself(in *invocation) bool {
	return x.destructor() && in.Method != nil && in.operands[0] == operand(0)
}

// runtimeStore executes the call arc.Store(&dst, v).
func (x *explorer) runtimeStore(dst ast.Expr, call *ast.CallExpr) {
	old, v := x.peek(dst), x.eval(call.Args[1])
	x.retain(v, Event{Retain, call})
	if field := x.fieldOf(old); field != nil {
		x.evidence.release(field, false)
	}
	x.assign(dst, v, call)
	x.release(old, Event{Release, call})
}
