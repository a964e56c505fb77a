package ledger

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

func (c *checker) builtin(call ownership.Call) id {
	if call.Builtin == "append" {
		return c.append(call)
	}
	return c.applyBuiltin(call, c.operands(call).operands)
}

func (c *checker) applyBuiltin(call ownership.Call, args []id) id {
	e := call.Expr
	t := c.Info.TypeOf(e)
	switch call.Builtin {
	case "panic":
		c.s.jump = panicking
		panic(leave{})
	case "close":
		c.tick(e, signal)
	case "len":
		if _, isMap := ownership.Core(c.Info.TypeOf(e.Args[0])).(*types.Map); isMap {
			c.checkSpent(c.s.at(args[0]), e)
		}
	case "make":
		if _, isChan := ownership.Core(t).(*types.Chan); isChan && len(e.Args) > 1 && c.holdsCounted(program.ElemType(t)) {
			c.checkChannel(e)
		}
		if c.isTracked(t) && !c.isReference(t) {
			return c.allocate(program.ElemType(t), e)
		}
	case "new":
		if c.isReference(t) || c.isTracked(t) && (c.structOf(program.Deref(t)) == nil || args[0] != none) {
			c.refuse(e, Unfollowed, "it makes a %s", c.decl.TypeString(t))
		}
		return c.zero(program.Deref(t), e)
	case "clear":
		if args[0] != none && !c.s.at(args[0]).isNil {
			c.clear(args[0], e.Args[0])
		}
	case "delete":
		if elem := program.ElemType(c.Info.TypeOf(e.Args[0])); c.isTracked(elem) {
			c.write(place{expr: e.Args[0], typ: elem, base: args[0], key: c.keyOf(e.Args[1]), inMemory: true, owns: true}, c.zero(elem, e))
		}
	case "copy":
		if x := c.s.at(args[0]); x.local && !c.isOwed(args[0]) && !c.isOwed(args[1]) {
			c.appendAll(args[0], args[1], e.Args[1])
		} else if args[0] != none && c.holdsCounted(program.ElemType(c.Info.TypeOf(e.Args[0]))) || c.s.at(args[1]).local {
			c.refuse(e, Unfollowed, "it is not known which elements are copied")
		}
	}
	return c.unknown(t, e)
}

// checkChannel refuses to make a channel that may only lend: the compiler's would
// release what is left in it. It gives if this function is seen to give on it.
func (c *checker) checkChannel(e *ast.CallExpr) {
	t := program.ElemType(c.Info.TypeOf(e))
	if !program.Contains(c.Decl, func(s *ast.SendStmt) bool { return types.Identical(program.ElemType(c.Info.TypeOf(s.Chan)), t) }) {
		c.refuse(e, Outlives, "what is left in this channel would be released, and its senders are elsewhere")
	}
}

func (c *checker) append(call ownership.Call) id {
	e := call.Expr
	t := c.Info.TypeOf(e)
	elem := program.ElemType(t)
	v := c.eval(e.Args[0])
	var added []id
	for _, arg := range e.Args[1:] {
		if e.Ellipsis.IsValid() {
			added = append(added, c.eval(arg))
			continue
		}
		value := c.evalAs(arg, elem)
		if c.s.at(value).kind == function || !c.isTracked(t) {
			c.handOver(value, elem, c.typeContract(elem), arg)
			value = c.unknown(elem, arg)
		}
		added = append(added, c.copyOf(value, elem, arg))
	}
	x := c.s.at(v)
	switch {
	case !c.isTracked(t):
		return none
	case c.byHand.Nodes[e] && c.prog.Generous.PointsToCounted(t):
		return c.appendByHand(e, v, added)
	case c.isReference(t) || !x.local && !x.isNil && c.holdsCounted(elem):
		c.suspect([]ast.Node{e}, e, Outlives, "it appends to %s, which it did not make", c.text(e.Args[0]))
	case !x.local && !x.isNil:
		for _, value := range added {
			c.escapeParts(value, elem, e)
		}
		return c.unknown(t, e)
	}
	c.checkSpent(x, e.Args[0])
	for _, value := range added {
		c.checkHoldable(value, e, true)
	}
	if made, ok := x.origin.(*ast.CallExpr); ok && x.collected && !c.Info.Types[made.Fun].IsBuiltin() {
		c.refuse(e, Later, "if append outgrows %s, that would wait for the collector", c.text(made))
	}
	if !c.growsInPlace(e, v) {
		if x.owning && len(x.children()) == 0 && c.repeats(e, nil) || x.collected {
			c.refuse(e, Unfollowed, "two slices may share the elements of %s", c.text(e.Args[0]))
		}
		rest := x.children()
		v = c.allocate(elem, e)
		x = c.s.at(v)
		x.rest = rest
	}
	x.filler, x.outgrown = nil, x.outgrown || len(x.children()) > 0 && !c.isAlone(c.varOf(e.Args[0]))
	for _, value := range added {
		if e.Ellipsis.IsValid() {
			c.appendAll(v, value, e.Args[1])
		} else {
			x.rest = append(x.rest, value)
		}
	}
	return v
}

