package randprog

import (
	"fmt"
	"slices"
	"strings"
)

var simpleStmts = lines(`
	say({int})
	say(id({$R}))
	say(sum({$pair}))
	some({R})
	_ = {R}
	{@R} = {R}
	{@R} = {R}
	{=R} = {R}
	{@pair} = {pair}
	{@two} = {two}
	{@emb} = {emb}
	{@any} = {any}
	{@string} = {string}
	{@R}, {@R} = {R}, {R}
	{@R}, {@int}, {@pair} = {R}, {int}, {pair}
	{@R}, {@R} = two()
	{@R}, {@int} = withInt()
	{@R}, _ = arc.As[R]({any})
	{@R}, _ = {$map}[1]
	{@int} += {int}
	{=R}, g0 = g0, {=R}
	{=pair}.a, {=pair}.b = {=pair}.b, {=pair}.a
	{=R}.Get().next, g1, {=R} = g1, {=R}, {=R}.Get().next
	{=R} = {=R}.Get().next
	{=R} = arc.New(node{id: newID(), next: {=R}}) ;; track({=R})
	{=R} = arc.New(node{id: newID(), next: {=R}, p: pair{a: {R}}}) ;; track({=R})
	gp.a = arc.New(node{id: 1000, next: gp.a}) ;; track(gp.a)
	set(&{=R}, {R})
	{=pair}.put({R})
	{$R}.Get().p.put({R})
	{=slice} = append({=slice}, {R})
	{=slice} = append({=slice}[:1], {R}, {R})
	copy({$slice}, []R{{R}})
	clear({$slice})
	slices.Reverse({$slice})
	delete({$map}, mod({int}, 3))
	clear({$map})
	{$set}[lasting({R})]++
	{$set}[lasting({R})] = {int}
	delete({$set}, {$R})
	ghost({weak})
	arc.WithPool(func(p *arc.Pool) { say(id(pooled(p, {R}))) })
	{ p := {$R}.Get(); say(p.id) }
	{ var slot arc.Atomic[R]; slot.Store({R}); say(id(slot.Swap({R}))) }
	{ type local struct{ r R }; l := local{{R}}; say(id(l.r)) }
	{ a := array({R}); a.Append({R}); a.Set(0, {R}); a.Delete(1) }
	maybePanic({int})`)

var calmStmts = lines(`
	{=R} = {R}
	{=pair} = {pair}
	{=pair}.a = {R}
	{=R}, {=pair} = {R}, {pair}
	ticks += {int}`)

func (g *generator) stmts() string {
	var src strings.Builder
	// The outermost block goes on after nested ones have used up the budget.
	for n := 1 + g.IntN(4) + 4*max(0, 2-g.depth); n > 0 && (g.budget > 0 || g.depth == 1); n-- {
		g.budget--
		src.WriteString(g.stmt() + "\n")
	}
	return src.String()
}

// body returns statements, for a block, that may end in a jump.
func (g *generator) body() string {
	return g.nested(func() string {
		text := g.stmts()
		if g.serial++; !g.calm { // so that the output shows which way control went
			text = fmt.Sprintf("say(%d)\n%s", -g.serial, text)
		}
		if g.oneIn(4) {
			text += g.jump()
		}
		return text
	})
}

func (g *generator) block() string { return "{\n" + g.body() + "}" }

func (g *generator) stmt() string {
	if g.calm {
		return pick(g, []func() string{g.calmDecl, g.calmDecl, g.calmLoop, g.calmSimple, g.calmSimple, g.ifStmt})()
	}
	switch n := g.IntN(100); {
	case n < 28:
		return g.declaration()
	case n < 55 || g.depth > 7 || g.budget <= 0:
		return g.choose(simpleStmts)
	}
	return pick(g, []func() string{
		g.block, g.ifStmt, g.ifStmt, g.forStmt, g.forStmt, g.rangeStmt, g.rangeStmt, g.switchStmt, g.typeSwitch, g.selectStmt,
		g.gotoStmt, g.deferStmt, g.deferStmt, g.goStmt, g.closureStmt, g.closureStmt, g.callStmt, g.calmBlock, g.calmBlock, g.hazard,
	})()
}

