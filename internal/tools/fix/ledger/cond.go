package ledger

import (
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// test evaluates a condition, and returns each value that it can have.
func (c *checker) test(e ast.Expr) bool {
	if value := c.Info.Types[e].Value; value != nil {
		return constant.BoolVal(value)
	}
	switch e := ast.Unparen(e).(type) {
	case *ast.Ident:
		if v := c.varOf(e); v != nil {
			return c.testVariable(v)
		}
	case *ast.UnaryExpr:
		if e.Op == token.NOT {
			return !c.test(e.X)
		}
	case *ast.BinaryExpr:
		switch {
		case e.Op == token.LAND:
			return c.test(e.X) && c.test(e.Y)
		case e.Op == token.LOR:
			return c.test(e.X) || c.test(e.Y)
		case e.Op != token.EQL && e.Op != token.NEQ:
		case c.Info.Types[e.Y].IsNil():
			return c.isThere(e.X) == (e.Op == token.NEQ)
		case c.Info.Types[e.X].IsNil():
			return c.isThere(e.Y) == (e.Op == token.NEQ)
		case c.isSentinel(e.Y):
			return c.equalsError(e.X) == (e.Op == token.EQL)
		}
	case *ast.CallExpr:
		switch call, _ := ownership.ParseCall(c.Info, e); {
		case isAccessor(call) && call.Method != nil:
			return !c.isThere(call.Method.X)
		case call.Is("errors.Is") && c.isSentinel(e.Args[1]):
			return c.equalsError(e.Args[0])
		case isAssertion(call.Func):
			holds := c.choose(2) == 0
			c.s.failed = c.s.failed || !holds
			c.assertion(call, holds)
			return holds
		}
	}
	c.eval(e)
	return c.choose(2) == 0
}

// isSentinel reports whether e is a package variable such as io.EOF.
func (c *checker) isSentinel(e ast.Expr) bool {
	if sel, ok := e.(*ast.SelectorExpr); ok {
		e = sel.Sel
	}
	id, _ := e.(*ast.Ident)
	v, ok := c.Info.Uses[id].(*types.Var)
	return ok && v.Kind() == types.PackageVar && isError(v.Type())
}

func (c *checker) equalsError(e ast.Expr) bool { return c.isThere(e) && c.choose(2) == 0 }

// isThere returns whether e is not nil.
func (c *checker) isThere(e ast.Expr) bool {
	v := c.eval(e)
	x := c.s.at(v)
	switch variable := c.varOf(e); {
	case x.isNil:
		return false
	case v == none && variable != nil:
		return c.testVariable(variable)
	case x.kind == memory && x.local && len(x.children()) > 0, x.lit != nil:
		return true
	}
	there := c.choose(2) == 0
	// To remember would only multiply the states, unless it is counted somewhere.
	if !there && x.kind == reference && (!x.isSettled() || c.isCounted(e)) {
		*x = node{traits: traits{isNil: true}}
	} else if !there && x.kind == memory && !x.local {
		x.rest = nil
	}
	return there
}

// isCounted reports whether something that is written as e is assigned, retained or released.
func (c *checker) isCounted(e ast.Expr) bool {
	text := types.ExprString(ast.Unparen(e))
	for _, op := range c.Ops {
		if types.ExprString(op.Subject) == text {
			return true
		}
	}
	for n := range ast.Preorder(c.Decl) {
		if slices.ContainsFunc(program.AssignedBy(n), func(lhs ast.Expr) bool { return c.varOf(lhs) == nil && types.ExprString(lhs) == text }) {
			return true
		}
	}
	return false
}

// testVariable returns whether v is true, or not nil.
func (c *checker) testVariable(v *types.Var) bool {
	truth, known := c.s.facts[v]
	if !known {
		truth = c.choose(2) == 0
	}
	c.learn(v, truth)
	failed := truth != isBasic(v.Type(), types.IsBoolean)
	for _, x := range c.s.nodes {
		switch {
		case x.unless != v:
		case !failed:
			x.unless, x.forgotten = nil, false
		case x.forgotten && x.byHand:
			x.unless, x.void, x.manual = nil, true, 0
		case x.forgotten:
			x.unless, x.void, x.count = nil, true, x.count-1
		case x.kind == memory:
			x.unless, x.slots, x.rest = nil, nil, nil
			for _, e := range c.s.nodes {
				if e.unless == v && e.kind == reference && !e.forgotten {
					*e = node{traits: traits{isNil: true}}
				}
			}
		default:
			*x = node{traits: traits{isNil: true}}
		}
	}
	return truth
}

// learn records a fact, unless code that is not followed in order could make it false.
func (c *checker) learn(v *types.Var, truth bool) {
	volatile := slices.ContainsFunc(c.assignments[v], func(n ast.Node) bool {
		_, addressed := n.(*ast.UnaryExpr)
		for ; n != nil && !within(v.Pos(), n); n = c.Parents[n] {
			switch n.(type) {
			case *ast.DeferStmt:
				return false
			case *ast.FuncLit:
				addressed = true
			}
		}
		return addressed
	})
	if !volatile {
		c.s.facts[v] = truth
	}
}

// truthOf returns whether the value of e is known to be true or not nil, or known not to be.
func (c *checker) truthOf(e ast.Expr) (truth, known bool) {
	switch tv := c.Info.Types[e]; {
	case tv.IsNil():
		return false, true
	case tv.Value != nil && tv.Value.Kind() == constant.Bool:
		return constant.BoolVal(tv.Value), true
	case c.isSentinel(e):
		return true, true
	}
	if e, ok := ast.Unparen(e).(*ast.CallExpr); ok {
		call, _ := ownership.ParseCall(c.Info, e)
		return true, call.Is("errors.New", "fmt.Errorf")
	}
	truth, known = c.s.facts[c.varOf(e)]
	return truth, known
}

// assertion follows a call of testify's, on a path where it holds or on one where it does not.
func (c *checker) assertion(call ownership.Call, holds bool) {
	args := call.Expr.Args
	if call.Method == nil && len(args) > 0 {
		args = args[1:]
	}
	var test func(ast.Expr) bool
	want := true
	switch strings.TrimSuffix(call.Func.Name(), "f") {
	case "Error", "ErrorIs", "ErrorAs", "ErrorContains", "EqualError", "NotNil":
		test = c.isThere
	case "NoError", "Nil":
		test, want = c.isThere, false
	case "True":
		test = c.test
	case "False":
		test, want = c.test, false
	}
	if test == nil || !holds || len(args) == 0 || !c.IsPure(args[0]) {
		c.invoke(call, c.operands(call))
	} else if c.invoke(call, c.operands(call)); test(args[0]) != want {
		panic(abandon{})
	}
}
