package compiler

import (
	"fmt"
	"go/ast"
	"go/types"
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
	*Compiler
	*ownership.Libraries
	counting map[types.Type]*ownership.Counting
}

// ops returns how to count t, or nil if it is not foreign.
func (l *libraries) ops(t types.Type) *ownership.Counting {
	if l == nil || t == nil {
		return nil
	}
	c, ok := l.counting[t]
	if !ok {
		c = l.Counting(t)
		l.counting[t] = c // for a type that refers to itself
		if c != nil && (c.Runtime || c.ByAddress || !l.isReference(t)) {
			c, l.counting[t] = nil, nil
		}
	}
	return c
}

// isReference reports whether t refers to a library's object. A type of ARC source
// that embeds one has its methods, but is a struct like any other.
func (l *libraries) isReference(t types.Type) bool {
	if _, isParam := types.Unalias(t).(*types.TypeParam); isParam {
		return false
	}
	switch u := t.Underlying().(type) {
	case *types.Pointer:
		return !l.newTypes(nil).Counted(u.Elem())
	case *types.Interface, *types.Slice, *types.Map:
		return true
	}
	return false
}

func (l *libraries) Is(t types.Type) bool { return l.ops(t) != nil }

func (l *libraries) Owns(field *types.Var, tag string) bool {
	if reflect.StructTag(tag).Get("arc") == "counted" {
		return true
	}
	if !l.prog.MayHaveARC(field.Pkg()) {
		return false
	}
	return l.unitOf(field.Pkg()).arcFields()[l.fieldKey(field)]
}

// fieldKey identifies a field, whether it came from source or from export data.
func (c *Compiler) fieldKey(field *types.Var) string {
	pos := c.fset.Position(field.Pos())
	return fmt.Sprint(baseName(pos.Filename), ":", pos.Line, " ", field.Name())
}

// arcFields returns the fields of the named struct types of ARC source.
func (u *unit) arcFields() map[string]bool {
	if u.fields == nil {
		u.fields = map[string]bool{}
		for _, f := range u.Files {
			if u.fileOf[f.Syntax].isARC {
				for s := range namedStructs(f.Syntax) {
					for field := range u.info.TypeOf(s).(*types.Struct).Fields() {
						u.fields[u.fieldKey(field)] = true
					}
				}
			}
		}
	}
	return u.fields
}

func namedStructs(f *ast.File) func(func(*ast.StructType) bool) {
	return func(yield func(*ast.StructType) bool) {
		for n := range ast.Preorder(f) {
			if spec, ok := n.(*ast.TypeSpec); ok && !spec.Assign.IsValid() {
				if s, ok := ast.Unparen(spec.Type).(*ast.StructType); ok && !yield(s) {
					return
				}
			}
		}
	}
}

// newTypes returns what is counted, given which type parameters are.
func (c *Compiler) newTypes(param func(*types.TypeParam) bool) *ownership.Types {
	ts := &ownership.Types{Param: param}
	if c.libs != nil {
		ts.Foreign = c.libs
	}
	return ts
}

// retainOf returns the operation that retains a foreign type, or nil.
func retainOf(c *ownership.Counting) *ownership.Operation {
	if len(c.Retain) == 0 || c.Retain[0].Conditional || c.Retain[0].Extra > 0 {
		return nil
	}
	return &c.Retain[0]
}

// releaseOf returns the operation that releases a foreign type, or nil.
func releaseOf(c *ownership.Counting) *ownership.Operation {
	if i := slices.IndexFunc(c.Release, func(op ownership.Operation) bool { return op.Extra == 0 }); i >= 0 {
		return &c.Release[i]
	}
	return nil
}

// byValue yields t and the types of its parts, with no pointer in between.
func byValue(t types.Type) func(func(types.Type) bool) {
	return func(yield func(types.Type) bool) {
		var walk func(types.Type) bool
		walk = func(t types.Type) bool {
			if t == nil || !yield(t) {
				return t == nil
			}
			var parts []*types.Var
			switch u := t.Underlying().(type) {
			case *types.Array:
				return walk(u.Elem())
			case *types.Struct:
				parts = slices.Collect(u.Fields())
			case *types.Tuple:
				parts = slices.Collect(u.Variables())
			}
			return !slices.ContainsFunc(parts, func(v *types.Var) bool { return !walk(v.Type()) })
		}
		walk(t)
	}
}

// holdsForeign reports whether t has a foreign reference in it, owned or not.
func (c *Compiler) holdsForeign(t types.Type) bool {
	return c.libs != nil && slices.ContainsFunc(slices.Collect(byValue(t)), c.libs.Is)
}

