package compiler

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/escape"
)

// Code is quiet if no object can die while it runs: it releases nothing, calls
// only quiet functions, and does not synchronise with a goroutine that might.
// In quiet code a retain and its release cancel, since whatever held the object
// before still holds it. That is the whole of the optimiser's licence to borrow,
// and is why borrowing never changes when an object dies.
//
// Only ARC source of the same package is read. Anything else can change without
// this package's twins being generated again.

// An event is something in a declaration that may not be quiet.
type event struct {
	pos token.Pos
	// If write is set, the event is noise only if that variable owns its value.
	write *escape.Var
	// If callee is set, the event is noise only if that function is not quiet.
	callee body
	why    string
}

// A body is a function declaration, or a literal in one.
type body struct {
	in     *declaration
	syntax ast.Node
}

// quiet is the optimiser's knowledge of one declaration.
type quiet struct {
	events []event // by position
	// lent has the variables that someone else always owns.
	lent map[*escape.Var]bool
	// aliased has the variables that lend to others, and where the last of those ends.
	aliased map[*escape.Var]token.Pos
	// candidates has the variables that can borrow if their scope is quiet, and
	// where that scope starts.
	candidates map[*escape.Var]token.Pos
	// known has the bodies that have been found quiet, or not.
	known map[ast.Node]bool
	// defers has the functions that have a defer statement.
	defers map[ast.Node]bool
}

// scan lists the events of the declaration.
func (a *analysis) scan() *quiet {
	if a.quiet != nil {
		return a.quiet
	}
	q := &quiet{
		lent: map[*escape.Var]bool{}, aliased: map[*escape.Var]token.Pos{}, candidates: map[*escape.Var]token.Pos{},
		known: map[ast.Node]bool{}, defers: map[ast.Node]bool{},
	}
	a.quiet = q
	if a.escapes == nil { // needed only to resolve its function variables
		a.escapes = a.Compiler.escapes.Analyze(&a.Source, a.types)
	}
	for n := range ast.Preorder(a.Decl) {
		a.scanNode(n)
	}
	vars := a.varsInOrder()
	for _, v := range vars {
		a.classify(v)
	}
	slices.SortStableFunc(q.events, func(x, y event) int { return int(x.pos - y.pos) })
	return q
}

func (a *analysis) varsInOrder() []*escape.Var {
	var vars []*escape.Var
	for _, v := range a.escapes.Vars {
		vars = append(vars, v)
	}
	slices.SortFunc(vars, func(x, y *escape.Var) int {
		if x.Obj.Pos() == y.Obj.Pos() { // the variables of a type switch
			return int(x.Obj.Parent().Pos() - y.Obj.Parent().Pos())
		}
		return int(x.Obj.Pos() - y.Obj.Pos())
	})
	return vars
}

func (a *analysis) noise(pos token.Pos, why string) {
	a.quiet.events = append(a.quiet.events, event{pos: pos, why: why})
}

// varOf returns the local variable that e names, or nil.
func (a *analysis) varOf(e ast.Expr) *escape.Var {
	id, _ := ast.Unparen(e).(*ast.Ident)
	if id == nil {
		return nil
	}
	obj, _ := a.info.ObjectOf(id).(*types.Var)
	return a.escapes.Vars[obj]
}

// rootOf returns the local variable that e is, or is directly a part of, or nil.
func (a *analysis) rootOf(e ast.Expr) *escape.Var { return a.varOf(escape.Root(a.info, e)) }

func (a *analysis) enclosingFunc(n ast.Node) ast.Node {
	for {
		if _, ok := n.(*ast.FuncLit); ok || a.parents[n] == nil {
			return n
		}
		n = a.parents[n]
	}
}

