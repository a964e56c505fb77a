package program

import (
	"fmt"
	"go/ast"
	"go/types"
	"path/filepath"
	"reflect"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/load"
	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/paths"
)

// The counted types of other libraries are foreign. They follow the same rules
// as handles, through the runtime's layouts, to which each twin adds the types
// that it uses. What differs is that a library's functions do not all keep to one
// convention, so each callee's contract comes from the checker's analysis.

// libraries implements ownership.Foreign.
type libraries struct {
	*Program
	*ownership.Libraries
	counting map[types.Type]*ownership.Counting
}

// Ops returns how to count t, or nil if it is not foreign.
func (l *libraries) Ops(t types.Type) *ownership.Counting {
	if l == nil || t == nil {
		return nil
	}
	c, ok := l.counting[t]
	if !ok {
		c = l.Counting(t)
		l.counting[t] = c // for a type that refers to itself
		if c != nil && (c.Runtime || c.ByAddress || !l.isReference(t, c)) {
			c, l.counting[t] = nil, nil
		}
	}
	return c
}

// isReference reports whether t refers to a library's object. A type of ARC source
// that embeds one has its methods, but is a struct like any other. One that declares
// its own release is the library's, though ARC source counts its fields.
func (l *libraries) isReference(t types.Type, c *ownership.Counting) bool {
	if _, isParam := types.Unalias(t).(*types.TypeParam); isParam {
		return false
	}
	switch u := t.Underlying().(type) {
	case *types.Pointer:
		recv := c.Release[0].Func.Signature().Recv()
		return recv != nil && types.Identical(recv.Type(), t) || !l.NewTypes(nil).Counted(u.Elem())
	case *types.Interface, *types.Slice, *types.Map:
		return true
	}
	return false
}

func (l *libraries) Is(t types.Type) bool { return l.Ops(t) != nil }

func (l *libraries) Owns(field *types.Var, tag string) bool {
	if reflect.StructTag(tag).Get("arc") == "counted" {
		return true
	}
	if !l.Prog.MayHaveARC(field.Pkg()) {
		return false
	}
	return l.UnitOf(field.Pkg()).arcFields()[l.fieldKey(field)]
}

// fieldKey identifies a field or a type, whether it came from source or from export data.
func (c *Program) fieldKey(field types.Object) string {
	pos := c.Prog.Fset.Position(field.Pos())
	return fmt.Sprint(filepath.Base(pos.Filename), ":", pos.Line, " ", field.Name())
}

// arcFields returns the fields of the named struct types of ARC source.
func (u *Unit) arcFields() map[string]bool {
	if u.fields == nil {
		u.fields = map[string]bool{}
		for _, f := range u.Files {
			if u.FileOf[f.Syntax].ARC {
				for s := range NamedStructs(f.Syntax) {
					for field := range u.Info.TypeOf(s).(*types.Struct).Fields() {
						u.fields[u.fieldKey(field)] = true
					}
				}
			}
		}
	}
	return u.fields
}

// NewTypes returns what is counted, given which type parameters are.
func (c *Program) NewTypes(param func(*types.TypeParam) bool) *ownership.Types {
	ts := &ownership.Types{Param: param}
	if c.Libs != nil {
		ts.Foreign = c.Libs
	}
	return ts
}

// RetainOf returns the operation that retains a foreign type, or nil.
func RetainOf(c *ownership.Counting) *ownership.Operation {
	if len(c.Retain) == 0 || c.Retain[0].Conditional || c.Retain[0].Extra > 0 {
		return nil
	}
	return &c.Retain[0]
}

// ReleaseOf returns the operation that releases a foreign type, or nil.
func ReleaseOf(c *ownership.Counting) *ownership.Operation {
	if i := slices.IndexFunc(c.Release, func(op ownership.Operation) bool { return op.Extra == 0 }); i >= 0 {
		return &c.Release[i]
	}
	return nil
}

// HoldsForeign reports whether t has a foreign reference in it, owned or not.
func (c *Program) HoldsForeign(t types.Type) bool {
	return c.Libs != nil && slices.ContainsFunc(slices.Collect(ByValue(t)), c.Libs.Is)
}

// ElementsAreForeign reports whether t is a Go slice or map of foreign references.
func (c *Program) ElementsAreForeign(t types.Type) bool {
	switch u := t.Underlying().(type) {
	case *types.Slice:
		return !c.Libs.Is(t) && c.HoldsForeign(u.Elem())
	case *types.Map:
		return !c.Libs.Is(t) && c.HoldsForeign(u.Elem())
	}
	return false
}

