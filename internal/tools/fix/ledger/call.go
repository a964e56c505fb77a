package ledger

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// call follows a call or a conversion, and returns its results.
func (c *checker) call(e *ast.CallExpr) []id {
	call, ok := ownership.ParseCall(c.Info, e)
	switch {
	case !ok:
		return []id{c.evalAs(e.Args[0], c.Info.TypeOf(e))}
	case c.Ops[e] != nil:
		return []id{c.count(c.Ops[e])}
	case call.Builtin != "":
		return []id{c.builtin(call)}
	}
	return c.invoke(call, c.operands(call))
}

// A site is what a call has evaluated: the function if it is a value, and the operands.
type site struct {
	fun      id
	operands []id
}

func (c *checker) operands(call ownership.Call) (s site) {
	if call.Method != nil {
		v, _ := c.receiver(call.Method)
		s.operands = []id{v}
	} else if call.Func == nil && call.Builtin == "" {
		s.fun = c.eval(call.Expr.Fun)
	}
	if args := call.Expr.Args; len(args) == 1 && program.IsTuple(c.Info.TypeOf(args[0])) {
		s.operands = append(s.operands, c.evalAll(args[0])...)
		return s
	}
	for i, arg := range call.Expr.Args {
		if call.Builtin != "" {
			s.operands = append(s.operands, c.eval(arg))
		} else {
			s.operands = append(s.operands, c.evalAs(arg, call.ArgType(i)))
		}
	}
	return s
}

// operandAt returns the expression that gives operand i, its own type, and the type that it is passed as.
func (c *checker) operandAt(call ownership.Call, i int) (e ast.Expr, own, as types.Type) {
	if i -= call.FirstArg(); i < 0 {
		t, _ := ownership.Receiver(c.Info.Selections[call.Method])
		return call.Method.X, t, t
	}
	e = call.Expr.Args[min(i, len(call.Expr.Args)-1)]
	if own = c.Info.TypeOf(e); program.IsTuple(own) {
		own = own.(*types.Tuple).At(i).Type()
	}
	return e, own, call.ArgType(i)
}

// invoke makes a call whose operands have been evaluated.
func (c *checker) invoke(call ownership.Call, s site) []id {
	if i := slices.IndexFunc(s.operands, func(v id) bool { return c.s.at(v).void }); i >= 0 && !isAssertion(call.Func) && endingOf(call) == goesOn {
		e, _, _ := c.operandAt(call, i)
		c.refuse(e, Sooner, "%s is used beside an error, when the compiler takes it to be nil", c.text(e))
	}
	if op := c.Stay[call.Expr]; op != nil {
		return c.stay(op, call, s)
	}
	if lit := c.s.at(s.fun).lit; lit != nil {
		return c.inline(call, lit, s.operands)
	}
	if program.IsRuntime(call, "Ref.Get") {
		t := program.Deref(call.Sig.Results().At(0).Type())
		return []id{c.read(place{expr: call.Expr, typ: t, base: s.operands[0], key: key{constant: inside}, inMemory: true, owns: true})}
	}
	contract := c.contractOf(call, s)
	for i, v := range s.operands {
		c.handOn(call, i, v, contract)
	}
	// The compiler's version holds what it gives until the call returns, and no repair empties a box.
	if call.Func == nil && (len(contract.Consumes) > 0 || slices.ContainsFunc(c.s.ids(), func(v id) bool { return c.s.at(v).boxed > 0 })) && c.isWatched() {
		c.tick(call.Expr, gauge)
	}
	if !isAccessor(call) {
		c.tickAtCall(call)
	}
	for i, v := range s.operands {
		c.pass(call, s, i, v, contract)
	}
	if c.isDisruptive(call) {
		c.doubtLenders()
		c.forget()
	}
	switch endingOf(call) {
	case stops:
		c.s.jump = panicking
		panic(leave{})
	case fails:
		c.s.failed = true
	}
	var results []id
	for i := range call.Sig.Results().Len() {
		results = append(results, c.result(call, s, i, contract))
	}
	return results
}

// contractOf returns the contract that the compiler's version keeps to in a call. A function
// value may be wrapped on its way, but what counts is the contract that it began with.
func (c *checker) contractOf(call ownership.Call, s site) ownership.Contract {
	if call.Func == nil {
		if _, iterator := ownership.Callable(call.Sig); !iterator && !program.IsRule(c.s.at(s.fun).contract) {
			return c.s.at(s.fun).contract
		}
		return ownership.SignatureContract(call.Sig)
	}
	if obstacle := c.decl.Obstacle(call.Func); obstacle != "" && c.ballot == nil && !c.byHand.Nodes[call.Expr] {
		c.suspect([]ast.Node{call.Expr}, call.Expr, Unknown, "%s: %s", ownership.FuncName(call.Func), obstacle)
	}
	if program.StandIn(c.prog.Generous, c.Info, call) != "" && !call.Is("slices.Clone") {
		c.refuse(call.Expr, Unfollowed, "%s would count what it is given", types.ExprString(call.Expr.Fun))
	}
	return c.prog.ContractOf(call.Func)
}

