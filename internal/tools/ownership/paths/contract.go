package paths

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// The contract of a function value is that of the first of these to have one: the
// call that returned it, the parameter or field that it is read from, and its type.

// statedFor returns the contract that a directive or the configuration gives to a
// named type or a field.
func (a *analysis) statedFor(holder types.Object) ownership.Summary {
	if !a.contracts || holder == nil {
		return ownership.Summary{}
	}
	sum, ok := a.stated.Contracts[holder]
	if !ok && a.Held != nil {
		sum = a.Held(holder)
	}
	if sum.Source == ownership.FromNothing {
		sum, _ = a.Libraries.Held(holder.Pkg(), holder)
	}
	return sum
}

// withStated returns sum with the contracts that are stated for fn's function values.
func (a *analysis) withStated(fn *types.Func, sum ownership.Summary) ownership.Summary {
	if !a.contracts {
		return sum
	}
	values, ok := a.values[fn]
	if !ok {
		values = append(a.Libraries.Values(fn), a.stated.Values(fn)...)
		a.values[fn] = values
	}
	return sum.With(values...)
}

// typeHolder returns the name of t, if it has one.
func typeHolder(t types.Type) types.Object {
	if named, ok := types.Unalias(t).(*types.Named); ok {
		return named.Obj()
	}
	return nil
}

// fieldHolder returns the field that e selects, if it does.
func fieldHolder(info *types.Info, e ast.Expr) types.Object {
	switch e := ast.Unparen(e).(type) {
	case *ast.SelectorExpr:
		return fieldHolder(info, e.Sel)
	case *ast.Ident:
		if v, ok := info.Uses[e].(*types.Var); ok && v.IsField() {
			return v.Origin()
		}
	}
	return nil
}

func firstKnown(sums ...ownership.Summary) ownership.Summary {
	if i := slices.IndexFunc(sums, func(s ownership.Summary) bool { return s.Source != ownership.FromNothing }); i >= 0 {
		return sums[i]
	}
	return ownership.Summary{}
}

// contractOf returns the contract of v, a function value that e evaluates to.
func (x *explorer) contractOf(e ast.Expr, v value) ownership.Summary {
	if !x.contracts {
		return ownership.Summary{}
	}
	if o := x.s.object(v); o != nil && o.site.contract.Source != ownership.FromNothing {
		return o.site.contract
	}
	if lit := x.closure(v); lit != nil {
		if _, iterator := ownership.Callable(x.Info.TypeOf(lit)); iterator {
			x.escape(v)
			return x.findings[lit].summary.Value(0)
		}
	}
	return firstKnown(x.ofParameter(x.variable(e)), x.statedFor(fieldHolder(x.Info, e)), x.statedFor(typeHolder(x.Info.TypeOf(e))))
}

// ofParameter returns the contract that is stated for v, which may be nil, if it is a
// parameter of the declaration, or is the yield function of a literal in it.
func (x *explorer) ofParameter(v *types.Var) ownership.Summary {
	if v == nil || v.Kind() != types.ParamVar || x.layout.reassigned[v] {
		return ownership.Summary{}
	}
	if fn := x.layout.fn; fn != nil && slices.Contains(ownership.Operands(fn.Signature()), v) {
		return x.withStated(fn, ownership.Summary{}).Value(slices.Index(ownership.Operands(fn.Signature()), v))
	}
	for _, lit := range x.layout.literals {
		sig := x.Info.TypeOf(lit).(*types.Signature)
		if _, iterator := ownership.Callable(sig); iterator && sig.Params().At(0) == v {
			if sum := x.expected(x.usage.literals[lit]); sum.Source != ownership.FromBody {
				return sum
			}
		}
	}
	return ownership.Summary{}
}

// expected returns the contract of the place that a function value goes to.
func (a *analysis) expected(v funcValue) ownership.Summary {
	var sum ownership.Summary
	switch {
	case v.to.fn == nil:
	case v.to.slot < len(ownership.Operands(v.to.fn.Signature())):
		sum = a.callee(v.to.fn).Value(v.to.slot)
	default: // what is inferred of a result comes from v
		sum = a.withStated(v.to.fn, sum).Value(v.to.slot)
	}
	return firstKnown(sum, a.statedFor(v.to.field), a.statedFor(typeHolder(v.to.typ)))
}

// promiseOf returns the contract that a literal must live up to, or nil.
func (a *analysis) promiseOf(lit *ast.FuncLit) *ownership.Summary {
	if _, iterator := ownership.Callable(a.Info.TypeOf(lit)); iterator || !a.checking {
		return nil
	}
	if sum := a.expected(a.usage.literals[lit]); sum.Source != ownership.FromNothing {
		return &sum
	}
	return nil
}

// contracted returns result i of a call, if it is a function value with a contract.
func (x *explorer) contracted(in *invocation, sum ownership.Summary, i int) value {
	if !x.contracts || in.Func == nil {
		return unknown
	}
	t, owner := in.Sig.Results().At(i).Type(), unknown
	contract := sum.Value(len(ownership.Operands(in.Func.Signature())) + i)
	var yields []ownership.Outcome
	if slot, _ := ownership.Callback(in.Func.Signature()); slot == len(ownership.Operands(in.Func.Signature()))+i && x.checking {
		yields = sum.Yields
	}
	for _, out := range yields {
		if out.Mode == ownership.View {
			owner = in.operands[out.From]
		}
	}
	if in.Is("iter.Pull") && i == 0 && in.exprs[0] != nil && x.contractOf(in.exprs[0], in.operands[0]).Use(0) == ownership.Consumes {
		contract = ownership.Summary{Source: ownership.FromBody, Outcomes: []ownership.Outcome{guess}}
	}
	if contract.Source == ownership.FromNothing && yields == nil {
		return unknown
	}
	site := x.site(contractSite, in.Expr, i, t)
	site.contract = contract
	site.contract.Yields = yields
	return x.create(site, owner)
}

