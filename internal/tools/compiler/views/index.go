package views

import (
	"go/ast"
	"go/types"
	"maps"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/flow"
	"github.com/arc-for-go/arc/internal/tools/compiler/points"
	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// A function value or interface of unknown origin may be any that the package, or
// one that it imports, can make. If one of those gives views, so may the call.
// What other packages make is for them to check: see checkGivers.

// An index lists what the code of a package can call through a value.
type index struct {
	funcs   []candidate
	methods map[string][]candidate
	has     map[string]bool // by nameOf
}

type candidate struct {
	points.Target
	sig  *types.Signature
	recv types.Type
}

// Twins must not depend on whether tests were loaded.
type indexKey struct {
	unit  *program.Unit
	tests bool
}

func (a *Analyzer) indexOf(u *program.Unit, tests bool) *index {
	x := a.indexes[indexKey{u, tests}]
	if x != nil {
		return x
	}
	x = &index{methods: map[string][]candidate{}, has: map[string]bool{}}
	a.indexes[indexKey{u, tests}] = x
	for _, d := range u.Decls {
		if tests || !d.IsTest() {
			a.indexDecl(x, d)
		}
	}
	for _, pkg := range u.Types.Imports() {
		if !a.IsOurs(pkg) || a.Prog.IsDependency(pkg) && !a.Prog.MayHaveARC(pkg) {
			continue
		}
		inner := a.indexOf(a.UnitOf(pkg), tests && pkg.Path()+"_test" == u.Types.Path())
		for _, c := range inner.funcs {
			a.addCandidate(x, c)
		}
		for _, name := range slices.Sorted(maps.Keys(inner.methods)) {
			for _, c := range inner.methods[name] {
				a.addCandidate(x, c)
			}
		}
	}
	return x
}

func (a *Analyzer) indexDecl(x *index, d *program.Declaration) {
	if fn, ok := d.Obj.(*types.Func); ok && fn.Signature().Recv() != nil {
		a.addCandidate(x, candidate{points.Target{Func: fn}, fn.Signature(), fn.Signature().Recv().Type()})
	}
	if a.flowOf(d) == nil {
		return
	}
	// The methods of a library's type count only if the type is put in an interface.
	addMethods := func(t types.Type) {
		for m := range types.NewMethodSet(t).Methods() {
			if fn := m.Obj().(*types.Func); fn.Pkg() != nil && a.isLibrary(fn.Pkg().Path()) {
				a.addCandidate(x, candidate{points.Target{Func: fn.Origin()}, fn.Origin().Signature(), t})
			}
		}
	}
	for _, f := range a.flowOf(d).Funcs {
		for _, in := range f.Instrs {
			switch {
			case in.Op == flow.Box && a.plain.Counted(in.Type):
				addMethods(in.Type)
			case in.Op == flow.Closure && in.Lit != nil:
				if _, called := a.parentCall(d, in.Lit.Syntax); !called {
					a.addCandidate(x, candidate{Target: points.Target{Lit: in.Lit}, sig: in.Lit.Sig})
				}
			case in.Op == flow.Closure:
				a.addCandidate(x, candidate{Target: points.Target{Func: in.Call.Func, Bound: len(in.Args) > 0}, sig: in.Call.Sig})
			}
		}
	}
}

// parentCall returns the call that a literal is the function of.
func (a *Analyzer) parentCall(d *program.Declaration, lit ast.Node) (*ast.CallExpr, bool) {
	if !d.ARC {
		return nil, false
	}
	call, ok := a.Analyze(d).Parent(lit).(*ast.CallExpr)
	return call, ok && ast.Unparen(call.Fun) == lit
}

func (a *Analyzer) nameOf(t points.Target) string {
	if t.Lit != nil {
		return a.Prog.Fset.Position(t.Lit.Syntax.Pos()).String()
	}
	return ownership.QualifiedName(t.Func)
}

func (a *Analyzer) addCandidate(x *index, c candidate) {
	name := a.nameOf(c.Target)
	key := name + " " + types.TypeString(c.sig, nil)
	if c.recv != nil {
		key += " " + c.recv.String()
	}
	if x.has[key] || !a.mayGive(c.sig) {
		return
	}
	if x.has[name], x.has[key] = true, true; c.recv != nil {
		x.methods[c.Func.Name()] = append(x.methods[c.Func.Name()], c)
	} else {
		x.funcs = append(x.funcs, c)
	}
}

func (w world) Givers(t types.Type, method *types.Func) (targets []points.Target) {
	sig, _ := ownership.Core(t).(*types.Signature)
	if method != nil {
		sig = method.Signature()
		if obj, _, _ := types.LookupFieldOrMethod(t, false, method.Pkg(), method.Name()); obj != nil {
			sig, _ = obj.Type().(*types.Signature) // with its type arguments
		}
	}
	if sig == nil || !w.mayGive(sig) {
		return nil
	}
	x := w.indexOf(w.file.Unit, w.file.IsTest())
	list := x.funcs
	if method != nil {
		list = x.methods[method.Name()]
	}
	for _, c := range list {
		if program.Fits(c.sig, sig) && (method == nil || hasMethods(c.recv, t)) && w.Gives(c.Target) {
			targets = append(targets, c.Target)
		}
	}
	return targets
}

func (w world) Sees(pkg *types.Package, t points.Target) bool {
	if !w.IsOurs(pkg) { // a library knows its own views, and its contracts say which come out
		return pkg != nil && w.isLibrary(pkg.Path()) && t.Func != nil && t.Func.Pkg() != nil && w.isLibrary(t.Func.Pkg().Path())
	}
	u := w.UnitOf(pkg)
	return w.indexOf(u, w.file.IsTest() && u == w.file.Unit).has[w.nameOf(t)]
}

// hasMethods reports whether t, or a pointer to it, has methods of all the names
// that an interface has. A type that embeds t may have more.
func hasMethods(t, iface types.Type) bool {
	if ownership.RuntimeType(t) == "" {
		return true
	}
	for m := range iface.Underlying().(*types.Interface).Methods() {
		if obj, _, _ := types.LookupFieldOrMethod(t, true, m.Pkg(), m.Name()); obj == nil {
			return false
		}
	}
	return true
}
