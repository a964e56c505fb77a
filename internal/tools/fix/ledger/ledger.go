package ledger

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// A Ledger checks the functions of one program. It is not safe for concurrent use.
type Ledger struct {
	prog *program.Program
	// shapes returns what is known of a function of ARC source beyond its contract.
	shapes func(*types.Func) Shape
	mocks  []Mock

	tracked   map[types.Type]bool
	writers   map[operand]bool
	releasers map[operand]bool
	observers map[*types.Func]bool
	sweepers  map[*types.Func]bool
	fixed     map[*types.Var]bool
}

// New returns a ledger that believes what the compiler of prog does.
func New(prog *program.Program, shapes func(*types.Func) Shape, mocks []Mock) *Ledger {
	return &Ledger{
		prog: prog, shapes: shapes, mocks: mocks, tracked: map[types.Type]bool{}, writers: map[operand]bool{}, releasers: map[operand]bool{},
		observers: map[*types.Func]bool{}, sweepers: map[*types.Func]bool{}, fixed: map[*types.Var]bool{},
	}
}

// A Shape is what callers can rely on in a converted function, and no directive says.
type Shape struct {
	// Makes has a bit for each result that is a new slice or map. It owns its
	// elements, so only converted functions may call this one.
	Makes uint64
	// Returns is one more than the operand that the first result always is, or zero.
	Returns int
}

// A Plan says how to convert a function.
type Plan struct {
	Shape
	// Consumes lists the operands that it takes over, and Lends is set if its results are lent.
	Consumes []int
	Lends    bool
	// Ops has its counting, by the call or method value.
	Ops map[ast.Expr]*Op
	// Cleared has the loops after which their operand must be cleared.
	Cleared map[*ast.RangeStmt]Form
	// Checks has the deferred calls that must see the function's variables dead.
	Checks map[*ast.DeferStmt]Move
	// Fields lists the owning fields that it assigns.
	Fields []*types.Var
	// Cleanups names the variables that a test's Cleanup assigns the zero value.
	Cleanups []string
	// Manual has the statements that go on counting by hand, and Stay the counting in them,
	// which is not in Ops. Because is why the function needs any.
	Manual  Marks
	Stay    map[ast.Expr]*Op
	Because *Refusal
	byHand  program.Manual

	*syntax
}

// A Form is what becomes of a release.
type Form uint8

// The forms.
const (
	Deleted     Form = iota
	Zeroed           // its subject is assigned the zero value, or cleared
	ZeroedLater      // the same, in a deferred call
	KeptAlive        // a deferred call mentions its subject
)

// A Move is how a deferred call comes to run after the variables below it die.
type Move uint8

// The moves.
const (
	ToCleanup Move = iota + 1 // it is registered with the test's Cleanup
	Block                     // the statements after it go in a block
	Closure                   // they go in a function literal, since they defer too
)

// A Refusal says why a function or a statement must stay as it is.
type Refusal struct {
	Pos token.Pos
	// Reason is one of a few phrases, and Detail names what is concerned.
	Reason Reason
	Detail string
	// Exit is the return statement that the path ends in, if that matters.
	Exit token.Pos
	// suspects has the calls, any of which may be nil, whose statements might be left instead.
	suspects []ast.Node
	// origin, if not nil, is where the matter began. If that is in a manual statement, so did this.
	origin ast.Node
}

// A Reason is a kind of Refusal.
type Reason string

// The reasons.
const (
	Unreleased   Reason = "a reference is not released on every path"
	Unowned      Reason = "it lets go of more than it is seen to own"
	Overwrites   Reason = "it overwrites a place that may hold a reference"
	Sooner       Reason = "an object would die sooner"
	Later        Reason = "an object would die later, where that shows"
	Outlives     Reason = "memory that holds references outlives the function"
	Mismatch     Reason = "a function value has another contract than the place where it goes"
	Unknown      Reason = "the ownership in a call is not known"
	Inexpressive Reason = "it has counting that ARC source cannot express"
	Uncounted    Reason = "a value may have no true count"
	Unfollowed   Reason = "it has something that fix does not follow"
)

