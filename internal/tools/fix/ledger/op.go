package ledger

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// An Op is a call that counts by hand, or such a method as a value.
type Op struct {
	Kind OpKind
	// Expr is the call or the method value, and Subject is what it is done to.
	Expr, Subject ast.Expr
	Func          *types.Func
	Form          Form
}

// An OpKind is a kind of Op.
type OpKind uint8

// The kinds.
const (
	Retain OpKind = iota // or ClaimReturn
	Release
	Sweep       // a call of a function that only releases the elements of its argument
	Store       // arc.Store
	Autorelease // or AutoreleaseReturn
	Other       // it has no equivalent
)

var opKinds = map[string]OpKind{
	"Retain": Retain, "ClaimReturn": Retain, "Release": Release, "Store": Store,
	"Autorelease": Autorelease, "AutoreleaseReturn": Autorelease, "RetainCount": Other,
}

// OpsIn returns the counting in n, which is part of f.
func (l *Ledger) OpsIn(f *program.File, n ast.Node) map[ast.Expr]*Op {
	ops := map[ast.Expr]*Op{}
	called := map[ast.Expr]bool{}
	for n := range ast.Preorder(n) {
		switch n := n.(type) {
		case *ast.CallExpr:
			called[ast.Unparen(n.Fun)] = true
			if op := l.callOp(f, n); op != nil {
				ops[n] = op
			} else if call, _ := ownership.ParseCall(f.Info, n); l.IsSweeper(call.Func) && !call.Packs() {
				ops[n] = &Op{Kind: Sweep, Expr: n, Subject: ast.Unparen(n.Args[0]), Func: call.Func}
			}
		case *ast.SelectorExpr:
			if fn, ok := f.Info.Uses[n.Sel].(*types.Func); ok && !called[n] {
				if kind, ok := l.kindOf(f, fn.Origin(), n); ok {
					if s := f.Info.Selections[n]; s == nil || s.Kind() != types.MethodVal {
						kind = Other
					}
					ops[n] = &Op{Kind: kind, Expr: n, Subject: ast.Unparen(n.X), Func: fn}
				}
			}
		}
	}
	return ops
}

func (l *Ledger) kindOf(f *program.File, fn *types.Func, sel *ast.SelectorExpr) (OpKind, bool) {
	name := fn.Name()
	if program.CountsByHand(fn) == "" {
		name = f.ForeignOperation(fn, sel, l.prog.Generous)
	}
	kind, ok := opKinds[name]
	return kind, ok
}

func (l *Ledger) callOp(f *program.File, e *ast.CallExpr) *Op {
	call, _ := ownership.ParseCall(f.Info, e)
	if call.Func == nil {
		return nil
	}
	sel, _ := ast.Unparen(e.Fun).(*ast.SelectorExpr)
	kind, ok := l.kindOf(f, call.Func, sel)
	if !ok {
		return nil
	}
	op := &Op{Kind: kind, Expr: e, Func: call.Func}
	if call.Method != nil {
		op.Subject = ast.Unparen(call.Method.X)
	} else {
		op.Subject = ast.Unparen(e.Args[len(e.Args)-1])
	}
	if results := call.Sig.Results(); !ownership.InRuntime(call.Func) &&
		(call.FirstArg()+len(e.Args) > 1 || results.Len() > 0 && !l.prog.Generous.Counted(results)) {
		op.Kind = Other
	}
	return op
}

// IsSweeper reports whether all that fn, which may be nil, does is to release each element
// of its one argument.
func (l *Ledger) IsSweeper(fn *types.Func) bool {
	if fn == nil || fn.Signature().Recv() != nil || fn.Signature().Params().Len() != 1 || fn.Signature().Results().Len() > 0 ||
		!l.prog.Generous.PointsToCounted(fn.Signature().Params().At(0).Type()) {
		return false
	}
	is, ok := l.sweepers[fn]
	if !ok {
		is = l.sweeps(l.bodyOf(fn))
		l.sweepers[fn] = is
	}
	return is
}

func (l *Ledger) sweeps(d *program.Declaration) bool {
	if d == nil || len(d.Decl.(*ast.FuncDecl).Body.List) != 1 {
		return false
	}
	loop, ok := d.Decl.(*ast.FuncDecl).Body.List[0].(*ast.RangeStmt)
	if !ok || types.ExprString(loop.X) != d.Obj.(*types.Func).Signature().Params().At(0).Name() || loop.Key == nil {
		return false
	}
	element := types.ExprString(loop.X) + "[" + types.ExprString(loop.Key) + "]"
	if loop.Value != nil {
		element = types.ExprString(loop.Value)
	}
	list := loop.Body.List
	if len(list) > 0 {
		if guard, ok := list[0].(*ast.IfStmt); ok && guard.Init == nil && guard.Else == nil {
			switch cond := types.ExprString(guard.Cond); {
			case cond == element+" != nil" && len(list) == 1:
				list = guard.Body.List
			case cond == element+" == nil" && len(guard.Body.List) == 1 && isContinue(guard.Body.List[0]):
				list = list[1:]
			}
		}
	}
	if len(list) != 1 {
		return false
	}
	stmt, _ := list[0].(*ast.ExprStmt)
	if stmt == nil {
		return false
	}
	call, _ := stmt.X.(*ast.CallExpr)
	if call == nil {
		return false
	}
	op := l.callOp(d.File, call)
	return op != nil && op.Kind == Release && types.ExprString(op.Subject) == element && l.isReference(d.Info.TypeOf(op.Subject))
}