// pass gives v to a call as operand i.
func (c *checker) pass(call ownership.Call, s site, i int, v id, contract ownership.Contract) {
	e, own, as := c.operandAt(call, i)
	switch x := c.s.at(v); {
	case x.kind == function:
		if ownership.IsInterface(as) {
			as = own
		}
		needs, stated := c.s.at(s.fun).contract, false
		if call.Func != nil {
			needs, stated = c.slotContract(call.Func, i)
		} else {
			_, stated = ownership.Callable(call.Sig)
		}
		if !stated {
			needs = c.typeContract(as)
		}
		c.callBack(v, needs, e, runsOnce(call))
	case contract.Consumed(i):
		c.escapeParts(v, as, e)
	case x.kind == memory:
		c.checkSpent(x, e)
		if call.Func != nil && program.IsHarmless(call.Func) && x.local { // it may reorder them
			x.slots, x.rest, x.filler = nil, x.children(), nil
		}
		if !c.writes(call, i) {
			break
		}
		if c.doubtLenders(); c.structOf(own) != nil && (i >= call.FirstArg() || !ownership.WantsPointer(call.Func)) {
			for _, f := range c.fieldsOf(own) {
				c.surrender(c.read(c.fieldPlace(v, f, e)), f.Type(), e)
			}
		} else {
			c.surrender(v, own, e)
		}
	}
}

// result returns result i of a call.
func (c *checker) result(call ownership.Call, s site, i int, contract ownership.Contract) id {
	t, r := call.Sig.Results().At(i).Type(), contract.Result(i)
	if !c.isTracked(t) {
		return none
	}
	var shape Shape
	var outcome ownership.Outcome
	if call.Func != nil {
		shape = c.shapes(call.Func)
	}
	terms := c.prog.TermsOf(call.Func)
	if terms != nil {
		outcome = terms.Summary.Outcome(i)
		outcome.Inert = c.isInert(call, outcome)
	}
	switch _, isFunc := ownership.Core(t).(*types.Signature); {
	case i == 0 && shape.Returns > 0:
		return s.operands[shape.Returns-1]
	case isFunc:
		return c.function(c.resultContract(call, i), call.Expr)
	case shape.Makes&(1<<i) != 0:
		v := c.allocate(program.ElemType(t), call.Expr)
		each := c.acquire(program.ElemType(t), call.Expr)
		c.s.at(v).collected, c.s.at(v).rest = true, []id{each}
		return v
	case call.Is("slices.Clone"):
		v := c.allocate(program.ElemType(t), call.Expr)
		c.appendAll(v, s.operands[0], call.Expr.Args[0])
		return v
	case c.holdsCounted(t) && r.Mode == ownership.Alias:
		return s.operands[r.From]
	case c.holdsCounted(t) && r.Mode == ownership.Owned:
		v := c.acquire(t, call.Expr)
		x := c.s.at(v)
		x.forgotten = terms.ForgetsOnError(call.Sig, i)
		if outcome.Inert {
			x.count, x.inert = 0, true
		}
		if c.byHand.Nodes[call.Expr] {
			c.receiveByHand(v, t, call)
		}
		if program.IsRuntime(call, "New", "TryNew") && c.s.at(s.operands[0]).kind == memory {
			c.enclose(v, s.operands[0], call.ArgType(0), call.Expr)
		}
		return v
	}
	v := c.unknown(t, call.Expr)
	x := c.s.at(v)
	x.byHand = c.byHand.Nodes[call.Expr] && x.kind == reference
	x.inert, x.orphan = outcome.Inert && x.kind == reference, outcome.UntilStep
	if r.From >= 0 && r.From < len(s.operands) && r.Mode != ownership.Owned {
		x.from = s.operands[r.From]
	} else if call.Method != nil && c.s.at(s.operands[0]).kind == reference {
		x.from = s.operands[0]
	}
	// Memory that a callee returns may be the very memory that it was given.
	x.part = x.kind == memory && slices.ContainsFunc(s.operands, func(v id) bool {
		y := c.s.at(v)
		return y.kind == memory && (y.owning || y.part)
	}) && c.prog.Generous.PointsToCounted(t)
	return v
}

// isInert reports whether counting does nothing to a result. Only a table can promise that.
func (c *checker) isInert(call ownership.Call, outcome ownership.Outcome) bool {
	if !c.prog.IsConfigured(call.Func) || !outcome.Wraps {
		return c.prog.IsConfigured(call.Func) && outcome.Inert
	}
	_, t, _ := c.operandAt(call, outcome.From)
	return !c.isTracked(t) && !types.IsInterface(t)
}

// enclose notes that the new object ref has a copy of the struct v inside it.
func (c *checker) enclose(ref, v id, t types.Type, at ast.Expr) {
	if c.structOf(t) == nil {
		return
	}
	dup := c.copyOf(v, t, at)
	for _, part := range c.s.reach(dup) {
		if x := c.s.at(part); x.local {
			x.local, x.owning = false, false
		}
	}
	c.s.at(ref).slots = []slot{{key{constant: inside}, dup, true}}
}

// isDisruptive reports whether a call may assign the memory that the function can see,
// and so free what is in it. A function of another package has to be given the means.
func (c *checker) isDisruptive(call ownership.Call) bool {
	if call.Func == nil || call.Func.Pkg() == c.decl.Types || c.prog.Advances(call.Func) {
		return true
	}
	if call.Func.Pkg() == nil || ownership.InRuntime(call.Func) && call.Func.Name() == "New" {
		return false
	}
	if call.Func.Pkg().Path() == "sync" {
		return true
	}
	for i := range call.FirstArg() + len(call.Expr.Args) {
		_, t, _ := c.operandAt(call, i)
		named, _ := types.Unalias(program.Deref(t)).(*types.Named)
		if _, isFunc := ownership.Core(t).(*types.Signature); isFunc || ownership.IsPointer(t) && c.isTracked(t) &&
			(!c.isReference(t) || named != nil && named.Obj().Pkg() == c.decl.Types) {
			return true
		}
	}
	return false
}
