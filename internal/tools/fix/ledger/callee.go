package ledger

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// This file has what must be known of a callee besides its contract.

// bodyOf returns the declaration of fn if it has a body, and is not the standard library's.
func (l *Ledger) bodyOf(fn *types.Func) *program.Declaration {
	if fn == nil || fn.Pkg() == nil || l.prog.Prog.IsStandard(fn.Pkg()) || ownership.InRuntime(fn) || isAssertion(fn) {
		return nil
	}
	d := l.prog.DeclarationOf(fn)
	if d == nil {
		return nil
	}
	if decl, ok := d.Decl.(*ast.FuncDecl); !ok || decl.Body == nil {
		return nil
	}
	return d
}

// isAssertion reports whether fn is one of testify's.
func isAssertion(fn *types.Func) bool {
	return fn != nil && fn.Pkg() != nil && strings.HasPrefix(fn.Pkg().Path(), "github.com/stretchr/testify/")
}

// An operand is one of a function's, counted from its receiver.
type operand struct {
	fn    *types.Func
	index int
}

// writes reports whether a call may store references in the memory that an operand leads to,
// or release those that are there.
func (l *Ledger) writes(call ownership.Call, index int) bool {
	fn := call.Func
	switch {
	case call.Builtin != "":
		return index == 0 && slices.Contains([]string{"append", "clear", "copy", "delete"}, call.Builtin)
	case fn == nil:
		return true
	case fn.Pkg() == nil || l.prog.Prog.IsStandard(fn.Pkg()) || ownership.InRuntime(fn) || isAssertion(fn) || l.prog.IsConfigured(fn):
		return false
	}
	d := l.bodyOf(fn)
	if d == nil {
		return !l.isReference(ownership.Operands(fn.Signature())[0].Type()) && l.implementationsWrite(call, index)
	}
	operands := ownership.Operands(d.Obj.(*types.Func).Signature())
	key := operand{fn, min(index, len(operands)-1)}
	is, ok := l.writers[key]
	if !ok {
		l.writers[key] = false // a recursive call adds nothing
		is = l.writesThrough(d, operands[key.index])
		l.writers[key] = is
	}
	return is
}

// implementationsWrite is writes for a call with no body. The method of an interface that is
// internal to a module is taken to be one of its own package's.
func (l *Ledger) implementationsWrite(call ownership.Call, index int) bool {
	method := call.Func
	if !program.IsInterfaceMethod(method) || method.Exported() && !strings.Contains(method.Pkg().Path()+"/", "/internal/") {
		return true
	}
	found := false
	for _, d := range l.prog.UnitOf(method.Pkg()).Decls {
		if fn, ok := d.Obj.(*types.Func); ok && fn.Signature().Recv() != nil && fn.Name() == method.Name() {
			if call.Func, found = fn, true; l.writes(call, index) {
				return true
			}
		}
	}
	return !found
}

// writesThrough looks for such a store, with no regard to order.
func (l *Ledger) writesThrough(d *program.Declaration, v *types.Var) bool {
	reached := map[types.Object]bool{v: true}
	reaches := func(e ast.Expr) bool {
		found := false
		ast.Inspect(e, func(n ast.Node) bool {
			id, _ := n.(*ast.Ident)
			found = found || reached[d.Info.Uses[id]]
			part, ok := n.(ast.Expr)
			_, isPair := n.(*ast.KeyValueExpr)
			return !ok || isPair || !isBasic(d.Info.TypeOf(part), types.IsNumeric|types.IsBoolean|types.IsString) && !l.isReference(d.Info.TypeOf(part))
		})
		return found
	}
	isMemory := func(t types.Type) bool {
		_, isFunc := ownership.Core(t).(*types.Signature)
		return l.isTracked(t) && !l.isReference(t) && !isFunc
	}
	// A reference that has been read out of that memory is a part of it.
	parts := map[types.Object]bool{}
	isPart := func(e ast.Expr) bool { return reached[d.Info.Uses[rootOf(e)]] || parts[d.Info.Uses[rootOf(e)]] }
	retains := func(e ast.Expr) bool {
		return program.Contains(d.Decl, func(call *ast.CallExpr) bool {
			op := l.callOp(d.File, call)
			return op != nil && op.Kind == Retain && types.ExprString(op.Subject) == types.ExprString(e)
		})
	}
	spread := func(lhs, rhs []ast.Expr) {
		for _, e := range lhs {
			switch id, ok := e.(*ast.Ident); {
			case !ok || d.Info.ObjectOf(id) == nil:
			case isMemory(d.Info.TypeOf(id)) && slices.ContainsFunc(rhs, reaches):
				reached[d.Info.ObjectOf(id)] = true
			case l.isReference(d.Info.TypeOf(id)) && slices.ContainsFunc(rhs, isPart):
				parts[d.Info.ObjectOf(id)] = true
			}
		}
	}
	stores := func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.RangeStmt:
			spread(program.RangeVars(n), []ast.Expr{n.X})
		case *ast.ValueSpec:
			for _, name := range n.Names {
				spread([]ast.Expr{name}, n.Values)
			}
		case *ast.AssignStmt:
			spread(n.Lhs, n.Rhs)
			return slices.ContainsFunc(n.Lhs, func(e ast.Expr) bool {
				_, isVariable := e.(*ast.Ident)
				return !isVariable && l.isTracked(d.Info.TypeOf(e)) && reached[d.Info.Uses[rootOf(e)]]
			})
		case *ast.CallExpr:
			call, ok := ownership.ParseCall(d.Info, n)
			if op := l.callOp(d.File, n); op != nil {
				return op.Kind == Release && isPart(op.Subject) && !retains(op.Subject)
			}
			if l.IsSweeper(call.Func) {
				return reached[d.Info.Uses[rootOf(n.Args[0])]]
			}
			args := n.Args
			if call.Method != nil {
				args = append([]ast.Expr{call.Method.X}, args...)
			}
			for i, arg := range args {
				if ok && isMemory(d.Info.TypeOf(arg)) && reached[d.Info.Uses[rootOf(arg)]] && l.writes(call, i) {
					return true
				}
			}
		}
		return false
	}
	for {
		before := len(reached) + len(parts)
		if program.Contains(d.Decl, stores) {
			return true
		}
		if len(reached)+len(parts) == before {
			return false
		}
	}
}

