package paths

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// A named function type, or a field of a function type, is like an interface with one
// method. Its implementations are the functions that its package puts in it.

// A destination is where a function value goes.
type destination struct {
	typ   types.Type   // nil if it is not known
	field types.Object // or nil
	// fn, if it is not nil, takes or returns the value in a slot.
	fn   *types.Func
	slot int
}

// destinationOf returns where e, inside the nodes of stack, goes.
func destinationOf(info *types.Info, e ast.Expr, stack []ast.Node) destination {
	switch parent := stack[len(stack)-1].(type) {
	case *ast.ReturnStmt:
		i := slices.Index(parent.Results, e)
		for _, n := range slices.Backward(stack) {
			switch n := n.(type) {
			case *ast.FuncLit:
				return destination{typ: info.TypeOf(n).(*types.Signature).Results().At(i).Type()}
			case *ast.FuncDecl:
				fn := info.Defs[n.Name].(*types.Func)
				return destination{typ: fn.Signature().Results().At(i).Type(), fn: fn, slot: len(ownership.Operands(fn.Signature())) + i}
			}
		}
	case *ast.CallExpr:
		c, ok := ownership.ParseCall(info, parent)
		switch i := slices.Index(parent.Args, e); {
		case !ok:
			return destination{typ: info.TypeOf(parent)}
		case i < 0 || c.Sig == nil:
		case c.Packs() && i >= c.Sig.Params().Len()-1:
			return destination{typ: c.ArgType(i)}
		default:
			return destination{typ: c.ArgType(i), fn: c.Func, slot: c.FirstArg() + i}
		}
	case *ast.AssignStmt:
		if i := slices.Index(parent.Rhs, e); i >= 0 {
			return destination{typ: info.TypeOf(parent.Lhs[i]), field: fieldHolder(info, parent.Lhs[i])}
		}
	case *ast.ValueSpec:
		return destination{typ: info.TypeOf(parent.Names[0])}
	case *ast.KeyValueExpr:
		if t := info.TypeOf(stack[len(stack)-2].(ast.Expr)); element(t) != nil {
			return destination{typ: element(t)}
		}
		return destination{typ: info.TypeOf(parent.Key), field: fieldHolder(info, parent.Key)}
	case *ast.CompositeLit:
		if st := structOf(info.TypeOf(parent)); st != nil {
			field := st.Field(slices.Index(parent.Elts, e))
			return destination{typ: field.Type(), field: field.Origin()}
		}
		return destination{typ: element(info.TypeOf(parent))}
	}
	return destination{}
}

// A funcValue is a literal, or a declared function that is mentioned and not called.
type funcValue struct {
	expr ast.Expr
	sig  *types.Signature
	lit  *ast.FuncLit
	fn   *types.Func
	to   destination
	// named is the named type that it is converted to, or nil.
	named *types.Named
}

func (v funcValue) name() string {
	if v.fn == nil {
		return ""
	}
	return ownership.QualifiedName(v.fn)
}

// ofFuncValue returns the summary of v, less any receiver. That of a literal is
// from the last round.
func (a *analysis) ofFuncValue(v funcValue) ownership.Summary {
	if v.lit != nil {
		if f := a.before[v.lit]; f != nil {
			return f.summary
		}
		return ownership.Summary{}
	}
	sum := a.callee(v.fn)
	if len(ownership.Operands(v.fn.Signature())) > v.sig.Params().Len() { // a method value
		sum.Uses, sum.Values = sum.Uses[min(1, len(sum.Uses)):], slices.Clone(sum.Values)
		for i := range sum.Values {
			sum.Values[i].Slot--
		}
	}
	return sum
}

// ofValue returns the summary of a call of e, a function value with no stated
// contract. It is what the implementations agree on. Failing that, the call may take
// over an argument if any function value of its shape in the package does.
func (a *analysis) ofValue(e ast.Expr, sig *types.Signature) ownership.Summary {
	sum := a.byType(sig, ownership.Summary{})
	if !a.checking || !a.mentionsCounted(sig) {
		return sum
	}
	agreed := firstKnown(a.agreedBy(fieldHolder(a.Info, e)), a.agreedBy(typeHolder(a.Info.TypeOf(e))))
	for i := range sum.Uses {
		switch {
		case agreed.Use(i) == ownership.Consumes:
			sum.Uses[i] = ownership.Consumes
		case a.someoneTakes(sig, i):
			sum.Uses[i] = ownership.Keeps
		}
	}
	if sum.Outcomes == nil && flagOf(sig) < 0 {
		sum.Outcomes = make([]ownership.Outcome, sig.Results().Len())
		for i := range sum.Outcomes {
			if gives(agreed.Outcome(i)) {
				sum.Outcomes[i] = guess
			}
		}
	}
	return sum
}