func (a *analysis) scanNode(n ast.Node) {
	if e, ok := n.(ast.Expr); ok && (a.escapes.Sites[e] != nil || a.escapes.Boxes[e] != nil) {
		a.noise(e.Pos(), "Go memory holds counted values")
	}
	switch n := n.(type) {
	case *ast.DeferStmt:
		a.quiet.defers[a.enclosingFunc(n)] = true
		a.noise(n.Pos(), "a call is deferred")
	case *ast.GoStmt, *ast.SendStmt, *ast.SelectStmt:
		a.noise(n.Pos(), "another goroutine may run")
	case *ast.UnaryExpr:
		if n.Op == token.ARROW {
			a.noise(n.Pos(), "another goroutine may run")
		}
	case *ast.AssignStmt:
		for _, lhs := range n.Lhs {
			a.scanWrite(lhs, n.End()-1)
		}
	case *ast.RangeStmt:
		switch ownership.Core(a.info.TypeOf(n.X)).(type) {
		case *types.Chan, *types.Signature:
			if call, ok := a.rangeCall(n); !ok || isRuntime(call, "Chan.All") {
				a.noise(n.Pos(), "the loop runs other code")
			}
		}
		if n.Tok == token.ASSIGN {
			a.scanWrite(n.Key, n.Pos())
			a.scanWrite(n.Value, n.Pos())
		}
	case *ast.ReturnStmt:
		if len(n.Results) > 0 && a.assignsResults(a.signatureOf(a.enclosingFunc(n))) {
			a.noise(n.End()-1, "the old results are released")
		}
	case *ast.CallExpr:
		a.scanCall(n)
	}
}

// rangeCall returns the call of a container's All method that s ranges over.
func (a *analysis) rangeCall(s *ast.RangeStmt) (ownership.Call, bool) {
	if e, ok := ast.Unparen(s.X).(*ast.CallExpr); ok {
		call, _ := ownership.ParseCall(a.info, e)
		return call, call.Method != nil && isRuntime(call, "Array.All", "Map.All", "Chan.All")
	}
	return ownership.Call{}, false
}

func (a *analysis) scanWrite(lhs ast.Expr, pos token.Pos) {
	if id, ok := lhs.(*ast.Ident); lhs == nil || ok && a.info.Uses[id] == nil || !a.counted(lhs) {
		return
	}
	a.quiet.events = append(a.quiet.events, event{pos: pos, write: a.rootOf(lhs), why: types.ExprString(lhs) + " is assigned"})
}

// pure lists packages whose functions run no code of the user's, unless they
// are given some, and wait for nothing.
var pure = []string{
	"bytes", "cmp", "encoding/binary", "hash/crc32", "math", "math/bits", "strconv", "strings", "unicode", "unicode/utf8",
}

func (a *analysis) scanCall(e *ast.CallExpr) {
	call, ok := ownership.ParseCall(a.info, e)
	if !ok || a.info.Types[e].Value != nil {
		return
	}
	name := types.ExprString(e.Fun)
	if _, isLit := ast.Unparen(e.Fun).(*ast.FuncLit); isLit {
		name = "a function literal"
	}
	if call.Builtin != "" {
		if a.builtinReleases(call) || call.Builtin == "close" {
			a.noise(e.Pos(), name+" is called")
		}
		return
	}
	mode := env{a.Compiler}.Contract(call).Result(0).Mode
	if a.counted(e) && mode != ownership.Alias && a.taggedConstant(call) == "" {
		// Returned at once, a result is never released here.
		if ret, ok := a.parent(e).(*ast.ReturnStmt); !ok || len(ret.Results) > 1 || mode != ownership.Owned {
			a.noise(e.Pos(), "the result of "+name+" is released")
		}
	}
	switch callee := a.calleeOf(call); {
	case effectOf(call.Func) == inert, a.isSelfContained(call, pure):
	case callee.syntax != nil && a.unusualCall(call) == "":
		a.quiet.events = append(a.quiet.events, event{pos: e.Pos(), callee: callee, why: name + " may release"})
	default:
		a.noise(e.Pos(), name+" may release")
	}
}

func (a *analysis) unusualCall(call ownership.Call) string {
	if call.Func == nil {
		return ""
	}
	return a.unusual(call.Func)
}

func (a *analysis) builtinReleases(call ownership.Call) bool {
	return slices.Contains([]string{"append", "clear", "copy", "delete"}, call.Builtin) &&
		a.types.PointsToCounted(a.info.TypeOf(call.Expr.Args[0]))
}

// isSelfContained reports whether the callee is in one of the packages, and is
// given no code to run.
func (a *analysis) isSelfContained(call ownership.Call, packages []string) bool {
	if call.Func == nil || call.Func.Pkg() == nil || !slices.Contains(packages, call.Func.Pkg().Path()) {
		return false
	}
	operands := slices.Collect(call.Sig.Params().Variables())
	if recv := call.Func.Signature().Recv(); recv != nil {
		operands = append(operands, recv)
	}
	return !slices.ContainsFunc(operands, func(v *types.Var) bool {
		_, isFunc := v.Type().Underlying().(*types.Signature)
		return isFunc || ownership.IsInterface(v.Type())
	})
}

