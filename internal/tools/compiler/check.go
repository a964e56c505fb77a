package compiler

import (
	"go/ast"
	"go/token"
	"go/types"
	"go/version"
	"path/filepath"
	"slices"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/escape"
)

func baseName(path string) string { return filepath.Base(path) }

// An analysis is all that is known of a declaration before it is rewritten.
type analysis struct {
	*declaration
	types *ownership.Types
	// involved is false if the declaration has nothing to do with counting.
	involved bool
	escapes  *escape.Result
	parents  map[ast.Node]ast.Node
	uses     map[types.Object][]*ast.Ident
	problems []ownership.Problem

	quiet         *quiet               // see scan
	onlyReference map[*escape.Var]bool // see isOnlyReference
}

// analyze examines d with the type parameters that can be counted.
func (d *declaration) analyze() *analysis {
	if d.analysis == nil {
		d.classifyParams()
		d.analysis = d.examine(d.isCountedParam)
	}
	return d.analysis
}

// examine analyses d, and finds all that must be refused in it.
func (d *declaration) examine(counted func(*types.TypeParam) bool) *analysis {
	a := &analysis{
		declaration: d, types: d.newTypes(counted),
		parents: map[ast.Node]ast.Node{}, uses: map[types.Object][]*ast.Ident{},
	}
	ast.PreorderStack(d.Decl, nil, func(n ast.Node, stack []ast.Node) bool {
		if len(stack) > 0 {
			a.parents[n] = stack[len(stack)-1]
		}
		if id, ok := n.(*ast.Ident); ok && a.info.Uses[id] != nil {
			a.uses[a.info.Uses[id]] = append(a.uses[a.info.Uses[id]], id)
		}
		if e, ok := n.(ast.Expr); ok && !a.involved {
			t := a.info.TypeOf(e)
			a.involved = a.types.Counted(t) || a.types.PointsToCounted(t) || a.reachesCounted(e) || a.isLentMemory(e)
		}
		return true
	})
	ast.Inspect(d.Decl, a.check)
	if a.involved = a.involved && a.hasCode(); !a.involved {
		return a
	}
	if v := a.info.FileVersions[a.Syntax]; v != "" && version.Compare(v, "go1.22") < 0 {
		a.refuse(d.Decl.Pos(), "counting needs the loop variables of go1.22 or later, but this file is %s", v)
	}
	a.escapes = a.Compiler.escapes.Analyze(&d.Source, a.types)
	a.problems = append(a.problems, a.escapes.Problems...)
	for _, c := range a.escapes.Conversions {
		a.checkMethods(c.Pos, c.From, c.To)
	}
	a.checkBorrowedReturns()
	a.checkOverwrittenOwners()
	a.checkKeptMethodValues()
	return a
}

// reachesCounted reports whether e selects a method through a counted field
// that is embedded behind a pointer, and so is not mentioned.
func (a *analysis) reachesCounted(e ast.Expr) bool {
	sel, _ := e.(*ast.SelectorExpr)
	if s := a.info.Selections[sel]; s != nil && s.Kind() == types.MethodVal {
		t, _ := ownership.Receiver(s)
		return a.types.Counted(t) || a.types.PointsToCounted(t)
	}
	return false
}

// isLentMemory reports whether e names a function with a parameter that points to
// counted values. Used as a value, it must not keep them.
func (a *analysis) isLentMemory(e ast.Expr) bool {
	id, _ := e.(*ast.Ident)
	fn, ok := a.info.Uses[id].(*types.Func)
	if !ok {
		return false
	}
	sig := fn.Signature()
	if instance, ok := a.info.Instances[id]; ok {
		sig = instance.Type.(*types.Signature)
	}
	return slices.ContainsFunc(ownership.Operands(sig), func(v *types.Var) bool { return a.types.PointsToCounted(v.Type()) })
}

// hasCode reports whether the declaration has anything to run that matters. A
// blank variable with no call in it is only an assertion about types.
func (a *analysis) hasCode() bool {
	switch decl := a.Decl.(type) {
	case *ast.FuncDecl:
		return decl.Body != nil
	case *ast.ValueSpec:
		named := slices.ContainsFunc(decl.Names, func(id *ast.Ident) bool { return id.Name != "_" })
		return len(decl.Values) > 0 && (named || contains(decl, func(e *ast.CallExpr) bool { return a.info.Types[e.Fun].IsValue() }))
	}
	return false
}

