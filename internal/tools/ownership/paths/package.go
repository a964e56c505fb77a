package paths

import (
	"cmp"
	"go/ast"
	"go/types"
	"maps"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// A Package is what is found in the hand-counted files of a package.
type Package struct {
	// Summaries has the functions, and methods of interfaces, of which something
	// is known that the tables do not say.
	Summaries map[*types.Func]ownership.Summary
	// Held has the contracts of the named function types and the fields that have
	// one, stated or inferred from the functions that the package puts in them.
	Held map[types.Object]ownership.Summary
	// Roles has the fields that own what is stored in them, always or if flagged.
	Roles map[*types.Var]Role
	// Faults is in order of position.
	Faults []Fault
	// References is in order of position too.
	References []Reference
}

// rounds is how often a package is explored: to find the roles of its fields,
// to find what follows from those, and with both. What goes through recursive calls
// shows later, so the checker goes on, up to maxRounds, until no field's use changes.
const (
	rounds    = 3
	maxRounds = 5
)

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
	if a.contracts && !a.Uncounted {
		a.usage, a.stated = newUsage(a, files), ownership.StatedValues(a.Info, files...)
	}
	if a.checking {
		// What a recursive call sees depends on where the cycle is entered, which
		// must not depend on how the source is arranged.
		slices.SortStableFunc(a.order, func(d, e *ast.FuncDecl) int {
			return cmp.Compare(ownership.FuncName(a.funcOf(d)), ownership.FuncName(a.funcOf(e)))
		})
	}
	for round := 0; round < rounds || round < maxRounds && a.checking && !a.evidence.agrees(a.known); round++ {
		a.round = round
		a.known, a.evidence = a.evidence, newEvidence()
		maps.Copy(a.evidence.initializers, a.known.initializers)
		a.before, a.findings = a.findings, make(map[ast.Node]*finding)
		if a.checking {
			a.interfacesBefore = maps.Clone(a.interfaces)
		}
		clear(a.interfaces)
		for _, decl := range a.order {
			a.declared(a.Info.Defs[decl.Name].(*types.Func), decl)
			a.exploreLiterals(decl)
		}
		for _, decl := range loose {
			a.exploreLiterals(decl)
		}
	}

	p := &Package{Summaries: make(map[*types.Func]ownership.Summary), Roles: make(map[*types.Var]Role), Held: make(map[types.Object]ownership.Summary)}
	a.before = a.findings
	p.Faults = slices.Concat(a.missedFields(), a.dissenters(), a.breaches())
	for _, f := range a.findings {
		if f != nil {
			p.Faults, p.References = append(p.Faults, f.faults...), append(p.References, f.references...)
		}
	}
	p.References = mergeReferences(p.References)
	slices.SortStableFunc(p.Faults, func(f, g Fault) int {
		return cmp.Or(cmp.Compare(f.At.Pos(), g.At.Pos()), cmp.Compare(f.Kind, g.Kind), cmp.Compare(f.Before.Pos(), g.Before.Pos()),
			cmp.Compare(Event{Node: f.Origin.Node}.Pos(), Event{Node: g.Origin.Node}.Pos()), cmp.Compare(f.Origin.Result, g.Origin.Result))
	})
	for _, obj := range a.Info.Defs {
		if sum := a.held(obj); sum.Source != ownership.FromNothing {
			p.Held[obj] = sum
		}
		switch obj := obj.(type) {
		case *types.Func:
			if sum := a.callee(obj); sum.Source == ownership.FromDirective || sum.Source == ownership.FromBody || sum.Values != nil {
				p.Summaries[obj] = sum
			}
		case *types.Var:
			if a.known.fields[obj] != nil && (a.role(obj) == Owns || a.flagged(obj)) {
				p.Roles[obj] = a.role(obj)
			}
		}
	}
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
