package randprog

import (
	"slices"
	"strings"
)

// A callee is a function that is written for one call.
type callee struct {
	params, args string // each with a comma after it
	scope        viewScope
}

// newCallee passes some of what is in scope. If the callee escapes, as a goroutine
// or an iterator does, it gets no Go memory with counted values in it.
// If it returns a view, it seldom gets a container, whose elements are temporaries.
func (g *viewGenerator) newCallee(escapes, returns bool) callee {
	c := callee{scope: viewScope{mayPanic: g.mayPanic}}
	pass := func(name, typ, arg string) { c.params, c.args = c.params+name+" "+typ+", ", c.args+arg+", " }
	for _, o := range g.owners {
		if o.global {
			c.scope.owners = append(c.scope.owners, o)
		}
	}
	if len(c.scope.owners) == 0 || g.oneIn(2) {
		o, name := recent(g, g.owners), g.name("h")
		switch {
		case o.param != "" && (!escapes || strings.HasPrefix(o.param, "arc.")) && !g.oneIn(4) && (!returns || o.place != "" || g.risk()):
			pass(name, o.param, o.name)
			o = o.renamed(name)
		case o.place != "" && !escapes && !g.oneIn(3):
			pass(name, "*"+o.typ.name, "&"+o.place)
			o = g.newOwner(pointerHome, o.typ, name)
		default:
			pass(name, o.typ.name, pick(g, o.reads))
			o = g.newOwner(lentHome, o.typ, name)
		}
		c.scope.owners, c.scope.lent = append(c.scope.owners, o), len(o.kills) > 0
	}
	if !g.oneIn(3) {
		v, name := g.anyView(), g.name("v")
		pass(name, v.typ.name, v.expr)
		v.expr, v.fixed, c.scope.lent = name, true, true
		if !v.typ.once {
			c.scope.views = []value{v}
		}
		c.scope.closing = []string{g.showOf(v)}
	}
	return c
}

// within returns what the parts write as the body of c.
func (g *viewGenerator) within(c callee, parts ...func() string) string {
	return g.block(slices.Insert(parts, 0, func() string { g.viewScope = c.scope; return "" })...)
}

// procedures are calls of a function whose statements are $stmts.
var procedures = lines(`
	func f#($params) { ;; $stmts } ==> f#($args)
	func f#($params) { ;; $stmts } ==> f#($args)
	func f#($params) { ;; $stmts } ==> defer f#($args)
	other func F#($params) { ;; $stmts } ==> other.F#($args)
	type t# int ;; func (t#) m($params) { ;; $stmts } ==> t#(0).m($args)
	func f#[T any](_ T, $params) { ;; $stmts } ==> f#(0, $args)
	func f#(start chan bool, done chan string, $params) { ;; defer kit.Leave(done) ;; <-start ;; $stmts } ==> ` + startTask + `go f#(start@, done@, $args)` + joinTask + `
	!type i# interface{ m#($params) } ;; type t# int ;; func (t#) m#($params) { ;; $stmts } ==> i#(t#(0)).m#($args)
	!var f# = func($params) { ;; $stmts } ==> f#($args)
	!func f#($params) func() { return func() { ;; $stmts } } ==> { ;; f@ := f#($args) ;; { ;; $calm } ;; f@() ;; }
	!func f#(start chan bool, done chan string, $params) { go func() { ;; defer kit.Leave(done) ;; <-start ;; $stmts }() } ==> ` +
	startTask + `f#(start@, done@, $args)` + joinTask)

const (
	startTask = `{ ;; start@, done@ := make(chan bool), make(chan string) ;; `
	joinTask  = ` ;; { ;; $calm } ;; close(start@) ;; kit.Gone(<-done@) ;; }`
)

func (g *viewGenerator) call() string {
	form := g.form(procedures)
	isTask := strings.Contains(form, "go f")
	c := g.newCallee(isTask || strings.Contains(form, "return func"), false)
	c.scope.exits, c.scope.mayPanic = []string{"return"}, g.mayPanic && !isTask
	stmts := g.within(c, g.stmts)
	return g.fillStmts(g.emit(fill(form, "params", c.params, "args", c.args, "stmts", stmts))) + "\n"
}

