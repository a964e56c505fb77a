package paths

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/paths/alias"
)

// An Env is what the analysis needs to know beyond the syntax.
type Env struct {
	Libraries *ownership.Libraries
	// Info describes the syntax. It needs Types, Defs, Uses, Implicits and Selections.
	Info *types.Info
	// Callee, if not nil, returns the summary of a function whose syntax the
	// analysis was not given, or the zero Summary. It need not consult the tables
	// or the naming families.
	Callee func(*types.Func) ownership.Summary
	// Role, if not nil, returns the role of a field of another package.
	Role func(*types.Var) Role
	// Assigned has the fields of this package that ARC source declares and assigns.
	Assigned map[*types.Var]bool
	// Contracts asks for the contracts of function values to be followed, and to be
	// inferred for the Values of summaries.
	Contracts bool
	// Held, if not nil, returns the contract that a directive in some file that the
	// analysis was not given states for a named function type or a field.
	Held func(types.Object) ownership.Summary
	// Aliases, if not nil, makes the analysis that of the checker, which follows
	// pools and views too, and takes for true what is only likely.
	Aliases *alias.Analysis
	// Uncounted is set if the package depends on no library that counts.
	Uncounted bool
}

// An analysis is the work on one package, or on one function of it.
type analysis struct {
	Env
	// checking is set for the checker, and not for the compiler.
	checking bool
	// contracts is set for the checker, and if Contracts is.
	contracts bool
	stated    *ownership.Stated
	values    map[*types.Func][]ownership.Value // that are stated
	pkg       *types.Package
	kinds     *kinds
	decls     map[*types.Func]*ast.FuncDecl
	order     []*ast.FuncDecl
	// structs maps a field to its struct, and assigned holds the plain fields
	// that some statement assigns.
	structs  map[*types.Var]*ast.StructType
	assigned map[*types.Var]bool
	// referenced holds the functions that the package mentions.
	referenced map[*types.Func]bool
	usage      usage
	tables     map[*types.Func]ownership.Summary
	layouts    map[ast.Node]*layout
	hidden     map[ast.Expr]*types.Var

	// Each round explores every function with what the last one found.
	round                        int
	known, evidence              *evidence
	findings, before             map[ast.Node]*finding
	interfaces, interfacesBefore map[*types.Func]ownership.Summary
}

func newAnalysis(env Env, pkg *types.Package) *analysis {
	return &analysis{
		Env: env, checking: env.Aliases != nil, contracts: env.Contracts || env.Aliases != nil, pkg: pkg, kinds: newKinds(env.Libraries),
		stated:     new(ownership.Stated),
		values:     make(map[*types.Func][]ownership.Value),
		decls:      make(map[*types.Func]*ast.FuncDecl),
		structs:    make(map[*types.Var]*ast.StructType),
		assigned:   make(map[*types.Var]bool),
		referenced: make(map[*types.Func]bool),
		tables:     make(map[*types.Func]ownership.Summary),
		layouts:    make(map[ast.Node]*layout),
		hidden:     make(map[ast.Expr]*types.Var),
		known:      newEvidence(),
		evidence:   newEvidence(),
		findings:   make(map[ast.Node]*finding),
		interfaces: make(map[*types.Func]ownership.Summary),
	}
}

// Summarize returns the summary of fn: from its directives, the tables, its
// body or its name, whichever speaks first. If decl is nil, only the tables and
// the name are tried. If none speaks, the summary's Source is FromNothing.
//
// One function does not show which fields of its package own what is stored in
// them, so an operand that it stores with no retain is Keeps. [Analyze] knows more.
func Summarize(env Env, fn *types.Func, decl *ast.FuncDecl) ownership.Summary {
	a := newAnalysis(env, fn.Pkg())
	if decl == nil {
		a.Callee = nil // which may be what is asking
		return a.undeclared(fn.Origin())
	}
	a.decls[fn.Origin()] = decl
	return a.callee(fn)
}

// callee returns the summary of fn.
func (a *analysis) callee(fn *types.Func) ownership.Summary {
	return a.withStated(fn.Origin(), a.ofFunc(fn.Origin()))
}

// ofFunc is callee, but for the contracts that are stated for function values.
func (a *analysis) ofFunc(fn *types.Func) ownership.Summary {
	decl := a.decls[fn]
	if decl == nil {
		return a.undeclared(fn)
	}
	if sum := promise(fn, decl); sum != nil {
		return *sum
	}
	if sum, ok := a.listed(fn); ok {
		return sum
	}
	f := a.declared(fn, decl)
	if f == nil || f.skipped {
		return a.byName(fn, ownership.Summary{})
	}
	return a.byName(fn, f.summary)
}