// givesForeign reports whether t is a function that hands foreign references to
// whoever calls it: as its results, or, like an iterator, to a callback.
func (c *Program) givesForeign(t types.Type) bool {
	sig, ok := t.Underlying().(*types.Signature)
	return ok && (c.HoldsForeign(sig.Results()) || slices.ContainsFunc(slices.Collect(sig.Params().Variables()), func(v *types.Var) bool {
		yield, ok := v.Type().Underlying().(*types.Signature)
		return ok && c.HoldsForeign(yield.Params())
	}))
}

// dealsInForeign reports whether a signature has anything foreign in it.
func (c *Program) dealsInForeign(sig *types.Signature) bool {
	return c.Libs != nil && slices.ContainsFunc(slices.AppendSeq(ownership.Operands(sig), sig.Results().Variables()), func(v *types.Var) bool {
		t := v.Type()
		return c.HoldsForeign(t) || c.ElementsAreForeign(t) || c.givesForeign(t) || c.Libs.Counting(t) != nil && !c.Generous.Counted(t)
	})
}

// A terms is the contract of a function that deals in foreign references.
type terms struct {
	ownership.Contract
	Summary ownership.Summary
	// obstacles has the reasons why ARC source cannot call it.
	obstacles []obstacle
}

type obstacle struct {
	why string
	// operand is the one that it is about, or NoOperand if it is about a result.
	operand int
	// ofValue is set if it is about the contract of a function value.
	ofValue bool
	// unless, if not nil, is the release of a result that the compiler does not count.
	unless *types.Func
}

// IsObscure reports whether there is any reason why ARC source may not call the function.
func (t *terms) IsObscure() bool { return t != nil && len(t.obstacles) > 0 }

// Irregularity returns what //arc:irregular would have to say of the function.
func (t *terms) Irregularity() (x ownership.Irregularity) {
	for i := 0; t != nil && i < len(t.obstacles); i++ {
		switch o := t.obstacles[i]; {
		case o.ofValue || o.unless != nil:
		case o.operand == ownership.NoOperand:
			x.Results = true
		default:
			x.Operands = append(x.Operands, o.operand)
		}
	}
	return x
}

// HasObscureValue reports whether one reason is that the contract of a function value is not known.
func (t *terms) HasObscureValue() bool {
	return t != nil && slices.ContainsFunc(t.obstacles, func(o obstacle) bool { return o.ofValue })
}

// Obstacle returns why d cannot call fn outside a manual statement, or "". A value such as an
// arrow.Column is not counted, so d may be given one only if it is seen to release such values itself.
func (d *Declaration) Obstacle(fn *types.Func) string {
	if d.StatedIrregularity(fn).Exists() {
		return "it is marked //arc:irregular: " + countByHand
	}
	if t := d.TermsOf(fn); t != nil {
		for _, o := range slices.Backward(t.obstacles) {
			if o.unless == nil || !d.mentions(o.unless) {
				return o.why
			}
		}
	}
	return ""
}

const countByHand = "mark the statement //arc:manual, and count by hand what the call takes and gives"

func (d *Declaration) mentions(fn *types.Func) bool {
	if d.mentioned == nil {
		d.mentioned = map[string]bool{}
		for n := range ast.Preorder(d.Decl) {
			id, _ := n.(*ast.Ident)
			if used, ok := d.Info.Uses[id].(*types.Func); ok {
				d.mentioned[ownership.QualifiedName(used)] = true
			}
		}
	}
	return d.mentioned[ownership.QualifiedName(fn)]
}

// TermsOf returns the terms of fn, or nil if it follows arc's own rule.
func (c *Program) TermsOf(fn *types.Func) *terms {
	if fn == nil || ownership.InRuntime(fn) || !c.dealsInForeign(fn.Origin().Signature()) || c.IsARC(fn) {
		return nil
	}
	fn = fn.Origin()
	t, ok := c.terms[fn]
	if !ok {
		t = c.interpret(fn, c.SummaryOf(fn))
		c.terms[fn] = t
	}
	return t
}

// SummaryOf returns what the checker would find of fn.
func (c *Program) SummaryOf(fn *types.Func) ownership.Summary {
	if !c.Prog.IsDependency(fn.Pkg()) { // whose directives speak before the tables
		if d := c.DeclarationOf(fn); d != nil {
			if contract, found, _ := ownership.OwnDirectives(d.Obj.(*types.Func), d.Doc); found {
				return contract.Summary(fn.Signature(), ownership.FromDirective)
			}
		}
	}
	if s, ok := c.Libs.Summary(fn); ok {
		return s
	}
	if s, ok := c.inferred(fn.Pkg()).Summaries[ownership.FuncName(fn)]; ok {
		return s
	}
	return paths.Summarize(paths.Env{Libraries: c.Libs.Libraries}, fn, nil)
}

