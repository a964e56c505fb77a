package randprog

import (
	"regexp"
	"slices"
	"strings"
)

func (g *viewGenerator) stmts() string {
	var text string
	for range 1 + g.IntN(3) {
		text += g.stmt()
	}
	return text
}

func (g *viewGenerator) stmt() string {
	if g.budget > 0 && !g.oneIn(3) {
		g.budget--
		return pick(g, []func() string{
			g.declareOwner, g.declareView, g.ownerAndView, g.assign, g.assignInBlock,
			g.compound, g.compound, g.compound, g.compound, g.call, g.call, g.loopOverHome,
		})()
	}
	if IsOrdinary(g.seed) && g.oneIn(4) {
		return "kit.Collect()\n"
	}
	return pick(g, []func() string{g.kill, g.kill, g.kill, g.kill, g.kill, g.show, g.show, g.show, g.assign, g.exit})()
}

func (g *viewGenerator) ownerAndView() string { return g.declareOwner() + g.declareView() }

func (g *viewGenerator) show() string {
	if len(g.views) == 0 {
		return ""
	}
	v := recent(g, g.views)
	if len(v.typ.idles) > 0 && g.oneIn(6) {
		return fill(pick(g, v.typ.idles), "x", v.expr) + "\n"
	}
	return g.showOf(v)
}

func (g *viewGenerator) showOf(v value) string { return fill(pick(g, v.typ.shows), "x", v.expr) + "\n" }

// bind adds a variable with the value v, and returns the statements that must
// follow its declaration. Most variables are shown at the end of their block; the
// others at once, so that a death may come after their last use.
func (g *viewGenerator) bind(name string, v value) string {
	if v.expr = name; !v.typ.once {
		g.views = append(g.views, v)
	}
	if g.oneIn(5) {
		return g.showOf(v)
	}
	g.closing = append(g.closing, g.showOf(v))
	return ""
}

func (g *viewGenerator) exit() string {
	exits := g.exits
	if g.mayPanic {
		exits = append(slices.Clone(exits), "panic(kit.Planned{})")
	}
	if len(exits) == 0 {
		return ""
	}
	return "if kit.Flip() {\n" + recent(g, exits) + "\n}\n"
}

// assign gives a variable, or a part of one, another view.
func (g *viewGenerator) assign() string {
	if len(g.views) == 0 {
		return ""
	}
	v := recent(g, g.views)
	if v.fixed && !g.risk() {
		return g.showOf(v)
	}
	recipe := "$v = " + v.recipe
	if len(v.puts) > 0 && !g.oneIn(4) {
		recipe = pick(g, v.puts)
	} else if w := pick(g, g.views); w.typ == v.typ && w.expr != v.expr {
		recipe = "$v = " + w.expr
	}
	if text, ok := g.follow(recipe, v.root); ok {
		return fill(text, "v", v.expr) + "\n"
	}
	return ""
}

func (g *viewGenerator) assignInBlock() string {
	return pick(g, []string{"", "if kit.Flip() ", "for range kit.Turns() "}) + "{\n" + g.block(g.declareOwner, g.assign, g.stmt) + "}\n"
}

func (g *viewGenerator) loopOverHome() string {
	o := recent(g, g.owners)
	if o.each == "" {
		return g.compound()
	}
	e := g.name("h")
	return fill(o.each, "e", e) + " {\n_ = " + e + "\n" + g.block(func() string {
		g.owners, g.exits = append(g.owners, g.newOwner(lentHome, o.typ, e)), append(g.exits, "break", "continue")
		return ""
	}, g.declareView, g.stmts) + "}\n"
}

