package lower

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/flow"
	"github.com/arc-for-go/arc/internal/tools/compiler/optimize"
	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/escape"
)

// noise returns the events that keep the statement from being quiet.
func (b *builder) noise() []optimize.Event {
	n := b.node
	if b.span != nil {
		n = b.span
	}
	return optimize.Between(b.borrowing.Noise, n.Pos(), n.End())
}

// isQuiet reports whether no object can die during the statement.
func (b *builder) isQuiet() bool { return !b.optimizer.Off && len(b.noise()) == 0 }

// isCalm reports whether no object that is there before the statement can die during it.
func (b *builder) isCalm() bool {
	return !b.optimizer.Off && !slices.ContainsFunc(b.noise(), func(e optimize.Event) bool { return !e.IsCalm() })
}

func (d *decl) explain(e optimize.Event) string {
	return fmt.Sprintf("%s on line %d", e.Why, d.Fset.Position(e.Pos).Line)
}

func (b *builder) explainNoise() string {
	for _, e := range b.noise() {
		if !e.IsCalm() {
			return ", since " + b.explain(e)
		}
	}
	return ""
}

func (d *decl) noteRetain(pos token.Pos, what, why string) { d.Note(pos, "retain %s: %s", what, why) }

// noteValue explains a retain of v, or refuses it if v has none.
func (b *builder) noteValue(v *value, why string) {
	pos, what := b.pos, "value"
	if v.expr != nil {
		pos, what = v.expr.Pos(), types.ExprString(v.expr)
	}
	b.mayShare(pos, v.typ)
	b.noteRetain(pos, what, why)
}

// notePiles explains where a loop gives new Go memory to a variable that is declared
// outside it. What the old memory holds lives on until the variable's block ends.
func (d *decl) notePiles() {
	for n := range ast.Preorder(d.a.Decl) {
		s, ok := n.(*ast.AssignStmt)
		for i := 0; ok && i < len(s.Lhs) && len(s.Lhs) == len(s.Rhs); i++ {
			if v := d.a.VarOf(s.Lhs[i]); v != nil && v.Home && d.repeats(s, v) && !d.keepsMemory(s.Rhs[i], v) {
				d.Note(s.Lhs[i].Pos(), "late release: what %s refers to lives until its block ends, however often it is assigned: "+
					"clear and reuse it, or declare it in the loop", v.Obj.Name())
			}
		}
	}
}

// repeats reports whether n is in a loop that v is declared outside.
func (d *decl) repeats(n ast.Node, v *escape.Var) bool {
	for ; n != nil && n.Pos() > v.Obj.Pos(); n = d.a.Parents[n] {
		switch n.(type) {
		case *ast.ForStmt, *ast.RangeStmt:
			return true
		}
	}
	return false
}

// keepsMemory reports whether e is v, grown or cut at its end.
func (d *decl) keepsMemory(e ast.Expr, v *escape.Var) bool {
	switch e := ast.Unparen(e).(type) {
	case *ast.SliceExpr:
		return e.Low == nil && d.keepsMemory(e.X, v)
	case *ast.CallExpr:
		call, _ := ownership.ParseCall(d.Info, e)
		return call.Builtin == "append" && d.keepsMemory(e.Args[0], v)
	}
	return d.a.VarOf(e) == v
}

// noteCollected explains what waits for the collector, and what stays on its heap.
func (d *decl) noteCollected() {
	for _, m := range d.a.CollectedInOrder() {
		var what string
		switch call, isCall := m.Expr.(*ast.CallExpr); {
		case m.Var != nil:
			what = m.Var.Name()
		case m.Kind == escape.Packed:
			what = "the slice of arguments to " + types.ExprString(call.Fun)
		case m.Kind == escape.Allocated && isCall:
			what = "the result of " + types.ExprString(call.Fun)
		case m.Kind == escape.Allocated:
			what = types.ExprString(m.Expr)
		default:
			what = "the interface that holds " + types.ExprString(m.Expr)
		}
		why := d.a.Escapes.Collected[m]
		if why == "is returned" && m.Kind == escape.Allocated {
			why += ", unless it dies in its caller's block"
		}
		d.Note(m.Pos(), "late release: %s waits for the collector, because it %s", what, why)
	}
	for n := range ast.Preorder(d.a.Decl) {
		e, ok := n.(*ast.CallExpr)
		if !ok {
			continue
		}
		if site := d.a.Escapes.Sites[e]; site != nil && site.Encloses && !d.a.Views.Encloses[e] {
			d.Note(e.Pos(), "late release: the result of %s waits for the collector, because it may be kept", types.ExprString(e.Fun))
		}
		if call, _ := ownership.ParseCall(d.Info, e); program.IsRuntime(call, "New", "TryNew", "NewArray", "TryNewArray", "NewMap", "TryNewMap") {
			for t := range d.Info.Instances[program.CalleeIdent(call)].TypeArgs.Types() {
				d.noteOnHeap(e, t)
			}
		}
	}
}

// noteOnHeap explains, once in a file, why the values of a type stay on the Go heap.
func (f *file) noteOnHeap(at ast.Node, t types.Type) {
	name := f.TypeString(t)
	if _, isParam := types.Unalias(t).(*types.TypeParam); isParam || !flow.HasPointers(t) || f.onHeap[name] {
		return
	}
	f.onHeap[name] = true
	why := "it holds a Go pointer"
	if s, ok := t.Underlying().(*types.Struct); ok {
		for field := range s.Fields() {
			if flow.HasPointers(field.Type()) {
				why = "its field " + field.Name() + ", a " + f.TypeString(field.Type()) + ", holds a Go pointer"
				break
			}
		}
	}
	f.Note(at.Pos(), "%s stays on the Go heap: %s", name, why)
}
