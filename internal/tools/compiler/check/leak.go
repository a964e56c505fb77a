package check

import (
	"cmp"
	"go/ast"
	"go/token"
	"go/types"
	"iter"
	"maps"
	"slices"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/escape"
)

// This file reports the leaks that can be foreseen.

// CollectedInOrder returns the memory that is the collector's, by position.
func (a *Analysis) CollectedInOrder() []escape.Memory {
	return slices.SortedFunc(maps.Keys(a.Escapes.Collected), func(x, y escape.Memory) int {
		return cmp.Or(cmp.Compare(x.Pos(), y.Pos()), cmp.Compare(x.Kind, y.Kind), cmp.Compare(a.Escapes.Collected[x], a.Escapes.Collected[y]))
	})
}

// checkCollected reports memory that is given to the collector, which cannot release it.
func (w *warner) checkCollected() {
	for _, m := range w.CollectedInOrder() {
		t, how := w.TypeOfMemory(m), w.Escapes.Collected[m]
		named, _ := types.Unalias(t).(*types.Named)
		switch site := w.Escapes.Boxes[m.Expr]; {
		case m.Kind == escape.Boxed && site.IsLent():
			w.warn(m.Pos(), "%s is put in a struct that is counted by hand and %s, so it is retained, and only that struct's code can release it: "+
				"declare the struct in ARC source", types.ExprString(m.Expr), how)
		case m.Kind == escape.Boxed && w.IsDirect(t):
			w.warn(m.Pos(), "an interface that holds %s %s, and the collector cannot tell when it has gone, so the reference is never released: "+
				"put it in a struct, and use a pointer to that", types.ExprString(m.Expr), how)
		case m.Kind == escape.Allocated && named != nil && w.isFinalized(m, named) && reaches(named.Origin(), false):
			w.warn(m.Pos(), "a %s can point to another, or into itself, and the collector never releases a cycle of them, and a chain only slowly: %s", named.Obj().Name(), cycleCure)
		}
	}
}

const cycleCure = "use arc.New and a Weak link, or keep the counted fields behind a pointer of their own"

// IsDirect reports whether t is a library's reference, or a struct of nothing else,
// which an interface holds with no allocation.
func (a *Analysis) IsDirect(t types.Type) bool {
	if s, ok := t.Underlying().(*types.Struct); ok && s.NumFields() == 1 && !ownership.IsInterface(s.Field(0).Type()) {
		return a.IsDirect(s.Field(0).Type())
	}
	_, isSlice := t.Underlying().(*types.Slice)
	return a.Counting.IsForeign(t) && !isSlice
}

// isFinalized reports whether m is one t, made here, that has a finalizer.
func (w *warner) isFinalized(m escape.Memory, t types.Type) bool {
	if call, ok := m.Expr.(*ast.CallExpr); ok && !w.Info.Types[call.Fun].IsBuiltin() {
		return false
	}
	return (m.Var != nil || ownership.IsPointer(w.Info.TypeOf(m.Expr))) && !w.IsSealed(t)
}

func (w *warner) checkLeaks(n ast.Node) {
	if call, ok := n.(*ast.CallExpr); ok {
		parsed, _ := ownership.ParseCall(w.Info, call)
		w.checkReflection(parsed)
	}
	for place, value := range w.stores(n) {
		w.checkCycle(place, value)
		if _, assigned := n.(*ast.AssignStmt); assigned {
			w.checkSelfPointer(place, value)
		}
	}
}

// stores yields the values that n puts in, or behind, a place that is no variable.
func (a *Analysis) stores(n ast.Node) iter.Seq2[ast.Expr, ast.Expr] {
	return func(yield func(place, value ast.Expr) bool) {
		switch n := n.(type) {
		case *ast.AssignStmt:
			for i, lhs := range n.Lhs {
				if _, isVariable := lhs.(*ast.Ident); !isVariable && len(n.Lhs) == len(n.Rhs) && !yield(lhs, n.Rhs[i]) {
					return
				}
			}
		case *ast.CallExpr:
			call, _ := ownership.ParseCall(a.Info, n)
			if call.Method == nil || call.Func == nil || a.VarOf(call.Method.X) != nil && !a.IsARC(call.Func) {
				return
			}
			registers := slices.ContainsFunc(registrars, func(prefix string) bool { return strings.HasPrefix(call.Func.Name(), prefix) })
			for _, arg := range n.Args {
				if !registers || !yield(call.Method.X, arg) {
					return
				}
			}
		}
	}
}

