package paths

import (
	"cmp"
	"go/ast"
	"go/types"
	"maps"
	"slices"

	"github.com/arc-for-go/arc/internal/ownership"
)

// A Package is what is found in the hand-counted files of a package.
type Package struct {
	// Summaries has the functions, and methods of interfaces, of which something
	// is known that the tables do not say.
	Summaries map[*types.Func]ownership.Summary
	// Owning lists the fields that own what is stored in them.
	Owning []*types.Var
	// Faults is in order of position.
	Faults []Fault
}

// rounds is how often a package is explored: to find the roles of its fields,
// to find what follows from those, and with both.
const rounds = 3

// Analyze explores the functions in files, which are some or all of those of pkg.
func Analyze(env Env, pkg *types.Package, files []*ast.File) *Package {
	a := newAnalysis(env, pkg)
	var loose []ast.Node // the declarations of variables, which may hold literals
	for _, file := range files {
		a.index(file)
		for _, decl := range file.Decls {
			if _, ok := decl.(*ast.GenDecl); ok {
				loose = append(loose, decl)
			}
		}
	}
	for a.round = range rounds {
		a.known, a.evidence = a.evidence, newEvidence()
		maps.Copy(a.evidence.initializers, a.known.initializers)
		a.before, a.findings = a.findings, make(map[ast.Node]*finding)
		clear(a.interfaces)
		for _, decl := range a.order {
			a.declared(a.Info.Defs[decl.Name].(*types.Func), decl)
			a.exploreLiterals(decl)
		}
		for _, decl := range loose {
			a.exploreLiterals(decl)
		}
	}

	p := &Package{Summaries: make(map[*types.Func]ownership.Summary), Faults: a.missedFields()}
	for _, f := range a.findings {
		if f != nil {
			p.Faults = append(p.Faults, f.faults...)
		}
	}
	slices.SortStableFunc(p.Faults, func(f, g Fault) int {
		return cmp.Or(cmp.Compare(f.At.Pos(), g.At.Pos()), cmp.Compare(f.Kind, g.Kind), cmp.Compare(f.Before.Pos(), g.Before.Pos()),
			cmp.Compare(Event{Node: f.Origin.Node}.Pos(), Event{Node: g.Origin.Node}.Pos()))
	})
	for _, obj := range a.Info.Defs {
		switch obj := obj.(type) {
		case *types.Func:
			if sum := a.callee(obj); sum.Source == ownership.FromDirective || sum.Source == ownership.FromBody {
				p.Summaries[obj] = sum
			}
		case *types.Var:
			if obj.IsField() && a.role(obj) == owns {
				p.Owning = append(p.Owning, obj)
			}
		}
	}
	slices.SortFunc(p.Owning, func(f, g *types.Var) int { return cmp.Compare(f.Pos(), g.Pos()) })
	return p
}

// index records the functions and fields of a file.
func (a *analysis) index(file *ast.File) {
	for n := range ast.Preorder(file) {
		switch n := n.(type) {
		case *ast.FuncDecl:
			if fn, ok := a.Info.Defs[n.Name].(*types.Func); ok {
				a.decls[fn], a.order = n, append(a.order, n)
			}
		case *ast.Ident:
			if fn, ok := a.Info.Uses[n].(*types.Func); ok {
				a.referenced[fn.Origin()] = true
			}
		case *ast.StructType:
			if st, ok := a.Info.TypeOf(n).(*types.Struct); ok {
				for f := range st.Fields() {
					a.structs[f] = n
				}
			}
		case *ast.AssignStmt:
			for _, lhs := range n.Lhs {
				if sel, ok := lhs.(*ast.SelectorExpr); ok {
					if f, ok := a.Info.Uses[sel.Sel].(*types.Var); ok && isBasic(f.Type(), types.IsBoolean) {
						a.assigned[f.Origin()] = true
					}
				}
			}
		}
	}
}

