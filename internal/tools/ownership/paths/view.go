package paths

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/paths/alias"
)

// view returns a view of owner, of type t, that node makes. A view of a view
// lives as long as that, and is made its sibling so that loops converge.
func (x *explorer) view(node ast.Node, index int, t types.Type, owner value) value {
	site := x.site(viewSite, node, index, t)
	if o := x.s.object(owner); o.site.kind == viewSite && o.owner >= outside && !o.is(poolable|recycled|stale) && !o.site.untilStep && !o.site.managed {
		owner = o.owner
	}
	return x.create(site, owner)
}

// viewable reports whether v is memory that is not counted, and may not last.
func (x *explorer) viewable(v value) bool {
	o := x.s.object(v)
	return x.checking && o != nil && (o.site.kind == viewSite && !o.site.managed || o.site.closer != "" || x.inPooled(v))
}

// bufferOf returns a view if e, a field of base or what base points to, is a
// slice that goes back to a pool with base. Otherwise it returns unknown.
func (x *explorer) bufferOf(base value, field *types.Var, e ast.Expr) value {
	t := x.Info.TypeOf(e)
	if _, ok := ownership.Core(t).(*types.Slice); !ok || !x.inPooled(base) || x.kinds.counted(t) || x.s.object(base).site.holder ||
		field != nil && (!x.Aliases.Reused(field) || x.layout.pooled[field]) {
		return unknown
	}
	v := x.view(e, 0, t, base)
	x.s.object(v).site.field = field
	return v
}

// extends reports whether a statement gives lhs more or less of the same memory.
func (x *explorer) extends(stmt ast.Node, lhs ast.Expr) bool {
	s, ok := stmt.(*ast.AssignStmt)
	return ok && slices.ContainsFunc(s.Rhs, func(e ast.Expr) bool { return alias.Extends(e, lhs) })
}

// detach notes that a field of base, or with a nil field all of it, is replaced by
// v. The buffers that were there no longer go to the pool.
func (x *explorer) detach(base value, field *types.Var, v value) {
	if !x.inPooled(base) || field != nil && !x.Aliases.Reused(field) && (!isAggregate(field.Type()) || !alias.CanPoint(field.Type())) {
		return
	}
	root := x.pooledAround(base, poolable)
	for i, o := range x.s.heap {
		u := outside + value(i)
		if o.site.kind == viewSite && u != v && u != base && x.pooledAround(u, poolable) == root && o != root &&
			(field == nil || o.site.field == field || o.site.field == nil || isAggregate(field.Type())) {
			o.owner = unknown
		}
	}
}

// flow follows the views among the operands of a call into its results, and into
// the other operands that it stores them in.
func (x *explorer) flow(in *invocation, results []value) {
	if !x.checking || in.Method == nil && in.Func != nil && in.Func.Signature().Recv() != nil {
		return
	}
	for _, f := range x.Aliases.Of(in.Func).Flows {
		if f.Operand >= len(in.operands) || in.Packs() && f.Operand >= in.FirstArg()+in.Sig.Params().Len()-1 {
			continue
		}
		from := in.operands[f.Operand]
		o := x.s.object(from)
		if !x.viewable(from) || f.Depth > alias.Itself && o.site.holder || f.Depth == alias.Buffer && !x.inPooled(from) {
			continue
		}
		if f.Stored {
			if f.To < len(in.operands) && !strings.EqualFold(in.Func.Name(), "reset") {
				x.storeView(in.operands[f.To], x.view(in.Expr, -1-f.Operand, o.site.Type, from), in.Expr)
			}
			continue
		}
		t := in.Sig.Results().At(f.To).Type()
		if r := x.s.object(results[f.To]); r == nil && results[f.To] != zero && !x.kinds.counted(t) && alias.CanPoint(t) {
			results[f.To] = x.view(in.Expr, f.To, t, from)
			x.s.object(results[f.To]).site.holder = f.Held || o.site.holder
		}
	}
}

// storeView records that a call leaves a view somewhere in holder.
func (x *explorer) storeView(holder, view value, call *ast.CallExpr) {
	if h := x.s.object(holder); h != nil && h.site.kind != viewSite {
		x.s.object(view).givenAt = &Event{Store, call}
		h.setPart(nil, view)
	}
}

// useInPlace forgets the views that were stored in the receiver of a call. They
// may have been put there just for it, and never be looked at again.
func (x *explorer) useInPlace(in *invocation) {
	if !x.checking || in.Method == nil {
		return
	}
	if o := x.s.object(in.operands[0]); o != nil && !o.is(local) {
		o.dropParts(func(p part) bool {
			c := x.s.object(p.value)
			return c.site.kind == viewSite && c.givenAt != nil && !c.site.kept && (p.place == nil || x.inPooled(p.value))
		})
	}
}

// elementOf returns the element of base that e reads, if base holds views.
// Otherwise it returns unknown.
func (x *explorer) elementOf(base value, e ast.Expr, t types.Type) value {
	if b := x.s.object(base); b != nil && b.site.holder && alias.IsData(t) && element(b.site.Type) != nil {
		return x.view(e, 0, t, base)
	}
	return unknown
}

// interior returns a view of the pooled object that the place e is inside, or unknown.
func (x *explorer) interior(e, made ast.Expr) value {
	if sel, ok := ast.Unparen(e).(*ast.SelectorExpr); ok && x.checking && x.of(sel) != nil && x.Info.Selections[sel] != nil {
		if base := x.peek(sel.X); x.inPooled(base) && !x.s.object(base).site.holder {
			return x.view(made, 0, x.Info.TypeOf(made), base)
		}
	}
	return unknown
}