// moveOnly returns a type in t that has no retain, or nil.
func (a *analysis) moveOnly(t types.Type) types.Type {
	if a.libs != nil && a.types.Counted(t) {
		for part := range byValue(t) {
			if c := a.libs.ops(part); c != nil && retainOf(c) == nil {
				return part
			}
		}
	}
	return nil
}

// elementsAreForeign reports whether t is a Go slice or map of foreign references.
func (c *Compiler) elementsAreForeign(t types.Type) bool {
	switch u := t.Underlying().(type) {
	case *types.Slice:
		return !c.libs.Is(t) && c.holdsForeign(u.Elem())
	case *types.Map:
		return !c.libs.Is(t) && c.holdsForeign(u.Elem())
	}
	return false
}

// givesForeign reports whether t is a function that hands foreign references to
// whoever calls it: as its results, or, like an iterator, to a callback.
func (c *Compiler) givesForeign(t types.Type) bool {
	sig, ok := t.Underlying().(*types.Signature)
	return ok && (c.holdsForeign(sig.Results()) || slices.ContainsFunc(slices.Collect(sig.Params().Variables()), func(v *types.Var) bool {
		yield, ok := v.Type().Underlying().(*types.Signature)
		return ok && c.holdsForeign(yield.Params())
	}))
}

// dealsInForeign reports whether a signature has anything foreign in it.
func (c *Compiler) dealsInForeign(sig *types.Signature) bool {
	return c.libs != nil && slices.ContainsFunc(slices.AppendSeq(ownership.Operands(sig), sig.Results().Variables()), func(v *types.Var) bool {
		t := v.Type()
		return c.holdsForeign(t) || c.elementsAreForeign(t) || c.givesForeign(t) || c.libs.Counting(t) != nil && !c.generous.Counted(t)
	})
}

// A terms is the contract of a function that deals in foreign references.
type terms struct {
	ownership.Contract
	summary ownership.Summary
	// obstacle, if not empty, is why ARC source cannot call it.
	obstacle string
}

// termsOf returns the terms of fn, or nil if it follows arc's own rule.
func (c *Compiler) termsOf(fn *types.Func) *terms {
	if fn == nil || ownership.InRuntime(fn) || !c.dealsInForeign(fn.Origin().Signature()) || (env{c}).IsARC(fn) {
		return nil
	}
	fn = fn.Origin()
	t, ok := c.terms[fn]
	if !ok {
		t = c.interpret(fn, c.summaryOf(fn))
		c.terms[fn] = t
	}
	return t
}

// summaryOf returns what the checker would find of fn.
func (c *Compiler) summaryOf(fn *types.Func) ownership.Summary {
	if !c.prog.IsDependency(fn.Pkg()) { // whose directives speak before the tables
		if d := c.declarationOf(fn); d != nil {
			if contract, found, _ := ownership.ApplyDirectives(d.obj.(*types.Func), d.doc); found {
				return contract.Summary(fn.Signature(), ownership.FromDirective)
			}
		}
	}
	if s, ok := c.libs.Summary(fn); ok {
		return s
	}
	if s, ok := c.inferred(fn.Pkg()).Summaries[ownership.FuncName(fn)]; ok {
		return s
	}
	return paths.Summarize(paths.Env{Libraries: c.libs.Libraries}, fn, nil)
}

// An Inference is what the bodies of a package's functions show. It holds no
// types, so it can be kept between runs.
type Inference struct {
	Summaries map[string]ownership.Summary // by ownership.FuncName
	Roles     map[string]paths.Role        // by the field's place and name
}

func (c *Compiler) inferred(pkg *types.Package) *Inference {
	meta := c.prog.Meta(pkg)
	if in := c.inferences[meta]; in != nil {
		return in
	}
	in := &Inference{Summaries: map[string]ownership.Summary{}, Roles: map[string]paths.Role{}}
	c.inferences[meta] = in
	if meta == nil || c.prog.IsStandard(pkg) || !load.DependsOn(meta, c.libs.Counts) || c.opts.Store != nil && c.opts.Store.Load(meta, in) {
		return in
	}
	u := c.unitOf(pkg)
	var byHand []*ast.File
	for _, f := range u.Files {
		if !c.fileOf[f.Syntax].isARC {
			byHand = append(byHand, f.Syntax)
		}
	}
	found := paths.Analyze(paths.Env{
		Libraries: c.libs.Libraries, Info: u.info, Callee: c.calleeSummary,
		Role: func(field *types.Var) paths.Role { return c.inferred(field.Pkg()).Roles[c.fieldKey(field)] },
	}, u.Types, byHand)
	for fn, s := range found.Summaries {
		in.Summaries[ownership.FuncName(fn)] = s
	}
	for field, role := range found.Roles {
		in.Roles[c.fieldKey(field)] = role
	}
	if c.opts.Store != nil {
		c.opts.Store.Save(meta, in)
	}
	return in
}