// growsInPlace reports whether e is the append of x = append(x, …), and nothing else has
// the memory v. It does not matter then whether that is moved.
func (c *checker) growsInPlace(e *ast.CallExpr, v id) bool {
	x := c.s.at(v)
	if !x.local || len(x.later) > 0 {
		return false
	}
	temps := c.s.temps
	c.s.temps = nil
	others := c.s.degrees()[v]
	c.s.temps = temps
	first := ast.Unparen(e.Args[0])
	if part, ok := first.(*ast.SliceExpr); ok {
		first = part.X
	}
	s, _ := c.Parents[e].(*ast.AssignStmt)
	return others == 0 || others == 1 && s != nil && len(s.Lhs) == len(s.Rhs) &&
		types.ExprString(s.Lhs[slices.Index(s.Rhs, ast.Expr(e))]) == types.ExprString(first)
}

// isAlone reports whether the compiler will see that nothing but v, which may be nil, points
// into its array. Then append moves the elements out of an array that it outgrows.
func (c *checker) isAlone(v *types.Var) bool {
	return v != nil && !program.Contains(c.Decl, func(id *ast.Ident) bool {
		if c.Info.Uses[id] != v {
			return false
		}
		for n := c.Parents[id]; n != nil && !within(v.Pos(), n); n = c.Parents[n] {
			switch s, _ := n.(ast.Stmt); n.(type) {
			case *ast.DeferStmt:
				return !c.Removes(s)
			case *ast.FuncLit:
				if call, ok := c.Parents[n].(*ast.CallExpr); !ok || !isDeferStmt(c.Parents[call]) {
					return true
				}
			}
		}
		switch parent := c.Parents[id].(type) {
		case *ast.AssignStmt:
			return slices.Contains(parent.Rhs, ast.Expr(id))
		case *ast.SliceExpr:
			s, _ := c.Parents[parent].(*ast.AssignStmt)
			return s == nil || c.varOf(s.Lhs[0]) != v
		case *ast.RangeStmt, *ast.IndexExpr, *ast.BinaryExpr, *ast.ReturnStmt:
			return false
		case *ast.CallExpr:
			call, _ := ownership.ParseCall(c.Info, parent)
			return call.Builtin == "" && c.Ops[parent] == nil
		}
		return true
	})
}

func isDeferStmt(n ast.Node) bool {
	_, ok := n.(*ast.DeferStmt)
	return ok
}

// appendAll adds the elements of src, which e gives, to the local memory dst.
func (c *checker) appendAll(dst, src id, e ast.Expr) {
	elem := program.ElemType(c.Info.TypeOf(e))
	list := c.s.at(src).children()
	if x := c.s.at(src); !x.local && !x.isNil {
		list = []id{c.unknown(elem, e)}
		c.s.at(list[0]).from = x.from
	}
	c.checkSpent(c.s.at(src), e)
	for _, v := range list {
		v = c.copyOf(v, elem, e)
		c.s.at(dst).rest = append(c.s.at(dst).rest, v)
	}
}
