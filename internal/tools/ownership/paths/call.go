package paths

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/paths/alias"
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
		if _, iterator := ownership.Callable(x.Info.TypeOf(c.Expr.Fun)); !iterator {
			in.stated = x.contractOf(c.Expr.Fun, in.fun).Source != ownership.FromNothing
		}
	}
	recycled := x.recycles(c)
	for _, arg := range c.Expr.Args {
		if tuple, ok := x.Info.TypeOf(arg).(*types.Tuple); ok {
			in.operands = append(in.operands, x.evalTuple(arg, tuple.Len())...)
			in.exprs = append(in.exprs, make([]ast.Expr, tuple.Len())...)
		} else {
			if e := recycled[len(in.operands)]; e != nil {
				arg = e
			}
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
	if in.Method != nil {
		x.checkKept(in.operands[0])
	}
	if kind, op := x.operation(in); op != nil {
		x.operate(in, kind, op, results)
		if v := x.s.object(in.operands[op.Operand]); concurrent && v != nil {
			v.hints |= shared
		}
		return results
	}
	recycled := x.recycles(in.Call)
	for i, v := range in.operands {
		if in.exprs[i] != nil && recycled[i] == nil && !x.printsTypes(in) && (i > 0 || !ownership.InRuntime(in.Func) || !slices.Contains(safeOnDead, in.Func.Name())) {
			x.use(v, Event{Use, in.exprs[i]})
		}
	}
	if len(recycled) == 0 && !concurrent {
		x.mayWait(in)
	}
	x.checkStep(in)
	if x.special(in, results) {
		return results
	}
	sum := x.claimed(in, x.summaryOf(in))
	if x.yield(in, sum, results) {
		return results
	}
	succeeded := x.decideSuccess(in, sum, results)
	x.useInPlace(in)
	for i, v := range in.operands {
		if recycled[i] != nil && in.exprs[i] != nil {
			x.recycle(v, in.Expr, in.exprs[i])
		} else if !x.handTo(in, i) {
			x.pass(in, sum, i, succeeded)
		}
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
	if c := x.called(in); c != nil {
		for i, v := range results {
			x.receiveFrom(&c.results[i], v)
		}
	}
	x.flow(in, results)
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
	case in.RunsOnce(), x.checking && in.Is("time.AfterFunc") && x.closure(in.operands[last]) != nil:
		x.spawn(in.operands[last], nil, false, Event{Go, in.Expr})
	case in.Is(ownership.RuntimePath+".WithPool", ownership.RuntimePath+".Pool.Nested") && x.closure(in.operands[last]) != nil:
		if _, ok := x.inline(x.closure(in.operands[last]), []value{nonzero}, false); !ok {
			x.escape(in.operands[last])
		}
	case in.Is(ownership.RuntimePath+".ClaimReturn") && in.operands[last] >= outside && !x.s.object(in.operands[last]).is(untracked):
		results[0] = in.operands[last]
		x.retain(results[0], Event{Retain, in.Expr})
	case x.checking && in.Is("slices.Clone") && x.kinds.counted(in.Sig.Results().At(0).Type()) && x.kinds.of(in.Sig.Results().At(0).Type()) == nil:
		results[0] = x.create(x.site(localSite, in.Expr, 0, in.Sig.Results().At(0).Type()), unknown)
		x.pour(results[0], in.operands[0])
	case in.Is(ownership.RuntimePath + ".As"):
		results[0], results[1] = in.operands[0], truth(x.choose(2) == 0)
		if results[1] == zero {
			results[0] = zero
		}
	default:
		if strings.HasPrefix(name, "sync.") && (!x.checking || !strings.HasPrefix(name, "sync.Pool.")) || in.Func.Name() == "Wait" || isStepName(in.Func.Name()) {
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
		if x.checking && e != nil && x.assertsOf(name, e, in.operands[i]) {
			return true
		}
		if !isError(x.typeOf(e)) {
			continue
		}
		var want value
		switch name {
		case "NoError", "Nil":
			want = zero
		case "Error", "NotNil", "ErrorIs", "ErrorAs", "ErrorContains", "EqualError":
			want = nonzero
		default:
			return false
		}
		got := x.s.nilness(in.operands[i])
		if _, made := ast.Unparen(e).(*ast.CallExpr); !made { // which must not be made again
			got = truth(!x.isNil(e))
		}
		x.s.ended = x.s.ended || got != unknown && got != want
		return true
	}
	return false
}

// assertsOf takes the named assertion to hold of e, whose value is v, and reports
// whether it says anything of what there is to release.
func (x *explorer) assertsOf(name string, e ast.Expr, v value) bool {
	t := x.Info.TypeOf(e)
	switch {
	case x.variable(e) == nil:
	case (name == "True" || name == "False") && isBasic(t, types.IsBoolean):
		x.s.ended = x.s.ended || x.test(e) != (name == "True")
		return true
	case x.kinds.counted(t) && (name == "Nil" || name == "Empty" || name == "Same"):
		if o := x.s.object(v); o != nil && o.site.guessed || name != "Same" {
			x.untrack(v)
		}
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
		if in.stated {
			return x.contractOf(in.Expr.Fun, in.fun)
		}
		return x.ofValue(in.Expr.Fun, in.Sig)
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
	if last < 0 || !matters || sum.Flag == ownership.MeansNothing && last == flagOf(in.Sig) {
		return true
	}
	some := sum.Flag != ownership.MeansNone // the value of a flag if all is well
	// If no one looks, failure leaves less to release, and shows nothing new.
	ok := in.Expr == x.unchecked || x.choose(2) == 0
	results[last] = truth(ok == (last == flagOf(in.Sig) && some))
	if last > 1 && flagOf(in.Sig) == last-1 && sum.Flag != ownership.MeansNothing &&
		!slices.Contains(sum.Uses, ownership.ConsumesOnSuccess) {
		ok = ok && x.choose(2) == 0 // as in (v, ok, err)
		results[last-1] = truth(ok == some)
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
	if in.Func != nil && in.exprs[i] != nil && x.contracts {
		x.passValue(in.exprs[i], v, x.contractAt(in.Func, sum, in.formal(i)))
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
	case o.site.closer != "" && alias.IsData(o.site.Type) && x.checking && sum.Source != ownership.FromTable:
		// No summary says what becomes of plain bytes.
		if !onlyReads(in.Func) {
			x.untrack(v)
		}
	case (use == ownership.Retains && sum.Source == ownership.FromTable || in.Is("sync.Map.Store", "sync/atomic.Value.Store")) && x.keepView(in, i):
	case o.site.kind == viewSite, use == ownership.Consumes && wrapperOf(sum, i) && in.Sig.Results().Len() == 1:
	case use == ownership.Consumes, use == ownership.ConsumesOnSuccess && succeeded:
		if ownership.InRuntime(in.Func) || o.is(local) && element(o.site.Type) == nil {
			x.give(v, sink{Event: at, role: Owns, managed: ownership.InRuntime(in.Func)})
		} else {
			x.release(v, at)
		}
	case use == ownership.Acquires:
		x.retain(v, Event{Retain, in.Expr})
	case in.Func == nil && !in.stated && x.yields(in):
		x.publishLocal(v, at)
		x.untrack(v)
	case use == ownership.Keeps && x.isSole(o):
		// It may be taken over, but one release too many is still that.
		x.share(v)
		o.site.disposed, o.flags, o.field = true, o.flags|offered, nil
	case use == ownership.Keeps:
		x.publishLocal(v, at)
		x.untrack(v)
	case use == ownership.Retains && x.vouches(in, sum):
		x.shareCounted(v)
	case use == ownership.Retains:
		x.share(v)
	}
}

// isSole reports whether o is a reference that the function acquired, and the only
// one that it can have. A weak reference can give a handle more.
func (x *explorer) isSole(o *object) bool {
	return x.checking && o.site.kind == ownedSite && !o.is(untracked) && o.count == 1 && o.parts == nil &&
		x.kinds.of(o.site.Type) != nil && !x.kinds.ofRuntime(o.site.Type)
}

// onlyReads reports whether fn, which may be nil, is done with the bytes that it
// is given when it returns, as far as its package or its name can say.
func onlyReads(fn *types.Func) bool {
	return fn != nil && fn.Pkg() != nil && (!strings.Contains(fn.Pkg().Path(), ".") && slices.Contains(dataPackages, fn.Pkg().Name()) ||
		slices.Contains([]string{"Read", "ReadAt", "Write", "WriteAt"}, fn.Name()))
}

var dataPackages = []string{"binary", "bytes", "crc32", "hex", "io", "os", "rand", "slices"}

// publishLocal shows the fields of a local struct what is put in them, before
// the struct is lost from sight.
func (x *explorer) publishLocal(v value, at Event) {
	if o := x.s.object(v); o != nil && o.is(local) && element(o.site.Type) == nil {
		x.publish(v, at)
	}
}

// vouches reports whether a callee that holds on to an operand is sure to count that: a
// directive or a table says so, or it is part of the library that counts.
func (x *explorer) vouches(in *invocation, sum ownership.Summary) bool {
	return sum.Source == ownership.FromDirective || sum.Source == ownership.FromTable || sum.Source == ownership.FromRule ||
		in.Func != nil && in.Func.Pkg() != nil && !isAbstract(in.Func) && x.Libraries.Counts(in.Func.Pkg().Path())
}

// share notes that something may hold on to v, or to what v is part of. It may be
// relying on a leak to do so, so no release is to be added.
func (x *explorer) share(v value) {
	x.s.contents(v, func(_ value, o *object) bool {
		o.site.lent = true
		return o.is(local)
	})
	x.shareCounted(v)
}

// shareCounted is share for a holder that has a reference of its own.
func (x *explorer) shareCounted(v value) {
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

// advance ends the life of what reader has lent until its next step.
func (x *explorer) advance(reader value, at Event) {
	x.stepped = &at
	for i, o := range x.s.heap {
		if !o.site.untilStep && (o.site.kind != viewSite || !x.checking) || o.owner != reader || o.is(stale) {
			continue
		}
		o.flags, o.endedAt = o.flags|stale, &at
		if r := x.s.object(reader); r != nil {
			r.dropParts(func(p part) bool { return p.value == outside+value(i) && p.place != nil && p.place.field == nil })
		}
	}
}