func (g *generator) calmSimple() string { return g.choose(calmStmts) }

func (g *generator) calmDecl() string {
	t := pick(g, []typ{tRef, tRef, tPair})
	value := g.expr(t)
	return fmt.Sprintf("%s := %s\n_ = %[1]s", g.declare(t), value)
}

func (g *generator) calmLoop() string {
	return g.nested(func() string {
		start := g.expr(tRef)
		n, i := g.declare(tRef), g.name("i")
		return fmt.Sprintf("for %s, %s := %s, 0; !%[1]s.IsNil() && %[2]s < 3; %[1]s, %[2]s = %[1]s.Get().next, %[2]s+1 %[4]s", n, i, start, g.loopBody(nil))
	})
}

// calmBlock returns a block in which the optimiser can often borrow.
func (g *generator) calmBlock() string {
	return g.nested(func() string {
		g.calm, g.results, g.loops, g.exits, g.breakable = true, nil, nil, nil, false
		if g.oneIn(2) { // leave the outer variables alone
			g.vars = slices.Clone(g.vars)
			for i := range g.vars {
				g.vars[i].fixed = true
			}
		}
		g.budget += 3
		return "{\n" + g.calmDecl() + "\n" + g.stmts() + "}"
	})
}

func (g *generator) declaration() string {
	t := pick(g, valueTypes)
	switch g.IntN(12) {
	case 0:
		return fmt.Sprintf("var %s %s\n_ = %[1]s", g.declare(t), t)
	case 1:
		u := pick(g, valueTypes)
		values := g.exprs([]typ{t, u})
		return fmt.Sprintf("%s, %s := %s\n_, _ = %[1]s, %[2]s", g.declare(t), g.declare(u), values)
	case 2:
		return fmt.Sprintf("%s, %s := withInt()\n_, _ = %[1]s, %[2]s", g.declare(tRef), g.declare(tInt))
	case 3:
		value := g.expr(t)
		return fmt.Sprintf("var %s %s = %s\n_ = %[1]s", g.declare(t), t, value)
	case 4, 5, 6:
		t = pick(g, localTypes)
	case 7:
		if outer := g.variables(tRef, true); len(outer) > 0 {
			return g.nested(func() string {
				name := pick(g, outer)
				g.named = false // a bare return needs its results in sight
				return fmt.Sprintf("{\n%s := %s\n_ = %[1]s\n%[3]s}", name, g.expr(tRef), g.stmts())
			})
		}
	}
	value, use := g.expr(t), "_ = %[1]s"
	if show, ok := map[typ]string{tRef: "say(id(%[1]s))", tPair: "say(sum(%[1]s))"}[t]; ok && g.oneIn(2) {
		use = show
	}
	return fmt.Sprintf("%s := %s\n"+use, g.declare(t), value)
}

func (g *generator) returnStmt() string {
	switch {
	case g.named && g.oneIn(3):
		return "return\n"
	case slices.Equal(g.results, []typ{tRef, tRef}) && g.oneIn(2):
		return "return two()\n"
	case slices.Equal(g.results, []typ{tRef}) && g.oneIn(3):
		return "return " + g.choose([]string{"{R}", "{$R}", "track(arc.New(node{id: 2000, next: {$R}}))"}) + "\n"
	}
	return "return " + g.exprs(g.results) + "\n"
}

func (g *generator) jump() string {
	use := func(labels []*label) string {
		l := pick(g, labels)
		l.used = true
		return l.name
	}
	switch n := g.IntN(7); {
	case n == 0 && g.breakable:
		return "break\n"
	case n == 1 && len(g.loops) > 0:
		return "continue\n"
	case n == 2 && len(g.loops) > 0 && !g.calm:
		return "break " + use(g.loops) + "\n"
	case n == 3 && len(g.loops) > 0 && !g.calm:
		return "continue " + use(g.loops) + "\n"
	case n == 4 && len(g.exits) > 0:
		return "goto " + use(g.exits) + "\n"
	case n == 5 && !g.calm:
		return g.returnStmt()
	}
	return ""
}