// SelfKept returns the memory of a block that keeps a closure which keeps it. Only the
// collector can release that.
func (a *Analysis) SelfKept() (list []escape.Memory) {
	if !a.Involved {
		return nil
	}
	for n := range ast.Preorder(a.Decl) {
		for place, value := range a.stores(n) {
			v := a.holderOf(place)
			if v == nil || !program.Contains(value, func(e ast.Expr) bool {
				c := a.Escapes.Closures[e]
				return c != nil && !c.Once && slices.Contains(c.Holds, escape.Hold{Var: v, Home: true})
			}) {
				continue
			}
			if site := a.Escapes.Sites[ast.Unparen(v.Value)]; site != nil && site.Memory != (escape.Memory{}) {
				list = append(list, site.Memory)
			}
		}
	}
	return list
}

// registrars are the first words of the methods that are taken to keep a closure in their receiver.
var registrars = strings.Fields("Add Handle On Push Register Set Store Subscribe Use add handle on push register set subscribe")

// holderOf returns the variable that holds, or points to, what the place e is in or behind.
func (a *Analysis) holderOf(e ast.Expr) *escape.Var {
	switch e := ast.Unparen(e).(type) {
	case *ast.Ident:
		v := a.VarOf(e)
		if v == nil || !IsConstant(v) {
			return v
		}
		if call, ok := ast.Unparen(v.Value).(*ast.CallExpr); ok && a.holderOf(call) != nil {
			return a.holderOf(call)
		}
		return v
	case *ast.SelectorExpr:
		return a.holderOf(e.X)
	case *ast.IndexExpr:
		return a.holderOf(e.X)
	case *ast.StarExpr:
		return a.holderOf(e.X)
	case *ast.CallExpr:
		if call, _ := ownership.ParseCall(a.Info, e); call.Method != nil && program.IsRuntime(call, "Ref.Get", "Box.Get") {
			return a.holderOf(call.Method.X)
		}
	}
	return nil
}

// checkCycle reports a closure in value that keeps the holder of the place where it is put.
func (w *warner) checkCycle(place, value ast.Expr) {
	v := w.holderOf(place)
	if v == nil || !mayKeepClosure(w.Info.TypeOf(value)) {
		return
	}
	ast.Inspect(value, func(n ast.Node) bool {
		_, isLit := n.(*ast.FuncLit)
		sel, _ := n.(*ast.SelectorExpr)
		call, _ := w.Parent(n).(*ast.CallExpr)
		if s := w.Info.Selections[sel]; !isLit && (s == nil || s.Kind() != types.MethodVal) || call != nil && ast.Unparen(call.Fun) == n {
			return !isLit
		}
		mentions := program.Contains(n, func(id *ast.Ident) bool { return w.Info.Uses[id] != nil && w.VarOf(id) != nil && w.holderOf(id) == v })
		switch c := w.Escapes.Closures[n]; {
		case !mentions:
		case c != nil && !c.Once && !w.Counting.PointsToCounted(v.Obj.Type()) && (c.Temps || slices.ContainsFunc(c.Holds, func(h escape.Hold) bool { return h.Var == v })):
			w.warn(n.Pos(), "this closure keeps %s, and is stored in %s, so neither is ever freed: capture an arc.Weak, or only the fields that it needs", v.Obj.Name(), types.ExprString(place))
		case w.varHasFinalizer(v):
			w.warn(n.Pos(), "this closure points to %s, and is stored in %s, and the collector never releases memory that reaches itself: %s", v.Obj.Name(), types.ExprString(place), cycleCure)
		}
		return false
	})
}

// checkSelfPointer reports a pointer in value to the collector's memory, or into it, if
// that memory leads to the place where it is put.
func (w *warner) checkSelfPointer(place, value ast.Expr) {
	for holder := operandOf(place); holder != nil; holder = operandOf(holder) {
		if w.hasFinalizer(holder) && w.pointsInto(value, holder) {
			w.warn(value.Pos(), "this points into %s, and is stored in %s, and the collector never releases memory that reaches itself: %s",
				types.ExprString(holder), types.ExprString(place), cycleCure)
			return
		}
	}
}

// operandOf returns what e selects from, indexes or follows, or nil.
func operandOf(e ast.Expr) ast.Expr {
	switch e := ast.Unparen(e).(type) {
	case *ast.SelectorExpr:
		return e.X
	case *ast.IndexExpr:
		return e.X
	case *ast.StarExpr:
		return e.X
	}
	return nil
}

