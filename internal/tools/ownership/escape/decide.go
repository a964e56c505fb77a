package escape

import (
	"cmp"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
)

// decide reads the solved graph into the Result.
func (g *graph) decide() {
	for _, v := range g.vars {
		g.settleHomes(v)
	}
	for _, n := range g.sites {
		if n.site.Home != nil {
			n.site.Home.Home = true
		}
	}
	g.checkPiles()
	for _, v := range g.vars {
		g.checkVariable(v)
	}
	for _, s := range g.sinks {
		if s.kind != deferred {
			g.checkSink(s)
		}
	}
	for again := true; again; {
		again = false
		for _, n := range g.closures {
			again = n.holder != nil && g.keepHidden(n) || again
		}
	}
	for _, n := range g.closures {
		if n.holder != nil {
			g.hold(n)
		}
	}
	for _, s := range g.sinks {
		if s.kind == deferred {
			g.extend(s)
		}
	}
}

// ownerOf returns the variable, site or temporary that must be alive for a
// pointer to n to be of use, or nil.
func ownerOf(n *node) *node {
	switch {
	case n.kind == view:
		return n.owner
	case n.class == countedClass:
		return n
	}
	return nil
}

// lifetime returns the scope that an owner lives for.
func (n *node) lifetime() *scope {
	if n.site != nil && n.site.Home != nil {
		return n.site.Home.scope
	}
	return n.scope
}

// settleHomes makes v the home of the sites that it leads to, unless they have
// one that lasts longer, or are made before v is. Variables come in order of declaration.
func (g *graph) settleHomes(v *Var) {
	g.visit(v.node.contents, func(n *node) bool {
		if o := ownerOf(n); o != nil && o.site != nil && v.Obj.Pos() < o.syntax.End() && v.scope.outlives(o.lifetime()) && g.mayLeadTo(v.Obj.Type(), n) {
			o.site.Home = v
		}
		_, isMethodValue := n.syntax.(*ast.SelectorExpr)
		return n.kind != closure || isMethodValue
	})
}

// owners calls f for what the closure n needs, less what it declares itself and
// what other closures keep.
func (g *graph) owners(n *node, f func(owner, via *node)) {
	g.visit(n.contents, func(m *node) bool {
		if o := ownerOf(m); o != nil && (n.fn == nil || !n.fn.scope.encloses(o.lifetime())) {
			f(o, m)
		}
		return m.holder == nil
	})
}

func (g *graph) keep(n *node, why string) {
	if n.holder == nil {
		n.holder = &Closure{Why: why}
	}
}

// escapes handles the nodes that a value of type t leads to. An owner is in
// trouble if outlived says so. Closures keep such owners; the rest go to f.
func (g *graph) escapes(value *cell, t types.Type, how string, outlived func(owner, via *node) bool, f func(*node)) {
	var closures []*node
	g.visit(value, func(n *node) bool {
		switch o := ownerOf(n); {
		case n.kind == closure:
			closures = append(closures, n)
			return false
		case n.kind == plain && n.owner != nil && n.owner.v != nil:
			if v := n.owner.v; v.scope.inLoop && outlived(n.owner, n) && g.mayLeadTo(t, n) {
				v.Distinct = true
			}
		case o == n && outlived(o, n) && g.mayLeadTo(t, n):
			f(n)
		}
		return true
	})
	for _, n := range closures {
		if n.holder == nil && g.mayLeadTo(t, n) {
			needed := false
			g.owners(n, func(o, via *node) { needed = needed || outlived(o, via) })
			if needed {
				g.keep(n, how)
			}
		}
	}
}

func (g *graph) checkVariable(v *Var) {
	how := "is stored in " + v.Obj.Name() + ", which outlives it"
	outlived := func(o, via *node) bool {
		return v.scope.outlives(o.lifetime()) || v.scope == o.scope && v.scope.perTurn && o.v != nil && via.kind != view
	}
	g.escapes(v.node.contents, v.Obj.Type(), "is stored in "+v.Obj.Name()+", which outlives its variables", outlived, func(n *node) {
		g.outlive(n, v.blame(ownerOf(n)), how)
	})
}

// blame returns the likeliest place where v was given a pointer to o.
func (v *Var) blame(o *node) token.Pos {
	if o.v == nil {
		return o.syntax.Pos()
	}
	for _, places := range [][]token.Pos{v.Assignments, v.uses} {
		if i := slices.IndexFunc(places, func(pos token.Pos) bool { return pos > o.v.Obj.Pos() }); i >= 0 {
			return places[i]
		}
	}
	return v.Obj.Pos()
}