// contains reports whether root has a node of type N that satisfies f.
func contains[N ast.Node](root ast.Node, f func(N) bool) bool {
	for n := range ast.Preorder(root) {
		if n, ok := n.(N); ok && f(n) {
			return true
		}
	}
	return false
}

// containsOwn is like contains, but does not look inside function literals.
func containsOwn[N ast.Node](root ast.Node, f func(N) bool) (found bool) {
	ast.Inspect(root, func(n ast.Node) bool {
		if n, ok := n.(N); ok && f(n) {
			found = true
		}
		_, isLit := n.(*ast.FuncLit)
		return !found && !isLit
	})
	return found
}

func (a *analysis) refuse(pos token.Pos, format string, args ...any) {
	a.problems = append(a.problems, problemf(pos, format, args...))
}

// parent returns the parent of n that is not a parenthesis.
func (a *analysis) parent(n ast.Node) ast.Node {
	for {
		n = a.parents[n]
		if _, ok := n.(*ast.ParenExpr); !ok {
			return n
		}
	}
}

func (a *analysis) counted(e ast.Expr) bool { return a.types.Counted(a.info.TypeOf(e)) }

func (a *analysis) check(n ast.Node) bool {
	switch n := n.(type) {
	case *ast.Ident:
		if instance, ok := a.info.Instances[n]; ok {
			a.checkInstance(n, a.info.Uses[n], instance.TypeArgs)
		}
		if fn, ok := a.info.Uses[n].(*types.Func); ok {
			a.checkFuncUse(n, fn)
		}
	case *ast.SendStmt:
		a.checkChannel(n.Chan, n.Arrow)
	case *ast.UnaryExpr:
		if n.Op == token.ARROW {
			a.checkChannel(n.X, n.Pos())
		}
	case *ast.RangeStmt:
		a.checkChannel(n.X, n.X.Pos())
		a.checkShape(n.X)
	case *ast.CallExpr:
		a.checkUnsafe(n)
		a.checkForeignCall(n)
		a.checkReflection(n)
	case *ast.TypeAssertExpr:
		a.checkAssertion(n)
	case *ast.IndexExpr:
		a.checkShape(n.X)
	case *ast.AssignStmt:
		for _, lhs := range n.Lhs {
			a.checkForeignStore(lhs)
		}
	case *ast.DeferStmt:
		a.checkDeferredResults(n.Call)
	case *ast.GoStmt:
		if call, _ := ownership.ParseCall(a.info, n.Call); call.Builtin != "" && len(n.Call.Args) > 0 &&
			a.types.PointsToCounted(a.info.TypeOf(n.Call.Args[0])) {
			a.refuse(n.Pos(), "go statement calls %s on counted values: call it in a function literal", call.Builtin)
		}
	}
	return true
}

// byHand gives the way to do without each function that counts by hand.
var byHand = map[string]string{
	"Retain":            "assign the handle to keep it",
	"Release":           "assign the zero handle, or end the block, to let it go sooner",
	"RetainCount":       "the optimiser changes counts; use a weak reference to see whether an object is alive",
	"Store":             "use plain assignment",
	"Autorelease":       "return the handle from a function that takes the *arc.Pool",
	"AutoreleaseReturn": "return the handle from a function that takes the *arc.Pool",
	"ClaimReturn":       "use the result as it is",
}

// countsByHand returns the cure for calling fn, or "" if it needs none.
func countsByHand(fn *types.Func) string {
	if !ownership.InRuntime(fn) || ownership.FuncName(fn) == "Atomic.Store" {
		return ""
	}
	return byHand[fn.Name()]
}

