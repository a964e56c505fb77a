package views

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/flow"
	"github.com/arc-for-go/arc/internal/tools/compiler/points"
	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// If a signature has a type that no other package can name, then only the package's own
// functions have that signature, and those that generic code makes for it. So a call of a
// value or method of unknown origin can be read all the same.

// A census lists the functions of a package that may be called through a value.
type census struct {
	funcs, methods []candidate
	// open has the signatures that generic code may make functions of, and openMethods
	// the methods of generic types.
	open        []*types.Signature
	openMethods []*types.Func
}

func (a *Analyzer) censusOf(u *program.Unit, tests bool) *census {
	c := a.censuses[indexKey{u, tests}]
	if c != nil {
		return c
	}
	c = new(census)
	a.censuses[indexKey{u, tests}] = c
	for _, d := range u.Decls {
		if !tests && d.IsTest() {
			continue
		}
		if fn, ok := d.Obj.(*types.Func); ok && fn.Signature().Recv() != nil {
			c.methods = append(c.methods, candidate{Target: points.Target{Func: fn}, sig: fn.Signature()})
		}
		for n := range ast.Preorder(d.Decl) {
			if id, ok := n.(*ast.Ident); ok && d.Info.Instances[id].Type != nil {
				c.addInstance(d.Info.Instances[id].Type, map[types.Type]bool{}, true)
			}
		}
		if a.flowOf(d) == nil {
			continue
		}
		for _, f := range a.flowOf(d).Funcs {
			for _, in := range f.Instrs {
				switch {
				case in.Op != flow.Closure:
				case in.Lit != nil:
					c.funcs = append(c.funcs, candidate{Target: points.Target{Lit: in.Lit}, sig: in.Lit.Sig})
				case in.Call.Recv != nil || in.Call.TypeArgs != nil:
					c.open = append(c.open, in.Call.Sig)
				default:
					c.funcs = append(c.funcs, candidate{Target: points.Target{Func: in.Call.Func, Bound: len(in.Args) > 0}, sig: in.Call.Sig})
				}
			}
		}
	}
	return c
}

// addInstance notes the signatures in an instance of something generic.
func (c *census) addInstance(t types.Type, seen map[types.Type]bool, outermost bool) {
	if seen[t] || ownership.RuntimeType(t) != "" {
		return
	}
	seen[t] = true
	if named, ok := types.Unalias(t).(*types.Named); ok {
		if named.TypeArgs().Len() == 0 {
			return
		}
		for m := range named.Methods() {
			c.openMethods = append(c.openMethods, m)
			c.addInstance(m.Signature(), seen, true)
		}
	}
	switch u := t.Underlying().(type) {
	case *types.Signature:
		if !outermost {
			c.open = append(c.open, u)
		}
		for _, v := range slices.AppendSeq(slices.Collect(u.Params().Variables()), u.Results().Variables()) {
			c.addInstance(v.Type(), seen, false)
		}
	case *types.Struct:
		for f := range u.Fields() {
			c.addInstance(f.Type(), seen, false)
		}
	case interface{ Elem() types.Type }:
		c.addInstance(u.Elem(), seen, false)
	}
}

func (w world) Callees(t types.Type, method *types.Func) (targets []points.Target, all bool) {
	sig, _ := ownership.Core(t).(*types.Signature)
	if method != nil {
		sig = method.Signature()
	}
	if sig == nil || w.file.HasOtherPlatforms() || !w.isPrivate(sig, map[types.Type]bool{}) &&
		(method == nil || method.Exported() || method.Pkg() != w.file.Types) {
		return nil, false
	}
	c := w.censusOf(w.file.Unit, w.file.IsTest())
	if method == nil && slices.ContainsFunc(c.open, func(open *types.Signature) bool { return program.Fits(open, sig) }) ||
		method != nil && slices.ContainsFunc(c.openMethods, func(m *types.Func) bool { return m.Name() == method.Name() && program.Fits(m.Signature(), sig) }) {
		return nil, false
	}
	list := c.funcs
	if method != nil {
		list = c.methods
	}
	for _, candidate := range list {
		if (method == nil || candidate.Func.Name() == method.Name()) && program.Fits(candidate.sig, sig) {
			if candidate.sig.RecvTypeParams() != nil || candidate.Lit != nil && !program.Fits(sig, candidate.sig) {
				return nil, false // it is generic, and its own calls could not be followed
			}
			targets = append(targets, candidate.Target)
		}
	}
	return targets, true
}

// isPrivate reports whether only the file's package can name t.
func (w world) isPrivate(t types.Type, seen map[types.Type]bool) bool {
	if seen[t] {
		return false
	}
	seen[t] = true
	var parts []types.Type
	switch t := types.Unalias(t).(type) {
	case *types.Named:
		if t.Obj().Pkg() == w.file.Types && (!t.Obj().Exported() || w.file.Types.Name() == "main") {
			return true
		}
		parts = slices.Collect(t.TypeArgs().Types())
	case *types.Signature:
		for _, v := range slices.AppendSeq(slices.Collect(t.Params().Variables()), t.Results().Variables()) {
			parts = append(parts, v.Type())
		}
	case interface{ Elem() types.Type }:
		parts = []types.Type{t.Elem()}
	}
	return slices.ContainsFunc(parts, func(part types.Type) bool { return w.isPrivate(part, seen) })
}
