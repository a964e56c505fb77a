package paths

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/arc-for-go/arc/internal/ownership"
)

// call evaluates a call or conversion, and returns its results.
func (x *explorer) call(e *ast.CallExpr) []value {
	c, ok := ownership.ParseCall(x.Info, e)
	switch {
	case !ok:
		return []value{x.convert(e)}
	case c.Builtin != "":
		return []value{x.builtin(c)}
	case c.Sig == nil:
		return nil
	case c.Is(storeFunc) && len(e.Args) == 2:
		if addr, ok := e.Args[0].(*ast.UnaryExpr); ok {
			x.runtimeStore(addr.X, e)
			return nil
		}
	}
	return x.invoke(x.prepare(c), false)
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

// prepare evaluates the operands of a call.
func (x *explorer) prepare(c ownership.Call) *invocation {
	in := &invocation{Call: c, depth: x.frame.depth}
	if c.Method != nil {
		in.operands, in.exprs = []value{x.peek(c.Method.X)}, []ast.Expr{c.Method.X}
	} else if c.Func == nil {
		in.fun = x.eval(c.Expr.Fun)
	}
	for _, arg := range c.Expr.Args {
		if tuple, ok := x.Info.TypeOf(arg).(*types.Tuple); ok {
			in.operands = append(in.operands, x.evalTuple(arg, tuple.Len())...)
			in.exprs = append(in.exprs, make([]ast.Expr, tuple.Len())...)
		} else {
			in.operands, in.exprs = append(in.operands, x.peek(arg)), append(in.exprs, arg)
		}
	}
	return in
}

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
		if e == nil {
			break
		}
		t := x.Info.TypeOf(e)
		if c := x.kinds.of(t); c != nil {
			for kind, ops := range map[EventKind][]ownership.Operation{Retain: c.Retain, Release: c.Release} {
				if op := named(ops, name); op != nil && op.Operand == i && (op.Func.Signature().Recv() == nil) == (in.Func.Signature().Recv() == nil) &&
					(op.Func.Signature().Recv() != nil || op.Func.Pkg() == in.Func.Pkg()) {
					return kind, op
				}
			}
		}
		if in.Method == nil {
			continue
		}
		// The type may say too little, as after x.(interface{ Release() }).
		op, o := &ownership.Operation{Func: in.Func}, x.s.object(in.operands[0])
		vague := o != nil && (x.kinds.counted(o.site.Type) || o.count > 0 || x.assertedToCount(t)) && ownership.IsInterface(t) && x.kinds.of(t) == nil
		switch {
		case o != nil && o.site.closer == name, vague && x.Libraries.IsReleaseName(name) && (name != "Close" || o.count > 0 && x.closes(o)):
			return Release, op
		case vague && x.Libraries.IsRetainName(name):
			return Retain, op
		}
		break
	}
	return Use, nil
}

func (x *explorer) assertedToCount(t types.Type) bool {
	iface, ok := t.Underlying().(*types.Interface)
	if !ok {
		return false
	}
	for m := range iface.Methods() {
		if x.Libraries.IsReleaseName(m.Name()) && m.Name() != "Close" {
			return true
		}
	}
	return x.onlyCounts(iface)
}

func (x *explorer) closes(o *object) bool {
	c := x.kinds.of(o.site.Type)
	return c != nil && named(c.Release, "Close") != nil
}

// invoke makes a call, and returns its results. If concurrent is set, the
// callee runs on a goroutine of its own.
func (x *explorer) invoke(in *invocation, concurrent bool) []value {
	if lit := x.closure(in.fun); lit != nil {
		if results, ok := x.inline(lit, in.operands, in.Packs()); ok {
			return results
		}
		x.escape(in.fun)
	}
	results := make([]value, in.Sig.Results().Len())
	if kind, op := x.operation(in); op != nil {
		x.operate(in, kind, op, results)
		if v := x.s.object(in.operands[op.Operand]); concurrent && v != nil {
			v.hints |= shared
		}
		return results
	}
	for i, v := range in.operands {
		if in.exprs[i] != nil && !x.printsTypes(in) && (i > 0 || !ownership.InRuntime(in.Func) || !slices.Contains(safeOnDead, in.Func.Name())) {
			x.use(v, Event{Use, in.exprs[i]})
		}
	}
	if x.special(in, results) {
		return results
	}
	sum := x.summaryOf(in)
	succeeded := x.decideSuccess(in, sum, results)
	for i := range in.operands {
		x.pass(in, sum, i, succeeded)
	}
	if sum.Advances && len(in.operands) > 0 {
		x.advance(in.operands[0], Event{Step, in.Expr})
	}
	for i := range results {
		if results[i] == unknown {
			results[i] = x.result(in, sum, i, succeeded)
		}
	}
	for i := range results {
		if out := sum.Outcome(i); out.OfResult && x.s.object(results[out.From]) != nil {
			results[i] = x.create(x.site(viewSite, in.Expr, i, in.Sig.Results().At(i).Type()), results[out.From])
		}
	}
	return results
}