func (a *analysis) checkFuncUse(id *ast.Ident, fn *types.Func) {
	var use ast.Node = id
	sel, _ := a.parents[id].(*ast.SelectorExpr)
	if sel != nil {
		use = sel
	}
	sig := fn.Signature()
	cure := countsByHand(fn)
	if s := a.info.Selections[sel]; s != nil {
		if p, ok := types.Unalias(s.Recv()).(*types.TypeParam); ok && isHandleParam(p) && fn.Name() == "Retain" {
			cure = byHand["Retain"]
		}
	}
	if op := a.foreignOperation(fn, sel, a.types); op != "" {
		cure = strings.Replace(byHand[op], "the zero handle", "nil", 1)
	}
	switch t := a.termsOf(fn); {
	case cure == "" && t != nil && t.obstacle != "":
		a.refuse(id.Pos(), "cannot call %s from ARC source: %s", ownership.FuncName(fn), t.obstacle)
		return
	case cure != "":
		a.refuse(id.Pos(), "%s called by hand in ARC source, where the compiler counts: %s", fn.Name(), cure)
		return
	case fn.Name() == "Dealloc" && sig.Recv() != nil && sig.Params().Len()+sig.Results().Len() == 0:
		a.refuse(id.Pos(), "Dealloc called by hand in ARC source: it runs once, at the last release; "+
			"put what you need to call in a method of another name")
	case fn.Pkg() != nil && fn.Pkg().Path() == supportPath:
		a.refuse(id.Pos(), "%s is for generated code, and counts by hand: remove the call", fn.Name())
	}

	if recv := sig.Recv(); recv != nil {
		if t, ok := types.Unalias(deref(recv.Type())).(*types.Named); ok && t.TypeArgs().Len() > 0 && !types.IsInterface(t) {
			a.checkInstance(id, t.Obj(), t.TypeArgs())
		}
	}
	for a.isInstantiation(a.parent(use), use) {
		use = a.parent(use)
	}
	if call, ok := a.parent(use).(*ast.CallExpr); !ok || ast.Unparen(call.Fun) != use {
		how := a.unusual(fn)
		if s := a.info.Selections[sel]; s != nil && s.Kind() == types.MethodExpr && a.contractOf(fn).Result(0).Mode == ownership.View {
			how = "returns a view of its receiver"
		}
		if sig, ok := a.info.TypeOf(use.(ast.Expr)).(*types.Signature); ok && a.callsBackUnheld(fn, sig) {
			how = "does not hold the values that it gives its callback"
		}
		if how != "" {
			a.refuse(id.Pos(), "%s %s, which a function value cannot say: call it, or wrap it in a function literal", fn.Name(), how)
		}
	}
}

func deref(t types.Type) types.Type {
	if p, ok := ownership.Core(t).(*types.Pointer); ok {
		return p.Elem()
	}
	return t
}

func (a *analysis) isInstantiation(n, generic ast.Node) bool {
	switch n := n.(type) {
	case *ast.IndexExpr:
		return ast.Unparen(n.X) == generic
	case *ast.IndexListExpr:
		return ast.Unparen(n.X) == generic
	}
	return false
}

// unusual says how the contract of fn departs from what its signature implies,
// or returns "".
func (c *Compiler) unusual(fn *types.Func) string {
	contract := c.contractOf(fn)
	switch {
	case len(contract.Consumes) > 0:
		return "takes over an argument"
	case slices.ContainsFunc(contract.Results, func(r ownership.Result) bool { return r.Mode == ownership.Borrowed || r.Mode == ownership.Alias }):
		return "lends its result"
	}
	return ""
}

// checkMethods refuses to see a type through an interface that would hide how
// one of its methods counts.
func (a *analysis) checkMethods(pos token.Pos, from, to types.Type) {
	iface, ok := to.Underlying().(*types.Interface)
	if !ok || a.types.IsForeign(from) && a.types.IsForeign(to) {
		return
	}
	for want := range iface.Methods() {
		obj, _, _ := types.LookupFieldOrMethod(from, true, want.Pkg(), want.Name())
		have, ok := obj.(*types.Func)
		if !ok || have.Origin() == want.Origin() {
			continue
		}
		if countsByHand(have) != "" || a.types.IsForeign(from) && (a.libs.IsRetainName(have.Name()) || a.libs.IsReleaseName(have.Name())) {
			a.refuse(pos, "%s is used as %s, through which %s could be called by hand: use an interface without that method",
				a.typeString(from), a.typeString(to), have.Name())
		} else if a.types.IsForeign(to) && (a.libs.IsRetainName(have.Name()) || a.libs.IsReleaseName(have.Name())) {
			continue // they are how it counts
		} else if a.unusual(have) != a.unusual(want) || !slices.Equal(a.contractOf(have).Consumes, a.contractOf(want).Consumes) {
			a.refuse(pos, "%s is used as %s, but their %s methods disagree on ownership: give both the same //arc: directives",
				a.typeString(from), a.typeString(to), have.Name())
		}
	}
}

func (a *analysis) checkChannel(e ast.Expr, pos token.Pos) {
	ch, ok := ownership.Core(a.info.TypeOf(e)).(*types.Chan)
	if !ok {
		return
	}
	// Other libraries have a convention: the sender gives, and the receiver owns.
	switch elem := ch.Elem(); {
	case (&ownership.Types{Param: a.types.Param}).Counted(elem):
		a.refuse(pos, "Go channel of the counted type %s, whose unread elements nothing would release: use arc.Chan", a.typeString(elem))
	case a.libs != nil && !a.types.Counted(elem) && (a.holdsForeign(elem) || a.elementsAreForeign(elem)):
		a.refuse(pos, "Go channel of %s, which holds references that are counted by hand: use it from a file that counts by hand", a.typeString(elem))
	}
}