// Beliefs returns a text that stays the same from one program to the next for as long as
// Check is likely to say the same of d.
func (l *Ledger) Beliefs(d *program.Declaration) string {
	var text strings.Builder
	seen := map[types.Object]bool{}
	for n := range ast.Preorder(d.Decl) {
		id, _ := n.(*ast.Ident)
		obj := d.Info.ObjectOf(id)
		if obj == nil || seen[obj] {
			continue
		}
		seen[obj] = true
		fn, isFunc := obj.(*types.Func)
		if !isFunc {
			t := obj.Type()
			if l.isTracked(t) {
				fmt.Fprint(&text, l.holdsCounted(t), l.holdsCounted(program.Deref(t)), l.prog.TypeContract(t), l.prog.TypeContract(program.ElemType(t)))
			}
			continue
		}
		for i, v := range ownership.Slots(fn.Signature()) {
			if l.isTracked(v.Type()) {
				contract, known := l.prog.SlotContract(fn, i)
				fmt.Fprint(&text, contract, known, l.holdsCounted(program.Deref(v.Type())), l.prog.TypeContract(v.Type()))
				if fn != d.Obj {
					fmt.Fprint(&text, l.prog.ContractOf(fn), d.Obstacle(fn) != "", l.shapes(fn))
				}
			}
		}
	}
	return text.String()
}

// Concerns reports whether f has anything to do with references.
func (l *Ledger) Concerns(f *program.File) bool { return l.mentionsTracked(f.Info, f.Syntax) }

// retry is thrown when the plan has been repaired.
type retry struct{}

// Check returns the plan for a function or a package variable, or why there is none. It keeps
// to the directives in doc, and chooses the rest of the contract itself. The variables named
// in captured are kept by closures, and so let go of nothing when their blocks end. Those
// that are true there may be zeroed: their closures are done with by then. The statements in
// marks must be manual, and others are added to it.
func (l *Ledger) Check(d *program.Declaration, doc *ast.CommentGroup, captured map[string]bool, marks Marks) (*Plan, *Refusal) {
	var first *Refusal
	if len(marks) > 0 {
		first = marks[marks.Statements()[0]]
	}
	for {
		p := l.newPlan(d, marks)
		if len(marks) > 0 && CallsIn(p.Ops) == 0 {
			return nil, first
		}
		why := l.check(p, doc, captured, nil)
		if why == nil {
			p.Because = first
			return p, nil
		}
		if first = cmp.Or(first, why); !p.mark(why) {
			return nil, first
		}
	}
}

// newPlan returns the plan that deletes all the counting of d but that of the marked statements.
func (l *Ledger) newPlan(d *program.Declaration, marks Marks) *Plan {
	p := &Plan{Ops: l.OpsIn(d.File, d.Decl), Cleared: map[*ast.RangeStmt]Form{}, Checks: map[*ast.DeferStmt]Move{}, syntax: newSyntax(d)}
	p.leave(marks)
	return p
}

// CallsIn returns how many of ops are retains and releases, and not calls of helpers.
func CallsIn(ops map[ast.Expr]*Op) (n int) {
	for _, op := range ops {
		if op.Kind != Sweep {
			n++
		}
	}
	return n
}