// pointsInto reports whether e has a pointer to the memory that holder is, or points to.
func (w *warner) pointsInto(e, holder ast.Expr) bool {
	points := func(e ast.Expr) bool { return w.pointsInto(e, holder) }
	switch e := ast.Unparen(e).(type) {
	case *ast.UnaryExpr:
		return e.Op == token.AND && (w.isIn(e.X, holder) || points(e.X))
	case *ast.SliceExpr:
		_, isArray := ownership.Core(w.Info.TypeOf(e.X)).(*types.Array)
		return isArray && w.isIn(e.X, holder) || points(e.X)
	case *ast.KeyValueExpr:
		return points(e.Value)
	case *ast.CompositeLit:
		return slices.ContainsFunc(e.Elts, points)
	case *ast.CallExpr:
		call, isCall := ownership.ParseCall(w.Info, e)
		wraps := call.Func != nil && strings.HasPrefix(strings.ToLower(call.Func.Name()), "new")
		return (!isCall || wraps || call.Builtin == "append" && !e.Ellipsis.IsValid()) && mayKeepClosure(w.Info.TypeOf(e)) && slices.ContainsFunc(e.Args, points)
	}
	return isSame(e, holder) && w.Counting.PointsToCounted(w.Info.TypeOf(e))
}

func isSame(x, y ast.Expr) bool {
	return types.ExprString(ast.Unparen(x)) == types.ExprString(ast.Unparen(y))
}

// isIn reports whether the place e is in the memory that holder is, or points to.
func (w *warner) isIn(e, holder ast.Expr) bool {
	x := operandOf(e)
	if x == nil {
		return isSame(e, holder)
	}
	switch ownership.Core(w.Info.TypeOf(x)).(type) {
	case *types.Struct, *types.Array:
		return w.isIn(x, holder)
	}
	return isSame(x, holder)
}

// hasFinalizer reports whether e may be, or point to, memory that the collector
// releases only if it does not reach itself.
func (w *warner) hasFinalizer(e ast.Expr) bool {
	if v := w.VarOf(e); v != nil {
		return w.varHasFinalizer(v)
	}
	return w.mayPointToFinalized(w.Info.TypeOf(e))
}

func (w *warner) varHasFinalizer(v *escape.Var) bool {
	if v.Collected {
		return !w.IsSealed(v.Obj.Type())
	}
	return w.mayPointToFinalized(v.Obj.Type()) && !w.diesWithBlock(v)
}

func (w *warner) mayPointToFinalized(t types.Type) bool {
	return t != nil && w.Counting.PointsToCounted(t) && !w.IsSealed(program.Deref(t)) && w.IsCollected(t)
}

func mayKeepClosure(t types.Type) bool {
	_, isBasic := ownership.Core(t).(*types.Basic)
	return t != nil && !isBasic && t.String() != "error"
}

// diesWithBlock reports whether the pointer v is to memory that a block owns.
func (w *warner) diesWithBlock(v *escape.Var) bool {
	site := w.Escapes.Sites[ast.Unparen(v.Value)]
	return site != nil && !site.Collected && !site.Encloses && site.Home != nil && site.Home.HomeExtent&escape.Held == 0
}

// checkReflection reports counted memory that a call may store in, or add to, unseen.
func (w *warner) checkReflection(call ownership.Call) {
	if call.Func == nil || call.Func.Pkg() == nil || len(call.Expr.Args) == 0 {
		return
	}
	target := call.Expr.Args[len(call.Expr.Args)-1]
	t, name := w.Info.TypeOf(target), call.Func.Name()
	switch {
	case call.Is("reflect.ValueOf") && w.Counting.PointsToCounted(t):
		w.warn(target.Pos(), "reflection could store counted values through %s, with no counting: give it plain memory", types.ExprString(target))
	case (strings.HasPrefix(name, "Unmarshal") || strings.HasPrefix(name, "Decode")) && ownership.IsInterface(call.ArgType(len(call.Expr.Args)-1)) && ownership.IsPointer(t) && !w.IsARC(call.Func):
		if made := w.madeInside(program.Deref(t), map[types.Type]bool{}); made != nil {
			w.warn(target.Pos(), "%s makes the %s itself, so nothing will release the counted values in it: decode into plain values, and copy those",
				types.ExprString(call.Expr.Fun), w.TypeString(made))
		}
	}
}

// madeInside returns a pointer, slice or map of counted values that decoding a t may make.
func (w *warner) madeInside(t types.Type, seen map[types.Type]bool) types.Type {
	if seen[t] || ownership.RuntimeType(t) != "" {
		return nil
	}
	if seen[t] = true; w.Counting.PointsToCounted(t) {
		return t
	}
	if s, ok := t.Underlying().(*types.Struct); ok {
		for i := range s.NumFields() {
			if f := s.Field(i); (f.Exported() || f.Embedded()) && !strings.Contains(s.Tag(i), `:"-"`) {
				if made := w.madeInside(f.Type(), seen); made != nil {
					return made
				}
			}
		}
	} else if elem := program.ElemType(t); elem != nil {
		return w.madeInside(elem, seen)
	}
	return nil
}