// An Inference is what the bodies of a package's functions show. It holds no
// types, so it can be kept between runs.
type Inference struct {
	Summaries map[string]ownership.Summary // by ownership.FuncName
	Roles     map[string]paths.Role        // by the field's place and name
	Held      map[string]ownership.Summary // likewise, for fields and types that hold functions
}

func (c *Program) inferred(pkg *types.Package) *Inference {
	meta := c.Prog.Meta(pkg)
	if in := c.inferences[meta]; in != nil {
		return in
	}
	in := &Inference{Summaries: map[string]ownership.Summary{}, Roles: map[string]paths.Role{}, Held: map[string]ownership.Summary{}}
	c.inferences[meta] = in
	if meta == nil || c.Prog.IsStandard(pkg) || !load.DependsOn(meta, c.Libs.Counts) || c.store != nil && c.store.Load(meta, in) {
		return in
	}
	u := c.UnitOf(pkg)
	var byHand, compiled []*ast.File
	for _, f := range u.Files {
		if !c.FileOf[f.Syntax].ARC {
			byHand = append(byHand, f.Syntax)
			continue
		}
		compiled = append(compiled, f.Syntax)
		if manual := ownership.ManualPart(f.Syntax); manual != nil {
			byHand = append(byHand, manual)
		}
	}
	found := paths.Analyze(paths.Env{
		Libraries: c.Libs.Libraries, Info: u.Info, Callee: c.calleeSummary, Contracts: true,
		Held: c.statedFor, Assigned: ownership.AssignedFields(u.Info, compiled),
		Role: func(field *types.Var) paths.Role { return c.inferred(field.Pkg()).Roles[c.fieldKey(field)] },
	}, u.Types, byHand)
	for fn, s := range found.Summaries {
		in.Summaries[ownership.FuncName(fn)] = s
	}
	for field, role := range found.Roles {
		in.Roles[c.fieldKey(field)] = role
	}
	for holder, s := range found.Held {
		in.Held[c.fieldKey(holder)] = s
	}
	if c.store != nil {
		c.store.Save(meta, in)
	}
	return in
}

func (c *Program) calleeSummary(fn *types.Func) ownership.Summary {
	if fn.Pkg() == nil || ownership.InRuntime(fn) {
		return ownership.Summary{}
	}
	if c.IsARC(fn) {
		s := c.StatedIrregularity(fn).Blur(c.ContractOf(fn).Summary(fn.Signature(), ownership.FromRule))
		d := c.DeclarationOf(fn)
		return s.With(d.StatedValues().Values(d.Obj.(*types.Func))...)
	}
	return c.inferred(fn.Pkg()).Summaries[ownership.FuncName(fn.Origin())]
}

