package ledger

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/compiler/flow"
	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// An event is a point at which other code runs, or could see what is alive.
type event uint8

const (
	indifferent event = iota // it may use an object, but cannot tell whether another is alive
	plain                    // it might tell
	disruptive               // and it may free what the function has only been lent
	signal                   // it lets another goroutine go on
	gauge                    // it is there to tell
)

func (c *checker) tickAtCall(call ownership.Call) {
	fn := call.Func
	e := plain
	switch {
	case c.observes(fn):
		e = gauge
	case call.Is("sync.WaitGroup.Done"):
		e = signal
	case call.Is("errors.New", "errors.Join", "fmt.Errorf", "fmt.Sprintf") || endingOf(call) != goesOn:
		e = indifferent
	case c.deferring != nil && c.isTidying(call):
		e = indifferent
	case c.isDisruptive(call):
		e = disruptive
	}
	c.tick(call.Expr, e)
}

// isTidying reports whether a call is of the kind that is deferred to put things away.
// It does not matter whether objects die before or after that.
func (c *checker) isTidying(call ownership.Call) bool {
	fn := call.Func
	if fn == nil {
		return c.Info.TypeOf(call.Expr.Fun).String() == "context.CancelFunc" || c.Info.TypeOf(call.Expr.Fun).String() == "context.CancelCauseFunc"
	}
	if recv := fn.Signature().Recv(); recv != nil {
		for _, name := range []string{"Free", "Put"} {
			if obj, _, _ := types.LookupFieldOrMethod(recv.Type(), true, fn.Pkg(), name); obj != nil && fn.Name() == "Close" {
				return false // an allocator
			}
		}
	}
	return fn.Pkg() == nil || c.prog.Prog.IsStandard(fn.Pkg()) && !strings.HasPrefix(fn.Name(), "Print") || isAssertion(fn) ||
		call.Sig.Results().Len() > 0 || destructorName.MatchString(fn.Name()) || strings.Contains(fn.Name(), "Close")
}

// tickAtRead notes that a number in shared memory may be a count of what is alive.
func (c *checker) tickAtRead(p place) {
	if isBasic(p.typ, types.IsInteger) && !slices.Contains(program.AssignedBy(c.Parents[p.expr]), p.expr) {
		c.tick(p.expr, plain)
	}
}

// tickAtView notes the use of a variable that may point into an object.
func (c *checker) tickAtView(p place) {
	if p.variable != nil && !c.isTracked(p.typ) && !isError(p.typ) && flow.HasPointers(p.typ) {
		c.tick(p.expr, indifferent)
	}
}

// isExact reports whether the package has destructors, so that every death may show.
func (c *checker) isExact() bool {
	return slices.ContainsFunc(c.decl.Decls, func(d *program.Declaration) bool { return d.Obj != nil && d.Obj.Name() == "Dealloc" })
}

// holders returns how many owners each node has in the compiler's version, and which
// nodes the function's caller keeps alive, as far as is known.
func (c *checker) holders() (held map[id]int, lent map[id]bool) {
	held, lent = map[id]int{}, map[id]bool{}
	seen := map[id]bool{}
	var visit func(v id, owns bool)
	visit = func(v id, owns bool) {
		x := c.s.at(v)
		if owns {
			held[v]++
		} else {
			lent[v] = true
		}
		if seen[v] {
			return
		}
		seen[v] = true
		for _, s := range x.slots {
			if s.owns || c.s.at(s.value).kind != reference || !x.local {
				visit(s.value, x.local)
			}
		}
		for _, e := range x.rest {
			visit(e, x.local)
		}
	}
	for _, v := range c.s.variables() {
		if value := c.s.vars[v]; !c.s.ended[v] && !c.byHand.Vars[v] {
			visit(value, c.s.at(value).operand == nil) // a copy of a parameter may only borrow too
		}
	}
	unnamed := slices.DeleteFunc(c.s.unnamed(), func(v id) bool { return c.s.at(v).byHand })
	for _, f := range c.s.frames {
		unnamed = slices.Concat(unnamed, f.results, f.kept)
		for _, d := range f.defers {
			unnamed = append(unnamed, d.held...)
		}
	}
	for _, v := range unnamed {
		if x := c.s.at(v); held[v] == 0 {
			visit(v, x.kind != reference || x.acquired)
		}
	}
	for _, v := range c.s.ids() {
		x := c.s.at(v)
		if x.operand != nil {
			lent[v] = true
		}
		if x.cleanup || slices.ContainsFunc(x.later, func(p pending) bool { return c.formOf(p.at) != Deleted }) {
			visit(v, x.operand == nil || x.cleanup)
		}
	}
	return held, lent
}

