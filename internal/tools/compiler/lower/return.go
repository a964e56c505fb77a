package lower

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/compiler/flow"
	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/compiler/text"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// results is how a function hands over its results.
type results struct {
	// resultNames has a name for each result, which it gets if namesResults is set.
	resultNames  []string
	namesResults bool
	// localResults is set if those are local variables, so that the documentation
	// does not show them. returnsLocals is set once a return has used them.
	localResults, returnsLocals bool
	// leaves is set if a return leaves it to the deferred Frame to drop slots.
	leaves bool
	// returned names the flag that the last step of any other return sets, if one is needed.
	returned string
}

// canHideResults reports whether the function is in its package's documentation, and
// its results have no names, and local variables can stand for them.
func (fn *function) canHideResults() bool {
	decl, ok := fn.syntax.(*ast.FuncDecl)
	return ok && decl.Name.IsExported() && fn.ownsResults() && !slices.ContainsFunc(slices.Collect(fn.sig.Results().Variables()), func(v *types.Var) bool {
		return v.Name() != "" || fn.TypeName(v.Type(), fn.top) == nil
	})
}

func (fn *function) returnedFlag() string {
	if fn.returned == "" {
		fn.returned, fn.namesResults = fn.fresh("returned"), true
	}
	return fn.returned
}

// countedResults yields the names and types of the results that hold references.
func (fn *function) countedResults(yield func(string, types.Type) bool) {
	for i, name := range fn.resultNames {
		if t := fn.sig.Results().At(i).Type(); fn.a.Counting.Counted(t) && !yield(name, t) {
			return
		}
	}
}

// resultLocals returns the variables that stand for the results.
func (fn *function) resultLocals() (locals []local) {
	for i, name := range fn.resultNames {
		if t := fn.sig.Results().At(i).Type(); fn.localResults && fn.namesResults && (fn.returnsLocals || fn.a.Counting.Counted(t)) {
			locals = append(locals, fn.localOf(name, t))
		}
	}
	return locals
}

// guardResults returns the statements that drop the results if the function fails to return them.
func (fn *function) guardResults() (lines []*text.Code) {
	switch {
	case fn.returned != "":
		lines = append(lines, text.Fill("$ := $", text.Lit(fn.returned), fn.boolean(false)))
		for name := range fn.countedResults {
			lines = append(lines, text.Fill("defer $", fn.Rt("Abandon(&$, &$)", text.Lit(fn.returned), text.Lit(name))))
		}
	case fn.guarded && fn.ownsResults():
		fn.namesResults = true
		var pooled []*text.Code
		abandon := "AbandonOnPanic(&$)"
		if fn.onlyUnlocks() {
			abandon = "AbandonOnDealloc(&$)"
		}
		for name := range fn.countedResults {
			lines = append(lines, text.Fill("defer $", fn.Rt(abandon, text.Lit(name))))
			if fn.pool != "" {
				pooled = slices.Insert(pooled, 0, text.Fill("defer $", fn.Rt("AutoreleaseOnReturn($, &$)", text.Lit(fn.pool), text.Lit(name))))
			}
		}
		lines = append(lines, pooled...)
	}
	return lines
}

// onlyUnlocks reports whether nothing of the user's runs once the results are set,
// but to unlock mutexes.
func (fn *function) onlyUnlocks() bool {
	return !fn.a.AssignsResults(fn.sig) && fn.pool == "" && !program.ContainsOwn(program.FuncBody(fn.syntax), func(s ast.Stmt) bool {
		if s, ok := s.(*ast.DeferStmt); ok {
			call, _ := ownership.ParseCall(fn.Info, s.Call)
			return !call.Is("sync.Mutex.Unlock") && !call.Is("sync.RWMutex.Unlock") && !call.Is("sync.RWMutex.RUnlock")
		}
		loop, ok := s.(*ast.RangeStmt)
		return ok && fn.isRangeFunc(loop)
	})
}

// returnValues lowers a return statement, which is nil for the value of a
// package variable. If the last line only returns them, it returns the values.
func (b *builder) returnValues(results []ast.Expr, s *ast.ReturnStmt) *text.Code {
	if !b.ownsResults() {
		// The deferred drops do the rest, in the right order.
		return b.returnNow(b.spread(b.operands(results...), s), s)
	}

	assigns := b.a.AssignsResults(b.sig)
	if !assigns {
		b.planReturnMoves(results)
	}
	var values []*value
	for _, e := range results {
		values = append(values, b.expr(e))
	}
	b.adopting = nil
	b.spread(values, s)
	if s != nil && b.IsManual(s) {
		b.handOn(values)
	}
	if assigns {
		b.assignResults(values)
		b.leave()
		return nil
	}

	b.handingOver = true
	gives := slices.ContainsFunc(values, holdsReferences)
	b.own("it is returned", values...)
	if b.guarded || b.pool == "" && b.a.Views.Drops[flow.Point{Node: b.node, Side: flow.Leaving}] == nil {
		drops := gives && !b.guarded && len(b.temps)+len(b.liveAtExit()) > 0
		if drops {
			b.leaves, b.namesResults = true, true
		}
		if !b.localResults || !drops && (!gives || !b.guarded) {
			c := b.returnNow(values, s)
			b.flagReturn()
			return c
		}
		b.setResults(values)
		b.finish(b.returnResults())
		b.flagReturn()
		return nil
	}
	if len(values) > 0 {
		b.setResults(values)
	}
	b.leave()
	return nil
}