// initial returns an init statement, perhaps empty, and a use of its variable.
func (g *generator) initial() (init, use string) {
	if g.calm || g.oneIn(2) {
		return "", ""
	}
	value := g.expr(tRef)
	name := g.declare(tRef)
	return name + " := " + value + "; ", "_ = " + name + "\n"
}

func (g *generator) ifStmt() string {
	return g.nested(func() string {
		init, use := g.initial()
		text := fmt.Sprintf("if %s%s {\n%s%s}", init, g.expr(tBool), use, g.body())
		switch g.IntN(4) {
		case 0:
			text += " else " + g.block()
		case 1:
			text += " else " + g.ifStmt()
		}
		return text
	})
}

func (g *generator) loopBody(l *label, first ...string) string {
	return g.nested(func() string {
		g.loops, g.breakable = append(g.loops, l), true
		return "{\n" + strings.Join(first, "") + g.body() + "}"
	})
}

// loop labels what f writes, if its body uses the label.
func (g *generator) loop(f func(*label) string) string {
	l := &label{name: g.name("L")}
	text := g.nested(func() string { return f(l) })
	if l.used {
		return l.name + ":\n" + text
	}
	return text
}

func (g *generator) forStmt() string {
	return g.loop(func(l *label) string {
		i, start := g.name("i"), g.expr(tRef)
		if g.oneIn(3) {
			return fmt.Sprintf("for %s := id(%s) * 0; %[1]s < 2 && %[3]s; %[1]s++ %[4]s", i, start, g.expr(tBool), g.loopBody(l))
		}
		n := g.declare(tRef)
		return fmt.Sprintf("for %s, %s := %s, 0; %[2]s < 2; %[1]s, %[2]s = %[4]s, %[2]s+1 %[5]s", n, i, start, g.expr(tRef), g.loopBody(l, "_ = "+n+"\n"))
	})
}

func (g *generator) rangeStmt() string {
	return g.loop(func(l *label) string {
		over := g.choose([]string{"{two}", "{$slice}", "[]R{{R}, {R}}", "{array}.All()", "seq(2)", "seq(2)", "channel({R}, {R}).All()"})
		key := "_, "
		if strings.HasPrefix(over, "channel") {
			key = ""
		}
		switch g.IntN(5) {
		case 0:
			return fmt.Sprintf("for range %s %s", over, g.loopBody(l))
		case 1:
			return fmt.Sprintf("for %s%s = range %s %s", key, g.choose([]string{"{=R}", "g1", "{=pair}.a", "g0.Get().next"}), over, g.loopBody(l))
		}
		v := g.declare(tRef)
		return fmt.Sprintf("for %s%s := range %s %s", key, v, over, g.loopBody(l, "_ = "+v+"\n"))
	})
}

func (g *generator) switchStmt() string {
	return g.nested(func() string {
		init, use := g.initial()
		tag, t := "", pick(g, []typ{tBool, tInt, tRef})
		if t != tBool {
			tag = g.expr(t)
		}
		cases := []string{g.expr(t), g.expr(t)}
		if t == tInt { // constants may not repeat
			cases = []string{"say(" + cases[0] + ")", "say(" + cases[1] + ")"}
		}
		if t == tRef && g.oneIn(2) {
			tag, cases[1] = "some(g1)", "g1"
		}
		g.breakable = true
		first := g.body()
		if g.oneIn(3) {
			first += "fallthrough\n"
		}
		return fmt.Sprintf("switch %s%s {\ncase %s:\n%s%scase %s:\n%sdefault:\n%s}", init, tag, cases[0], use, first, cases[1], g.body(), g.body())
	})
}