// inferResults returns the contracts of the function values that every exit returns.
func (x *explorer) inferResults() (values []ownership.Value) {
	for i := range x.sig.Results().Len() {
		var sums []ownership.Summary
		for _, e := range x.exits {
			if r := e.results[i]; !r.absent && !r.idle {
				sums = append(sums, r.contract)
			}
		}
		// Callers cannot tell which they get, so one that gives speaks for the unclear.
		if x.checking && slices.ContainsFunc(sums, func(s ownership.Summary) bool { return slices.Contains(s.Uses, ownership.Consumes) }) {
			sums = slices.DeleteFunc(sums, func(s ownership.Summary) bool {
				return !slices.ContainsFunc(s.Uses, func(u ownership.Use) bool { return u != ownership.Keeps })
			})
		}
		if len(sums) > 0 && sums[0].Source != ownership.FromNothing && !slices.ContainsFunc(sums, func(s ownership.Summary) bool { return !sameTerms(s, sums[0]) }) {
			sum := ownership.Summary{Source: ownership.FromBody, Uses: sums[0].Uses, Outcomes: sums[0].Outcomes}
			values = append(values, ownership.Value{Slot: len(ownership.Operands(x.sig)) + i, Summary: sum})
		}
	}
	return values
}

func sameTerms(s, t ownership.Summary) bool {
	return slices.Equal(s.Uses, t.Uses) && slices.Equal(s.Outcomes, t.Outcomes)
}

// commonValues returns the contracts that two summaries share.
func commonValues(s, t ownership.Summary) []ownership.Value {
	return slices.DeleteFunc(slices.Clone(s.Values), func(v ownership.Value) bool {
		return t.Value(v.Slot).Source == ownership.FromNothing || !sameTerms(v.Summary, t.Value(v.Slot))
	})
}

// breaches reports the function values that do not keep the contract of the place
// that they go to. A literal that is no iterator is explored with it as its promise.
func (a *analysis) breaches() (faults []Fault) {
	for _, v := range a.usage.values {
		_, iterator := ownership.Callable(v.sig)
		if !a.checking || v.lit != nil && !iterator {
			continue
		}
		want, got := a.expected(v), a.ofFuncValue(v)
		if iterator {
			got = got.Value(0)
		}
		faults = append(faults, a.mismatches(v.expr, want, got)...)
	}
	return faults
}

// mismatches compares the contract of the function value e with what is wanted of it.
func (a *analysis) mismatches(e ast.Expr, want, got ownership.Summary) (faults []Fault) {
	sig, iterator := ownership.Callable(a.Info.TypeOf(e))
	if sig == nil || want.Source == ownership.FromNothing || got.Source == ownership.FromNothing {
		return nil
	}
	add := func(kind FaultKind, t types.Type) {
		faults = append(faults, Fault{Kind: kind, Origin: Origin{Node: e, Type: t}, At: Event{Use, e}})
	}
	aliased := slices.ContainsFunc(got.Outcomes, func(o ownership.Outcome) bool { return o.Known && o.Mode == ownership.Alias })
	for i, param := range slices.Collect(sig.Params().Variables()) {
		giver, taker := want.Use(i), got.Use(i)
		if iterator {
			giver, taker = taker, giver
		}
		switch {
		case !a.kinds.counted(param.Type()) || aliased:
		case giver == ownership.Consumes && taker <= ownership.Retains && !a.kinds.optional(param.Type()):
			add(ContractLeak, param.Type())
		case giver <= ownership.Retains && taker == ownership.Consumes && !a.kinds.idempotent(param.Type()):
			add(ContractOverrelease, param.Type())
		}
	}
	for i, result := range slices.Collect(sig.Results().Variables()) {
		switch w, g := want.Outcome(i), got.Outcome(i); {
		case !a.kinds.counted(result.Type()) || !w.Known || !g.Known:
		case gives(g) && w.Mode == ownership.Borrowed && !a.kinds.optional(result.Type()):
			add(ContractLeak, result.Type())
		case gives(w) && g.Mode == ownership.Borrowed && !a.kinds.idempotent(result.Type()):
			add(ContractOverrelease, result.Type())
		}
	}
	return faults
}

// contractAt returns the contract of operand i of fn, whose summary is sum.
func (a *analysis) contractAt(fn *types.Func, sum ownership.Summary, i int) ownership.Summary {
	if slot, _ := ownership.Callback(fn.Signature()); slot != i || len(sum.Yields) == 0 {
		return sum.Value(i)
	}
	contract := ownership.Summary{Source: sum.Source}
	for _, out := range sum.Yields {
		use := ownership.Keeps
		if out.Known && out.Mode == ownership.Borrowed {
			use = ownership.Borrows
		}
		contract.Uses = append(contract.Uses, use)
	}
	return contract
}

// passValue passes v, the value of e, to a parameter that has a contract.
func (x *explorer) passValue(e ast.Expr, v value, want ownership.Summary) {
	x.passOn(e, want)
	if o := x.s.object(v); x.checking && o != nil && o.site.kind == contractSite {
		for _, f := range x.mismatches(e, want, o.site.contract) {
			x.record(f.Kind, f.Origin, nil, &f.At, nil)
		}
	}
}
