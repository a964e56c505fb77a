package check

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/escape"
)

// A memory is what a whole package does with Go memory that holds counted values. Of a
// type that is the package's own, that is all that is done with it.
type memory struct {
	*Checker
	unit  *program.Unit
	decls []*program.Declaration
	// whole is set if decls are all that any build has.
	whole bool
	// alone is set if no other package of the program has ARC source.
	alone bool
	// held has the types in the memory that may be the collector's, and boxed those
	// that are in its interfaces.
	held, boxed []types.Type
	// given and sure have those of each that are known to be.
	given, sure []types.Type
	// shown has the package's types that code elsewhere can have values of.
	shown  map[*types.TypeName]bool
	sealed map[*types.TypeName]bool
}

// Twins must not depend on whether tests were loaded.
type memoryKey struct {
	unit  *program.Unit
	tests bool
}

func (c *Checker) memoryOf(u *program.Unit, tests bool) *memory {
	m := c.memories[memoryKey{u, tests}]
	if m != nil {
		return m
	}
	m = &memory{Checker: c, unit: u, shown: map[*types.TypeName]bool{}, sealed: map[*types.TypeName]bool{}}
	c.memories[memoryKey{u, tests}] = m
	m.whole = !u.HasOtherPlatforms()
	m.alone = m.whole && u.Types.Name() == "main" && !c.Prog.ImportsARC(u.Types)
	for _, d := range u.Decls {
		if tests || !d.IsTest() {
			m.decls = append(m.decls, d)
			m.add(d)
		}
	}
	for _, name := range u.Types.Scope().Names() {
		if obj := u.Types.Scope().Lookup(name); obj.Exported() && u.Types.Name() != "main" && (tests || !u.IsInTest(obj.Pos())) {
			m.show(obj.Type(), map[types.Type]bool{})
		}
	}
	return m
}

func (m *memory) add(d *program.Declaration) {
	for n := range ast.Preorder(d.Decl) {
		id, _ := n.(*ast.Ident)
		if instance, ok := d.Info.Instances[id]; ok && d.Info.Uses[id].Pkg() != nil && m.Prog.MayHaveARC(d.Info.Uses[id].Pkg()) {
			// Generic ARC source may do anything with a T, though it is the package's own.
			if d.Info.Uses[id].Pkg() != m.unit.Types {
				m.held = slices.AppendSeq(m.held, instance.TypeArgs.Types())
			}
		}
	}
	if !d.ARC || m.Analyze(d).Escapes == nil {
		return
	}
	a := m.Analyze(d)
	note := func(mem escape.Memory) {
		if t := a.TypeOfMemory(mem); mem.Kind == escape.Boxed {
			m.boxed = append(m.boxed, t)
		} else {
			m.held = append(m.held, t)
		}
	}
	for mem := range a.Escapes.Collected {
		if note(mem); mem.Kind == escape.Boxed {
			m.sure = append(m.sure, a.TypeOfMemory(mem))
		} else {
			m.given = append(m.given, a.TypeOfMemory(mem))
		}
	}
	for mem := range a.Escapes.Lent {
		if mem != (escape.Memory{}) {
			note(mem)
		}
	}
}

// TypeOfMemory returns the type of what some memory holds. For a map it is the map's.
func (a *Analysis) TypeOfMemory(m escape.Memory) types.Type {
	if m.Var != nil {
		return m.Var.Type()
	}
	t := a.Info.TypeOf(m.Expr)
	switch m.Kind {
	case escape.Boxed:
		return t
	case escape.Packed:
		call, _ := ownership.ParseCall(a.Info, m.Expr.(*ast.CallExpr))
		return call.ArgType(call.Sig.Params().Len() - 1)
	}
	if tuple, ok := t.(*types.Tuple); ok {
		t = tuple.At(slices.IndexFunc(slices.Collect(tuple.Variables()), func(v *types.Var) bool { return a.Counting.PointsToCounted(v.Type()) })).Type()
	}
	if _, isMap := ownership.Core(t).(*types.Map); isMap {
		return t
	}
	return program.ElemType(t)
}