// calleeOf returns the body that a call runs, if that is ARC source of this package.
func (a *analysis) calleeOf(call ownership.Call) body {
	if call.Func != nil && call.Func.Pkg() == a.Types {
		if d := a.bodyOf(call.Func, a.source); d != nil && d.isARC {
			return body{d, d.Decl}
		}
	}
	fun := call.Expr.Fun
	// A variable that is given one literal is that, or else is nil and panics.
	if v := a.varOf(fun); v != nil && !v.AddressTaken && v.Obj.Kind() == types.LocalVar {
		if len(v.Assignments) == 0 {
			fun = v.Value
		} else if len(v.Assignments) == 1 && v.Zeroed {
			fun = v.Assigned
		}
	}
	if lit, ok := ast.Unparen(fun).(*ast.FuncLit); ok {
		return body{a.declaration, lit}
	}
	return body{}
}

func (a *analysis) signatureOf(fn ast.Node) *types.Signature {
	if lit, ok := fn.(*ast.FuncLit); ok {
		return a.info.TypeOf(lit).(*types.Signature)
	}
	return a.obj.(*types.Func).Signature()
}

// isConsumed reports whether v is a parameter that the function takes over.
func (a *analysis) isConsumed(v *escape.Var) bool {
	fn, ok := a.obj.(*types.Func)
	return ok && v.Func == a.Decl && a.contractOf(fn).Consumed(slices.Index(ownership.Operands(fn.Signature()), v.Obj))
}

func isParam(v *escape.Var) bool {
	return v.Obj.Kind() == types.ParamVar || v.Obj.Kind() == types.RecvVar
}

// isBlank reports whether v is a parameter that has no name.
func isBlank(v *escape.Var) bool { return isParam(v) && (v.Obj.Name() == "" || v.Obj.Name() == "_") }

// isLate reports whether something of v's lives until after deferred calls.
func (a *analysis) isLate(v *escape.Var, extent escape.Extent) bool {
	return a.quiet.defers[v.Func] && (v.Outermost || extent&escape.Deferred != 0)
}

// classify decides whether v is always lent, may borrow, or must own.
func (a *analysis) classify(v *escape.Var) {
	q, start := a.quiet, v.Obj.Pos()
	if v.Home {
		a.noise(start, v.Obj.Name()+" holds counted values")
	}
	if !a.types.Counted(v.Obj.Type()) {
		return
	}
	loop, _ := v.Clause.(*ast.RangeStmt)
	received := false
	if loop != nil {
		call, _ := a.rangeCall(loop)
		start, received = loop.Body.Pos(), isRuntime(call, "Chan.All")
	} else if v.Clause != nil {
		start = v.Clause.Pos()
	}
	fixed := isConstant(v) && v.Extent&escape.Held == 0
	late := a.isLate(v, v.Extent)
	// A copy of a variable that never changes, and dies no sooner, is an alias.
	// What has no retain can be nothing else, unless it is moved.
	original, moveOnly := a.originalOf(v), a.moveOnly(v.Obj.Type()) != nil
	isAlias := original != nil && (!a.opts.NoOptimize || moveOnly) && isConstant(original) && original.Obj.Kind() != types.ResultVar &&
		(!late || original.Outermost) && (!moveOnly || !a.isOnlyUse(v.Value))
	if isAlias && fixed {
		q.aliased[original] = max(q.aliased[original], v.Obj.Parent().End())
	}
	// An element of a local slice has no other owner to be lent by.
	if loop != nil && moveOnly && a.received(loop) == nil {
		received = true
	}

	switch {
	case v.Obj.Kind() == types.ResultVar:
		if !isConstant(v) {
			a.noise(start, "the result "+v.Obj.Name()+" is assigned")
		}
	case isBlank(v) && !a.isConsumed(v), fixed && (isParam(v) && !a.isConsumed(v) && (moveOnly || !a.mayBeUnheld(v)) || received && !late || isAlias):
		q.lent[v] = true
	case a.opts.NoOptimize || moveOnly || a.isReceived(v) || v.AddressTaken || v.AssignedInClosure || v.Extent&escape.Held != 0 || late || a.isConsumed(v):
		a.noise(start, v.Obj.Name()+" is released")
	default:
		q.candidates[v] = start
		q.events = append(q.events, event{pos: start, write: v, why: v.Obj.Name() + " is released"})
	}
}