// undeclared returns the summary of a function whose syntax is not at hand.
func (a *analysis) undeclared(fn *types.Func) ownership.Summary {
	var given ownership.Summary
	if a.Callee != nil {
		given = a.Callee(fn)
	}
	if sum, ok := a.listed(fn); ok && given.Source != ownership.FromDirective {
		return sum
	}
	if given.Source != ownership.FromNothing {
		return given
	}
	return a.byName(fn, a.implemented(fn))
}

// listed is Libraries.Summary, remembered.
func (a *analysis) listed(fn *types.Func) (ownership.Summary, bool) {
	sum, ok := a.tables[fn]
	if !ok {
		sum, _ = a.Libraries.Summary(fn)
		a.tables[fn] = sum
	}
	return sum, sum.Source != ownership.FromNothing
}

// promise returns the summary that the directives of a declaration give, or nil.
func promise(fn *types.Func, decl *ast.FuncDecl) *ownership.Summary {
	if c, found, _ := ownership.OwnDirectives(fn, decl.Doc); found {
		sum := c.Summary(fn.Signature(), ownership.FromDirective)
		return &sum
	}
	return nil
}

// declared explores a declaration, once in a round. It returns nil if there is
// nothing in it to explore.
func (a *analysis) declared(fn *types.Func, decl *ast.FuncDecl) *finding {
	if f, ok := a.findings[decl]; ok {
		return f
	}
	if a.findings[decl] = nil; decl.Body == nil || !a.layoutOf(decl).relevant {
		return nil
	}
	if f := a.before[decl]; f != nil && f.skipped {
		a.findings[decl] = f
		return f
	}
	// A recursive call sees the last round's summary, or else one that agrees with any.
	if a.findings[decl] = a.before[decl]; a.before[decl] == nil {
		neutral := ownership.Contract{}.Summary(fn.Signature(), ownership.FromBody)
		for i := range neutral.Outcomes {
			neutral.Outcomes[i].Inert = true
		}
		a.findings[decl] = &finding{summary: neutral}
	}
	promised := promise(fn, decl)
	if sum, _ := a.listed(fn); promised == nil && slices.Contains(sum.Uses, ownership.Consumes) {
		promised = &sum
	}
	f := a.explore(&function{decl, decl.Body, fn.Signature(), fn, promised}, a.layoutOf(decl))
	a.findings[decl] = f
	return f
}

// alone explores a function literal on its own, once in a round.
func (a *analysis) alone(lit *ast.FuncLit, l *layout) *finding {
	if a.findings[lit] == nil {
		a.findings[lit] = &finding{skipped: true}
		a.findings[lit] = a.explore(&function{node: lit, body: lit.Body, sig: a.Info.TypeOf(lit).(*types.Signature), promise: a.promiseOf(lit)}, l)
	}
	return a.findings[lit]
}

func (a *analysis) layoutOf(decl ast.Node) *layout {
	if a.layouts[decl] == nil {
		a.layouts[decl] = newLayout(a, decl)
	}
	return a.layouts[decl]
}

// concerns reports whether an expression makes its function worth exploring.
func (a *analysis) concerns(e ast.Expr) bool {
	if a.Uncounted {
		return false
	}
	if id, ok := e.(*ast.Ident); ok {
		switch obj := a.Info.ObjectOf(id).(type) {
		case *types.Var:
			// What a function does with a parameter matters to callers that pass a reference.
			if k := obj.Kind(); k == types.ParamVar || k == types.RecvVar {
				return a.contracts && a.passesCounted(obj.Type()) || a.kinds.holds(obj.Type(), 2) || a.takesAnything(innermost(obj.Type()))
			}
		case *types.Func:
			return a.givesCloser(obj)
		}
	}
	if c, ok := ownership.Core(a.Info.TypeOf(e)).(*types.Chan); ok && a.checking {
		return a.kinds.holds(c.Elem(), 2)
	}
	if a.contracts && a.passesCounted(a.Info.TypeOf(e)) {
		return true
	}
	if tuple, ok := a.Info.TypeOf(e).(*types.Tuple); ok {
		return slices.ContainsFunc(slices.Collect(tuple.Variables()), func(v *types.Var) bool { return a.kinds.counted(v.Type()) })
	}
	return a.kinds.counted(a.Info.TypeOf(e))
}

