package ledger

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strconv"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// function returns a function value that keeps to a contract.
func (c *checker) function(contract ownership.Contract, origin ast.Node) id {
	v := c.s.add(traits{kind: function}, origin)
	if !program.IsRule(contract) {
		c.s.at(v).contract = contract
	}
	return v
}

// declaration follows the whole of the declaration.
func (c *checker) declaration() {
	start := []*state{newState()}
	decl, ok := c.Decl.(*ast.FuncDecl)
	if !ok {
		c.each(start, func() { c.initialize(c.Decl.(*ast.ValueSpec)) })
		return
	}
	fn := c.decl.Obj.(*types.Func)
	sig := fn.Signature()
	operands := ownership.Operands(sig)
	start = c.each(start, func() {
		c.s.frames = append(c.s.frames, frame{})
		for i, v := range operands {
			value := c.parameter(v, slices.Contains(c.Consumes, i))
			if contract, ok := c.slotContract(fn, i); ok {
				value = c.function(contract, nameOf(v))
			}
			c.write(place{expr: nameOf(v), typ: v.Type(), variable: v, declares: true}, value)
		}
		c.declareResults(sig)
	})
	for _, s := range c.body(decl, decl.Body, sig, start) {
		panics := s.jump == panicking
		s.jump = token.ILLEGAL
		c.each([]*state{s}, func() {
			if !panics {
				c.giveResults(fn)
			}
			c.checkExit(panics)
		})
	}
	for i, n := range c.returned {
		if n == c.exits && c.Lends {
			c.Returns = i + 1
		}
	}
}

// initialize follows the declaration of package variables.
func (c *checker) initialize(spec *ast.ValueSpec) {
	var values []id
	for _, e := range spec.Values {
		if len(spec.Values) == len(spec.Names) {
			values = append(values, c.evalAs(e, c.Info.Defs[spec.Names[len(values)]].Type()))
		} else {
			values = c.evalAll(e)
		}
	}
	for i, v := range values[:min(len(values), len(spec.Names))] {
		if t := c.Info.Defs[spec.Names[i]].Type(); spec.Names[i].Name != "_" {
			c.transfer(v, t, -1)
			c.handOver(v, t, c.typeContract(t), spec.Names[i])
		}
	}
	c.checkExit(false)
}

// nameOf stands for the declaration of v in messages.
func nameOf(v *types.Var) *ast.Ident { return &ast.Ident{NamePos: v.Pos(), Name: v.Name()} }

// parameter returns the value that a caller passes for v.
func (c *checker) parameter(v *types.Var, consumed bool) id {
	if consumed {
		return c.acquire(v.Type(), nameOf(v))
	}
	value := c.copyOf(c.unknown(v.Type(), nameOf(v)), v.Type(), nameOf(v))
	for _, r := range c.references(value, v.Type()) {
		c.s.at(r).operand = v
	}
	return value
}

func (c *checker) declareResults(sig *types.Signature) {
	for v := range sig.Results().Variables() {
		if v.Name() != "" {
			c.declare(v, nameOf(v))
		}
	}
}

// body follows a function from the start of its frame until its variables have died.
// The frame is left, with the results. Each state is running or panicking.
func (c *checker) body(fn ast.Node, body *ast.BlockStmt, sig *types.Signature, in []*state) []*state {
	defer func(d *ast.DeferStmt) { c.deferring = d }(c.deferring)
	out := c.always(c.unwind(land(c.list(body.List, in), token.RETURN, nil)), func() {
		if sig.Results().Len() > 0 && sig.Results().At(0).Name() != "" {
			c.s.top().results = nil
			for v := range sig.Results().Variables() {
				result := c.read(place{expr: nameOf(v), typ: v.Type(), variable: v})
				c.s.top().results = append(c.s.top().results, result)
			}
		}
	})
	return c.endScope(fn, out)
}