// Each of the following declares $v, of type $A. Its value is $x, which is
// evaluated after $stmts.

// inPlace do so in the function itself.
var inPlace = lines(`
	var $v $A ;; { ;; $stmts $v = $x ;; }
	var $v $A ;; for range 2 { ;; $stmts $v = $x ;; }
	var $v $A ;; for range slices.Values([]int{1, 2}) { ;; $stmts $v = $x ;; }
	!$v := func() $A { ;; $stmts return $x ;; }()
	!var $v $A ;; func() { ;; $stmts $v = $x ;; }()
	!var $v $A ;; { ;; var wg sync.WaitGroup ;; wg.Go(func() { ;; $stmts $v = $x ;; }) ;; wg.Wait() ;; }`)

// deliveries do so in a callee. It is risky for $x to view an owner of the callee's own.
var deliveries = lines(`
	func f#($params) $A { ;; $stmts return $x ;; } ==> $v := f#($args)
	func f#($params) $A { ;; $stmts return $x ;; } ==> $v := f#($args)
	other func F#($params) $A { ;; $stmts return $x ;; } ==> $v := other.F#($args)
	func f#($params) ($A, error) { ;; $stmts return $x, nil ;; } ==> $v, _ := f#($args)
	func f#($params) (r $A) { ;; $stmts r = $x ;; return ;; } ==> $v := f#($args)
	func f#(out *$A, $params) { ;; $stmts *out = $x ;; } ==> var $v $A ;; f#(&$v, $args)
	other func F#(out []$A, $params) { ;; $stmts out[0] = $x ;; } ==> out@ := make([]$A, 1) ;; other.F#(out@, $args) ;; $v := out@[0]
	type t# struct{ view $A } ;; func (t *t#) parse($params) { ;; $stmts t.view = $x ;; } ==> var t@ t# ;; t@.parse($args) ;; $v := t@.view
	!var g# $A ;; func f#($params) { ;; $stmts g# = $x ;; } ==> f#($args) ;; $v := g#
	!func f#(c chan<- $A, $params) { ;; $stmts c <- $x ;; } ==> c@ := make(chan $A, 1) ;; f#(c@, $args) ;; $v := <-c@
	!func f#($params) { ;; $stmts panic($x) ;; } ==> var $v $A ;; func() { ;; defer func() { $v = recover().($A) }() ;; f#($args) ;; }()
	!type i# interface{ m#($params) $A } ;; type t# int ;; func (t#) m#($params) $A { ;; $stmts return $x ;; } ==> $v := i#(t#(0)).m#($args)
	!var f# = func($params) $A { ;; $stmts return $x ;; } ==> $v := f#($args)`)

const (
	callbackDecl = `func f#(use func($A), $params) { ;; $stmts use($x) ;; } ==> `
	iteratorDecl = `func f#($params) iter.Seq[$A] { return func(yield func($A) bool) { for range 2 { ;; $stmts if !yield($x) { return } ;; } } } ==> `
)

// loans are deliveries whose callee lends $x, which may be a view of anything. Where
// $lent appears, it is the statements that see $v.
var loans = lines(`
	` + callbackDecl + `f#(func($v $A) { ;; $lent }, $args)
	other func F#(use func($A), $params) { ;; $stmts use($x) ;; } ==> other.F#(func($v $A) { ;; $lent }, $args)
	` + iteratorDecl + `for $v := range f#($args) { ;; $lent }
	!` + callbackDecl + `var $v $A ;; f#(func(x $A) { $v = x }, $args)
	!` + iteratorDecl + `var $v $A ;; for x := range f#($args) { $v = x }
	!` + iteratorDecl + `$v := slices.Collect(f#($args))[0]
	!` + iteratorDecl + `next@, stop@ := iter.Pull(f#($args)) ;; defer stop@() ;; $v, _ := next@() ;; if kit.Flip() { next@() }`)

// guarded do so under the lock $mu.
var guarded = lines(`
	$mu.Lock() ;; $v := $x ;; $mu.Unlock()
	!func f#($params) $A { ;; $mu.Lock() ;; defer $mu.Unlock() ;; return $x ;; } ==> $v := f#($args)`)