func (c *checker) formOf(n ast.Node) Form {
	if loop, ok := n.(*ast.RangeStmt); ok {
		return c.Cleared[loop]
	}
	if op := c.Ops[n.(ast.Expr)]; op != nil {
		return op.Form
	}
	return Zeroed
}

// tick compares what the two versions keep alive at an event.
func (c *checker) tick(at ast.Node, e event) {
	if c.s.failed || e == indifferent && !c.s.hasCounts() {
		return
	}
	held, lent := c.holders()
	for _, v := range c.s.ids() {
		if x := c.s.at(v); x.local && held[v] == 0 && len(x.children()) > 0 {
			c.prolong(x)
		}
	}
	for _, v := range c.s.ids() {
		x := c.s.at(v)
		c.expose(v, min(held[v], 1))
		switch {
		case x.kind != reference || x.inert || x.void:
		case x.manual < 0 && x.count > min(held[v], 1):
			c.suspect(c.creditors(v), at, Sooner, "nothing would hold %s here", c.text(x.origin))
		case x.count > 0 && held[v] == 0:
			// What is lost for good is reported as a leak, unless the path is seen to fail.
			if lost := len(x.later) == 0 && slices.Contains(c.s.loose, v); !lost && (!lent[v] || e == disruptive) {
				c.prolong(x)
				c.prolongVariables(v)
				c.suspect(c.creditors(v), at, Sooner, "nothing would hold %s here", c.text(x.origin))
			}
		case e == indifferent || x.cleanup:
		case x.count < 0 && lent[v] && x.released != nil && c.deferring == nil:
			c.hasten(v)
		case x.count <= 0 && (held[v] > 0 || x.boxed > 0 && e == gauge) && !c.isAlive(x):
			c.postponed(v, at, e, held[v] == 1)
		}
	}
}

// isAlive reports whether the hand-counted version surely has x alive. What seems to leak may
// have been released unseen, so manual references do not show that.
func (c *checker) isAlive(x *node) bool {
	if x.count > 0 && x.manual >= 0 || x.cleanup || x.inert || x.isNil {
		return true
	}
	return !x.acquired && x.manual >= 0 && !x.orphan && (x.from == none || c.isAlive(c.s.at(x.from)))
}

// doubtLenders notes that memory which the function did not make may have let go of what was
// in it. A variable that was lent any of that may now be all that keeps it alive.
func (c *checker) doubtLenders() {
	held, _ := c.holders()
	for v := range held {
		x := c.s.at(v)
		if x.kind != reference || x.isNil || x.inert {
			continue
		}
		for x.from != none {
			x = c.s.at(x.from)
		}
		if !x.acquired && !x.local && (x.operand == nil || x.kind != reference) {
			x.orphan = true
		}
	}
}

// postponed deals with an object that only the compiler's version has alive at an event.
func (c *checker) postponed(v id, at ast.Node, e event, alone bool) {
	x := c.s.at(v)
	shows := e == gauge || c.isExact() && x.released != nil
	if c.deferring != nil && (shows || x.released != nil) {
		c.hoist(c.deferring)
	}
	if shows || alone && (c.deferring == nil || e == signal) {
		c.hasten(v)
	}
	if shows && x.from != none {
		c.hasten(x.from)
	}
	if shows || e == signal && c.deferring != nil && x.released != nil {
		c.refuse(at, Later, "%s would still be alive here", c.text(x.origin))
	}
}

