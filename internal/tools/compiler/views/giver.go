package views

import (
	"go/types"
	"slices"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/compiler/flow"
	"github.com/arc-for-go/arc/internal/tools/compiler/points"
	"github.com/arc-for-go/arc/internal/tools/compiler/program"
)

// checkGivers reports a function value or interface that gives views, if it is left
// where code that does not know so may call it.
func (j *judgement) checkGivers(sink *points.Sink) {
	if sink.Fate > points.Unread {
		return
	}
	pkgs := []*types.Package{sink.In.Func.Decl.Pkg}
	if sink.At.Target != nil {
		pkgs = append(pkgs, sink.At.Target.Pkg())
	}
	if sink.Callee != nil {
		pkgs = append(pkgs, sink.Callee.Pkg())
	}
	if t, holder := j.hiddenGiver(sink); holder != "" {
		j.warnGiver(t, sink, holder)
		return
	}
	sink.Value.Reach(func(p points.Pointer) bool {
		n, pkgs := p.Node, pkgs
		if n.Kind == points.Box {
			if named, ok := types.Unalias(n.At.Interface).(*types.Named); ok {
				pkgs = append(slices.Clip(pkgs), named.Obj().Pkg())
			}
		}
		for _, t := range n.Targets {
			for _, pkg := range pkgs {
				if !j.Sees(pkg, t) {
					j.warnGiver(t, sink, describePackage(pkg))
					return false
				}
			}
		}
		// Who stores a value of type any does not call it.
		return n.Kind != points.Box || n.At.Interface.Underlying().(*types.Interface).NumMethods() > 0
	})
}

func describePackage(pkg *types.Package) string {
	if pkg == nil {
		return "code outside ARC source"
	}
	return "package " + pkg.Name()
}

// A keeperOfGiver is the field, or the closure, that has a giver. The code that calls
// it from there is that of pkg. If it is generic, it takes the results for plain values.
type keeperOfGiver struct {
	pkg     *types.Package
	generic bool
}

// hiddenGiver returns a giver in the sink's value that is in the keeping of code which
// would not expect its views, and describes that code. Whoever later calls that code
// cannot tell that it has the giver.
func (j *judgement) hiddenGiver(sink *points.Sink) (giver points.Target, code string) {
	seen := map[*points.Node]bool{}
	var search func(c *points.Cell, t types.Type, outer keeperOfGiver)
	search = func(c *points.Cell, t types.Type, outer keeperOfGiver) {
		for _, p := range c.Pointers() {
			n, k := p.Node, keeperAt(t, p.Path, outer)
			for _, target := range n.Targets {
				if k.generic {
					giver, code = target, "generic code"
				} else if k.pkg != nil && !j.Sees(k.pkg, target) {
					giver, code = target, describePackage(k.pkg)
				}
			}
			if seen[n] || n.Kind >= points.View || n.At == nil {
				continue
			}
			if seen[n] = true; n.Kind == points.Closure {
				fn := n.In.Func.Decl.Funcs[0].Sig
				search(n.Content(), nil, keeperOfGiver{n.In.Func.Decl.Pkg, fn.TypeParams() != nil || fn.RecvTypeParams() != nil})
			} else {
				search(n.Content(), n.At.Type, k)
			}
		}
	}
	var field keeperOfGiver
	if target := sink.At.Target; target != nil && target.IsField() {
		field = keeperOf(target)
	}
	if sink.At.Op == flow.Store {
		search(sink.Value, sink.At.Type, field)
	} else {
		search(sink.Value, nil, field)
	}
	return giver, code
}

// keeperAt returns the keeper of what is at a path in a t, which may be nil.
func keeperAt(t types.Type, path flow.Path, outer keeperOfGiver) keeperOfGiver {
	if t != nil {
		if fields, _ := flow.Path(strings.TrimPrefix(string(path), string(flow.Value))).Fields(t); len(fields) > 0 {
			return keeperOf(fields[len(fields)-1])
		}
	}
	return outer
}

// keeperOf returns the keeper that a field is. It is zero unless the field's package
// could call what is in it.
func keeperOf(field *types.Var) keeperOfGiver {
	t := field.Origin().Type()
	for i := 0; i < 4 && program.ElemType(t) != nil; i++ { // a type may be its own element
		t = program.ElemType(t)
	}
	_, isFunc := t.Underlying().(*types.Signature)
	if iface, ok := t.Underlying().(*types.Interface); !isFunc && (!ok || iface.NumMethods() == 0) {
		return keeperOfGiver{}
	}
	return keeperOfGiver{field.Pkg(), !types.Identical(field.Type(), field.Origin().Type())}
}
