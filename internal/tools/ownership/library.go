package ownership

import (
	_ "embed"
	"go/types"
	"path"
	"slices"
	"strings"
	"sync"
)

// Libraries describes how libraries count. It is immutable.
type Libraries struct {
	// The first rule that matches applies.
	types []typeRule
	funcs []funcRule
}

//go:embed builtin.toml
var builtinConfig []byte

// Builtin returns what is known with no configuration: arc, Arrow and gRPC.
var Builtin = sync.OnceValue(func() *Libraries {
	l, err := parseConfig("builtin.toml", builtinConfig)
	if err != nil {
		panic(err)
	}
	return l
})

// before returns the rules of l, and after them those of rest.
func (l *Libraries) before(rest *Libraries) *Libraries {
	return &Libraries{slices.Concat(l.types, rest.types), slices.Concat(l.funcs, rest.funcs)}
}

// selectors yields the selector of each rule.
func (l *Libraries) selectors(yield func(*selector) bool) {
	for i := range l.types {
		if !yield(&l.types[i].selector) {
			return
		}
	}
	for i := range l.funcs {
		if !yield(&l.funcs[i].selector) {
			return
		}
	}
}

// A selector picks out declarations by package and name.
type selector struct {
	pkg   string   // an import path, which may end in "/..."
	names []string // patterns for path.Match
	entry entry
	// anyVersion is set if pkg is to be compared with unversioned paths.
	anyVersion bool
}

func (s selector) covers(pkgPath string) bool {
	if s.anyVersion {
		pkgPath = unversioned(pkgPath)
	}
	if tree, ok := strings.CutSuffix(s.pkg, "/..."); ok {
		return inTree(pkgPath, tree)
	}
	return pkgPath == s.pkg
}

func inTree(pkgPath, root string) bool {
	rest, ok := strings.CutPrefix(pkgPath, root)
	return ok && (rest == "" || rest[0] == '/')
}

func (s selector) matches(pkg *types.Package, name string) bool {
	return pkg != nil && s.covers(pkg.Path()) && slices.ContainsFunc(s.names, func(pattern string) bool {
		ok, _ := path.Match(pattern, name) // the reader has checked the pattern
		return ok
	})
}

type typeRule struct {
	selector
	retain, release           []string // methods
	retainFuncs, releaseFuncs []string // functions of the type's package
	optional, idempotent      bool
}

// Counting says how the values of a type are retained and released.
type Counting struct {
	// Release is never empty, and Retain is empty if values can only be moved.
	// An unconditional retain comes before a conditional one.
	Retain, Release []Operation
	// ByAddress is set if the operations want a pointer to the value.
	ByAddress bool
	// Runtime is set if the operations are those of package arc.
	Runtime bool
	// Optional is set if a reference may be dropped with no release, and
	// Idempotent if a release after the last does nothing.
	Optional, Idempotent bool
}

// An Operation is a method or function that retains or releases.
type Operation struct {
	Func *types.Func
	// Operand is the operand that is counted: 0 for a method.
	Operand int
	// Extra is the number of other operands, such as the context of DecRef(ctx).
	Extra int
	// Conditional is set if the one result is a bool that reports success.
	Conditional bool
}

// Counting returns how t is counted, or nil if no library counts it. A type
// that embeds a counted one, and so has its methods, is counted in the same way.
func (l *Libraries) Counting(t types.Type) *Counting {
	t = types.Unalias(t)
	base := t
	if p, ok := t.(*types.Pointer); ok {
		base = types.Unalias(p.Elem())
		if _, ok := base.Underlying().(*types.Struct); !ok || IsHandle(base) {
			return nil
		}
	}
	switch base.(type) {
	case *types.Named, *types.TypeParam, *types.Interface, *types.Struct:
	default:
		return nil
	}
	for _, r := range l.types {
		if c := r.counting(t, base); c != nil {
			return c
		}
	}
	return nil
}

// counting applies r to t, which is base or a pointer to it.
func (r typeRule) counting(t, base types.Type) *Counting {
	var pkg *types.Package
	named := false
	if n, ok := base.(*types.Named); ok {
		pkg = n.Obj().Pkg()
		named = r.matches(pkg, n.Obj().Name())
	}
	c := &Counting{Release: methods(t, pkg, r.release), Optional: r.optional, Idempotent: r.idempotent}
	if named {
		c.Release = append(c.Release, functions(t, pkg, r.releaseFuncs)...)
	}
	if len(c.Release) == 0 {
		return nil
	}
	first := c.Release[0].Func
	if declarer, _, _ := strings.Cut(FuncName(first), "."); !named && !r.matches(first.Pkg(), declarer) {
		return nil
	}
	c.Retain = methods(t, pkg, r.retain)
	if named {
		c.Retain = append(c.Retain, functions(t, pkg, r.retainFuncs)...)
	}
	if i := slices.IndexFunc(c.Retain, func(op Operation) bool { return !op.Conditional }); i > 0 {
		c.Retain[0], c.Retain[i] = c.Retain[i], c.Retain[0]
	}
	if first.Signature().Recv() != nil {
		inMethodSet, _, _ := types.LookupFieldOrMethod(t, false, pkg, first.Name())
		c.ByAddress = inMethodSet == nil
	}
	c.Runtime = InRuntime(first)
	return c
}

func methods(t types.Type, pkg *types.Package, names []string) (ops []Operation) {
	for _, name := range names {
		obj, _, _ := types.LookupFieldOrMethod(t, true, pkg, name)
		if fn, ok := obj.(*types.Func); ok {
			ops = append(ops, operation(fn, 0))
		}
	}
	return ops
}

// functions returns those of the named functions of pkg that accept a t.
func functions(t types.Type, pkg *types.Package, names []string) (ops []Operation) {
	for _, name := range names {
		if fn, ok := pkg.Scope().Lookup(name).(*types.Func); ok {
			params := Operands(fn.Signature())
			i := slices.IndexFunc(params, func(v *types.Var) bool { return types.Identical(v.Type(), t) })
			if i < 0 {
				i = slices.IndexFunc(params, func(v *types.Var) bool { return types.AssignableTo(t, v.Type()) })
			}
			if i >= 0 {
				ops = append(ops, operation(fn, i))
			}
		}
	}
	return ops
}

func operation(fn *types.Func, operand int) Operation {
	sig := fn.Signature()
	return Operation{
		Func:        fn,
		Operand:     operand,
		Extra:       len(Operands(sig)) - 1,
		Conditional: sig.Results().Len() == 1 && types.Identical(sig.Results().At(0).Type(), types.Typ[types.Bool]),
	}
}

// IsReleaseName reports whether some library calls its release method name. Those
// of checked.toml are left out, since names such as Commit suggest no count.
func (l *Libraries) IsReleaseName(name string) bool {
	return slices.ContainsFunc(l.types, func(r typeRule) bool { return slices.Contains(r.release, name) && r.entry.file != checkedName })
}

// IsRetainName reports whether some library calls its retain method name.
func (l *Libraries) IsRetainName(name string) bool {
	return slices.ContainsFunc(l.types, func(r typeRule) bool { return slices.Contains(r.retain, name) })
}

// Counts reports whether the package with the given path may declare something
// that has to be released. Code that does not depend on one has nothing to count.
func (l *Libraries) Counts(pkgPath string) bool {
	return slices.ContainsFunc(l.types, func(r typeRule) bool { return r.covers(pkgPath) }) ||
		slices.ContainsFunc(l.funcs, func(r funcRule) bool {
			return r.covers(pkgPath) && slices.ContainsFunc(r.results, func(s resultRule) bool { return s.Closer != "" })
		})
}
