package views

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/flow"
	"github.com/arc-for-go/arc/internal/tools/compiler/points"
	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/load"
	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/escape"
)

// A world is the program as one file sees it. It implements points.Program.
type world struct {
	*Analyzer
	file *program.File
}

// flowOf returns the graphs of d, or nil if it has no code.
func (a *Analyzer) flowOf(d *program.Declaration) *flow.Decl {
	fd, ok := a.decls[d]
	if ok {
		return fd
	}
	decl, isFunc := d.Decl.(*ast.FuncDecl)
	if spec, isVar := d.Decl.(*ast.ValueSpec); isFunc && decl.Body != nil || isVar && len(spec.Values) > 0 {
		fd = &flow.Decl{Syntax: d.Decl, Info: d.Info, Pkg: d.Types, Types: a.plain}
		if !a.IsOurs(d.Types) {
			fd.Types = new(ownership.Types)
		} else if fn, ok := d.Obj.(*types.Func); ok {
			fd.Contract = a.ContractOf(fn)
		}
		if d.ARC {
			analysis := a.Analyze(d)
			fd.Types, fd.Escapes = analysis.Counting, analysis.Escapes
			if fd.Escapes == nil {
				fd.Escapes = new(escape.Result)
			}
		}
		fd.Build()
		a.origins[fd] = d
	}
	a.decls[d] = fd
	return fd
}

// isLibrary reports whether pkg is package arc, or another that counts. Their
// contracts say which of their functions give views.
func (a *Analyzer) isLibrary(path string) bool {
	return path == ownership.RuntimePath || a.Libs != nil && a.Libs.Counts(path)
}

// mayCount reports whether pkg depends on a library that counts, and so may have views.
func (a *Analyzer) mayCount(pkg *types.Package) bool {
	counts, ok := a.counting[pkg]
	if !ok {
		counts = !a.Prog.IsStandard(pkg) && load.DependsOn(a.Prog.Meta(pkg), a.isLibrary)
		a.counting[pkg] = counts
	}
	return counts
}

// IsOurs reports whether the functions of pkg, which may be nil, have summaries.
func (a *Analyzer) IsOurs(pkg *types.Package) bool {
	return a.Prog.MayHaveARC(pkg) || a.mayCount(pkg) && !a.isLibrary(pkg.Path())
}

func (w world) IsStandard(pkg *types.Package) bool { return w.Prog.IsStandard(pkg) }

// Body returns the code of fn if it is the one that runs wherever the file is built.
// The standard library is taken to keep the same things on every platform.
func (w world) Body(fn *types.Func) *flow.Func {
	d := w.DeclarationOf(fn)
	if d == nil || !w.IsStandard(fn.Pkg()) && w.BodyOf(fn, w.file) == nil || w.flowOf(d) == nil {
		return nil
	}
	return w.flowOf(d).Funcs[0]
}

// summaryFor returns the summary of a target, or nil if it has none.
func (w world) summaryFor(t points.Target) *summary {
	f := t.Lit
	if f == nil && w.IsOurs(t.Func.Pkg()) {
		f = w.Body(t.Func)
	}
	if f == nil || !w.IsOurs(f.Decl.Pkg) {
		return nil
	}
	return w.summaryOf(f)
}

func (w world) ViewOf(fn *types.Func, i int) (int, bool) {
	switch {
	case fn == flow.Inside:
		return 0, true
	case fn.Pkg() == nil || w.IsStandard(fn.Pkg()) || i >= fn.Signature().Results().Len() || !flow.HasPointers(fn.Signature().Results().At(i).Type()):
		return 0, false
	case program.IsInterfaceMethod(fn) && !w.isLibrary(fn.Pkg().Path()):
		return ownership.NoOperand, w.IsLending(fn) && !w.Generous.Counted(fn.Signature().Results().At(i).Type())
	case !w.mayCount(fn.Pkg()) || w.IsOurs(fn.Pkg()) && !w.IsConfigured(fn):
		return 0, false
	}
	if r := w.ContractOf(fn).Result(i); r.Mode == ownership.View || ownership.InRuntime(fn) || w.IsOurs(fn.Pkg()) {
		return r.From, r.Mode == ownership.View
	}
	return w.presumedView(fn, i)
}

func (w world) Gives(t points.Target) bool {
	if t.Func != nil {
		for i := range t.Func.Signature().Results().Len() {
			if _, ok := w.ViewOf(t.Func, i); ok {
				return true
			}
		}
		if !w.mayGive(t.Func.Signature()) {
			return false
		}
	}
	s := w.summaryFor(t)
	return s != nil && s.gives
}

// mayGive reports whether a function with a signature has any way to give a view: as a
// result, to a callback, or through one operand as a view of another.
func (a *Analyzer) mayGive(sig *types.Signature) bool {
	operands := ownership.Operands(sig)
	all := types.NewTuple(operands...)
	return flow.HasPointers(sig.Results()) || flow.HasPointers(all) && a.Generous.Counted(all) || slices.ContainsFunc(operands, func(v *types.Var) bool {
		for part := range program.ByValue(v.Type()) {
			if _, isFunc := ownership.Core(part).(*types.Signature); isFunc || types.IsInterface(part) {
				return true
			}
		}
		return false
	})
}

// Active implements points.Program. A nil instruction stands for any.
func (w world) Active(f *flow.Func, in *flow.Instr) bool {
	s := w.summaryFor(points.Target{Lit: f})
	return s != nil && (s.active[in] || in == nil && s.gives)
}

func (w world) Expects(f *flow.Func, in *flow.Instr) bool {
	s := w.summaryFor(points.Target{Lit: f})
	return s != nil && s.expects[in]
}

func (w world) Counts(fn *types.Func, i int) bool {
	if w.IsStandard(fn.Pkg()) || w.TermsOf(fn) == nil {
		return false
	}
	t, operands := w.TermsOf(fn), ownership.Operands(fn.Signature())
	if i >= len(operands) {
		return false
	}
	typ := operands[i].Type()
	return w.Generous.IsForeign(typ) || w.ElementsAreForeign(typ) ||
		ownership.IsInterface(typ) && t.Summary.Source == ownership.FromTable && t.Summary.Use(i) <= ownership.Retains
}