// mayBeUnheld reports whether the parameter v may be given by code that does not
// keep it valid for the call. That is so of a value receiver, which Go copies from
// behind a pointer for an interface, and of the callbacks of generic code in the
// standard library.
func (a *analysis) mayBeUnheld(v *escape.Var) bool {
	if expr, ok := a.parent(v.Func).(*ast.CallExpr); ok {
		call, _ := ownership.ParseCall(a.info, expr)
		return call.Func != nil && a.prog.IsStandard(call.Func.Pkg())
	}
	return v.Obj.Kind() == types.RecvVar && !a.types.IsForeign(v.Obj.Type())
}

// originalOf returns the variable that v is declared as a copy of, or of a part
// of, or nil.
func (a *analysis) originalOf(v *escape.Var) *escape.Var {
	e := v.Value
	if clause, ok := v.Clause.(*ast.CaseClause); ok {
		e = escape.TypeSwitchGuard(a.parents[a.parents[clause]].(*ast.TypeSwitchStmt))
	}
	if assertion, ok := ast.Unparen(e).(*ast.TypeAssertExpr); ok && a.types.IsForeign(a.info.TypeOf(assertion.X)) {
		e = assertion.X
	}
	if original := a.rootOf(e); original != nil && a.types.Counted(original.Obj.Type()) && !a.types.LendsPlace(a.info, e) {
		return original
	}
	return nil
}

// isOnlyUse reports whether e, which may be nil, is the last mention of a local
// variable that owns its value.
func (a *analysis) isOnlyUse(e ast.Expr) bool {
	v := a.varOf(e)
	return v != nil && !a.quiet.lent[v] && a.uses[v.Obj][len(a.uses[v.Obj])-1] == ast.Unparen(e)
}

// isReceived reports whether a range or select gives v a reference from a Go channel.
func (a *analysis) isReceived(v *escape.Var) bool {
	switch clause := v.Clause.(type) {
	case *ast.RangeStmt:
		return a.received(clause) != nil
	case *ast.CommClause:
		return a.received(clause.Comm) != nil
	}
	return false
}

// between returns the events from one position up to another.
func between(events []event, from, to token.Pos) []event {
	find := func(pos token.Pos) int {
		i, _ := slices.BinarySearchFunc(events, pos, func(e event, pos token.Pos) int { return int(e.pos - pos) })
		return i
	}
	return events[find(from):find(to)]
}

// isQuiet reports whether a call of b is quiet. It is, unless noise can be
// reached from it; then all of its candidates borrow.
func (b body) isQuiet() bool {
	seen := map[body]bool{}
	var search func(body) bool
	search = func(b body) bool {
		q := b.in.analyze().scan()
		if quiet, ok := q.known[b.syntax]; ok || seen[b] {
			return quiet || !ok
		}
		seen[b] = true
		for _, e := range between(q.events, b.syntax.Pos(), b.syntax.End()) {
			_, borrows := q.candidates[e.write]
			if !borrows && (e.callee.syntax == nil || !search(e.callee)) {
				q.known[b.syntax] = false
				return false
			}
		}
		return true
	}
	if !search(b) {
		return false
	}
	for b := range seen {
		b.in.analysis.quiet.known[b.syntax] = true
	}
	return true
}

// A borrowing is the optimiser's decision for a declaration.
type borrowing struct {
	// noise is the events that are not quiet, by position.
	noise []event
	// owns has the candidates that could not borrow, and what stopped them.
	owns map[*escape.Var]event
}

// borrow decides which candidates borrow. One that must own is noise itself,
// which can stop others.
func (a *analysis) borrow() borrowing {
	q := a.scan()
	b := borrowing{owns: map[*escape.Var]event{}}
	const maxRounds = 8 // after which all own, so that the time stays linear
	for round, changed := 0, true; changed; round++ {
		b.noise = slices.DeleteFunc(slices.Clone(q.events), func(e event) bool {
			_, candidate := q.candidates[e.write]
			_, owns := b.owns[e.write]
			return candidate && !owns || e.callee.syntax != nil && e.callee.isQuiet()
		})
		changed = false
		for v, start := range q.candidates {
			if _, owns := b.owns[v]; owns {
				continue
			}
			if noise := between(b.noise, start, v.Obj.Parent().End()); len(noise) > 0 {
				b.owns[v], changed = noise[0], true
			} else if round >= maxRounds {
				b.owns[v], changed = event{pos: start, why: "the function is too intricate"}, true
			}
		}
	}
	return b
}