// nested follows the statements after a deferred call that must see their variables dead.
func (c *checker) nested(block *ast.BlockStmt, in []*state) []*state {
	in = c.each(in, func() { c.s.frames = append(c.s.frames, frame{}) })
	return c.always(c.endScope(block, c.unwind(c.list(block.List, in))), func() {
		results := c.pop()
		c.s.top().results = results
	})
}

func (c *checker) pop() []id {
	results := c.s.top().results
	c.s.frames = c.s.frames[:len(c.s.frames)-1]
	c.s.temps = append(c.s.temps, results...)
	for _, x := range c.s.nodes {
		if x.boxed > len(c.s.frames) {
			x.boxed = 0
		}
	}
	return results
}

func (c *checker) signatureOf(fn ast.Node) *types.Signature {
	if lit, ok := fn.(*ast.FuncLit); ok {
		return c.Info.TypeOf(lit).(*types.Signature)
	}
	return c.decl.Obj.(*types.Func).Signature()
}

func (c *checker) returnStmt(s *ast.ReturnStmt) {
	sig := c.signatureOf(c.enclosing(s))
	var values []id
	if len(s.Results) == 1 && sig.Results().Len() > 1 {
		for i, v := range c.evalAll(s.Results[0]) {
			values = append(values, c.convert(v, c.Info.TypeOf(s.Results[0]).(*types.Tuple).At(i).Type(), sig.Results().At(i).Type(), s.Results[0]))
		}
	} else {
		for i, e := range s.Results {
			t := sig.Results().At(i).Type()
			values = append(values, c.copyOf(c.evalAs(e, t), t, e))
		}
	}
	c.checkPooled(s, sig, values)
	for i, v := range values {
		c.returnByHand(s, s.Results[min(i, len(s.Results)-1)], v, sig.Results().At(i).Type())
	}
	facts := map[*types.Var]bool{}
	for i, v := range values {
		result := sig.Results().At(i)
		if !c.isTracked(result.Type()) && c.s.at(v).isNil {
			values[i] = none
		}
		if len(values) == len(s.Results) && !c.isTracked(result.Type()) {
			if truth, known := c.truthOf(s.Results[i]); known {
				facts[result] = truth
			}
		}
	}
	for i, v := range values {
		if result := sig.Results().At(i); result.Name() != "" && (len(s.Results) < len(values) || c.varOf(s.Results[i]) != result) {
			c.write(place{expr: nameOf(result), typ: result.Type(), variable: result}, v)
		}
	}
	for v, truth := range facts {
		c.learn(v, truth)
	}
	if len(values) > 0 && sig.Results().At(0).Name() == "" {
		c.s.top().results = values
	}
	if c.s.jump = token.RETURN; c.enclosing(s) == c.Decl {
		c.s.exit = s.Pos()
	}
}

// checkPooled makes sure that a function autoreleases just what the compiler's version would.
func (c *checker) checkPooled(s *ast.ReturnStmt, sig *types.Signature, values []id) {
	pooled := ownership.PoolOperand(sig) != ownership.NoOperand
	for i := range sig.Results().Len() {
		var op *Op
		if len(s.Results) == sig.Results().Len() {
			op = c.Ops[s.Results[i]]
		}
		autoreleases := op != nil && op.Kind == Autorelease
		if autoreleases != pooled && c.holdsCounted(sig.Results().At(i).Type()) && (i >= len(values) || !c.s.at(values[i]).isNil) {
			c.refuse(s, Inexpressive, "a function that takes a pool autoreleases its results, and no other does")
		}
	}
}