func isContinue(s ast.Stmt) bool {
	branch, ok := s.(*ast.BranchStmt)
	return ok && branch.Tok == token.CONTINUE && branch.Label == nil
}

// screen refuses the counting that is in no position from which it could be removed.
func (c *checker) screen() {
	for n := range ast.Preorder(c.Decl) {
		e, _ := n.(ast.Expr)
		op := c.Ops[e]
		if op == nil {
			continue
		}
		_, isValue := e.(*ast.SelectorExpr)
		_, alone := c.Parents[e].(*ast.ExprStmt)
		_, deferred := c.Parents[e].(*ast.DeferStmt)
		_, started := c.Parents[e].(*ast.GoStmt)
		_, returned := c.Parents[e].(*ast.ReturnStmt)
		switch {
		case op.Kind != Sweep && !c.isReference(c.Info.TypeOf(op.Subject)):
			c.suspect([]ast.Node{e}, e, Inexpressive, "%s counts through a field that it embeds", c.text(op.Subject))
		case c.byHand.Vars[c.varOf(op.Subject)]: // no repair could make it hold or let go
			c.suspect([]ast.Node{e}, e, Sooner, "%s would own nothing", c.text(op.Subject))
		case isValue && op.Kind == Release && c.isCleanup(e):
		case isValue:
			c.refuse(e, Inexpressive, "%s is used as a value", types.ExprString(e))
		case op.Kind == Retain && !deferred && !started,
			(op.Kind == Release || op.Kind == Sweep) && (alone || deferred && c.IsPure(op.Subject)),
			op.Kind == Store && alone,
			op.Kind == Autorelease && returned:
		default:
			c.suspect([]ast.Node{e}, e, Inexpressive, "this call of %s has no equivalent", op.Func.Name())
		}
	}
}

// isCleanup reports whether e is the one argument of a method named Cleanup.
func (c *checker) isCleanup(e ast.Expr) bool {
	parent, ok := c.Parents[e].(*ast.CallExpr)
	if !ok || len(parent.Args) != 1 || parent.Args[0] != e {
		return false
	}
	call, _ := ownership.ParseCall(c.Info, parent)
	return call.Method != nil && call.Func.Name() == "Cleanup"
}

// count does what op does by hand, and returns its subject.
func (c *checker) count(op *Op) id {
	if op.Kind == Store {
		return c.storeByHand(op)
	}
	if op.Kind != Retain && c.isExact() {
		c.tick(op.Expr, plain) // a Dealloc may run
	}
	p := c.placeOf(op.Subject)
	v := c.read(p)
	switch op.Kind {
	case Retain:
		c.add(v, +1)
		c.s.at(v).gained = op.Expr
	case Release:
		c.release(v, op)
		if op.Form == Zeroed {
			c.write(p, c.s.add(traits{isNil: true, spent: op.Expr}, nil))
		}
	case Sweep:
		c.sweep(v, op)
	}
	return v
}

func (c *checker) add(v id, n int) {
	if x := c.s.at(v); x.kind == reference && !x.isNil && !x.inert {
		x.count += n
		x.released, x.void = nil, x.void && x.count == 0
	}
}

// release takes a reference from v, and notes which call would have to be repaired
// for it to die now.
func (c *checker) release(v id, op *Op) {
	c.add(v, -1)
	x := c.s.at(v)
	if x.lost = op.Expr; x.kind == reference && !x.isNil && !x.inert && x.count <= 0 {
		x.released = op.Expr
	}
}

// sweep releases each element of v.
func (c *checker) sweep(v id, op *Op) {
	for _, e := range c.elements(v, op.Subject) {
		c.release(e, op)
	}
	if op.Form == Zeroed || op.Form == ZeroedLater {
		c.clearFor(op.Expr, v, op.Subject)
	}
}

// storeByHand follows arc.Store(&x, v), which becomes x = v.
func (c *checker) storeByHand(op *Op) id {
	address, ok := ast.Unparen(op.Expr.(*ast.CallExpr).Args[0]).(*ast.UnaryExpr)
	if !ok {
		c.eval(op.Subject) // through a pointer, the two are the same call
		c.forget()
		return none
	}
	p := c.placeOf(address.X)
	v := c.eval(op.Subject)
	c.add(v, +1)
	c.add(c.read(p), -1)
	c.write(p, v)
	return none
}

// cleanUp follows a release that is left for a test's Cleanup. The variable must go on
// holding the object until then, when it is assigned the zero value.
func (c *checker) cleanUp(op *Op) {
	v := c.varOf(op.Subject)
	if v == nil || v.Kind() != types.LocalVar || slices.ContainsFunc(c.assignments[v], func(n ast.Node) bool { return n.Pos() > op.Expr.Pos() || c.repeats(op.Expr, v) }) {
		c.refuse(op.Expr, Inexpressive, "%s is released by a Cleanup, and is not a local variable that keeps its value", c.text(op.Subject))
	}
	op.Form, c.Cleanups = Zeroed, append(c.Cleanups, v.Name())
	value := c.eval(op.Subject)
	c.add(value, -1)
	c.s.at(value).cleanup = true
}
