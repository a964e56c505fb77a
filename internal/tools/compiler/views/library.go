package views

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/compiler/flow"
	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// A library's contracts list the views that someone has thought of. This file covers
// the others, and the calls that free a view's memory while its owner lives.

// copiers are the first words of the functions that give data of the caller's own.
var copiers = []string{"Append", "Clone", "Copy", "Marshal", "Materialize", "New", "ReadAll"}

// presumedView returns the operand that result i of a library's function is taken to
// be a view of, for want of a contract: it is raw data, and comes from a reference.
func (w world) presumedView(fn *types.Func, i int) (int, bool) {
	operands, name := ownership.Operands(fn.Signature()), fn.Name()
	from := slices.IndexFunc(operands, func(v *types.Var) bool { return w.plain.IsForeign(v.Type()) })
	t := fn.Signature().Results().At(i).Type()
	if from < 0 || w.Generous.Counted(t) || w.IsConfigured(fn) || hasAnyPrefix(name, copiers) {
		return 0, false
	}
	switch u := t.Underlying().(type) {
	case *types.Slice, *types.Pointer:
		return from, !flow.HasPointers(program.ElemType(t)) && !w.Generous.Counted(program.ElemType(t))
	case *types.Interface:
		return from, u.Empty()
	case *types.Basic:
		return from, strings.Contains(name, "Value")
	}
	return 0, false
}

func hasAnyPrefix(s string, prefixes []string) bool {
	return slices.ContainsFunc(prefixes, func(p string) bool { return strings.HasPrefix(s, p) })
}

// reallocates reports whether fn is a library's method that may move its receiver's data.
func (a *Analyzer) reallocates(fn *types.Func) bool {
	if fn == nil || fn.Pkg() == nil || ownership.InRuntime(fn) || !a.isLibrary(fn.Pkg().Path()) || fn.Signature().Recv() == nil {
		return false
	}
	typ, name, _ := strings.Cut(ownership.FuncName(fn), ".")
	return hasAnyPrefix(name, []string{"Grow", "Reserve", "Reset", "Resize"}) ||
		strings.HasSuffix(typ, "Builder") && hasAnyPrefix(name, []string{"Append", "New", "Unmarshal"})
}

// reallocated returns the operands whose data a call may move.
func (j *judgement) reallocated(in *flow.Instr) (operands []flow.Operand) {
	if in.Op != flow.Invoke || in.Call.Mode == flow.Deferred {
		return nil
	}
	if j.reallocates(in.Call.Func) {
		return in.Call.Operands[:1]
	}
	for i, op := range in.Call.Operands {
		if i < 32 && j.plain.IsForeign(op.Type) {
			if callee := j.calleeSummary(in); callee != nil && callee.reallocates&(1<<i) != 0 {
				operands = append(operands, op)
			}
		}
	}
	return operands
}

// checkReallocations reports the views that are used after their owner has been told
// to move its data, which no retain prevents.
func (j *judgement) checkReallocations() {
	for _, in := range j.Instrs {
		for _, op := range j.reallocated(in) {
			if id, ok := ast.Unparen(op.Expr).(*ast.Ident); ok {
				v, _ := j.Decl.Info.Uses[id].(*types.Var)
				if i := slices.Index(ownership.Operands(j.Sig), v); 0 <= i && i < 32 {
					j.summary.reallocates |= 1 << i
				}
			}
			for _, s := range j.sites {
				if j.analysis != nil && s.at != in && s.live[in.Next()[0]] != nil && s.live[in] != nil && j.isOwnerOf(op, s) {
					j.warnView(&j.warnings, j.posOf(in), "%s is used after this call, which may move the data and free the old: take the view again after it, or use %s",
						j.subject(s), copyOf(j.viewType(s), j.viewName(s)))
				}
			}
		}
	}
}

// isOwnerOf reports whether an operand names the owner of s.
func (j *judgement) isOwnerOf(op flow.Operand, s *site) bool {
	if s.at.Op != flow.Invoke || op.Expr == nil {
		return false
	}
	return slices.ContainsFunc(s.at.Call.Operands, func(owner flow.Operand) bool {
		return owner.Expr != nil && j.analysis.SamePlace(owner.Expr, op.Expr)
	})
}
