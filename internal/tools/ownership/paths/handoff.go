package paths

import (
	"cmp"
	"go/ast"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// The contract of a function's parameter, if that is a function value, shows in what
// the function does around its calls. An argument is lent if the function goes on
// to release it, and given if the function acquired it and never does. A result is
// owned if the function releases it.

// A handoff is one argument or result of such a parameter, on all paths.
type handoff struct {
	seen dealing
	// leaks has the references that were taken to be given. They are faults if
	// another path lends.
	leaks []Fault
}

// dealing is a set of ways to hand over a value.
type dealing uint8

const (
	lent        dealing = 1 << iota
	lentBriefly         // and it dies soon after the call
	given
	unclear
)

// A callback is a parameter that is a function value.
type callback struct {
	args, results []handoff
	// followed holds the mentions of the parameter that the explorer has understood.
	followed map[ast.Expr]bool
}

// callbackIn returns the parameter that e names, if its contract is to be inferred.
func (x *explorer) callbackIn(e ast.Expr) *callback {
	v := x.variable(e)
	if !x.contracts || v == nil || x.layout.reassigned[v] || !slices.Contains(ownership.Operands(x.sig), v) {
		return nil
	}
	sig, _ := ownership.Callable(v.Type())
	if sig == nil || sig.Variadic() || !x.mentionsCounted(sig) {
		return nil
	}
	if x.callbacks[v] == nil {
		x.callbacks[v] = &callback{make([]handoff, sig.Params().Len()), make([]handoff, sig.Results().Len()), make(map[ast.Expr]bool)}
	}
	x.callbacks[v].followed[ast.Unparen(e)] = true
	return x.callbacks[v]
}

// called returns the parameter that a call is of, if its contract is to be inferred.
func (x *explorer) called(in *invocation) *callback {
	if _, iterator := ownership.Callable(x.Info.TypeOf(in.Expr.Fun)); iterator || in.Func != nil || in.stated {
		return nil
	}
	return x.callbackIn(in.Expr.Fun)
}

// handTo passes operand i to a parameter whose contract is not stated, and reports
// whether that is all there is to do.
func (x *explorer) handTo(in *invocation, i int) bool {
	c, v := x.called(in), in.operands[i]
	if c == nil || !x.kinds.counted(in.Sig.Params().At(i).Type()) {
		return false
	}
	h, o := &c.args[i], x.s.object(v)
	mayGive := x.yields(in) || x.someoneTakes(in.Sig, i)
	switch {
	case x.s.nilness(v) == zero || o != nil && o.site.kind == inertSite:
		return false
	case o == nil || o.is(untracked|local|offered):
		h.seen |= unclear
		return false
	case o.held() > 0:
		o.handed, o.hints = h, o.hints|shared
		if mayGive {
			o.hints |= giveable
		}
	case o.deferred > 0 && o.site.kind == ownedSite || o.site.untilStep:
		h.seen |= lentBriefly
	case o.deferred > 0, o.site.kind == borrowedSite, o.site.field != nil, o.site.kind == operandSite && !mayGive:
		h.seen |= lent
	default:
		// It may be moving out of a variable or a collection.
		if h.seen |= unclear; mayGive {
			x.untrack(v)
		}
	}
	x.share(v)
	return true
}

// takeBack notes that the function gives up a reference at an event, which it
// therefore did not give to the callback that it last passed o to.
func (o *object) takeBack(at Event) {
	switch {
	case o.handed == nil || o.held() > 1:
		return
	case at.Kind == Release && o.site.kind == ownedSite:
		o.handed.seen |= lentBriefly
	default:
		o.handed.seen |= lent
	}
	o.handed = nil
}

// completeHandoff draws the conclusions from o, which the function is done with.
func (x *explorer) completeHandoff(o *object, at Event) {
	if h := o.site.received; h != nil && o.nilness != zero {
		switch {
		case o.is(untracked|offered) || o.held() > 0:
			h.seen |= unclear
		case o.held() < 0:
			h.seen |= given
		default:
			h.seen |= lent
		}
	}
	h := o.handed
	switch o.handed = nil; {
	case h == nil || o.nilness == zero:
	case o.is(untracked|offered) || o.held() <= 0 || o.hints&giveable == 0:
		h.seen |= unclear
	default:
		h.seen |= given
		leak := Fault{Kind: Leak, Origin: o.site.Origin, At: at}
		if o.retainedAt != nil {
			leak.Before = *o.retainedAt
		}
		if !slices.Contains(h.leaks, leak) && !x.kinds.allows(Leak, o.site) {
			h.leaks = append(h.leaks, leak)
		}
		o.count--
	}
}

// receiveFrom notes that v has come from a function value by way of h.
func (x *explorer) receiveFrom(h *handoff, v value) {
	switch o := x.s.object(v); {
	case o == nil || o.site.kind == inertSite:
	case o.site.kind == ownedSite:
		h.seen |= given
	case o.site.kind == opaqueSite:
		o.site.received = h
	}
}

// passOn notes that a parameter, if e names one, goes where it has to have a contract.
func (x *explorer) passOn(e ast.Expr, contract ownership.Summary) {
	if contract.Source == ownership.FromNothing {
		return
	}
	c := x.callbackIn(e)
	if c == nil {
		return
	}
	for i := range c.args {
		switch contract.Use(i) {
		case ownership.Borrows:
			c.args[i].seen |= lentBriefly
		case ownership.Retains:
			c.args[i].seen |= lent
		case ownership.Consumes:
			c.args[i].seen |= given
		default:
			c.args[i].seen |= unclear
		}
	}
	for i := range c.results {
		switch out := contract.Outcome(i); {
		case gives(out):
			c.results[i].seen |= given
		case out.Known && out.Mode == ownership.Borrowed:
			c.results[i].seen |= lent
		default:
			c.results[i].seen |= unclear
		}
	}
}

// inferCallbacks returns the contracts of the parameters that are function values,
// and reports the paths that give what others lend.
func (x *explorer) inferCallbacks() (values []ownership.Value) {
	for slot, v := range ownership.Operands(x.sig) {
		c := x.callbacks[v]
		if c == nil {
			continue
		}
		sum := ownership.Summary{Source: ownership.FromBody}
		for _, h := range c.args {
			use := ownership.Keeps
			switch h.seen {
			case lentBriefly:
				use = ownership.Borrows
			case lent, lent | lentBriefly:
				use = ownership.Retains
			case given:
				use = ownership.Consumes
			}
			if sum.Uses = append(sum.Uses, use); h.seen&(lent|lentBriefly) != 0 {
				x.faults = append(x.faults, h.leaks...)
			}
		}
		for _, h := range c.results {
			var out ownership.Outcome
			switch h.seen {
			case given:
				out = ownership.Is(ownership.Owned, ownership.NoOperand)
			case lent:
				out = ownership.Is(ownership.Borrowed, ownership.NoOperand)
			}
			sum.Outcomes = append(sum.Outcomes, out)
		}
		if x.followsAll(v, c) {
			values = append(values, ownership.Value{Slot: slot, Summary: sum})
		}
	}
	return values
}

// followsAll reports whether the explorer has seen all that is done with a parameter.
func (x *explorer) followsAll(v *types.Var, c *callback) bool {
	for n := range ast.Preorder(x.body) {
		switch n := n.(type) {
		case *ast.BinaryExpr: // it can only be compared with nil
			c.followed[n.X], c.followed[n.Y] = true, true
		case *ast.Ident:
			if x.Info.Uses[n] == v && !c.followed[n] {
				return false
			}
		}
	}
	return true
}

// isIdle reports whether the function is an iterator that yields nothing counted,
// as one does that is empty or has only an error. It agrees with any contract.
func (x *explorer) isIdle() bool {
	if _, iterator := ownership.Callable(x.sig); !iterator {
		return false
	}
	yield := x.sig.Params().At(0)
	c := cmp.Or(x.callbacks[yield], &callback{followed: make(map[ast.Expr]bool)})
	return x.followsAll(yield, c) && !slices.ContainsFunc(c.args, func(h handoff) bool { return h.seen != 0 })
}