// prolong keeps x until its deferred release would have run, if it has one.
func (c *checker) prolong(x *node) {
	for _, p := range x.later {
		if e, ok := p.at.(ast.Expr); ok && c.Ops[e].Form == Deleted {
			c.repair(e, "keep", func() { c.Ops[e].Form = KeptAlive })
		}
	}
}

// prolongVariables keeps each variable that leads to v, and whose block has ended, by leaving
// it in the deferred literal that releases it.
func (c *checker) prolongVariables(v id) {
	for _, variable := range c.s.variables() {
		if !c.s.ended[variable] || !slices.Contains(c.s.reach(c.s.vars[variable]), v) {
			continue
		}
		for n := range ast.Preorder(c.Decl) {
			e, _ := n.(ast.Expr)
			op := c.Ops[e]
			if op == nil || op.Kind == Retain || within(variable.Pos(), c.enclosing(n)) {
				continue
			}
			if loop := c.loopOf(op); loop != nil && c.varOf(loop.X) == variable {
				c.repair(loop, "zero", func() { c.Cleared[loop] = Zeroed })
			} else if _, alone := c.Parents[n].(*ast.ExprStmt); alone && c.varOf(op.Subject) == variable {
				c.repair(n, "zero", func() { op.Form = Zeroed })
			}
		}
	}
}

// hasten makes v die where the hand-counted version released it, if it can.
func (c *checker) hasten(v id) {
	x := c.s.at(v)
	at := x.released
	if at == nil && len(x.later) > 0 {
		at = x.later[0].at
	}
	switch at := at.(type) {
	case *ast.RangeStmt:
		if c.IsPure(at.X) && c.holdsCounted(program.ElemType(c.Info.TypeOf(at.X))) && c.mayZero(at.X, at) {
			c.repair(at, "zero", func() { c.Cleared[at] = Zeroed })
		}
	case ast.Expr:
		op := c.Ops[at]
		if op == nil || !c.IsPure(op.Subject) {
			return
		}
		_, deferred := c.Parents[at].(*ast.DeferStmt)
		switch loop := c.loopOf(op); {
		case loop != nil && deferred && c.Empties(loop) && c.mayZero(loop.X, loop):
			c.repair(loop, "zero", func() { c.Cleared[loop] = ZeroedLater })
		case loop != nil || !c.mayZero(op.Subject, at):
		case !deferred:
			c.repair(at, "zero", func() { op.Form = Zeroed })
		case op.Kind == Sweep:
			c.repair(at, "zero", func() { op.Form = ZeroedLater })
		}
	}
}

// loopOf returns the loop over a slice or map whose element op releases, or nil.
func (c *checker) loopOf(op *Op) *ast.RangeStmt {
	for n := c.Parents[op.Expr]; n != nil; n = c.Parents[n] {
		loop, ok := n.(*ast.RangeStmt)
		if !ok || !c.prog.Generous.PointsToCounted(c.Info.TypeOf(loop.X)) {
			continue
		}
		for _, e := range program.RangeVars(loop) {
			if v := c.varOf(e); v != nil && c.mentions(op.Subject, v) {
				return loop
			}
		}
	}
	return nil
}