func (g *graph) checkSink(s sink) {
	outlived := func(o, _ *node) bool { return s.kind != returned || s.fn.scope.encloses(o.lifetime()) }
	g.escapes(s.value, s.typ, s.how, outlived, func(n *node) {
		switch {
		case s.kind == wrapped && n.memory != Memory{} && !n.box && (n.site == nil || !n.site.Encloses):
			g.result.Wrapped[n.memory] = s.how
			fallthrough
		case s.kind == unknown: // where it goes is for package views to say
			g.result.Lent[n.memory] = true
		default:
			g.outlive(n, s.pos, s.how)
		}
	})
}

// outlive notes that a pointer to n outlives its owner, at pos, in the way that how
// describes. If n cannot be given to the collector, that is a problem.
func (g *graph) outlive(n *node, pos token.Pos, how string) {
	switch {
	case n.memory != Memory{}:
		if !g.isCollected(n.memory) {
			g.result.Collected[n.memory] = how
		}
	case n.kind == temp:
		g.problem(pos, "interface holding one of a call's several results %s, where nothing would release it: "+
			"give the result a variable first", how)
	case n.kind == variable:
		g.problem(pos, "pointer to %s %s, but Go copies a result or the variable of a for statement, which the twin cannot follow: "+
			"copy it to a new variable, and point to that", n.v.Obj.Name(), how)
	default:
		g.problem(pos, "method value of the counted value %s %s, where nothing would release it: write a function literal",
			types.ExprString(n.syntax.(ast.Expr)), how)
	}
}

// sees reports whether the code that makes the closure n can take hold of o.
func (n *node) sees(o *node) bool {
	switch {
	case o.v != nil:
		return o.scope.encloses(n.scope) && o.v.declared <= n.syntax.Pos()
	case o.site != nil && o.site.Home != nil:
		return o.site.Home.scope.encloses(n.scope) && o.site.Home.Obj.Pos() < n.syntax.Pos()
	}
	return o.scope == n.scope
}

// keepHidden finds the closures that the holder n may come to call, and whose
// variables it cannot hold. They must keep their own. It reports whether there
// were any.
func (g *graph) keepHidden(n *node) (found bool) {
	var behind []*node
	g.visit(n.contents, func(m *node) bool {
		if m.kind == closure && m.holder == nil {
			behind = append(behind, m)
		}
		return m.holder == nil
	})
	for _, m := range behind {
		hidden := false
		g.owners(m, func(o, _ *node) { hidden = hidden || !n.sees(o) })
		if hidden {
			g.keep(m, "may be called by a closure that was made earlier")
			found = true
		}
	}
	return found
}

// hold lists what the closure n keeps.
func (g *graph) hold(n *node) {
	c := n.holder
	g.owners(n, func(o, via *node) {
		if o.site != nil && !c.Once && o.site.Encloses {
			g.outlive(o, n.syntax.Pos(), "is kept by a closure")
			return
		}
		isResult := o.v != nil && slices.Contains(slices.Collect(o.scope.fn.sig.Results().Variables()), o.v.Obj)
		if via.kind == view && (isResult || !n.sees(o)) {
			return // package views keeps the owner by other means
		}
		if !n.sees(o) {
			g.outlive(via, n.syntax.Pos(), "is used by this closure, which is made before it or outside its block")
			return
		}
		if isResult {
			g.problem(n.syntax.Pos(), "closure that may outlive the function captures the counted result %s: "+
				"capture a local variable, and return that", o.v.Obj.Name())
		}
		if h, ok := g.lengthen(o, Held); !ok {
			c.Temps = true
		} else if !slices.Contains(c.Holds, h) {
			c.Holds = append(c.Holds, h)
		}
	})
	slices.SortStableFunc(c.Holds, func(a, b Hold) int { return cmp.Compare(a.Var.Obj.Pos(), b.Var.Obj.Pos()) })
	if c.Temps || len(c.Holds) > 0 {
		g.result.Closures[n.syntax] = c
	}
}

// lengthen adds to the extent of an owner, and returns the variable that stands
// for it, unless it is a temporary.
func (g *graph) lengthen(o *node, e Extent) (Hold, bool) {
	switch {
	case o.v != nil:
		o.v.Extent |= e
		return Hold{Var: o.v}, true
	case o.site == nil:
		g.result.Temps[o.syntax.(ast.Expr)] |= e
	case o.site.Home == nil:
		o.site.Extent |= e
	default:
		o.site.Home.HomeExtent |= e
		return Hold{o.site.Home, true}, true
	}
	return Hold{}, false
}

// extend makes what a deferred call uses last until it has run.
func (g *graph) extend(s sink) {
	g.visit(s.value, func(n *node) bool {
		if o := ownerOf(n); o != nil && o.lifetime().fn == s.fn && (n.kind != view || o.lifetime().encloses(s.scope)) {
			g.lengthen(o, Deferred)
		} else if n.kind == plain && n.owner != nil && n.owner.v != nil && n.owner.scope.inLoop {
			n.owner.v.Distinct = true
		}
		return n.holder == nil
	})
}