// check repairs p until the function does the same with it, or else says why it cannot.
func (l *Ledger) check(p *Plan, doc *ast.CommentGroup, captured map[string]bool, b *ballot) *Refusal {
	d := p.decl
	if len(p.Ops) == 0 && !l.mentionsTracked(d.Info, d.Decl) {
		return nil
	}
	c := &checker{
		Ledger: l, Plan: p, captured: captured, ballot: b,
		tried: map[attempt]bool{}, handedOver: map[*ast.FuncLit]bool{}, consumers: map[token.Pos]ast.Node{},
	}
	if fn, ok := d.Obj.(*types.Func); ok {
		if contract, found, _ := ownership.OwnDirectives(fn, doc); found {
			p.Consumes, p.Lends = slices.Clone(contract.Consumes), contract.Result(0).Mode == ownership.Borrowed
		}
	}
	var first *Refusal
	for {
		switch refusal, again := c.attempt(); {
		case refusal != nil && p.Lends && c.tried[attempt{d.Decl, "lends"}]: // it may take over what it returns
			p.Lends, first = false, refusal
		case refusal != nil && first != nil:
			first.suspects = append(refusal.suspects, first.suspects...)
			return first
		case refusal != nil:
			return refusal
		case !again:
			slices.Sort(p.Consumes)
			return nil
		}
	}
}

// A checker follows one declaration.
type checker struct {
	*Ledger
	*Plan
	captured map[string]bool
	ballot   *ballot // or nil
	// tried has the repairs that have been made, and so cannot be made again.
	tried map[attempt]bool
	// consumers has, by the position of a parameter, the call for which it is taken to be consumed.
	consumers map[token.Pos]ast.Node

	s       *state // the one that is being changed
	choices choices
	steps   int
	active  []*ast.FuncLit        // that are being followed
	visited map[*ast.FuncLit]bool // that have been
	// handedOver has those that other code may call at any time.
	handedOver map[*ast.FuncLit]bool
	// deferring is the defer statement whose call is running, if any.
	deferring *ast.DeferStmt
	// exits counts the returns, and returned those whose first result is each operand.
	exits    int
	returned map[int]int
	// givenAway has the variables whose memory some path returns. On any other, it is the collector's.
	givenAway []*types.Var
	// lendsMemory is set if one returns a slice or map of references that it did not make.
	lendsMemory bool
}

// An attempt is a repair of a node.
type attempt struct {
	node ast.Node
	what string
}

func (c *checker) attempt() (refusal *Refusal, again bool) {
	defer func() {
		switch thrown := recover().(type) {
		case nil:
		case retry:
			again = true
		case *Refusal:
			refusal = thrown
		default:
			panic(thrown)
		}
	}()
	c.steps, c.active, c.deferring, c.exits, c.lendsMemory = 0, nil, nil, 0, false
	c.visited, c.returned = map[*ast.FuncLit]bool{}, map[int]int{}
	c.Shape, c.Fields, c.Cleanups = Shape{}, nil, nil
	c.screen()
	c.declaration()
	c.settleMoves()
	c.screenMocks()
	for n := range ast.Preorder(c.Decl) {
		if lit, ok := n.(*ast.FuncLit); ok && !c.visited[lit] && c.mentionsTracked(c.Info, lit) {
			c.refuse(lit, Unfollowed, "this function literal is never seen to run")
		}
	}
	return nil, false
}

func (c *checker) refuse(at ast.Node, reason Reason, format string, args ...any) {
	panic(newRefusal(at, reason, format, args...))
}

func newRefusal(at ast.Node, reason Reason, format string, args ...any) *Refusal {
	return &Refusal{Pos: at.Pos(), Reason: reason, Detail: fmt.Sprintf(format, args...)}
}

// repair makes a change to the plan and starts again, unless that has been tried.
func (c *checker) repair(n ast.Node, what string, change func()) {
	if a := (attempt{n, what}); !c.tried[a] {
		c.tried[a] = true
		change()
		panic(retry{})
	}
}

// text names the value that n gives.
func (c *checker) text(n ast.Node) string {
	switch n := n.(type) {
	case overwritten:
		return "the old value of " + c.text(n.Expr)
	case filled:
		return "what a callee leaves in " + c.text(n.Expr)
	case yielded:
		return "a value of " + types.ExprString(n.Expr)
	case *ast.CallExpr:
		return "the result of " + types.ExprString(n.Fun)
	case ast.Expr:
		return types.ExprString(n)
	}
	return "a value"
}
