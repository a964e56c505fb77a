package check

import (
	"fmt"
	"go/ast"
	"go/types"
	"path/filepath"
	"slices"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// A type parameter in ARC source may stand for a counted type, so code that
// uses it counts, through functions that do nothing for plain types. But some
// generic code could not be compiled that way: it gives a T to unique.Make, say. Such a
// parameter is plain. The code is compiled without counting, and what is refused
// is an instantiation with a counted type.

// A paramKey names a type parameter of a generic function or type. The methods
// of a type share its parameters.
type paramKey struct {
	owner string
	index int
}

// generics is what is known of the type parameters of one unit.
type generics struct {
	checker *Checker
	keys    map[*types.TypeParam]paramKey
	// plain gives the reason why each plain parameter is so.
	plain map[paramKey]string
}

// typeParams returns the type parameters in scope in d, and their owner's name.
func typeParams(d *program.Declaration) (owner string, params []*types.TypeParam) {
	var list *types.TypeParamList
	switch obj := d.Obj.(type) {
	case *types.Func:
		owner, _, _ = strings.Cut(ownership.FuncName(obj), ".")
		if list = obj.Signature().TypeParams(); list == nil {
			list = obj.Signature().RecvTypeParams()
		}
	case *types.TypeName:
		if t, ok := obj.Type().(interface{ TypeParams() *types.TypeParamList }); ok {
			owner, list = obj.Name(), t.TypeParams()
		}
	}
	return owner, slices.Collect(list.TypeParams())
}

// admitsCounted reports whether the constraint of p allows a counted type.
func (c *Checker) admitsCounted(p *types.TypeParam) bool {
	terms := ownership.Terms(p)
	return terms == nil || slices.ContainsFunc(terms, c.Generous.Counted)
}

func (g *generics) IsCountedParam(p *types.TypeParam) bool {
	key, ok := g.keys[p]
	return ok && g.plain[key] == ""
}

// GenericsOf finds the plain type parameters of a package.
func (c *Checker) GenericsOf(u *program.Unit) *generics {
	if g := c.generics[u]; g != nil {
		return g
	}
	g := &generics{c, map[*types.TypeParam]paramKey{}, map[paramKey]string{}}
	c.generics[u] = g
	var generic []*program.Declaration
	for _, d := range u.Decls {
		owner, params := typeParams(d)
		for i, p := range params {
			if c.admitsCounted(p) {
				g.keys[p] = paramKey{owner, i}
			}
			if fn, ok := d.Obj.(*types.Func); ok && !d.ARC && !program.IsHandleParam(p) {
				if _, knows, _ := ownership.OwnDirectives(fn, d.Doc); !knows {
					g.plain[paramKey{owner, i}] = ownership.FuncName(fn) + " is not ARC source, so it does not count"
				}
			}
		}
		if d.ARC && slices.ContainsFunc(params, g.IsCountedParam) {
			generic = append(generic, d)
		}
	}
	// One plain parameter makes plain those that are passed to it.
	for n := -1; n != len(g.plain); {
		n = len(g.plain)
		for _, d := range generic {
			g.findPlainParams(d)
		}
	}
	return g
}

func (g *generics) findPlainParams(d *program.Declaration) {
	_, params := typeParams(d)
	params = slices.DeleteFunc(params, func(p *types.TypeParam) bool { return !g.IsCountedParam(p) })
	if len(params) == 0 {
		return
	}
	var baseline []ownership.Problem
	blame := func(params ...*types.TypeParam) (reason string) {
		for _, p := range g.checker.examine(d, func(p *types.TypeParam) bool { return slices.Contains(params, p) }).Problems {
			if !slices.Contains(baseline, p) {
				pos := d.Fset.Position(p.Pos)
				return fmt.Sprintf("with one, at %s:%d, %s", filepath.Base(pos.Filename), pos.Line, p.Message)
			}
		}
		return ""
	}
	if blame(params...) == "" {
		return
	}
	baseline = g.checker.examine(d, nil).Problems
	params = slices.DeleteFunc(params, func(p *types.TypeParam) bool {
		reason := blame(p)
		if reason != "" {
			g.plain[g.keys[p]] = reason
		}
		return reason != ""
	})
	if reason := blame(params...); reason != "" {
		for _, p := range params {
			g.plain[g.keys[p]] = reason
		}
	}
}

// whyPlain returns the reason why type parameter i of the generic function or
// type obj cannot be counted, or "" if it can.
func (c *Checker) whyPlain(obj types.Object, i int) string {
	pkg := obj.Pkg()
	if pkg.Path() == ownership.RuntimePath || program.TakesCountedTypes(obj) {
		return ""
	}
	if !c.Prog.IsStandard(pkg) {
		if u := c.UnitOf(pkg); u != nil {
			return c.GenericsOf(u).plain[paramKey{obj.Name(), i}]
		}
	}
	return "it is not ARC source, so it does not count: give it a pointer to the value"
}

// checkInstance refuses a generic function or type that cannot take its arguments.
func (a *Analysis) checkInstance(at *ast.Ident, obj types.Object, args *types.TypeList) {
	list := slices.Collect(args.Types())
	_, call := a.useOf(at)
	byHand := call != nil && a.IsManual(call) && !a.Prog.IsStandard(obj.Pkg())
	for i, arg := range list {
		if !a.Counting.Counted(arg) || byHand && a.checker.whyPlain(obj, i) != "" {
			continue
		}
		if obj.Pkg().Path() != ownership.RuntimePath || !slices.Contains([]string{"New", "TryNew", "Ref"}, obj.Name()) {
			if !program.IsHarmless(obj) {
				a.checkShared(at.Pos(), arg)
			}
		}
		if why := a.checker.whyPlain(obj, i); why != "" {
			a.refuse(at.Pos(), "%s.%s cannot be used with the counted type %s: %s", obj.Pkg().Name(), obj.Name(), a.TypeString(arg), why)
			return
		}
	}
	// Generic code cannot tell that it has a pool, so it would not shake hands.
	if slices.ContainsFunc(list, ownership.IsPool) && !a.Prog.IsStandard(obj.Pkg()) {
		if sig, ok := obj.Type().(*types.Signature); slices.ContainsFunc(list, a.Counting.Counted) || ok && a.Counting.Counted(sig.Results()) {
			a.refuse(at.Pos(), "%s cannot be used with both *arc.Pool and counted values: declare the pool as a *arc.Pool parameter", obj.Name())
		}
	}
	if generic, ok := obj.Type().(interface{ TypeParams() *types.TypeParamList }); ok && obj.Pkg().Path() != ownership.RuntimePath {
		for i, arg := range list[:min(len(list), generic.TypeParams().Len())] {
			if p := generic.TypeParams().At(i); !program.IsHandleParam(p) {
				a.checkMethods(at.Pos(), arg, p.Constraint())
			}
		}
	}
}