// show notes that other packages can get a value of type t.
func (m *memory) show(t types.Type, seen map[types.Type]bool) {
	if t = types.Unalias(t); seen[t] {
		return
	}
	seen[t] = true
	if named, ok := t.(*types.Named); ok {
		for arg := range named.TypeArgs().Types() {
			m.show(arg, seen)
		}
		if named.Obj().Pkg() != m.unit.Types {
			return
		}
		for method := range named.Origin().Methods() {
			if method.Exported() && !m.unit.IsInTest(method.Pos()) {
				m.show(method.Signature(), seen)
			}
		}
		for part := range program.ByValue(named) {
			if inner, ok := types.Unalias(part).(*types.Named); ok {
				m.shown[inner.Obj()] = true
			}
		}
	}
	switch u := t.Underlying().(type) {
	case *types.Signature:
		for _, v := range slices.AppendSeq(slices.Collect(u.Params().Variables()), u.Results().Variables()) {
			m.show(v.Type(), seen)
		}
	case *types.Interface:
		for method := range u.Methods() {
			m.show(method.Signature(), seen)
		}
	case *types.Struct:
		for f := range u.Fields() {
			if f.Exported() || f.Embedded() {
				m.show(f.Type(), seen)
			}
		}
	case *types.Map:
		m.show(u.Key(), seen)
		m.show(u.Elem(), seen)
	case interface{ Elem() types.Type }:
		m.show(u.Elem(), seen)
	}
}

// isOwn reports whether only this package can make memory for values of type t.
func (m *memory) isOwn(t types.Type) bool {
	switch t := types.Unalias(t).(type) {
	case *types.Named:
		return m.alone || m.whole && (t.Obj().Pkg() == m.unit.Types && !m.shown[t.Obj()] || slices.ContainsFunc(slices.Collect(t.TypeArgs().Types()), m.isOwn))
	case *types.Map:
		return m.isOwn(t.Key()) || m.isOwn(t.Elem())
	case interface{ Elem() types.Type }:
		return m.isOwn(t.Elem())
	}
	return m.alone
}

// mayHold reports whether memory of one of the types may have a t in it.
func mayHold(list []types.Type, t types.Type) bool {
	return slices.ContainsFunc(list, func(whole types.Type) bool {
		return slices.ContainsFunc(slices.Collect(program.ByValue(whole)), func(part types.Type) bool {
			return program.Fits(part, t) || program.Fits(t, part) || program.Fits(part.Underlying(), t.Underlying())
		})
	})
}

// MayBeCollected reports whether a value of type t may be, or point into, memory whose
// counted values the collector releases. It is a pointer, a slice or a map.
func (a *Analysis) MayBeCollected(t types.Type) bool {
	m, elem := a.checker.memoryOf(a.Unit, a.IsTest()), contentOf(t)
	return elem == nil || !m.isOwn(elem) || mayHold(m.held, elem)
}

// IsCollected is MayBeCollected for what the package itself is known to give the collector.
func (a *Analysis) IsCollected(t types.Type) bool {
	return contentOf(t) != nil && mayHold(a.checker.memoryOf(a.Unit, a.IsTest()).given, contentOf(t))
}

// contentOf returns the type by which memory lists what a t points to, or nil.
func contentOf(t types.Type) types.Type {
	elem := t
	if _, isMap := ownership.Core(t).(*types.Map); !isMap {
		elem = program.ElemType(t)
	}
	if array, ok := ownership.Core(elem).(*types.Array); ok {
		elem = array.Elem()
	}
	return elem
}

// MayBeBoxed reports whether an interface of the collector's may hold a t.
func (a *Analysis) MayBeBoxed(t types.Type) bool {
	m := a.checker.memoryOf(a.Unit, a.IsTest())
	return !m.isOwn(t) || mayHold(m.boxed, t) || mayHold(m.held, t)
}

// IsBoxed reports whether the package may put a t in an interface of the collector's.
func (a *Analysis) IsBoxed(t types.Type) bool {
	return mayHold(a.checker.memoryOf(a.Unit, a.IsTest()).sure, t)
}

// MayBeInBox reports whether the package puts a value in an interface of the collector's
// that may be of the interface type t.
func (a *Analysis) MayBeInBox(t types.Type) bool {
	iface, ok := t.Underlying().(*types.Interface)
	return ok && slices.ContainsFunc(a.checker.memoryOf(a.Unit, a.IsTest()).sure, func(boxed types.Type) bool {
		return !slices.ContainsFunc(slices.Collect(iface.Methods()), func(m *types.Func) bool {
			obj, _, _ := types.LookupFieldOrMethod(boxed, false, m.Pkg(), m.Name())
			return obj == nil
		})
	})
}
