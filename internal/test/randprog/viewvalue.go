package randprog

import (
	"go/token"
	"slices"
	"strings"
)

// A value is an expression that is, or holds, a view.
type value struct {
	typ  *viewType
	expr string
	// recipe makes another like it from $o, an owner of type root. So do puts, which
	// store a view in the variable $v.
	root   *viewType
	recipe string
	puts   []string
	// fixed is set for a variable of another function, which it would be risky to assign.
	fixed bool
}

// outlines move an expression $e, of type $B, into a function of x, of type $A.
var outlines = lines(`
	func f#(x $A) $B { return $e } ==> f#($x)
	func f#(x $A) $B { return $e } ==> f#($x)
	other func F#(x $A) $B { return $e } ==> other.F#($x)
	other func F#(x $A) $B { return $e } ==> other.F#($x)
	func f#(x $A) (r $B) { ;; defer func() { r = $e }() ;; return ;; } ==> f#($x)
	func f#(x $A, n int) $B { ;; if n > 0 { return f#(x, n-1) } ;; return $e ;; } ==> f#($x, 1)
	func f#[T any](x T) T { return x } ;; func e#(x $A) $B { return f#($e) } ==> e#($x)
	func f#[T, U any](x T, f func(T) U) U { return f(x) } ==> f#($x, func(x $A) $B { return $e })
	func(x $A) $B { return $e }($x)
	!type i# interface{ m#($A) $B } ;; type t# int ;; func (t#) m#(x $A) $B { return $e } ==> i#(t#(0)).m#($x)
	!var f# = func(x $A) $B { return $e } ==> f#($x)
	!var f# = struct{ get func($A) $B }{func(x $A) $B { return $e }} ==> f#.get($x)`)

// viewOutlines are for a step from a view. An owner would bring other rules into play.
var viewOutlines = slices.Concat(outlines, lines(`
	!type t# int ;; func (t#) m#(x $A) $B { return $e } ;; func f#[T interface{ m#($A) $B }](t T, x $A) $B { return t.m#(x) } ==> f#(t#(0), $x)
	func f#(all ...$A) $B { ;; x := all[0] ;; return $e ;; } ==> f#($x)
	type t# struct{ x $A } ;; func (t t#) get() $B { ;; x := t.x ;; return $e ;; } ==> (t#{$x}).get()`))

// lendingOutlines are for a step to an owner that x holds.
var lendingOutlines = lines(`
	//arc:borrowed ;; func f#(x $A) $B { return $e } ==> f#($x)
	other //arc:borrowed ;; func F#(x $A) $B { return $e } ==> other.F#($x)`)

// advance takes v one step further.
func (g *viewGenerator) advance(v value) value {
	to, expr := g.step(v.typ)
	if strings.Contains(expr, ".Slice(0") && (g.oneIn(2) || !g.mayUseTemporary()) {
		return v
	}
	needsVariable := strings.Count(expr, "$x") > 1 || strings.Contains(expr, "func(")
	if needsVariable && !token.IsIdentifier(v.expr) || g.oneIn(4) {
		forms := viewOutlines
		switch {
		case to.fresh != "" && (needsVariable || g.oneIn(4) && g.mayUseTemporary()):
			forms = outlines[:1]
		case to.fresh != "":
			forms = lendingOutlines
		case v.typ.fresh != "" || v.typ.counted || to.counted:
			forms = outlines
		}
		expr = g.emit(fill(g.form(forms), "A", v.typ.name, "B", to.name, "e", fill(expr, "x", "x")))
	}
	next := value{typ: to, expr: fill(expr, "x", v.expr), root: v.root, recipe: fill(expr, "x", v.recipe)}
	if to.elem == v.typ {
		for _, put := range to.puts {
			next.puts = append(next.puts, fill(put, "x", v.recipe))
		}
	}
	return next
}

// viewOf returns a new view of v, which may be an owner.
func (g *viewGenerator) viewOf(v value) value {
	for steps := g.IntN(5) / 2; steps > 0 || v.typ.fresh != ""; {
		if v.typ.fresh == "" {
			steps--
		}
		v = g.advance(v)
	}
	return v
}

func ownerValue(t *viewType, expr string) value {
	return value{typ: t, expr: expr, root: t, recipe: "$o"}
}

// view returns a view of something in scope. The newest is the likeliest.
func (g *viewGenerator) view() value {
	if len(g.views) > 0 && g.oneIn(3) {
		return g.viewOf(recent(g, g.views))
	}
	o := recent(g, g.owners)
	if pointer := baseType("*" + o.typ.name); pointer != nil && o.place != "" && g.oneIn(10) {
		return g.viewOf(value{typ: pointer, expr: "(&" + o.place + ")", root: o.typ, recipe: "(&$o)"})
	}
	if o.place != "" && g.returning {
		return g.viewOf(ownerValue(o.typ, o.place))
	}
	return g.viewOf(ownerValue(o.typ, pick(g, o.reads)))
}

func (g *viewGenerator) mayUseTemporary() bool { return !g.returning || g.risk() }

// anyView is view, or now and then a view of a temporary.
func (g *viewGenerator) anyView() value {
	if g.oneIn(20) {
		t := pick(g, ownerTypes)
		return g.viewOf(ownerValue(t, t.fresh))
	}
	return g.view()
}

func recent[T any](g *viewGenerator, list []T) T {
	return list[max(g.IntN(len(list)), g.IntN(len(list)))]
}

// follow applies a recipe to an owner in scope. It reports false if none will do.
func (g *viewGenerator) follow(recipe string, root *viewType) (string, bool) {
	needsPlace := strings.Contains(recipe, "(&$o)")
	owners := slices.DeleteFunc(slices.Clone(g.owners), func(o owner) bool { return o.typ != root || needsPlace && o.place == "" })
	switch {
	case len(owners) == 0:
		return "", false
	case needsPlace:
		return fill(recipe, "o", recent(g, owners).place), true
	}
	return fill(recipe, "o", pick(g, recent(g, owners).reads)), true
}