// exploreLiterals explores the function literals in decl that nothing has run.
func (a *analysis) exploreLiterals(decl ast.Node) {
	l := a.layoutOf(decl)
	if !l.relevant {
		return
	}
	inlined := make(map[*ast.FuncLit]bool)
	if f := a.findings[decl]; f != nil {
		if f.skipped {
			return
		}
		maps.Copy(inlined, f.inlined)
	}
	for _, lit := range l.literals {
		if !inlined[lit] || a.findings[lit] != nil {
			maps.Copy(inlined, a.alone(lit, l).inlined)
		}
	}
}

// implemented returns what the package's implementations of an interface's
// method agree on, or the zero Summary.
func (a *analysis) implemented(method *types.Func) ownership.Summary {
	sig := method.Signature()
	if sig.Recv() == nil || method.Pkg() != a.pkg || !a.mentionsCounted(sig) {
		return ownership.Summary{}
	}
	iface, ok := sig.Recv().Type().Underlying().(*types.Interface)
	if sum, done := a.interfaces[method]; done || !ok {
		return sum
	}
	a.interfaces[method] = ownership.Summary{} // for an implementation that delegates
	var sum ownership.Summary
	for _, name := range a.pkg.Scope().Names() {
		named, ok := a.pkg.Scope().Lookup(name).Type().(*types.Named)
		if !ok || named.Obj().Name() != name || types.IsInterface(named) {
			continue
		}
		obj, _, _ := types.LookupFieldOrMethod(named, true, a.pkg, method.Name())
		impl, ok := obj.(*types.Func)
		if ok && a.decls[impl.Origin()] != nil && (named.TypeParams() != nil && sameShape(impl.Signature(), sig) || types.Implements(types.NewPointer(named), iface)) {
			sum = agree(sum, a.callee(impl))
		}
	}
	a.interfaces[method] = sum
	return sum
}

func (a *analysis) mentionsCounted(sig *types.Signature) bool {
	return slices.ContainsFunc(slices.AppendSeq(slices.Collect(sig.Params().Variables()), sig.Results().Variables()), func(v *types.Var) bool {
		return a.kinds.counted(v.Type())
	})
}

func sameShape(s, t *types.Signature) bool {
	return types.Identical(s.Params(), t.Params()) && types.Identical(s.Results(), t.Results())
}

// agree returns a summary that is true of two methods, whatever their receivers.
func agree(s, t ownership.Summary) ownership.Summary {
	if t.Source == ownership.FromNothing {
		return s
	}
	first := s.Source == ownership.FromNothing
	sum := ownership.Summary{Source: ownership.FromBody, Advances: s.Advances || t.Advances, Uses: []ownership.Use{ownership.Borrows}}
	for i := 1; i < len(t.Uses); i++ {
		u, v := s.Use(i), t.Use(i)
		if !first && u != v && max(u, v) > ownership.Retains {
			v = ownership.Keeps
		}
		sum.Uses = append(sum.Uses, max(u, v))
	}
	for _, c := range slices.Concat(s.Changes, t.Changes) {
		if c.Fills = false; c.Operand > 0 && !slices.Contains(sum.Changes, c) {
			sum.Changes = append(sum.Changes, c)
		}
	}
	for i := range max(len(s.Outcomes), len(t.Outcomes)) {
		p, q := s.Outcome(i), t.Outcome(i)
		switch {
		case first || p.Inert:
			p = q
		case q.Inert:
		case p.Known && q.Known && p.Mode == q.Mode:
			p.Presumed, p.EvenOnError, p.UntilStep = p.Presumed || q.Presumed, p.EvenOnError && q.EvenOnError, p.UntilStep || q.UntilStep
			if p.From != q.From {
				p = ownership.Outcome{}
			}
		default:
			p = ownership.Outcome{}
		}
		sum.Outcomes = append(sum.Outcomes, p)
	}
	return sum
}