// someoneTakes reports whether some function value of the shape of sig, or the body
// of a loop that stands for one, takes over argument i.
func (a *analysis) someoneTakes(sig *types.Signature, i int) bool {
	return slices.ContainsFunc(a.usage.takers, func(t taker) bool { return t.value == i && sameShape(t.yield, sig) }) ||
		slices.ContainsFunc(a.usage.values, func(v funcValue) bool {
			return sameShape(v.sig, sig) && takes(a.ofFuncValue(v).Use(i))
		})
}

// agreedBy returns what the implementations of a holder, which may be nil, agree on.
func (a *analysis) agreedBy(holder types.Object) (sum ownership.Summary) {
	for _, v := range a.usage.values {
		if holder == nil || v.to.field != holder && (v.named == nil || v.named.Obj() != holder) {
			continue
		}
		sig, iterator := ownership.Callable(v.sig)
		impl := a.ofFuncValue(v)
		if iterator {
			impl = impl.Value(0)
		}
		if impl.Source == ownership.FromNothing {
			return impl
		}
		first := sum.Source == ownership.FromNothing
		if first {
			sum = ownership.Summary{Source: ownership.FromBody, Uses: make([]ownership.Use, sig.Params().Len()), Outcomes: make([]ownership.Outcome, sig.Results().Len())}
		}
		for i := range sum.Uses {
			if use := max(impl.Use(i), ownership.Retains); first || use == sum.Uses[i] {
				sum.Uses[i] = use
			} else {
				sum.Uses[i] = ownership.Keeps
			}
		}
		for i := range sum.Outcomes {
			if out := impl.Outcome(i); out.Known && out.Mode <= ownership.Borrowed && !out.Inert && (first || sum.Outcomes[i].Known && sum.Outcomes[i].Mode == out.Mode) {
				sum.Outcomes[i] = ownership.Is(out.Mode, ownership.NoOperand)
				sum.Outcomes[i].Presumed = true // other functions may be put there
			} else {
				sum.Outcomes[i] = ownership.Outcome{}
			}
		}
	}
	return sum
}

// held returns the contract of the function values in obj, if it is a named type
// or a field.
func (a *analysis) held(obj types.Object) ownership.Summary {
	_, isType := obj.(*types.TypeName)
	if v, ok := obj.(*types.Var); !a.contracts || !isType && (!ok || !v.IsField()) || !a.passesCounted(obj.Type()) {
		return ownership.Summary{}
	}
	return firstKnown(a.statedFor(obj), a.agreedBy(obj))
}

func gives(o ownership.Outcome) bool { return o.Known && o.Mode == ownership.Owned && !o.Inert }

// guess is the outcome of a result that is likely to be owned.
var guess = ownership.Outcome{Known: true, Guessed: true, Result: ownership.Result{From: ownership.NoOperand}}

// dissenters reports the implementations of a function type that only borrow an
// argument which most of them take over. Callers cannot tell them apart.
func (a *analysis) dissenters() (faults []Fault) {
	if !a.checking {
		return nil
	}
	// A declared function counts once, however often it is mentioned.
	var values []funcValue
	for _, v := range a.usage.values {
		if v.named != nil && a.expected(v).Source == ownership.FromNothing &&
			(v.lit != nil || !slices.ContainsFunc(values, func(w funcValue) bool { return w.fn == v.fn && w.named == v.named })) {
			values = append(values, v)
		}
	}
	for _, v := range values {
		node := ast.Node(v.lit)
		if v.lit == nil {
			node = a.decls[v.fn]
		}
		f := a.findings[node]
		if f == nil || f.skipped {
			continue
		}
		for i, param := range slices.Collect(v.sig.Params().Variables()) {
			returned := slices.ContainsFunc(f.summary.Outcomes, func(o ownership.Outcome) bool { return o.Known && o.Mode == ownership.Alias })
			if a.kinds.of(param.Type()) == nil || a.ofFuncValue(v).Source == ownership.FromNothing || a.ofFuncValue(v).Use(i) > ownership.Retains || returned {
				continue
			}
			peers, takers := 0, 0
			for _, w := range values {
				if w.named == v.named {
					if peers++; a.ofFuncValue(w).Use(i) == ownership.Consumes {
						takers++
					}
				}
			}
			if takers >= 2 && 2*takers > peers {
				name := &ast.Ident{NamePos: param.Pos(), Name: param.Name()}
				faults = append(faults, Fault{Kind: NotTakenOver, Origin: Origin{Node: name, Type: v.named}, At: Event{Use, name}})
			}
		}
	}
	return faults
}

// isValueCall reports whether e calls a function value.
func (a *analysis) isValueCall(e *ast.CallExpr) bool {
	c, _ := ownership.ParseCall(a.Info, e)
	return c.Func == nil
}
