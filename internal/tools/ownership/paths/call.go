package paths

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/ownership"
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

// special makes those calls that a summary cannot describe, and reports
// whether this is one.
func (x *explorer) special(in *invocation, results []value) bool {
	if in.Func == nil {
		return false
	}
	last := len(in.operands) - 1
	name := ownership.QualifiedName(in.Func)
	switch {
	case endsPath(name):
		x.s.ended = true
	case in.Is("errors.New", "fmt.Errorf", "google.golang.org/grpc/status.Error", "google.golang.org/grpc/status.Errorf"):
		results[0] = nonzero
	case strings.HasPrefix(name, testify):
		return x.assertion(in)
	case in.RunsOnce():
		x.spawn(in.operands[last], nil, false, Event{Go, in.Expr})
	case in.Is(ownership.RuntimePath+".WithPool", ownership.RuntimePath+".Pool.Nested") && x.closure(in.operands[last]) != nil:
		if _, ok := x.inline(x.closure(in.operands[last]), []value{nonzero}, false); !ok {
			x.escape(in.operands[last])
		}
	case in.Is(ownership.RuntimePath+".ClaimReturn") && in.operands[last] >= outside && !x.s.object(in.operands[last]).is(untracked):
		results[0] = in.operands[last]
		x.retain(results[0], Event{Retain, in.Expr})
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

const testify = "github.com/stretchr/testify/"

// assertion takes an assertion about an error or a panic to hold, and reports
// whether the call is one.
func (x *explorer) assertion(in *invocation) bool {
	name := strings.TrimSuffix(in.Func.Name(), "f")
	for i, e := range in.exprs {
		if lit := x.closure(in.operands[i]); lit != nil && strings.HasPrefix(name, "Panics") {
			x.inlined[lit] = true // and so not checked
			return true
		}
		if !isError(x.typeOf(e)) {
			continue
		}
		switch name {
		case "NoError", "Nil":
			x.s.ended = !x.isNil(e) || x.s.ended
		case "Error", "NotNil", "ErrorIs", "ErrorAs", "ErrorContains", "EqualError":
			x.s.ended = x.isNil(e) || x.s.ended
		default:
			return false
		}
		return true
	}
	return false
}

// endsPath reports whether there is nothing to check after a call of the named function.
func endsPath(name string) bool {
	pkg, _, _ := strings.Cut(name, ".")
	last := name[strings.LastIndex(name, ".")+1:]
	switch pkg {
	case "log":
		return strings.HasPrefix(last, "Fatal") || strings.HasPrefix(last, "Panic")
	case "testing":
		// What a test does once it has failed does not matter.
		return strings.HasPrefix(last, "Fatal") || strings.HasPrefix(last, "Error") || last == "Fail" || last == "FailNow" ||
			strings.HasPrefix(last, "Skip") && last != "Skipped"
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
	// If no one looks, failure leaves less to release, and shows nothing new.
	ok := in.Expr == x.unchecked || x.choose(2) == 0
	results[last] = truth(ok == (success(in.Sig.Results().At(last).Type()) == nonzero))
	if last > 1 && isError(in.Sig.Results().At(last).Type()) && isBasic(in.Sig.Results().At(last-1).Type(), types.IsBoolean) &&
		!slices.Contains(sum.Uses, ownership.ConsumesOnSuccess) {
		ok = ok && x.choose(2) == 0 // as in (v, ok, err)
		results[last-1] = truth(ok)
	}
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
	if i < in.FirstArg() && !o.is(local) && in.Sig.Results().Len() == 1 && isError(lastResult(in.Sig)) {
		o.hints |= changed // it may be a check that the fields are empty
	}
	x.applyChanges(in, sum, i, succeeded)
	at := Event{Consume, in.Expr}
	switch use := sum.Use(in.formal(i)); {
	case o.site.kind == viewSite, use == ownership.Consumes && wrapperOf(sum, i) && in.Sig.Results().Len() == 1:
	case use == ownership.Consumes, use == ownership.ConsumesOnSuccess && succeeded:
		if ownership.InRuntime(in.Func) || o.is(local) && element(o.site.Type) == nil {
			x.give(v, sink{Event: at, role: Owns, managed: ownership.InRuntime(in.Func)})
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
	if o := x.s.object(v); o != nil && o.is(local) && element(o.site.Type) == nil {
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
		!slices.ContainsFunc(in.exprs, func(e ast.Expr) bool { return x.kinds.ofRuntime(x.typeOf(e)) })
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