// printsTypes reports whether a call has a format that prints only the type of
// some operand, which need not be alive for that.
func (x *explorer) printsTypes(in *invocation) bool {
	return in.Packs() && slices.ContainsFunc(in.Expr.Args, func(e ast.Expr) bool {
		v := x.Info.Types[e].Value
		return v != nil && strings.Contains(v.ExactString(), "%T")
	})
}

// safeOnDead lists the methods of a handle that do not need its object.
var safeOnDead = []string{"IsNil", "IsTagged", "Any", "Format"}

// operate makes a call that retains or releases.
func (x *explorer) operate(in *invocation, kind EventKind, op *ownership.Operation, results []value) {
	v, at := in.operands[op.Operand], Event{kind, in.Expr}
	if kind == Release {
		if x.releasesItself(in) {
			x.applyChanges(in, x.summaryOf(in), 0, true)
		} else {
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
	if x.s.object(v) == nil && v != zero || x.s.object(v) != nil && x.s.object(v).is(untracked) && len(results) > 0 && !op.Conditional {
		// Whatever the operand is, the result is a reference to account for.
		v = x.create(x.site(opaqueSite, in.Expr, 0, x.Info.TypeOf(in.exprs[op.Operand])), unknown)
		if len(results) == 0 || op.Conditional {
			return
		}
	}
	x.retain(v, at)
	if len(results) > 0 && !op.Conditional && x.kinds.counted(in.Sig.Results().At(0).Type()) {
		results[0] = v
	}
}

// releasesItself reports whether a destructor is calling that of a struct that
// its receiver embeds.
func (x *explorer) releasesItself(in *invocation) bool {
	return x.destructor() && in.Method != nil && in.operands[0] == operand(0)
}

// special makes those calls that a summary cannot describe, and reports
// whether this is one.
func (x *explorer) special(in *invocation, results []value) bool {
	if in.Func == nil {
		return false
	}
	last := len(in.operands) - 1
	name := ownership.QualifiedName(in.Func)
	switch {
	case neverReturns(name):
		x.s.ended = true
	case in.Is("errors.New", "fmt.Errorf", "google.golang.org/grpc/status.Error", "google.golang.org/grpc/status.Errorf"):
		results[0] = nonzero
	case in.RunsOnce():
		x.spawn(in.operands[last], nil, false, Event{Go, in.Expr})
	case in.Is(ownership.RuntimePath+".WithPool", ownership.RuntimePath+".Pool.Nested") && x.closure(in.operands[last]) != nil:
		if _, ok := x.inline(x.closure(in.operands[last]), []value{nonzero}, false); !ok {
			x.escape(in.operands[last])
		}
	case in.Is(ownership.RuntimePath + ".As"):
		results[0], results[1] = in.operands[0], truth(x.choose(2) == 0)
		if results[1] == zero {
			results[0] = zero
		}
	default:
		if strings.HasPrefix(name, "sync.") || in.Func.Name() == "Wait" || isStepName(in.Func.Name()) {
			x.synchronize()
		}
		return false
	}
	return true
}

func neverReturns(name string) bool {
	pkg, _, _ := strings.Cut(name, ".")
	last := name[strings.LastIndex(name, ".")+1:]
	switch pkg {
	case "log":
		return strings.HasPrefix(last, "Fatal") || strings.HasPrefix(last, "Panic")
	case "testing":
		return strings.HasPrefix(last, "Fatal") || last == "FailNow" || strings.HasPrefix(last, "Skip") && last != "Skipped"
	}
	return name == "os.Exit" || name == "runtime.Goexit"
}

// summaryOf returns the summary of a callee, by the operands of the call.
func (x *explorer) summaryOf(in *invocation) ownership.Summary {
	if in.Func == nil {
		return x.byType(in.Sig, ownership.Summary{})
	}
	sum := x.callee(in.Func)
	if sum.Source == ownership.FromNothing {
		return x.byType(in.Func.Signature(), sum)
	}
	return sum
}

// formal returns the operand of the callee that receives operand i of the call.
func (in *invocation) formal(i int) int { return min(i, in.FirstArg()+in.Sig.Params().Len()-1) }

// decideSuccess chooses whether the call succeeds, if that decides who owns
// what, and sets the result that says so.
func (x *explorer) decideSuccess(in *invocation, sum ownership.Summary, results []value) bool {
	last := verdict(in.Sig)
	matters := slices.Contains(sum.Uses, ownership.ConsumesOnSuccess) || slices.ContainsFunc(sum.Changes, func(c ownership.Change) bool { return c.Fills })
	for i := range max(last, 0) {
		out := sum.Outcome(i)
		matters = matters || out.Known && (out.Closer != "" || x.kinds.counted(in.Sig.Results().At(i).Type()))
	}
	if last < 0 || !matters {
		return true
	}
	ok := x.choose(2) == 0
	results[last] = truth(ok == (success(in.Sig.Results().At(last).Type()) == nonzero))
	return ok
}

// pass applies a summary to operand i of a call.
func (x *explorer) pass(in *invocation, sum ownership.Summary, i int, succeeded bool) {
	v := in.operands[i]
	if p := x.ofOperand(in, i); p != nil && sum.Source != ownership.FromTable {
		// The callee may set the operand's errors and flags.
		x.s.facts = slices.DeleteFunc(x.s.facts, func(f binding) bool {
			return f.place.field != nil && f.place != p && f.place.mentions(p) && (isError(f.place.field.Type()) || x.assigned[f.place.field])
		})
	}
	o := x.s.object(v)
	if o == nil {
		return
	}
	if o.site.kind == closureSite {
		x.escape(v)
		return
	}
	if o.is(local) && i < in.FirstArg() && o.hints&changed == 0 || x.initializer() && v == operand(0) {
		x.evidence.initialize(in.Func)
	}
	x.applyChanges(in, sum, i, succeeded)
	at := Event{Consume, in.Expr}
	switch use := sum.Use(in.formal(i)); {
	case o.site.kind == viewSite, use == ownership.Consumes && wrapperOf(sum, i) && in.Sig.Results().Len() == 1:
	case use == ownership.Consumes, use == ownership.ConsumesOnSuccess && succeeded:
		if ownership.InRuntime(in.Func) || o.is(local) && element(o.site.Type) == nil {
			x.give(v, sink{Event: at, role: owns, managed: ownership.InRuntime(in.Func)})
		} else {
			x.release(v, at)
		}
	case use == ownership.Acquires:
		x.retain(v, Event{Retain, in.Expr})
	case use == ownership.Keeps, in.Func == nil && x.yields(in):
		x.publishLocal(v, at)
		x.untrack(v)
	case use == ownership.Retains:
		x.share(v)
	}
}

// publishLocal shows the fields of a local struct what is put in them, before
// the struct is lost from sight.
func (x *explorer) publishLocal(v value, at Event) {
	if o := x.s.object(v); o.is(local) && element(o.site.Type) == nil {
		x.publish(v, at)
	}
}

// share notes that a callee may hold on to v, or to what v is part of.
func (x *explorer) share(v value) {
	mark := func(_ value, o *object) bool {
		o.hints |= shared
		return true
	}
	x.s.contents(v, func(v value, o *object) bool { return mark(v, o) && o.is(local) })
	x.s.lineage(v, func(u value, o *object) bool {
		o.hints |= backed
		return true
	})
}

func (x *explorer) ofOperand(in *invocation, i int) *place {
	if in.exprs[i] == nil {
		return nil
	}
	return x.of(in.exprs[i])
}

// yields reports whether a call is of the parameter of an iterator, which may
// lend or give.
func (x *explorer) yields(in *invocation) bool {
	v := x.variable(in.Expr.Fun)
	return v != nil && v.Kind() == types.ParamVar && in.Sig.Results().Len() == 1 && isBasic(in.Sig.Results().At(0).Type(), types.IsBoolean) &&
		!slices.ContainsFunc(in.exprs, func(e ast.Expr) bool { return x.kinds.ofRuntime(x.Info.TypeOf(e)) })
}

// applyChanges applies what a callee does to the fields of operand i.
func (x *explorer) applyChanges(in *invocation, sum ownership.Summary, i int, succeeded bool) {
	v := in.operands[i]
	for _, c := range sum.Changes {
		if c.Operand != in.formal(i) || x.s.object(v) == nil {
			continue
		}
		x.noteChangeNamed(v, c.Field, changeKinds(c))
		x.disturb(v, func(p *place) bool {
			return c.Field == ownership.AnyField || p == nil && c.Releases || p != nil && (p.field == nil || p.field.Name() == c.Field)
		})
	}
	// A struct that a callee has filled has to be released.
	o := x.s.object(v)
	if o != nil && o.is(local) && succeeded && x.kinds.of(o.site.Type) != nil && element(o.site.Type) == nil && !x.s.holds(v) &&
		slices.ContainsFunc(sum.Changes, func(c ownership.Change) bool { return c.Operand == in.formal(i) && c.Fills }) {
		o.setPart(nil, x.create(x.site(ownedSite, in.Expr, -1, o.site.Type), unknown))
	}
}

// advance ends the life of what reader has lent until its next step.
func (x *explorer) advance(reader value, at Event) {
	for i, o := range x.s.heap {
		if !o.site.untilStep || o.owner != reader || o.is(stale) {
			continue
		}
		o.flags, o.endedAt = o.flags|stale, &at
		if r := x.s.object(reader); r != nil {
			r.dropParts(func(p part) bool { return p.value == outside+value(i) && p.place != nil && p.place.field == nil })
		}
	}
}

// result returns result i of a call.
func (x *explorer) result(in *invocation, sum ownership.Summary, i int, succeeded bool) value {
	t, out := in.Sig.Results().At(i).Type(), sum.Outcome(i)
	counted := x.kinds.counted(t) || out.Closer != ""
	from := unknown
	if out.Known && !out.OfResult && out.From >= 0 && out.From < len(in.operands) {
		from = in.operands[out.From]
	}
	switch {
	case out.Known && out.Mode == ownership.Alias:
		if succeeded {
			return from
		}
		return unknown
	case out.Known && out.Mode == ownership.View && !counted:
		if x.s.object(from) == nil || !canView(t) {
			return unknown
		}
		site := x.site(viewSite, in.Expr, i, t)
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
	case !out.Known && !x.kinds.ofRuntime(t):
		return x.create(x.site(opaqueSite, in.Expr, i, t), unknown)
	case out.Inert, out.Wraps && !x.mayCount(in, out.From):
		return x.create(x.site(inertSite, in.Expr, i, t), unknown)
	case out.Wraps && sum.Use(out.From) == ownership.Consumes && in.Sig.Results().Len() == 1:
		// There is one count between the two, and either can be released.
		v := x.nonNil(x.create(x.site(localSite, in.Expr, i, t), unknown))
		x.s.object(v).hints |= changed
		x.s.object(v).setPart(nil, from)
		return v
	case out.Known && out.Mode != ownership.Owned:
		site := x.site(borrowedSite, in.Expr, i, t)
		site.untilStep = out.UntilStep
		return x.lend(in, site, from)
	case x.kinds.bundle(t) && structOf(t) != nil:
		return x.ownedStruct(in.Expr, t, i)
	}
	site := x.site(ownedSite, in.Expr, i, t)
	site.closer = out.Closer
	v := x.create(site, unknown)
	for j, arg := range in.operands {
		if x.s.object(arg) != nil && sum.Use(in.formal(j)) != ownership.Borrows && !x.kinds.ofRuntime(t) {
			x.s.object(v).hints |= backed
		}
	}
	return v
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
