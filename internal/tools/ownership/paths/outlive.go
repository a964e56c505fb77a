package paths

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// A view can go on being used where the explorer does not look: in memory of a type
// that it does not follow, in a callee's receiver, in a closure, or on another
// goroutine. These remember it, until the life of its owner ends.

// storeOutOfSight records that the view v is stored in lhs, an element of a
// collection that has no object.
func (x *explorer) storeOutOfSight(lhs *ast.IndexExpr, v value, at Event) {
	if o := x.s.object(v); !x.checking || o == nil || o.site.kind != viewSite || x.takesOut(lhs.X) {
		return
	}
	for e := lhs.X; ; {
		switch inner := ast.Unparen(e).(type) {
		case *ast.IndexExpr:
			e = inner.X
			continue
		case *ast.SelectorExpr:
			if x.variable(inner) == nil {
				e = inner.X
				continue
			}
		}
		root := x.variable(e)
		if root == nil {
			return
		}
		holder := lookup(x.s.vars, x.ofVar(root))
		if root.Kind() == types.PackageVar || holder == unknown && root.Kind() == types.ParamVar && !x.outer(root) && x.frame.depth == 0 {
			holder = outside
		}
		if h := x.s.object(holder); h != nil && h.site.kind != viewSite {
			x.s.object(v).givenAt = &at
			h.setPart(nil, v)
		}
		return
	}
}

// takesOut reports whether the function ever removes elements from a collection.
func (x *explorer) takesOut(collection ast.Expr) bool {
	for n := range ast.Preorder(x.node) {
		switch n := n.(type) {
		case *ast.CallExpr:
			if c, _ := ownership.ParseCall(x.Info, n); (c.Builtin == "delete" || c.Builtin == "clear") && x.sameExpr(n.Args[0], collection) {
				return true
			}
		case *ast.AssignStmt:
			for i, lhs := range n.Lhs[:len(n.Rhs)] {
				if index, ok := lhs.(*ast.IndexExpr); ok && x.Info.Types[n.Rhs[i]].IsNil() && x.sameExpr(index.X, collection) || x.sameExpr(lhs, collection) {
					return true
				}
			}
		}
	}
	return false
}

// keepView makes the receiver of a call hold on to operand i, and reports whether
// that is a view. A reference could be retained, but a view has no count.
func (x *explorer) keepView(in *invocation, i int) bool {
	v := in.operands[i]
	if i == 0 || in.Method == nil || ownership.InRuntime(in.Func) || !x.viewable(v) || x.kinds.counted(x.s.object(v).site.Type) {
		return false
	}
	view := x.view(in.Expr, -1-i, x.s.object(v).site.Type, v)
	if site, from := x.s.object(view).site, x.s.object(v).site; from.kind == viewSite {
		site.Origin = from.Origin
	}
	x.s.object(view).site.kept = true
	x.storeView(in.operands[0], view, in.Expr)
	return true
}

// checkKept reports the dead views that v holds on to.
func (x *explorer) checkKept(v value) {
	if o := x.s.object(v); o != nil {
		for _, p := range o.parts {
			if c := x.s.object(p.value); c.site.kept && c.givenAt != nil {
				x.checkAlive(p.value, *c.givenAt)
			}
		}
	}
}

// dropKept forgets them, as the life of v ends.
func (x *explorer) dropKept(v value) {
	if o := x.s.object(v); o != nil {
		o.dropParts(func(p part) bool { return x.s.object(p.value).site.kept })
	}
}

// checkCaptured reports what is dead of the variables that v, if it is a closure,
// takes out of the function.
func (x *explorer) checkCaptured(v value, at Event) {
	for _, captured := range x.layout.captures[x.closure(v)] {
		if x.checking && !x.layout.reassigned[captured] {
			x.checkAlive(lookup(x.s.vars, x.ofVar(captured)), at)
		}
	}
}

// expose notes that from an event on, another goroutine uses the memory of v.
func (x *explorer) expose(v value, at Event) {
	if !x.checking {
		return
	}
	x.s.contents(v, func(v value, o *object) bool {
		if o.site.kind == fieldSite && !o.is(poolable) {
			return false // it has been copied out
		}
		if pooled := x.pooledAround(v, poolable); pooled != nil {
			if !pooled.is(recycled) && pooled.hints&recycledElsewhere == 0 && !x.countable(pooled) {
				pooled.goAt = &at
			}
		} else if owner := x.s.object(o.owner); o.site.kind == viewSite && !o.site.managed && owner != nil && owner.site.kind == ownedSite && at.Kind == Go {
			owner.goAt = &at
		}
		return o.is(local)
	})
}

// mayWait notes that a call may wait for whoever uses a pooled value, unless it is
// one of the standard library that only computes.
func (x *explorer) mayWait(in *invocation) {
	if fn := in.Func; fn != nil && fn.Pkg() != nil && slices.Contains(computingPackages, fn.Pkg().Path()) &&
		!slices.ContainsFunc(ownership.Operands(fn.Signature()), func(v *types.Var) bool { return isOpaque(v.Type()) }) {
		return
	}
	for _, o := range x.s.heap {
		if o.is(poolable) {
			o.goAt = nil
		}
	}
}

var computingPackages = []string{"bytes", "encoding/binary", "errors", "fmt", "log", "slices", "strconv", "strings", "sync/atomic"}

func isAbstract(fn *types.Func) bool {
	recv := fn.Signature().Recv()
	return recv != nil && types.IsInterface(recv.Type())
}

// checkStep reports a call that advances a reader while a goroutine uses what that has lent.
func (x *explorer) checkStep(in *invocation) {
	for _, o := range x.s.heap {
		if o.site.untilStep && o.goAt != nil && in.Method != nil && o.owner == in.operands[0] && o.hints&shared == 0 && x.summaryOf(in).Advances {
			x.report(UsedAfterStep, o, o.goAt, &Event{Step, in.Expr})
		}
	}
}