func (a *analysis) givesCloser(fn *types.Func) bool {
	if fn.Signature().Results().Len() == 0 {
		return false
	}
	sum, _ := a.listed(fn)
	if a.Callee != nil && sum.Source == ownership.FromNothing && a.decls[fn] == nil {
		sum = a.Callee(fn.Origin())
	}
	return slices.ContainsFunc(sum.Outcomes, func(o ownership.Outcome) bool { return o.Closer != "" })
}

// ends reports whether a call makes its function worth exploring for the checker,
// though nothing in it may be counted.
func (a *analysis) ends(c ownership.Call) bool {
	if !a.checking || c.Func == nil {
		return false
	}
	sum, _ := a.listed(c.Func)
	return sum.Ends() || len(a.recycles(c))+len(a.Aliases.Of(c.Func).Lends) > 0
}

// takesAnything reports whether t could well be given something counted: it is
// the empty interface, a type parameter, or an interface of this package.
func (a *analysis) takesAnything(t types.Type) bool {
	iface, ok := t.Underlying().(*types.Interface)
	named, _ := types.Unalias(t).(*types.Named)
	return ok && (iface.Empty() || named == nil || named.Obj().Pkg() == a.pkg)
}

// byName completes sum from the naming families, and from package arc's rule.
func (a *analysis) byName(fn *types.Func, sum ownership.Summary) ownership.Summary {
	sig := fn.Signature()
	rule := ownership.SignatureContract(sig)
	for i := range sig.Results().Len() {
		t := sig.Results().At(i).Type()
		source := ownership.FromFamily
		switch {
		case sum.Outcome(i).Known || !a.kinds.counted(t):
			continue
		case a.kinds.ofRuntime(t) && sum.Source == ownership.FromNothing:
			source = ownership.FromRule
		case ownership.OwningFamily(fn.Name()) == "":
			continue
		case a.checking && a.kinds.of(t) == nil && (sum.Source == ownership.FromBody || appends(sig, i)):
			continue // it is the collection that is new
		}
		if sum.Source == ownership.FromNothing {
			sum = a.byType(sig, sum)
			sum.Source = source
		}
		outcomes := make([]ownership.Outcome, sig.Results().Len())
		copy(outcomes, sum.Outcomes)
		outcomes[i] = ownership.Outcome{Known: true, Result: rule.Result(i), Guessed: a.checking && source == ownership.FromFamily}
		sum.Outcomes = outcomes
	}
	return sum
}

// computes reports whether sig is that of a method with a result that is no
// verdict, and not of a parameter's type, as a visitor's has. A container's has none.
func computes(sig *types.Signature) bool {
	if sig.Recv() == nil || sig.Results().Len() == 0 {
		return false
	}
	t := sig.Results().At(0).Type()
	return !isError(t) && !isBasic(t, types.IsBoolean) &&
		!slices.ContainsFunc(slices.Collect(sig.Params().Variables()), func(v *types.Var) bool { return types.Identical(v.Type(), t) })
}

// byType fills in what the signature suggests of a function that is otherwise
// unknown. By convention it borrows what it knows to be counted; anything that
// it takes under another type, it may keep.
func (a *analysis) byType(sig *types.Signature, sum ownership.Summary) ownership.Summary {
	for i, v := range ownership.Operands(sig) {
		use := ownership.Keeps
		if v == sig.Recv() {
			use = ownership.Borrows
		} else if a.kinds.counted(v.Type()) {
			use = ownership.Retains
			if a.checking && sig.Results().Len() > 0 && appends(sig, 0) && types.Identical(v.Type(), sig.Results().At(0).Type()) {
				use = ownership.Keeps
			}
		} else if _, generic := v.Type().(*types.TypeParam); generic && a.checking && computes(sig) {
			use = ownership.Retains
		}
		sum.Uses = append(sum.Uses, use)
		if structOf(v.Type()) != nil && !isAggregate(v.Type()) && a.kinds.of(v.Type()) == nil {
			sum.Changes = append(sum.Changes, ownership.Change{Operand: i, Field: ownership.AnyField})
		}
	}
	if pool := ownership.PoolOperand(sig); pool != ownership.NoOperand {
		sum.Outcomes = slices.Repeat([]ownership.Outcome{ownership.Is(ownership.Pooled, pool)}, sig.Results().Len())
	}
	return sum
}
