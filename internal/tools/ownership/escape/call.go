package escape

import (
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// An argument is one operand of a call.
type argument struct {
	ref
	typ  types.Type // of the parameter
	expr ast.Expr
}

// A pendingCall is an operand whose callee has not been looked at, because
// nothing that matters has reached it yet.
type pendingCall struct {
	call    ownership.Call
	scope   *scope
	index   int
	arg     argument
	results []*cell
}

// keepers are the functions outside ARC source that are known to keep their
// operands after the first. A pointer or view is otherwise taken to be lent.
var keepers = []string{
	"container/list.List.InsertAfter", "container/list.List.InsertBefore",
	"container/list.List.PushBack", "container/list.List.PushFront",
	"context.AfterFunc", "context.WithValue",
	"net/http.Handle", "net/http.HandleFunc", "net/http.ServeMux.Handle", "net/http.ServeMux.HandleFunc",
	"sync.Map.CompareAndSwap", "sync.Map.LoadOrStore", "sync.Map.Store", "sync.Map.Swap", "sync.Pool.Put",
	"sync/atomic.Pointer.CompareAndSwap", "sync/atomic.Pointer.Store", "sync/atomic.Pointer.Swap",
	"sync/atomic.Value.CompareAndSwap", "sync/atomic.Value.Store", "sync/atomic.Value.Swap",
	"time.AfterFunc",
}

// storing are the functions of package arc that put their arguments in an object.
var storing = []string{"New", "TryNew", "NewBox", "Array.Append", "Array.Insert", "Array.Set", "Map.Put", "Map.TryPut", "Chan.Send", "Chan.SendContext", "Chan.TrySend"}

func (g *graph) call(e *ast.CallExpr) ref {
	call, ok := ownership.ParseCall(g.info, e)
	switch {
	case !ok:
		return g.conversion(e)
	case call.Builtin != "":
		return g.builtin(call)
	case call.Sig == nil: // a call of C, or one with a type error
		for _, arg := range e.Args {
			g.sink(unknown, g.eval(arg).val, nil, arg.Pos(), "is passed to unknown code")
		}
		return ref{val: g.outside}
	}
	fun, args := g.operands(call)
	r := g.apply(call, fun, args)
	if allocates, reuses := g.env.Allocates(call); allocates && g.types.PointsToCounted(g.info.TypeOf(e)) {
		r.val = g.union(r.val, g.copyOf(e, args, reuses))
	} else {
		g.enclose(call, &r)
	}
	return r
}

// operands evaluates a call's function value, if it has one, and its operands.
func (g *graph) operands(call ownership.Call) (fun *cell, args []argument) {
	e := call.Expr
	switch lit, _ := ast.Unparen(e.Fun).(*ast.FuncLit); {
	case call.Method != nil:
		recv, t := g.receiver(call.Method)
		args = append(args, argument{recv, t, call.Method.X})
	case lit != nil:
		fun = g.cellOf(g.funcLit(lit, true))
	case call.Func == nil:
		fun = g.eval(e.Fun).val
	}

	add := func(r ref, from types.Type, own ast.Expr, i int) {
		expr, to := e.Args[min(i, len(e.Args)-1)], call.ArgType(i)
		r.val = g.convert(r.val, from, to, own, expr.Pos())
		args = append(args, argument{r, to, expr})
	}
	for i, arg := range e.Args {
		r := g.eval(arg)
		if tuple, ok := g.info.TypeOf(arg).(*types.Tuple); ok {
			for i := range tuple.Len() {
				// Each result is a temporary already, and lasts for the call.
				if t := tuple.At(i).Type(); g.types.Counted(t) {
					part := r.part(i)
					if !g.types.Counted(call.ArgType(i)) {
						part.val = g.union(part.val, g.filter(countedClass, part.at))
					}
					args = append(args, argument{part, call.ArgType(i), arg})
				} else {
					add(r.part(i), t, nil, i)
				}
			}
		} else {
			add(r, g.info.TypeOf(arg), arg, i)
		}
	}

	if last := call.Sig.Params().Len() - 1; call.Packs() && len(args) > call.FirstArg()+last {
		packed := args[call.FirstArg()+last:]
		n := g.newNode(plain, plainClass, e)
		t := call.Sig.Params().At(last).Type()
		if m := (Memory{Expr: e, Kind: Packed}); g.isCollected(m) {
			g.result.Packs[e] = true
		} else if g.types.PointsToCounted(t) {
			n.kind, n.class, n.memory = temp, countedClass, m
		}
		for _, arg := range packed {
			g.flow(n.contents, arg.val, anyClass)
		}
		args = append(args[:call.FirstArg()+last], argument{ref{val: g.pointerTo(n)}, t, packed[0].expr})
	}
	return fun, args
}

// apply models the running of a call whose operands are evaluated.
func (g *graph) apply(call ownership.Call, fun *cell, args []argument) ref {
	contract := g.env.Contract(call)
	results := make([]*cell, call.Sig.Results().Len())
	for i := range results {
		if g.classOf(call.Sig.Results().At(i).Type()) != 0 {
			results[i] = g.union(g.outside)
		}
	}

	_, inPlace := ast.Unparen(call.Expr.Fun).(*ast.FuncLit)
	waits := g.waitsFor(call)
	if waits {
		g.result.Waits = append(g.result.Waits, call.Expr)
	}
	scope := g.scope
	copies, _ := g.env.Allocates(call)
	copies = copies && g.types.PointsToCounted(call.Sig.Results().At(0).Type())
	g.each(fun, func(n *node) { g.callValue(n, call, scope, args, results) })
	if len(results) == 1 && mayBeView(call) {
		g.flow(results[0], g.viewResult(args[0], call.Sig.Results().At(0).Type()), anyClass)
	}
	for i, arg := range args {
		switch {
		case inPlace:
			g.flow(g.result.Vars[call.Sig.Params().At(i)].node.contents, arg.val, anyClass)
		case call.RunsOnce() && i == len(args)-1:
			g.task(call.Expr, arg.val)
		case waits && g.classOf(arg.typ)&funcClass != 0 && i >= call.FirstArg() && !ownership.IsInterface(arg.typ):
		case ownership.InRuntime(call.Func):
			if slices.Contains(storing, ownership.FuncName(call.Func)) {
				g.sink(heap, g.stored(call, i, arg), nil, arg.expr.Pos(), "is stored in an object")
			}
		case g.isRuntimeIterator(call.Expr.Fun), copies && g.classOf(arg.typ)&funcClass == 0: // see copyOf
		case call.Is(keepers...) && i > 0:
			g.sink(heap, arg.val, arg.typ, arg.expr.Pos(), "is kept by "+ownership.FuncName(call.Func))
		case g.isCountedByLibrary(call, arg):
			g.sink(unknown, g.filter(^countedClass, arg.val), arg.typ, arg.expr.Pos(), "is passed to "+ownership.FuncName(call.Func))
		case call.Func == nil || call.Method != nil && types.IsInterface(args[0].typ):
			g.sink(unknown, arg.val, arg.typ, arg.expr.Pos(), "is passed to a function value or interface method")
			if call.Func != nil && i > 0 && arg.val != nil {
				for _, method := range g.env.Implementations(call.Func, g.src) {
					known := call
					known.Func = method
					g.calls = append(g.calls, &pendingCall{known, g.scope, i, arg, results})
				}
			}
		case g.wraps(call, arg):
			w := g.newNode(wrapper, plainClass, call.Expr)
			g.flow(w.contents, g.union(arg.val, g.load(arg.val, anyClass)), countedClass)
			g.flow(results[0], g.cellOf(w), anyClass)
		case arg.val != nil || g.types.Counted(arg.typ):
			g.calls = append(g.calls, &pendingCall{call, g.scope, i, arg, results})
		}
	}

	var r ref
	for i, val := range results {
		r.parts = append(r.parts, g.callResult(call, contract.Result(i), val, call.Sig.Results().At(i).Type(), args))
	}
	if len(r.parts) == 1 {
		return r.parts[0]
	}
	return r
}

// wraps reports whether the call is known to keep, in its result, an argument of
// type any.
func (g *graph) wraps(call ownership.Call, arg argument) bool {
	if !call.Is("fmt.Errorf") || !isAny(arg.typ) {
		return call.Is("reflect.ValueOf")
	}
	format := g.info.Types[call.Expr.Args[0]].Value
	return (format == nil || strings.Contains(constant.StringVal(format), "%w")) && slices.ContainsFunc(call.Expr.Args, func(e ast.Expr) bool {
		t := g.info.TypeOf(e)
		return !ownership.IsInterface(t) && types.AssignableTo(t, errorType) && (g.types.Counted(t) || g.types.PointsToCounted(t))
	})
}

// isCountedByLibrary reports whether the call's contract says all there is to say
// of an operand: it is a library's reference, or a slice of them.
func (g *graph) isCountedByLibrary(call ownership.Call, arg argument) bool {
	_, isSlice := ownership.Core(arg.typ).(*types.Slice)
	return call.Func != nil && (g.types.IsForeign(arg.typ) || isSlice && g.types.IsForeign(elemOf(arg.typ))) && !g.env.IsARC(call.Func)
}

// isRuntimeIterator reports whether e is a container's iterator, which keeps nothing.
func (g *graph) isRuntimeIterator(e ast.Expr) bool {
	expr, ok := ast.Unparen(e).(*ast.CallExpr)
	if !ok {
		return false
	}
	call, _ := ownership.ParseCall(g.info, expr)
	return ownership.InRuntime(call.Func) && call.Func.Name() == "All"
}

// stored returns what a storing function keeps of operand i.
func (g *graph) stored(call ownership.Call, i int, arg argument) *cell {
	switch {
	case call.Sig.Variadic() && i == call.Sig.Params().Len():
		return g.load(arg.val, g.classOf(elemOf(arg.typ)))
	case call.Func.Name() == "SendContext" && i == 1:
		return nil
	}
	return arg.val
}

func (g *graph) callResult(call ownership.Call, result ownership.Result, val *cell, t types.Type, args []argument) ref {
	from := g.outside
	if result.From != ownership.NoOperand && result.From < len(args) {
		// The operand is the reference, or else points to it.
		if arg := args[result.From]; g.types.Counted(arg.typ) {
			from = arg.at
		} else {
			from = arg.val
		}
	}
	switch result.Mode {
	case ownership.View:
		if c := g.classOf(t) & (viewClass | stringClass); c != 0 {
			return ref{val: g.viewsOf(from, c, elemOf(t))}
		}
	case ownership.Alias:
		return ref{val: val, at: from}
	case ownership.Borrowed:
		// What is lent from an operand lasts as long as that does.
		if from != g.outside && g.types.IsForeign(t) {
			return ref{val: val, at: from}
		}
	}
	return g.temporary(val, t, call.Expr)
}

// laterCall handles the call of a go or defer statement, and returns all that
// it is given.
func (g *graph) laterCall(e *ast.CallExpr) *cell {
	call, _ := ownership.ParseCall(g.info, e)
	if call.Builtin != "" || call.Sig == nil {
		var given []*cell
		for _, arg := range e.Args {
			given = append(given, g.eval(arg).val)
		}
		if call.Builtin == "panic" || call.Builtin == "copy" {
			g.sink(heap, g.load(given[len(given)-1], anyClass), nil, e.Pos(), "is passed to "+call.Builtin)
		}
		return g.union(given...)
	}
	fun, args := g.operands(call)
	g.apply(call, fun, args)
	given := []*cell{fun}
	for _, arg := range args {
		given = append(given, arg.val)
	}
	return g.union(given...)
}

// task records code that runs once, elsewhere, with the given values.
func (g *graph) task(syntax ast.Node, given *cell) {
	n := g.newNode(closure, funcClass, syntax)
	n.holder = &Closure{Once: true}
	g.flow(n.contents, given, anyClass)
	g.closures = append(g.closures, n)
	kind := unknown
	if g.summarising != nil && !g.waitsAfter(syntax.End()) {
		kind = heap // the goroutine outlives the call
	}
	g.sink(kind, g.cellOf(n), nil, syntax.Pos(), "runs on another goroutine")
}

// waitsAfter reports whether the declaration may wait, after pos, for a goroutine
// that it has started.
func (g *graph) waitsAfter(pos token.Pos) (waits bool) {
	ast.PreorderStack(g.src.Decl, nil, func(n ast.Node, stack []ast.Node) bool {
		if n.Pos() < pos && !slices.ContainsFunc(stack, func(n ast.Node) bool { _, ok := n.(*ast.DeferStmt); return ok }) {
			return true
		}
		switch n := n.(type) {
		case *ast.UnaryExpr:
			waits = waits || n.Op == token.ARROW
		case *ast.RangeStmt:
			_, isChan := ownership.Core(g.info.TypeOf(n.X)).(*types.Chan)
			waits = waits || isChan || g.isRuntimeIterator(n.X)
		case *ast.SelectorExpr:
			waits = waits || slices.Contains([]string{"Wait", "Recv", "RecvContext"}, n.Sel.Name)
		}
		return true
	})
	return waits
}

func (g *graph) conversion(e *ast.CallExpr) ref {
	from, to := g.info.TypeOf(e.Args[0]), g.info.TypeOf(e)
	x := g.eval(e.Args[0])
	_, toArray := ownership.Core(to).(*types.Array)
	_, fromSlice := ownership.Core(from).(*types.Slice)
	switch {
	case ownership.IsInterface(to):
		return ref{val: g.convert(x.val, from, to, e.Args[0], e.Pos()), at: x.at}
	case toArray && fromSlice:
		return g.through(x.val, to)
	case g.classOf(to) == stringClass != (g.classOf(from) == stringClass):
		return ref{} // to or from a string, which copies
	case g.classOf(from) == 0 && g.classOf(to) != 0 && !g.info.Types[e.Args[0]].IsNil():
		return ref{val: g.outside} // from a uintptr
	}
	return g.temporary(x.val, to, e)
}

func (g *graph) builtin(call ownership.Call) ref {
	e := call.Expr
	t := g.info.TypeOf(e)
	switch call.Builtin {
	case "make":
		for _, arg := range e.Args[1:] {
			g.eval(arg)
		}
		return ref{val: g.allocate(e, t)}
	case "new":
		return ref{val: g.allocate(e, t, g.eval(e.Args[0]).val)}
	case "append":
		_, args := g.operands(call)
		grown := g.grow(e, t, args[0].val)
		if len(args) > 1 {
			g.store(grown, g.load(args[1].val, g.classOf(elemOf(t))), elemOf(t), args[1].expr.Pos())
		}
		return ref{val: grown}
	case "copy":
		if _, args := g.operands(call); len(args) == 2 {
			elem := elemOf(args[0].typ)
			g.store(args[0].val, g.load(args[1].val, g.classOf(elem)), elem, e.Pos())
		}
	case "panic":
		g.sink(heap, g.evalAs(e.Args[0], types.NewInterfaceType(nil, nil)), nil, e.Args[0].Pos(), "is passed to panic")
	case "recover":
		return ref{val: g.outside}
	default:
		var args []*cell
		for _, arg := range e.Args {
			args = append(args, g.eval(arg).val)
		}
		return ref{val: g.filter(g.classOf(t), args...)} // unsafe.Slice, min and the like
	}
	return ref{}
}

// grow returns the result of the append e to old. All the appends that a variable
// is both given to and assigned from share one site, or else each would have to
// store through the sites of all the others.
func (g *graph) grow(e *ast.CallExpr, t types.Type, old *cell) *cell {
	if g.env.IsManual(e) && g.types.PointsToCounted(t) { // a new array owns nothing
		return g.union(old, g.outside)
	}
	v := g.selfAppends[e]
	if v != nil && v.grown != nil {
		if site := g.result.Sites[v.firstAppend]; site != nil {
			g.result.Sites[e] = site
		}
		return v.grown
	}
	grown := g.union(old, g.allocate(e, t, g.load(old, anyClass)))
	if v != nil {
		v.grown, v.firstAppend = grown, e
	}
	return grown
}