// In a compound statement, the holes are for statements. Those of
//
//	$body    may jump as those around them may;
//	$loop    may also leave or continue the loop L@;
//	$skip    may also go to L@;
//	$calm    neither jump nor panic;
//	$func    are a function literal's;
//	$rescued are a function literal's that recovers;
//	$task    are a goroutine's, which runs only while its maker waits.
//
// $open begins a block with an owner and a view of its own, and $close ends it.
var compounds = lines(`
	{ ;; $body }
	if kit.Flip() { ;; $body }
	if kit.Flip() { ;; $body } else { ;; $body }
	switch kit.Turns() { ;; case 0: ;; $body fallthrough ;; case 1: ;; $body }
	select { ;; case <-make(chan int): ;; default: ;; $body }
	L@: ;; for range kit.Turns() { ;; $loop }
	L@: ;; for range kit.Turns() { ;; $loop }
	L@: ;; for i := 0; i < 3 && kit.Flip(); i++ { ;; $loop }
	L@: ;; for range slices.Values(make([]int, kit.Turns())) { ;; $loop }
	{ ;; { ;; if kit.Flip() { goto L@ } ;; $skip } ;; L@: ;; }
	{ ;; n@ := 0 ;; L@: ;; { ;; $body } ;; if n@++; n@ < 3 && kit.Flip() { goto L@ } ;; }
	func() { ;; $func }()
	func() { ;; defer kit.Rescue() ;; $rescued }()
	defer func() { ;; $func }()
	{ ;; $open defer func() { ;; $func }() ;; $close }
	{ ;; f@ := func() { ;; $func } ;; { ;; $body } ;; f@() ;; }
	{ ;; var f@ func() ;; { ;; $open f@ = func() { ;; $func } ;; $close } ;; f@() ;; }
	func f#(f func()) { f() } ==> f#(func() { ;; $func })
	other func F#(f func()) { defer f() } ==> other.F#(func() { ;; $func })`)

// escapingCompounds have function literals that the compiler must take to outlive
// their function, so that they may not use what was only lent to it.
var escapingCompounds = lines(`
	new(sync.Once).Do(func() { ;; $func })
	{ ;; var wg@ sync.WaitGroup ;; wg@.Go(func() { ;; $task }) ;; wg@.Wait() ;; }
	{ ;; var wg@ sync.WaitGroup ;; start@ := make(chan bool) ;; wg@.Go(func() { ;; <-start@ ;; $task }) ;; { ;; $calm } ;; close(start@) ;; wg@.Wait() ;; }
	{ ;; start@, done@ := make(chan bool), make(chan string) ;; go func() { ;; defer kit.Leave(done@) ;; <-start@ ;; $task }() ;; { ;; $calm } ;; close(start@) ;; kit.Gone(<-done@) ;; }
	{ ;; var wg@ sync.WaitGroup ;; start@ := make(chan bool) ;; { ;; $open wg@.Go(func() { ;; <-start@ ;; $task }) ;; $close } ;; close(start@) ;; wg@.Wait() ;; }
	!var g# []func() ==> { ;; { ;; $open g# = append(g#[:0], func() { ;; $func }) ;; $close } ;; { ;; $calm } ;; g#[0]() ;; }`)

var stmtHole = regexp.MustCompile(`\$(body|loop|skip|calm|func|rescued|task|open|close)\b ?`)

func (g *viewGenerator) compound() string {
	forms := compounds
	if !g.lent && g.oneIn(4) {
		forms = escapingCompounds
	}
	return g.fillStmts(g.emit(g.form(forms))) + "\n"
}

var loopLabel = regexp.MustCompile(`\bL\d+`)

// fillStmts fills the holes that are for statements.
func (g *viewGenerator) fillStmts(form string) string {
	label := loopLabel.FindString(form)
	var leave func() string
	text := stmtHole.ReplaceAllStringFunc(form, func(hole string) string {
		hole = strings.TrimSpace(hole[1:])
		switch hole {
		case "open":
			leave = g.enter()
			g.exits, g.mayPanic = nil, false
			return g.ownerAndView()
		case "close":
			return leave()
		}
		return g.block(func() string {
			switch hole {
			case "loop":
				g.exits = append(g.exits, "break "+label, "continue "+label, "break", "continue")
			case "skip":
				g.exits = append(g.exits, "goto "+label)
			case "calm":
				g.exits, g.mayPanic = nil, false
			case "func", "rescued", "task":
				g.inLiteral()
				g.mayPanic = hole == "rescued" || hole == "func" && g.mayPanic
				if g.oneIn(2) {
					return g.show()
				}
			}
			return ""
		}, g.stmts)
	})
	if label != "" && !regexp.MustCompile(` `+label+`\b`).MatchString(text) {
		text = strings.Replace(text, label+":\n", "", 1)
	}
	return text
}

// inLiteral makes the scope that of a function literal.
func (g *viewGenerator) inLiteral() {
	g.exits = []string{"return"}
	for i := range g.views {
		g.views[i].fixed = true
	}
}