// interpret turns a summary into terms that the compiler can keep to exactly.
func (c *Program) interpret(fn *types.Func, s ownership.Summary) *terms {
	t := &terms{Summary: s}
	sig := fn.Signature()
	ts := c.NewTypes(IsHandleParam) // any other parameter is refused a counted argument
	told := s.Source == ownership.FromTable || s.Source == ownership.FromDirective
	unknown := func(operand int, what, directive, config string) {
		if directive != "" && !c.Prog.IsDependency(fn.Pkg()) {
			directive = "write " + directive + " above it if so, or "
		} else {
			directive = ""
		}
		t.obstacles = append(t.obstacles, obstacle{operand: operand, why: fmt.Sprintf("it is not known %s: %sadd to %s a [[func]] with the lines package = %q, names = [%q] and %s",
			what, directive, ownership.ConfigName, fn.Pkg().Path(), ownership.FuncName(fn), config)})
	}
	unknownValue := func(name, what string) {
		t.obstacles = append(t.obstacles, obstacle{why: c.unknownValue(fn, name, what), ofValue: true})
	}
	cannot := func(operand int, what string, unless *types.Func) {
		t.obstacles = append(t.obstacles, obstacle{operand: operand, why: what + ", which the compiler cannot count: " + countByHand, unless: unless})
	}

	for i, v := range ownership.Operands(sig) {
		name := v.Name()
		if name == "" || name == "_" {
			name = fmt.Sprint(i + 1 - len(ownership.Operands(sig)) + sig.Params().Len())
		}
		counted := ts.Counted(v.Type())
		switch use := s.Use(i); {
		case c.KnowsValue(fn, i):
		case c.givesForeign(v.Type()) && !told:
			unknownValue(name, "whether it takes over what "+name+" gives it")
		case !counted && !c.ElementsAreForeign(v.Type()):
		case use == ownership.Consumes && counted:
			t.Consumes = append(t.Consumes, i)
		case use == ownership.Keeps || s.Source == ownership.FromNothing && v != sig.Recv():
			unknown(i, "whether it takes over "+name, "//arc:consumes "+name, fmt.Sprintf("consumes = [%q] (or retains = [%[1]q], if it does not)", name))
		case use > ownership.Retains:
			cannot(i, "it takes over "+name+" only in part, or adds a reference to it", nil)
		}
	}
	for i, v := range slices.Collect(sig.Results().Variables()) {
		o, counted := s.Outcome(i), ts.Counted(v.Type())
		lends := o.Known && o.Mode != ownership.Owned
		r := ownership.Result{Mode: ownership.Owned, From: ownership.NoOperand}
		switch {
		case c.KnowsValue(fn, len(ownership.Operands(sig))+i):
		case counted && (!o.Known || o.Presumed && (lends || ownership.OwningFamily(fn.Name()) == "")), c.ElementsAreForeign(v.Type()) && !o.Known:
			unknown(ownership.NoOperand, "whether it only lends what it returns", "//arc:borrowed", `results = ["borrowed"] (or ["owned"], if it gives it)`)
		case c.givesForeign(v.Type()) && (!told || !lends):
			unknownValue("result", "whether the function that it returns gives or lends")
		case counted && (lends || o.Inert && told):
			// A retain and a release of what is only lent do no harm.
			if r.Mode = ownership.Borrowed; lends && !o.UntilStep && !o.OfResult {
				r.From = o.From
			}
		case counted:
			if ops := c.Libs.Ops(v.Type()); ops != nil && ReleaseOf(ops) == nil {
				cannot(ownership.NoOperand, "releasing its result takes more arguments", nil)
			}
		case lends && !o.OfResult:
			r = ownership.Result{Mode: ownership.View, From: o.From}
		case o.Known && !lends && !o.Inert && o.Closer == "" && (c.HoldsForeign(v.Type()) || c.ElementsAreForeign(v.Type()) || c.Libs.Counting(v.Type()) != nil):
			var release *types.Func
			if ops := c.Libs.Counting(v.Type()); ops != nil && ops.ByAddress {
				release = ops.Release[0].Func
			}
			cannot(ownership.NoOperand, "it gives its caller references inside a "+types.TypeString(v.Type(), (*types.Package).Name), release)
		}
		t.Results = append(t.Results, r)
	}
	return t
}

// ForgetsOnError reports whether result i is the caller's only if the last
// result, an error, is nil.
func (t *terms) ForgetsOnError(sig *types.Signature, i int) bool {
	last := sig.Results().Len() - 1
	return t != nil && i < last && types.Identical(sig.Results().At(last).Type(), types.Universe.Lookup("error").Type()) &&
		t.Result(i).Mode == ownership.Owned && !t.Summary.Outcome(i).EvenOnError
}

// ForeignOperation returns "Retain" or "Release" if the use of fn at sel, which
// may be nil, does that to a foreign reference.
func (u *Unit) ForeignOperation(fn *types.Func, sel *ast.SelectorExpr, ts *ownership.Types) string {
	if u.Libs == nil {
		return ""
	}
	var subjects []types.Type
	if s := u.Info.Selections[sel]; s != nil {
		t, _ := ownership.Receiver(s)
		subjects = append(subjects, t, s.Recv())
	} else {
		for v := range fn.Signature().Params().Variables() {
			subjects = append(subjects, v.Type())
		}
	}
	is := func(op ownership.Operation) bool {
		return ownership.QualifiedName(op.Func) == ownership.QualifiedName(fn)
	}
	for _, t := range subjects {
		if p, ok := types.Unalias(t).(*types.TypeParam); ok && ts.Counted(p) {
			t = p.Constraint()
		}
		switch ops := u.Libs.Ops(t); {
		case ops == nil:
		case slices.ContainsFunc(ops.Retain, is):
			return "Retain"
		case slices.ContainsFunc(ops.Release, is):
			return "Release"
		}
	}
	return ""
}

// IsConfigured reports whether arc.toml, or a built-in table, describes fn.
func (c *Program) IsConfigured(fn *types.Func) bool {
	t := c.TermsOf(fn)
	return t != nil && t.Summary.Source == ownership.FromTable
}

// Advances reports whether a call of fn ends the life of what its receiver has lent.
func (c *Program) Advances(fn *types.Func) bool {
	t := c.TermsOf(fn)
	return t != nil && t.Summary.Advances
}