// checkEmptied refuses to end the block of a variable that a closure keeps, unless it has been
// made to let go where the hand-counted version does.
func (c *checker) checkEmptied(v *types.Var) {
	if c.s.failed || c.byHand.Vars[v] {
		return
	}
	value := c.s.vars[v]
	suspects := []ast.Node{c.identOf(v)} // if it owned nothing, it would not matter what kept it
	if !c.captured[v.Name()] && slices.ContainsFunc(c.s.reach(value), func(r id) bool {
		x := c.s.at(r)
		return x.spent != nil || x.kind == reference && !x.inert
	}) {
		c.suspect(suspects, nameOf(v), Later, "a closure would keep %s until the collector frees it", v.Name())
	}
	if slices.ContainsFunc(c.s.at(value).later, func(p pending) bool { return c.formOf(p.at) == ZeroedLater }) {
		return
	}
	for _, r := range c.s.reach(value) {
		x := c.s.at(r)
		if x.kind != reference || x.inert || x.cleanup || x.void || r != value && !c.s.at(value).local {
			continue
		}
		for n := range ast.Preorder(c.Decl) {
			s, _ := n.(*ast.DeferStmt)
			if s == nil || c.Ops[s.Call] == nil || c.varOf(c.Ops[s.Call].Subject) != v {
				continue
			}
			if r == value && !slices.ContainsFunc(c.assignments[v], func(n ast.Node) bool { return n.Pos() > s.Pos() || c.repeats(s, v) }) {
				c.repair(s.Call, "zero", func() { c.Ops[s.Call].Form = ZeroedLater })
			}
		}
		c.hasten(r)
		c.suspect(suspects, nameOf(v), Later, "a closure would keep %s until the collector frees it", v.Name())
	}
}

// checkSpent undoes the repair that has zeroed x, since the function goes on to read it.
func (c *checker) checkSpent(x *node, at ast.Expr) {
	if x.spent == nil {
		return
	}
	c.repair(x.spent, "unzero", func() {
		if loop, ok := x.spent.(*ast.RangeStmt); ok {
			delete(c.Cleared, loop)
		} else if op := c.Ops[x.spent.(ast.Expr)]; op != nil {
			op.Form = Deleted
		}
	})
	c.refuse(x.spent, Later, "%s is used after its release", c.text(at))
}

// checkLoose refuses a state in which a count can no longer come right.
func (c *checker) checkLoose(s *state) {
	defer func(outer *state) { c.s = outer }(c.s)
	c.s = s
	for _, v := range s.loose {
		if x := s.at(v); x.unless == nil && !s.failed && (x.kind != memory || len(x.later) == 0) {
			c.checkBalance(v, x.count-len(x.later))
		}
	}
}

// checkExit refuses a state at the function's exit, unless every count is zero.
func (c *checker) checkExit(panics bool) {
	for _, v := range c.s.ids() {
		if x := c.s.at(v); !panics && !c.s.failed {
			c.checkBalance(v, x.count)
		} else if (x.count < 0 || x.manual < 0) && !x.part && !x.void {
			c.checkBalance(v, x.count)
		}
	}
}

func (c *checker) checkBalance(v id, count int) {
	x := c.s.at(v)
	_, isOld := x.origin.(overwritten)
	switch {
	case x.collected && len(x.children()) > 0:
		for _, e := range x.children() {
			c.hasten(e)
		}
		c.refuse(x.origin, Later, "the elements of %s would wait for the collector", c.text(x.origin))
	case count > 0 && isOld:
		c.suspect([]ast.Node{x.gained}, x.origin, Overwrites, "%s would be released", c.text(x.origin))
	case count > 0:
		why := newRefusal(x.origin, Unreleased, "%s leaks, or is left for other code to release", c.text(x.origin))
		why.Exit, why.suspects, why.origin = c.s.exit, c.creditors(v), x.origin
		panic(why)
	case count < 0:
		if fn, ok := c.decl.Obj.(*types.Func); ok && x.operand != nil && x.operand.Name() != "" && x.operand.Name() != "_" {
			if i := slices.Index(ownership.Operands(fn.Signature()), x.operand); i >= 0 {
				c.repair(c.Decl, "consumes "+x.operand.Name(), func() { c.Consumes, c.consumers[x.operand.Pos()] = append(c.Consumes, i), x.lost })
			}
		}
		c.hasten(v)
		at := x.origin
		if x.released != nil {
			at = x.released
		}
		why := newRefusal(at, Unowned, "%s is released or handed on once more than the compiler would", c.text(x.origin))
		why.suspects, why.origin = []ast.Node{x.lost}, x.origin
		for _, p := range x.later {
			why.suspects = append(why.suspects, p.at)
		}
		panic(why)
	}
}