// yield runs the literal that a call is given as its callback, with the arguments
// that the callee's summary describes, and reports whether it could.
func (x *explorer) yield(in *invocation, sum ownership.Summary, results []value) bool {
	if !x.checking || in.Func == nil || len(sum.Yields)+len(sum.Values)+len(x.Aliases.Of(in.Func).Lends) == 0 {
		return false
	}
	i, sig := ownership.Callback(in.Func.Signature())
	if i < 0 || i >= len(in.operands) || x.closure(in.operands[i]) == nil {
		return false
	}
	if _, iterator := ownership.Callable(sig); iterator {
		return false
	}
	if sum.Yields == nil {
		if sum.Yields = x.briefLoans(in, sum, i); sum.Yields == nil {
			return false
		}
	}
	lit := x.closure(in.operands[i])
	params := x.Info.TypeOf(lit).(*types.Signature).Params()
	args := make([]value, sig.Params().Len())
	var lent []value
	for j, out := range sum.Yields {
		param := params.At(j)
		name, kind := x.layout.name(param, lit), viewSite
		if x.kinds.counted(param.Type()) {
			kind = borrowedSite
		}
		switch {
		case !out.Known || !alias.CanPoint(param.Type()):
		case out.Mode == ownership.Borrowed:
			args[j] = x.create(x.site(kind, name, j, param.Type()), unknown)
			x.s.object(args[j]).site.followed = true
			if slices.Contains(x.Aliases.Of(in.Func).Lends, j) {
				x.s.object(args[j]).flags |= poolable
			}
			lent = append(lent, args[j])
		case x.s.object(in.operands[out.From]) != nil:
			args[j] = x.create(x.site(kind, name, j, param.Type()), in.operands[out.From])
		}
	}
	returned, ok := x.inline(lit, args, false)
	if !ok {
		return false
	}
	for _, v := range lent {
		x.checkKept(v)
		x.dropKept(v)
		if o := x.s.object(v); o.retainedAt == nil {
			o.flags, o.endedAt = o.flags|recycled, &Event{Yield, in.Expr}
		}
	}
	// The callback's failure is the call's.
	if last := verdict(in.Sig); last >= 0 && isError(lastResult(sig)) && isError(lastResult(in.Sig)) {
		results[last] = x.s.nilness(returned[len(returned)-1])
	}
	return true
}

// briefLoans returns the Yields that follow from the contract of a call's callback,
// operand i. It returns nil if there are none, or if the call does anything else with
// references, which running the callback in its place would leave out.
func (x *explorer) briefLoans(in *invocation, sum ownership.Summary, i int) (yields []ownership.Outcome) {
	contract := sum.Value(i)
	if lends := x.Aliases.Of(in.Func).Lends; lends != nil && contract.Source == ownership.FromNothing {
		contract.Uses = slices.Repeat([]ownership.Use{ownership.Keeps}, slices.Max(lends)+1)
		for _, j := range lends {
			contract.Uses[j] = ownership.Borrows
		}
	}
	if !slices.Contains(contract.Uses, ownership.Borrows) || slices.Contains(contract.Uses, ownership.Consumes) || slices.ContainsFunc(contract.Outcomes, gives) ||
		len(sum.Changes) > 0 && sum.Source != ownership.FromNothing || x.takesOperand(in, sum) ||
		slices.ContainsFunc(slices.Collect(in.Sig.Results().Variables()), func(v *types.Var) bool { return x.kinds.holds(v.Type(), 1) }) {
		return nil
	}
	for _, use := range contract.Uses {
		yields = append(yields, ownership.Outcome{Known: use == ownership.Borrows, Result: ownership.Result{Mode: ownership.Borrowed}})
	}
	return yields
}

// takesOperand reports whether a call may take over something that is counted.
func (x *explorer) takesOperand(in *invocation, sum ownership.Summary) bool {
	for i, v := range in.operands {
		if o := x.s.object(v); o != nil && sum.Use(in.formal(i)) > ownership.Retains && x.kinds.holds(o.site.Type, 2) {
			return true
		}
	}
	return false
}

// checkHeld reports the dead views that were stored in v, which is being handed on.
func (x *explorer) checkHeld(v value, at Event) {
	x.s.contents(v, func(u value, o *object) bool {
		if u != v && o.site.kind == viewSite && o.givenAt != nil {
			x.checkAlive(u, at)
		}
		return x.checking
	})
}

// checkNextStep reports a string that the function leaves in operand i, and that
// points into what the reader in another operand has lent. The function is the one
// that moves that reader on, so its next call changes a string that the caller has.
func (x *explorer) checkNextStep(v value, i int) {
	o := x.s.object(v)
	if !x.checking || x.stepped == nil || o.site.kind != viewSite || !isBasic(o.site.Type, types.IsString) || x.sig.Recv() == nil || i <= 0 {
		return
	}
	var lineage []*object
	x.s.lineage(v, func(_ value, p *object) bool {
		lineage = append(lineage, p)
		return p.count <= 0 && p.retainedAt == nil
	})
	if lineage[len(lineage)-1] == x.s.object(operand(0)) && slices.ContainsFunc(lineage, func(p *object) bool { return p.site.untilStep }) {
		x.report(UsedAfterStep, o, o.givenAt, x.stepped)
	}
}