// rootOf returns the name that the place e starts from, or nil.
func rootOf(e ast.Expr) *ast.Ident {
	switch e := e.(type) {
	case *ast.Ident:
		return e
	case *ast.ParenExpr:
		return rootOf(e.X)
	case *ast.SelectorExpr:
		return rootOf(e.X)
	case *ast.IndexExpr:
		return rootOf(e.X)
	case *ast.SliceExpr:
		return rootOf(e.X)
	case *ast.StarExpr:
		return rootOf(e.X)
	case *ast.UnaryExpr:
		return rootOf(e.X)
	case *ast.TypeAssertExpr:
		return rootOf(e.X)
	}
	return nil
}

// gauges are the functions that tell how much is alive.
var gauges = strings.Fields("AssertSize CheckSize CurrentAlloc NewCheckedAllocatorScope AllocatedBytes ReadStats")

// observes reports whether fn, or a function of its package that it calls, reads a gauge.
func (l *Ledger) observes(fn *types.Func) bool {
	if fn == nil {
		return false
	}
	if slices.Contains(gauges, fn.Name()) || ownership.InRuntime(fn) && ownership.FuncName(fn) == "Weak.Load" {
		return true
	}
	is, ok := l.observers[fn]
	if !ok && fn.Pkg() != nil && !l.prog.Prog.IsDependency(fn.Pkg()) {
		l.observers[fn] = false
		if d := l.bodyOf(fn); d != nil {
			is = l.observesIn(d.Info, d.Decl)
		}
		l.observers[fn] = is
	}
	return is
}

func (l *Ledger) observesIn(info *types.Info, n ast.Node) bool {
	return program.Contains(n, func(id *ast.Ident) bool {
		callee, _ := info.Uses[id].(*types.Func)
		return callee != nil && l.observes(callee.Origin())
	})
}

// isWatched reports whether this function may call back code that reads a gauge: one of its users
// in the package does so in a loop over a function, or in a literal that takes references.
func (c *checker) isWatched() bool {
	return c.decl.Obj != nil && slices.ContainsFunc(c.decl.Decls, func(d *program.Declaration) bool {
		uses := func(id *ast.Ident) bool { return d.Info.Uses[id] != nil && d.Info.Uses[id].Pos() == c.decl.Obj.Pos() }
		return program.Contains(d.Decl, uses) && program.Contains(d.Decl, func(n ast.Node) bool {
			switch n := n.(type) {
			case *ast.RangeStmt:
				_, isFunc := ownership.Callable(d.Info.TypeOf(n.X))
				return isFunc && c.observesIn(d.Info, n.Body)
			case *ast.FuncLit:
				return c.mentionsTracked(d.Info, n.Type) && c.observesIn(d.Info, n.Body)
			}
			return false
		})
	})
}

// An ending is what a call means for the path that it is on.
type ending uint8

const (
	goesOn ending = iota
	fails         // the test has failed, but goes on
	stops         // it does not return
)

func endingOf(call ownership.Call) ending {
	if call.Builtin == "panic" || call.Is("os.Exit", "runtime.Goexit") {
		return stops
	}
	if call.Func == nil || call.Func.Pkg() == nil {
		return goesOn
	}
	name, path := call.Func.Name(), call.Func.Pkg().Path()
	has := func(prefixes ...string) bool {
		return slices.ContainsFunc(prefixes, func(p string) bool { return strings.HasPrefix(name, p) })
	}
	switch {
	case path == "log" && has("Fatal", "Panic"), path == "testing" && has("Fatal", "FailNow", "Skip") && name != "Skipped",
		isAssertion(call.Func) && (has("FailNow") || has("Fail") && call.Func.Pkg().Name() == "require"):
		return stops
	case path == "testing" && (has("Error") || name == "Fail"), isAssertion(call.Func) && has("Fail"):
		return fails
	}
	return goesOn
}

// runsOnce reports whether the call runs the function that it is given exactly once.
func runsOnce(call ownership.Call) bool {
	return call.Is("testing.T.Run") || isAssertion(call.Func) && slices.Contains([]string{"Run", "NotPanics", "NotPanicsf"}, call.Func.Name())
}