// giveResults hands the results of the declaration to its caller.
func (c *checker) giveResults(fn *types.Func) {
	sig := fn.Signature()
	at := nameOf(types.NewVar(fn.Pos(), nil, "the result", nil))
	for i, v := range slices.Clone(c.s.top().results) {
		t, x := sig.Results().At(i).Type(), c.s.at(v)
		if i == 0 && !x.isNil && c.isReference(t) {
			if c.exits++; x.operand != nil {
				c.returned[slices.Index(ownership.Operands(sig), x.operand)]++
			}
		}
		if elem := program.ElemType(t); x.local && !ownership.IsPointer(t) && elem != nil && c.isReference(elem) {
			c.repair(c.Decl, "makes "+strconv.Itoa(i), func() { c.findGivenAway(sig.Results().At(i), i) })
			for _, e := range x.children() {
				c.add(e, -1)
			}
			x.slots, x.rest = nil, nil
			c.Makes |= 1 << i
			continue
		} else if x.kind == memory && elem != nil && c.isReference(elem) {
			c.lendsMemory = true
		}
		for _, r := range c.references(v, t) {
			if y := c.s.at(r); y.kind == reference && (!y.byHand || !y.acquired) && !y.inert && !y.void && y.count == 0 && !c.s.failed && ownership.OwningFamily(fn.Name()) == "" && !c.releases(y.operand) {
				c.repair(c.Decl, "lends", func() { c.Lends = true })
			}
			if !c.Lends && !c.s.at(r).void {
				c.add(r, -1)
			}
		}
		contract, ok := c.slotContract(fn, len(ownership.Operands(sig))+i)
		if !ok {
			contract = c.typeContract(t)
		}
		c.handOver(v, t, contract, at)
	}
	if c.Makes != 0 && c.lendsMemory {
		c.refuse(at, Inexpressive, "it returns a new slice or map on some paths only")
	}
}

// findGivenAway finds the variables that are returned as result i. Each must be the only name
// that its memory has had.
func (c *checker) findGivenAway(result *types.Var, i int) {
	c.givenAway = append(c.givenAway, result)
	isNew := func(e ast.Expr, v *types.Var) bool {
		call, isCall := ast.Unparen(e).(*ast.CallExpr)
		if isCall {
			if parsed, ok := ownership.ParseCall(c.Info, call); !ok || parsed.Builtin == "append" {
				return c.varOf(call.Args[0]) == v && v != nil || c.Info.Types[call.Args[0]].IsNil()
			}
		}
		return isCall || isLiteral(e) || c.Info.Types[e].IsNil()
	}
	program.ContainsOwn(c.Decl.(*ast.FuncDecl).Body, func(s *ast.ReturnStmt) bool {
		if len(s.Results) <= i {
			return false
		}
		if v := c.varOf(s.Results[i]); v != nil {
			c.givenAway = append(c.givenAway, v)
		} else if !isNew(s.Results[i], nil) {
			c.refuse(s, Unfollowed, "it is not known what else has the memory that is returned")
		}
		return false
	})
	for n := range ast.Preorder(c.Decl) {
		var lhs, rhs []ast.Expr
		switch n := n.(type) {
		case *ast.AssignStmt:
			lhs, rhs = n.Lhs, n.Rhs
		case *ast.ValueSpec:
			lhs, rhs = program.NamesOf(n), n.Values
		}
		for i := 0; i < len(lhs) && len(rhs) > 0; i++ {
			if v := c.varOf(lhs[i]); slices.Contains(c.givenAway, v) && !isNew(rhs[min(i, len(rhs)-1)], v) {
				c.refuse(n, Unfollowed, "it is not known what else has the memory of %s, which is returned", v.Name())
			}
		}
	}
}

// releases reports whether the function ever releases the variable v, which may be nil.
func (c *checker) releases(v *types.Var) bool {
	for _, op := range c.Ops {
		if op.Kind == Release && v != nil && c.varOf(op.Subject) == v {
			return true
		}
	}
	return false
}