func (a *analysis) checkUnsafe(e *ast.CallExpr) {
	if len(e.Args) != 1 || !a.info.Types[e.Fun].IsType() {
		return
	}
	from, to := a.info.TypeOf(e.Args[0]), a.info.TypeOf(e)
	isUnsafe := func(t types.Type) bool { return ownership.Core(t) == types.Typ[types.UnsafePointer] }
	if isUnsafe(to) && a.types.PointsToCounted(from) || isUnsafe(from) && a.types.PointsToCounted(to) {
		a.refuse(e.Pos(), "counted value converted through unsafe.Pointer, where the compiler cannot follow it: "+
			"use arc.Bridge or arc.BridgeRetained, and arc.FromRaw or arc.BridgeTransfer")
	}
}

// givesResults reports whether a call has results that its caller must release.
func (a *analysis) givesResults(call ownership.Call) bool {
	if call.Sig == nil || call.Builtin != "" {
		return false
	}
	contract := env{a.Compiler}.Contract(call)
	for i := range call.Sig.Results().Len() {
		if contract.Result(i).Mode == ownership.Owned && a.types.Counted(call.Sig.Results().At(i).Type()) {
			return true
		}
	}
	return false
}

// checkDeferredResults refuses a deferred call that must be wrapped for its
// results to be released, if that could stop its recover from working.
func (a *analysis) checkDeferredResults(e *ast.CallExpr) {
	call, _ := ownership.ParseCall(a.info, e)
	if !a.givesResults(call) || ownership.InRuntime(call.Func) {
		return
	}
	var body *ast.BlockStmt
	info := a.info
	if lit, ok := ast.Unparen(e.Fun).(*ast.FuncLit); ok {
		body = lit.Body
	} else if call.Func != nil {
		if d := a.bodyOf(call.Func, a.source); d != nil {
			body, info = d.Decl.(*ast.FuncDecl).Body, d.info
		}
	}
	if body == nil || callsRecover(info, body) {
		a.refuse(e.Pos(), "deferred function has a counted result, and may call recover: defer a function literal with no results")
	}
}

// checkKeptMethodValues refuses a method value that must be wrapped to keep what
// it refers to, if that would stop its recover from working.
func (a *analysis) checkKeptMethodValues() {
	for n := range ast.Preorder(a.Decl) {
		e, ok := n.(*ast.SelectorExpr)
		if !ok || a.escapes.Closures[e] == nil {
			continue
		}
		if d := a.bodyOf(a.info.Uses[e.Sel].(*types.Func), a.source); d != nil && callsRecover(d.info, d.Decl) {
			a.refuse(e.Pos(), "%s calls recover, which would do nothing in a method value that keeps counted values: "+
				"defer the method itself, or call recover in a function literal", e.Sel.Name)
		}
	}
}

func callsRecover(info *types.Info, n ast.Node) bool {
	return containsOwn(n, func(id *ast.Ident) bool { return info.Uses[id] == types.Universe.Lookup("recover") })
}

// isConstant reports whether v keeps the value that it is declared with.
func isConstant(v *escape.Var) bool { return len(v.Assignments) == 0 && !v.AddressTaken }

// checkDirectives refuses //arc: comments that are wrong, or that nothing reads.
func (s *source) checkDirectives() (problems []ownership.Problem) {
	read := map[*ast.CommentGroup]bool{}
	for _, d := range s.byNode {
		if fn, ok := d.obj.(*types.Func); ok && d.source == s {
			_, _, wrong := ownership.ApplyDirectives(fn, d.doc)
			problems, read[d.doc] = append(problems, wrong...), true
		}
	}
	for _, group := range s.Syntax.Comments {
		for _, comment := range group.List {
			switch name, _, ok := ownership.ParseDirective(comment.Text); {
			case !ok || name == "ignore" || name == "twin":
			case name != "consumes" && name != "borrowed":
				problems = append(problems, problemf(comment.Pos(), "unknown directive //arc:%s: the directives are consumes, borrowed and ignore", name))
			case !read[group]:
				problems = append(problems, problemf(comment.Pos(), "misplaced //arc:%s: put it in the doc comment of a function or method", name))
			}
		}
	}
	return problems
}