// handOn makes the results of a manual return yield the references that the user has counted.
func (b *builder) handOn(values []*value) {
	for _, v := range values {
		if v.kind != place || !b.ManualAt(b.pos).IsOwnerless(b.Info, v.expr) {
			continue
		}
		if program.IsTuple(v.typ) {
			b.hoist(v)
		}
		for leaf := range v.leaves {
			if leaf.kind == place {
				leaf.kind = taken
			}
		}
	}
}

func (b *builder) setResults(values []*value) {
	b.finish(text.Fill("$ = $", text.Lit(strings.Join(b.resultNames, ", ")), text.Join(", ", codesOf(values))))
}

// returnResults returns the statement that returns the results, which are set.
func (b *builder) returnResults() *text.Code {
	if b.returnsLocals = b.localResults; !b.localResults {
		return text.Lit("return")
	}
	var names []*text.Code
	for i, name := range b.resultNames {
		names = append(names, text.Ident(name, b.sig.Results().At(i).Type()))
	}
	return text.Fill("return $", text.Join(", ", names))
}

// flagReturn makes the last line, a return, set the flag if another return needs one.
func (b *builder) flagReturn() {
	flag := text.Later(func() *text.Code {
		if b.returned == "" {
			return nil
		}
		return text.Fill("$ = $\n", text.Lit(b.returned), b.boolean(true))
	})
	b.lines[len(b.lines)-1] = text.At(b.pos, text.Cat(flag, b.lines[len(b.lines)-1]))
}

// spread names the two values of a comma-ok form, which can initialise package
// variables but cannot be returned.
func (b *builder) spread(values []*value, s *ast.ReturnStmt) []*value {
	if s == nil && program.IsTuple(values[0].typ) {
		if _, isCall := values[0].expr.(*ast.CallExpr); !isCall {
			b.hoist(values[0])
		}
	}
	return values
}

func (b *builder) returnNow(values []*value, s *ast.ReturnStmt) *text.Code {
	c := text.Join(", ", codesOf(values))
	if s != nil {
		b.finish(b.Splice(s, editsOf(values)...))
	} else {
		b.finish(text.Fill("return $", c))
	}
	return c
}

// liveAtExit returns the slots that a return must drop.
func (b *builder) liveAtExit() []*slot {
	if len(b.live) > maxInlineDrops+len(b.moved) {
		return b.live
	}
	return slices.DeleteFunc(slices.Clone(b.live), func(s *slot) bool { return slices.Contains(b.moved, s) })
}

// assignResults stores values, if there are any, in results that may hold others.
func (b *builder) assignResults(values []*value) {
	var dests []dest
	var kept []*value
	for i, name := range b.resultNames {
		obj := b.sig.Results().At(i)
		if len(values) == len(b.resultNames) {
			if v := b.variable(values[i].expr); v != nil && v.Obj == obj && !values[i].settled {
				continue // it is there already
			}
			kept = append(kept, values[i])
		}
		dests = append(dests, dest{value: &value{code: text.Ident(name, obj.Type()), typ: obj.Type()}, typ: obj.Type(), owns: b.a.Counting.Counted(obj.Type())})
	}
	if len(values) == len(b.resultNames) {
		values = kept
	}
	switch {
	case len(values) == 0:
	case len(dests) == 1 && dests[0].owns:
		b.store(dests[0], values[0])
	default:
		b.storeAll(dests, values, nil)
	}
}

// leave returns the results, which are set.
func (b *builder) leave() {
	if !b.guarded {
		b.keepAt(b.node, flow.Leaving)
		b.end()
		b.lines = append(b.lines, b.drops(b.liveAtExit(), b.pos)...)
		for name := range b.countedResults {
			if b.pool != "" {
				b.add(b.Rt("Autorelease($, &$)", text.Lit(b.pool), text.Lit(name)))
			}
		}
		b.add(text.Fill("$ = $", text.Lit(b.returnedFlag()), b.boolean(true)))
	}
	b.finish(b.returnResults())
}