// follow runs a literal with the given operands, and returns the states in which it has
// returned. Its frame is still there.
func (c *checker) follow(lit *ast.FuncLit, in []*state, operands func() []id) []*state {
	if slices.Contains(c.active, lit) {
		c.refuse(lit, Unfollowed, "this function literal calls itself")
	}
	c.active, c.visited[lit] = append(c.active, lit), true
	defer func() { c.active = c.active[:len(c.active)-1] }()
	sig := c.signatureOf(lit)
	return c.body(lit, lit.Body, sig, c.each(in, func() {
		values := operands()
		c.s.frames = append(c.s.frames, frame{})
		for i, v := range values {
			param := sig.Params().At(i)
			c.write(place{expr: nameOf(param), typ: param.Type(), variable: param, declares: true}, v)
		}
		c.declareResults(sig)
	}))
}

// inline follows a call of a literal. Whatever its contract, both sides of that are the
// compiler's, so nothing is transferred.
func (c *checker) inline(call ownership.Call, lit *ast.FuncLit, operands []id) []id {
	if call.Packs() {
		n := call.Sig.Params().Len() - 1
		pack := none
		if t := call.ArgType(n); c.isTracked(t) {
			pack = c.allocate(t, call.Expr)
			c.s.at(pack).rest = slices.Clone(operands[n:])
		}
		operands = append(slices.Clone(operands[:n]), pack)
	}
	if _, iterator := ownership.Callable(call.Sig); iterator && c.isTracked(call.Sig) {
		c.refuse(call.Expr, Unfollowed, "an iterator is called where it is made")
	}
	states := c.follow(lit, []*state{c.s}, func() []id { return operands })
	c.s = states[c.choose(len(states))]
	results := c.pop()
	if c.s.jump == panicking {
		panic(leave{})
	}
	return results
}

// callBack hands the function v to code that will call it with the given contract, once or
// any number of times.
func (c *checker) callBack(v id, contract ownership.Contract, at ast.Expr, once bool) {
	lit := c.s.at(v).lit
	if lit == nil {
		if !program.SameTerms(c.s.at(v).contract, contract) {
			c.refuse(at, Mismatch, "the twin would wrap %s, so that it gives where it lent, or lends where it gave", c.text(at))
		}
		return
	}
	if c.isCleanup(lit) && len(lit.Body.List) == 1 {
		if s, ok := lit.Body.List[0].(*ast.ExprStmt); ok && c.Ops[s.X] != nil && c.Ops[s.X].Kind == Release {
			c.visited[lit] = true
			c.cleanUp(c.Ops[s.X])
			return
		}
	}
	defer func(d *ast.DeferStmt) { c.deferring = d }(c.deferring)
	c.deferring, c.handedOver[lit] = nil, !once
	sig := c.signatureOf(lit)
	_, iterator := ownership.Callable(sig)
	turn := func(in []*state) []*state {
		out := c.follow(lit, in, func() (values []id) {
			if !once {
				clear(c.s.facts)
				c.forget()
			}
			for i := range sig.Params().Len() {
				if iterator {
					values = append(values, c.function(contract, lit))
				} else {
					values = append(values, c.parameter(sig.Params().At(i), contract.Consumed(i)))
				}
			}
			return values
		})
		// A panic goes to the other code, which is not followed.
		panics, out := split(out, func(s *state) bool { return s.jump == panicking })
		c.always(panics, func() { c.checkExit(true) })
		return c.each(out, func() {
			for i, result := range c.pop() {
				t := sig.Results().At(i).Type()
				if mode := contract.Result(i).Mode; mode != ownership.Borrowed && !c.s.at(result).void {
					c.transfer(result, t, -1)
				}
				c.handOver(result, t, c.typeContract(t), lit)
			}
			c.forget()
		})
	}
	if once {
		// It may have been skipped, or have stopped half way, but then the test is over.
		if out := c.merge(turn([]*state{c.s})); len(out) > 0 {
			c.resume(out)
		}
		return
	}
	c.resume(c.repeat(lit, []*state{c.s}, func(in []*state) (again, done []*state) { return turn(in), in }))
}