func (g *generator) typeSwitch() string {
	return g.nested(func() string {
		x, name := g.choose([]string{"any({$R})", "any(mk())", "any(mkPair())", "any({$shower})"}), g.name("v")
		g.breakable = true
		clause := func(t typ) string {
			return g.nested(func() string {
				g.vars = append(g.vars, variable{name: name, typ: t})
				return fmt.Sprintf("case %s:\n_ = %s\n%s", t, name, g.body())
			})
		}
		return fmt.Sprintf("switch %s := %s.(type) {\n%s%s}", name, x, clause(tRef), clause(tPair))
	})
}

func (g *generator) selectStmt() string {
	return g.nested(func() string {
		head := g.choose([]string{"<-ready({int})", "{@int} = <-ready({int})", "make(chan int, 1) <- {int}"})
		never := g.choose([]string{"chan int(nil) <- {int}"})
		g.breakable = true
		return fmt.Sprintf("select {\ncase %s:\n%scase %s:\n}", head, g.body(), never)
	})
}

func (g *generator) gotoStmt() string {
	return g.nested(func() string {
		l := &label{name: g.name("L")}
		if g.oneIn(2) {
			n := g.name("n")
			return fmt.Sprintf("{\n%s := 0\n%s:\n%s++\n%sif %[1]s < 2 {\ngoto %[2]s\n}\n}", n, l.name, n, g.stmts())
		}
		g.exits = append(g.exits, l)
		return fmt.Sprintf("{\n%s\nif %s {\ngoto %s\n}\n%s\n%[3]s:\n}", g.block(), g.expr(tBool), l.name, g.choose(simpleStmts))
	})
}

func (g *generator) deferStmt() string {
	if g.oneIn(2) {
		sig := signature{params: g.types(1)}
		sig.name = "func" + g.function(sig, func() string { return pick(g, []string{"", "report(recover())\n"}) })
		return "defer " + g.call(sig)
	}
	return "defer " + g.choose([]string{
		"clobberThen({R})", "say({int})", "some({R})", "{$pair}.get()", "mk().Get().late()", "{$R}.Get().late()",
		"g0.Get().late()", "spoil({R}, {R})", "eat({R})", "lent({$R})", "rescue()", "clear({$slice})", "{=pair}.put({R})",
	})
}

func (g *generator) goStmt() string {
	switch n := g.IntN(5); {
	case g.elsewhere:
		return g.choose(simpleStmts)
	case n == 0:
		return g.choose([]string{"go work({R}, {pair})"})
	case n == 1:
		return "join()"
	case n == 2:
		return fmt.Sprintf("{\nvar wg group\ncalm++\nwg.Go(%s)\nwg.Wait()\ncalm--\n}", g.escaping(signature{}, "defer rescue()\n"))
	}
	sig := signature{params: g.types(1)}
	sig.name = g.escaping(sig, "defer rescue()\npark()\n")
	return "go " + g.call(sig)
}

func (g *generator) closureStmt() string {
	switch n := g.IntN(4); {
	case n == 0 && !g.elsewhere:
		return "saved = append(saved, " + g.escaping(signature{}, "") + ")"
	case n == 1:
		return "call(func" + g.function(signature{}, nil) + ")"
	}
	return "func" + g.function(signature{}, func() string { return "defer rescue()\n" }) + "()"
}

func (g *generator) callStmt() string {
	if len(g.funcs) == 0 {
		return g.choose(simpleStmts)
	}
	f := pick(g, g.funcs)
	text := g.call(f)
	if len(f.results) == 0 || g.oneIn(4) {
		return text
	}
	var names []string
	for _, t := range f.results {
		names = append(names, g.declare(t))
	}
	list := strings.Join(names, ", ")
	return fmt.Sprintf("%s := %s\n%s_ = %[1]s", list, text, strings.Repeat("_, ", len(names)-1))
}

func (g *generator) hazard() string {
	if g.hostile {
		return fmt.Sprint("fuse = ", 1+g.IntN(4))
	}
	return g.choose([]string{"maybeExit({int})"})
}