func (c *Compiler) calleeSummary(fn *types.Func) ownership.Summary {
	if fn.Pkg() == nil || ownership.InRuntime(fn) {
		return ownership.Summary{}
	}
	if (env{c}).IsARC(fn) {
		return c.contractOf(fn).Summary(fn.Signature(), ownership.FromRule)
	}
	return c.inferred(fn.Pkg()).Summaries[ownership.FuncName(fn.Origin())]
}

// interpret turns a summary into terms that the compiler can keep to exactly.
func (c *Compiler) interpret(fn *types.Func, s ownership.Summary) *terms {
	t := &terms{summary: s}
	sig := fn.Signature()
	ts := c.newTypes(isHandleParam) // any other parameter is refused a counted argument
	told := s.Source == ownership.FromTable || s.Source == ownership.FromDirective
	unknown := func(what, directive, config string) {
		if directive != "" && !c.prog.IsDependency(fn.Pkg()) {
			directive = "write " + directive + " above it if so, or "
		} else {
			directive = ""
		}
		t.obstacle = fmt.Sprintf("it is not known %s: %sadd to %s a [[func]] with the lines package = %q, names = [%q] and %s",
			what, directive, ownership.ConfigName, fn.Pkg().Path(), ownership.FuncName(fn), config)
	}
	cannot := func(what string) {
		t.obstacle = what + ", which the compiler cannot count: call it from a file that counts by hand"
	}

	for i, v := range ownership.Operands(sig) {
		name := v.Name()
		if name == "" || name == "_" {
			name = fmt.Sprint(i + 1 - len(ownership.Operands(sig)) + sig.Params().Len())
		}
		counted := ts.Counted(v.Type())
		switch use := s.Use(i); {
		case c.givesForeign(v.Type()) && !told:
			unknown("whether it takes over what "+name+" gives it", "", fmt.Sprintf("retains = [%q], if it does not", name))
		case !counted && !c.elementsAreForeign(v.Type()):
		case use == ownership.Consumes && counted:
			t.Consumes = append(t.Consumes, i)
		case use == ownership.Keeps || s.Source == ownership.FromNothing && v != sig.Recv():
			unknown("whether it takes over "+name, "//arc:consumes "+name, fmt.Sprintf("consumes = [%q] (or retains = [%[1]q], if it does not)", name))
		case use > ownership.Retains:
			cannot("it takes over " + name + " only in part, or adds a reference to it")
		}
	}
	for i, v := range slices.Collect(sig.Results().Variables()) {
		o, counted := s.Outcome(i), ts.Counted(v.Type())
		lends := o.Known && o.Mode != ownership.Owned
		r := ownership.Result{Mode: ownership.Owned, From: ownership.NoOperand}
		switch {
		case counted && (!o.Known || o.Presumed && (lends || ownership.OwningFamily(fn.Name()) == "")), c.elementsAreForeign(v.Type()) && !o.Known, c.givesForeign(v.Type()) && (!told || !lends):
			unknown("whether it only lends what it returns", "//arc:borrowed", `results = ["borrowed"] (or ["owned"], if it gives it)`)
		case counted && (lends || o.Inert && told):
			// A retain and a release of what is only lent do no harm.
			if r.Mode = ownership.Borrowed; lends && !o.UntilStep && !o.OfResult {
				r.From = o.From
			}
		case counted:
			if ops := c.libs.ops(v.Type()); ops != nil && releaseOf(ops) == nil {
				cannot("releasing its result takes more arguments")
			}
		case lends && !o.OfResult:
			r = ownership.Result{Mode: ownership.View, From: o.From}
		case o.Known && !lends && !o.Inert && o.Closer == "" && (c.holdsForeign(v.Type()) || c.elementsAreForeign(v.Type()) || c.libs.Counting(v.Type()) != nil):
			cannot("it gives its caller references inside a " + types.TypeString(v.Type(), (*types.Package).Name))
		}
		t.Results = append(t.Results, r)
	}
	return t
}

// forgetsOnError reports whether result i is the caller's only if the last
// result, an error, is nil.
func (t *terms) forgetsOnError(sig *types.Signature, i int) bool {
	last := sig.Results().Len() - 1
	return t != nil && i < last && types.Identical(sig.Results().At(last).Type(), types.Universe.Lookup("error").Type()) &&
		t.Result(i).Mode == ownership.Owned && !t.summary.Outcome(i).EvenOnError
}
