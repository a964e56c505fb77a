package paths

import (
	"cmp"
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// claims is what the retains and releases in a declaration show that its author
// believes. A belief that holds on one path must hold on the others.
type claims struct {
	// owned holds the variables that are released whatever they hold, and are never
	// retained. So what is assigned to them is owned, if nothing else says.
	owned map[*types.Var]bool
	// results has the variables that the results of each call are assigned to.
	results map[*ast.CallExpr][]ast.Expr
	// paired holds the retains of a field that a later statement of the same block
	// undoes, by deferring its release.
	paired map[*ast.CallExpr]bool
	// tested has where each field is first asked not to be nil, and so may well not be.
	tested map[*types.Var]token.Pos
}

func newClaims(a *analysis, decl ast.Node) claims {
	c := claims{make(map[*types.Var]bool), make(map[*ast.CallExpr][]ast.Expr), make(map[*ast.CallExpr]bool), make(map[*types.Var]token.Pos)}
	var retained []*types.Var
	ast.PreorderStack(decl, nil, func(n ast.Node, stack []ast.Node) bool {
		switch n := n.(type) {
		case *ast.AssignStmt:
			if call, ok := n.Rhs[0].(*ast.CallExpr); ok && len(n.Rhs) == 1 {
				c.results[call] = n.Lhs
			}
		case *ast.BinaryExpr:
			if field, ok := fieldHolder(a.Info, n.X).(*types.Var); ok && n.Op == token.NEQ && a.Info.Types[n.Y].IsNil() {
				c.tested[field] = cmp.Or(c.tested[field], n.Pos())
			}
		}
		list := ownership.StatementsOf(n)
		retains := make(map[string]*ast.CallExpr) // of fields
		for i, s := range list {
			call, subject, kind := a.counts(s)
			switch subject := subject.(type) {
			case *ast.SelectorExpr:
				if name := types.ExprString(subject); kind == Retain && a.Info.Selections[subject] != nil {
					retains[name] = call
				} else if kind == DeferRelease && retains[name] != nil {
					c.paired[retains[name]] = true
				}
			case *ast.Ident:
				v, _ := a.Info.Uses[subject].(*types.Var)
				if kind == Retain {
					retained = append(retained, v)
				} else if v != nil {
					c.owned[v] = c.owned[v] || declares(n, stack, v) || kind == Release && leaves(list[i+1:])
				}
			}
		}
		return true
	})
	for _, v := range retained {
		delete(c.owned, v)
	}
	return c
}

// counts returns the call, its receiver and its kind, if s retains or releases by
// a method. Otherwise the receiver is nil.
func (a *analysis) counts(s ast.Stmt) (call *ast.CallExpr, subject ast.Expr, kind EventKind) {
	if call, kind = callIn(s), Release; call == nil {
		return nil, nil, Use
	}
	method, ok := call.Fun.(*ast.SelectorExpr)
	if !ok || a.kinds.of(a.Info.TypeOf(method.X)) == nil {
		return nil, nil, Use
	}
	switch c := a.kinds.of(a.Info.TypeOf(method.X)); {
	case named(c.Retain, method.Sel.Name) != nil:
		kind = Retain
	case named(c.Release, method.Sel.Name) == nil || c.Idempotent:
		return nil, nil, Use
	case s.Pos() != call.Pos():
		kind = DeferRelease
	}
	return call, method.X, kind
}

// callIn returns the call that s makes or defers, or nil.
func callIn(s ast.Stmt) (call *ast.CallExpr) {
	switch s := s.(type) {
	case *ast.ExprStmt:
		call, _ = s.X.(*ast.CallExpr)
	case *ast.DeferStmt:
		call = s.Call
	}
	return call
}

// declares reports whether block, which is inside the nodes of stack, is the whole
// scope of v.
func declares(block ast.Node, stack []ast.Node, v *types.Var) bool {
	loop, ok := stack[len(stack)-1].(*ast.RangeStmt)
	return within(v.Pos(), block) || ok && within(v.Pos(), loop)
}

// leaves reports whether statements end in a return.
func leaves(list []ast.Stmt) bool {
	if len(list) == 0 {
		return false
	}
	_, ok := list[len(list)-1].(*ast.ReturnStmt)
	return ok
}

// claimed returns sum, with the results that it leaves unknown taken to be owned if
// the function goes on to release them.
func (x *explorer) claimed(in *invocation, sum ownership.Summary) ownership.Summary {
	for i, lhs := range x.layout.results[in.Expr] {
		t := in.Sig.Results().At(i).Type()
		if x.layout.owned[x.variable(lhs)] && !sum.Outcome(i).Known && flagOf(in.Sig) < 0 && !x.kinds.ofRuntime(t) &&
			!slices.ContainsFunc(sum.Uses, func(u ownership.Use) bool {
				return u == ownership.Keeps && in.Func != nil && sum.Source == ownership.FromBody
			}) {
			outcomes := make([]ownership.Outcome, in.Sig.Results().Len())
			copy(outcomes, sum.Outcomes)
			outcomes[i], sum.Outcomes = guess, outcomes
		}
	}
	return sum
}
