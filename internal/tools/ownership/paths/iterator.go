package paths

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/paths/alias"
)

// passesCounted reports whether t is a function that takes or gives counted values.
func (a *analysis) passesCounted(t types.Type) bool {
	sig, _ := ownership.Callable(t)
	return sig != nil && a.mentionsCounted(sig)
}

// yields reports whether a call is of the parameter of an iterator, which may
// lend or give.
func (x *explorer) yields(in *invocation) bool {
	v := x.variable(in.Expr.Fun)
	return v != nil && v.Kind() == types.ParamVar && in.Sig.Results().Len() == 1 && isBasic(in.Sig.Results().At(0).Type(), types.IsBoolean) &&
		!slices.ContainsFunc(in.exprs, func(e ast.Expr) bool { return x.kinds.ofRuntime(x.typeOf(e)) })
}

// turn returns the values of one turn of a loop over the value over.
func (x *explorer) turn(s *ast.RangeStmt, over value) (values [2]value) {
	yield, iterator := ownership.Callable(x.Info.TypeOf(s.X))
	o := x.s.object(over)
	if !iterator || !x.contracts || o != nil && o.site.kind == viewSite {
		return [2]value{x.yielded(s, over, 0, s.Key), x.yielded(s, over, 1, s.Value)}
	}
	contract := x.contractOf(s.X, over)
	known, c := contract.Source != ownership.FromNothing, x.callbackIn(s.X)
	var yields []ownership.Outcome
	if o != nil {
		yields = o.site.contract.Yields
	}
	for i, e := range []ast.Expr{s.Key, s.Value}[:yield.Params().Len()] {
		t := yield.Params().At(i).Type()
		counted := x.kinds.of(t) != nil
		switch {
		case i < len(yields) && yields[i].Known && alias.CanPoint(t):
			values[i] = x.lentTurn(s, i, t, over, yields[i].Mode == ownership.Borrowed)
		case !counted:
		case known && contract.Use(i) <= ownership.Retains:
			values[i] = x.lentTurn(s, i, t, over, contract.Use(i) == ownership.Borrows)
		case contract.Use(i) == ownership.Consumes || x.layout.owned[x.variable(e)]:
			if i == 0 && s.Value != nil && isError(x.Info.TypeOf(s.Value)) && !isBlank(s.Value) {
				if values[1] = truth(x.choose(2) == 1); values[1] == nonzero {
					values[0] = x.create(x.site(inertSite, s.X, i, t), unknown)
					return values
				}
			}
			site := x.site(ownedSite, s.X, i, t)
			site.guessed = true
			values[i] = x.create(site, unknown)
		default:
			site := x.site(opaqueSite, s.X, i, t)
			site.followed, site.lostAt = true, Event{Use, s.X}
			values[i] = x.create(site, unknown)
		}
		if c != nil {
			x.receiveFrom(&c.args[i], values[i])
		}
	}
	return values
}

// lentTurn returns value i of an iterator that lends it, for one turn if brief is set.
func (x *explorer) lentTurn(s *ast.RangeStmt, i int, t types.Type, over value, brief bool) value {
	kind := viewSite
	if x.kinds.counted(t) {
		kind = borrowedSite
	}
	site := x.site(kind, s.X, i, t)
	if site.untilStep = brief; !brief && x.s.object(over) != nil {
		over = x.s.object(over).owner
	}
	return x.create(site, over)
}

// step ends the life of what an iterator lent for the last turn of a loop.
func (x *explorer) step(s *ast.RangeStmt, over value) {
	if o := x.s.object(over); o != nil && x.checking && (o.site.kind == contractSite || o.site.kind == closureSite) {
		x.advance(over, Event{Step, s})
	}
}
