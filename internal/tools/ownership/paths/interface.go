package paths

import (
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// implemented returns what the package's implementations of an interface's
// method agree on, or the zero Summary.
func (a *analysis) implemented(method *types.Func) ownership.Summary {
	sig := method.Signature()
	if sig.Recv() == nil || method.Pkg() != a.pkg || !a.mentionsCounted(sig) && !a.hasValues(sig) {
		return ownership.Summary{}
	}
	iface, ok := sig.Recv().Type().Underlying().(*types.Interface)
	if sum, done := a.interfaces[method]; done || !ok {
		return sum
	}
	a.interfaces[method] = a.interfacesBefore[method] // for an implementation that delegates
	returnsSelf := slices.ContainsFunc(slices.Collect(sig.Results().Variables()), func(v *types.Var) bool {
		return types.Identical(v.Type(), sig.Recv().Type())
	})
	var sum ownership.Summary
	var impls []*types.Func
	for _, name := range a.pkg.Scope().Names() {
		named, ok := a.pkg.Scope().Lookup(name).Type().(*types.Named)
		if !ok || named.Obj().Name() != name || types.IsInterface(named) {
			continue
		}
		obj, _, _ := types.LookupFieldOrMethod(named, true, a.pkg, method.Name())
		impl, ok := obj.(*types.Func)
		// A method of another package may be promoted.
		if ok && (a.decls[impl.Origin()] != nil || a.checking && impl.Pkg() != a.pkg) && (named.TypeParams() != nil && sameShape(impl.Signature(), sig) || types.Implements(types.NewPointer(named), iface)) {
			sum, impls = agree(sum, a.callee(impl), returnsSelf), append(impls, impl.Origin())
		}
	}
	// Callers cannot tell which they call, so one that is clear speaks for the unclear.
	for i, use := range sum.Uses {
		if a.checking && i > 0 && use == ownership.Keeps &&
			slices.ContainsFunc(impls, func(fn *types.Func) bool { return a.onlyAsks(fn, i) }) &&
			!slices.ContainsFunc(impls, func(fn *types.Func) bool { return takes(a.callee(fn).Use(i)) }) {
			sum.Uses[i] = ownership.Retains
		}
	}
	a.interfaces[method] = sum
	return sum
}

func (a *analysis) mentionsCounted(sig *types.Signature) bool {
	return slices.ContainsFunc(slices.AppendSeq(slices.Collect(sig.Params().Variables()), sig.Results().Variables()), func(v *types.Var) bool {
		return a.kinds.counted(v.Type())
	})
}

// hasValues reports whether sig has a function value whose contract is of interest.
func (a *analysis) hasValues(sig *types.Signature) bool {
	return a.contracts && slices.ContainsFunc(ownership.Slots(sig), func(v *types.Var) bool { return a.passesCounted(v.Type()) })
}

func takes(use ownership.Use) bool {
	return use == ownership.Consumes || use == ownership.ConsumesOnSuccess
}

func sameShape(s, t *types.Signature) bool {
	return types.Identical(s.Params(), t.Params()) && types.Identical(s.Results(), t.Results())
}

// agree returns a summary that is true of two methods, whatever their receivers.
// If returnsSelf is set, they have a result of the interface's own type.
func agree(s, t ownership.Summary, returnsSelf bool) ownership.Summary {
	if t.Source == ownership.FromNothing {
		return s
	}
	first := s.Source == ownership.FromNothing
	sum := ownership.Summary{Source: ownership.FromBody, Advances: s.Advances || t.Advances, Uses: []ownership.Use{ownership.Borrows}}
	if sum.Values = t.Values; !first {
		sum.Values = commonValues(s, t)
	}
	if first || s.Flag == t.Flag {
		sum.Flag = t.Flag
	}
	// A method that can return its receiver, or release it instead, is in doubt.
	if max(s.Use(0), t.Use(0)) > ownership.Retains && returnsSelf {
		sum.Uses[0] = ownership.Keeps
	}
	for i := 1; i < len(t.Uses); i++ {
		u, v := s.Use(i), t.Use(i)
		if !first && u != v && max(u, v) > ownership.Retains {
			v = ownership.Keeps
		}
		sum.Uses = append(sum.Uses, max(u, v))
	}
	for _, c := range slices.Concat(s.Changes, t.Changes) {
		if c.Fills = false; c.Operand > 0 && !slices.Contains(sum.Changes, c) {
			sum.Changes = append(sum.Changes, c)
		}
	}
	for i := range max(len(s.Outcomes), len(t.Outcomes)) {
		p, q := s.Outcome(i), t.Outcome(i)
		switch {
		case first || p.Inert || p.Guessed && q.Known && q.Mode == ownership.Borrowed:
			p = q
		case q.Inert, q.Guessed && p.Known && p.Mode == ownership.Borrowed:
		case p.Known && q.Known && p.Mode == q.Mode:
			p.Presumed, p.EvenOnError, p.UntilStep = p.Presumed || q.Presumed, p.EvenOnError && q.EvenOnError, p.UntilStep || q.UntilStep
			p.Guessed = p.Guessed || q.Guessed
			if p.From != q.From {
				p = ownership.Outcome{}
			}
		default:
			p = ownership.Outcome{}
		}
		sum.Outcomes = append(sum.Outcomes, p)
	}
	return sum
}