// declareView declares a variable that holds a view.
func (g *viewGenerator) declareView() string {
	name := g.name("v")
	switch o, n := recent(g, g.owners), g.IntN(10); {
	case o.lock != "" && n < 5:
		v := g.viewOf(ownerValue(o.typ, o.place))
		form := fill(g.form(guarded), "mu", o.lock, "params", o.name+" "+o.param, "args", o.name)
		return g.deliver(form, name, v, "")
	case o.global && g.risk():
		return g.declareBorrowed(o, name)
	case n == 0:
		return g.declareInPlace(name)
	case n < 3 || n > 6 && g.mayRisk:
		return g.declareFromCallee(name)
	case n == 3 || n == 4 && g.mayRisk:
		return g.declareFromLoan(name)
	}
	return g.deliver("$v := $x", name, g.anyView(), "")
}

func (g *viewGenerator) deliver(form, name string, v value, stmts string) string {
	return g.emit(fill(form, "v", name, "A", v.typ.name, "x", v.expr, "stmts", stmts)) + "\n" + g.bind(name, v)
}

// produce returns statements that neither jump nor panic, and then a view.
func (g *viewGenerator) produce(ownOwner, returns bool) (stmts string, v value) {
	g.exits, g.mayPanic = nil, false
	if ownOwner {
		stmts = g.declareOwner()
	}
	g.returning = returns
	v, g.returning = g.view(), false
	if g.oneIn(2) {
		stmts += pick(g, []func() string{g.kill, g.kill, g.show, g.stmt})()
	}
	return stmts, v
}

func (g *viewGenerator) declareInPlace(name string) string {
	form, v := g.form(inPlace), value{}
	stmts := g.block(func() (stmts string) {
		stmts, v = g.produce(true, false)
		return stmts
	})
	return g.deliver(form, name, v, stmts)
}

// fromCallee fills in a callee that produces a view.
func (g *viewGenerator) fromCallee(form string, ownOwner, returns bool) (_, stmts string, v value) {
	c := g.newCallee(strings.Contains(form, "return func"), returns)
	stmts = g.within(c, func() (stmts string) {
		stmts, v = g.produce(ownOwner, returns)
		return stmts
	})
	return fill(form, "params", c.params, "args", c.args), stmts, v
}

func (g *viewGenerator) declareFromCallee(name string) string {
	ownOwner := g.mayRisk && g.oneIn(2)
	g.mayRisk = g.mayRisk && !ownOwner
	mayRisk := g.mayRisk
	form := g.form(deliveries)
	isRisky := mayRisk != g.mayRisk
	form, stmts, v := g.fromCallee(form, ownOwner || isRisky && g.oneIn(2), true)
	return g.deliver(form, name, v, stmts)
}

func (g *viewGenerator) declareFromLoan(name string) string {
	form, stmts, v := g.fromCallee(g.form(loans), g.oneIn(2), false)
	if !strings.Contains(form, "$lent") {
		return g.deliver(form, name, v, stmts)
	}
	lent := g.block(func() string {
		if strings.Contains(form, "for $v") {
			g.exits = append(g.exits, "break", "continue")
		} else {
			g.inLiteral()
		}
		v.fixed = true
		return g.bind(name, v)
	}, g.stmts)
	return g.emit(fill(form, "v", name, "A", v.typ.name, "x", v.expr, "stmts", stmts, "lent", lent)) + "\n"
}

// betrayal lends the object in the package variable $p, which a Dealloc kills on the way out.
const betrayal = `type t# int
func (*t#) Dealloc() { $p = $new }
//arc:borrowed
func f#() $T {
trap := arc.New(t#(0))
_ = trap
` + Uncounted + `defer trap.Get().Dealloc()
return $p
} ==> f#()`

func (g *viewGenerator) declareBorrowed(o owner, name string) string {
	read := g.emit(fill(g.unique()(betrayal), "p", o.place, "T", o.typ.name, "new", o.typ.fresh))
	return g.deliver("$v := $x", name, g.viewOf(ownerValue(o.typ, read)), "")
}
