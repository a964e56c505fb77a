package compiler

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/escape"
)

// scopesOf returns the Scopes that a closure must hold, which may be nil.
func (b *builder) scopesOf(c *escape.Closure, temps bool) (scopes []*code) {
	if c != nil {
		for _, h := range c.Holds {
			if v := b.vars[h.Var]; h.Home {
				scopes = append(scopes, v.home.ref)
			} else {
				scopes = append(scopes, v.holder.ref)
			}
		}
		temps = temps || c.Temps
	}
	if temps && b.held != nil {
		scopes = append(scopes, b.held.ref)
	}
	return scopes
}

// hold makes the closure n keep what it needs. It returns the statement that the
// closure must begin with, or nil.
func (b *builder) hold(n ast.Node, temps bool) *code {
	c := b.a.escapes.Closures[n]
	scopes := b.scopesOf(c, temps)
	if len(scopes) == 0 {
		return nil
	}
	var names []string
	if c != nil {
		for _, h := range c.Holds {
			names = append(names, h.Var.Obj.Name())
		}
	}
	if len(names) < len(scopes) {
		names = append(names, "a temporary")
	}
	what := strings.Join(slices.Compact(names), ", ")
	if c != nil && !c.Once {
		b.note(n.Pos(), "late release: closure keeps %s until the collector frees it, because it %s", what, c.Why)
		name := lit(b.fresh("keep"))
		b.add(fill("$ := $", name, b.rt("Keep($)", join(", ", scopes))))
		return fill("\ndefer $.Alive()", name)
	}
	b.note(n.Pos(), "goroutine keeps %s until it returns", what)
	name := lit(b.fresh("hold"))
	b.emit(fill("$ := $", name, b.rt("Hold($)", join(", ", scopes))), false)
	return fill("\ndefer $.Drop()", name)
}

func (b *builder) funcLit(e *ast.FuncLit) *value {
	first := cat(b.hold(e, false))
	return &value{code: cat(b.lowerFunc(e, e.Type, e.Body, first)), expr: e, typ: b.info.TypeOf(e), first: first}
}

func (b *builder) methodValue(e *ast.SelectorExpr) *value {
	mark := b.serial
	recv := b.receiver(e)
	if site := b.a.escapes.Boxes[e.X]; site != nil {
		b.box(recv, site)
	}
	v := b.pend(b.build(e, recv), mark)
	if first := b.hold(e, false); first != nil {
		b.wrap(v, first)
	}
	return v
}

// wrap replaces the function value v by a literal that begins with first, and
// calls it.
func (b *builder) wrap(v *value, first *code) {
	b.wrapAs(v, ownership.Core(v.typ).(*types.Signature), v.expr.Pos(), func([]*code) *code { return first })
}

// wrapAs is wrap for a literal of type sig, whose beginning depends on the names
// of its parameters.
func (b *builder) wrapAs(v *value, sig *types.Signature, pos token.Pos, first func(names []*code) *code) {
	b.hoist(v)
	var names []*code
	for range sig.Params().Len() {
		names = append(names, lit(b.fresh("p")))
	}
	w := b.typeWriter(pos)
	signature, template := w.signature(sig, names), "$($)"
	if w.failed {
		b.mustName(sig, pos)
	}
	if sig.Variadic() {
		template = "$($...)"
	}
	if sig.Results().Len() > 0 {
		template = "return " + template
	}
	v.code.rewrite(func(f *code) *code {
		return fill("func$ {$\n$\n}", signature, first(names), fill(template, f, join(", ", names)))
	})
}

// runOnce makes f, which the call runs on another goroutine, keep what it needs.
func (b *builder) runOnce(call *ast.CallExpr, f *value) {
	if b.a.escapes.Closures[call] == nil {
		return
	}
	if f.first == nil {
		b.hoist(f)
	}
	if first := b.hold(call, false); f.first != nil {
		f.first.parts = append(f.first.parts, first)
	} else {
		b.wrap(f, first)
	}
}

// laterCall lowers the call of a go or defer statement, whose operands must have
// the given extent. It returns nil for a built-in function, and then the value.
func (b *builder) laterCall(e *ast.CallExpr, extent escape.Extent) (*call, *value) {
	b.extent = extent
	parsed, _ := ownership.ParseCall(b.info, e)
	if parsed.Builtin != "" {
		return nil, b.builtin(parsed)
	}
	c := b.callParts(parsed)
	b.lend(c)
	b.cloneRetained(c)
	return c, nil
}

// enclosed returns a function literal, called, that begins with first, makes the
// call c with operands that are evaluated now, and releases its results.
func (b *builder) enclosed(c *call, first func() *code) *code {
	var consumed []*value
	fun := b.splice(c.Expr.Fun, editsOf([]*value{c.fun})...)
	b.flush()
	for i, v := range c.operands() {
		if c.contract.Consumed(i) {
			consumed = append(consumed, v)
		} else if c.Method == nil || i > 0 {
			b.hoist(v)
		}
	}
	if c.Method == nil {
		b.hoist(c.fun)
	} else if !c.contract.Consumed(0) {
		method := &value{code: fun, mayPanic: true}
		b.name(method)
	}
	b.own(b.calleeName(c)+" takes it over", consumed...)
	for _, v := range consumed {
		b.name(v)
	}

	args := join(", ", codesOf(c.args))
	if c.packed {
		args = fill("$[:]...", args)
	} else if c.Expr.Ellipsis.IsValid() {
		args = fill("$...", args)
	}
	lines := []*code{fill("$($)", fun, args)}
	if b.a.givesResults(c.Call) {
		var names []*code
		for r := range c.Sig.Results().Variables() {
			name := lit("_")
			if b.a.types.Counted(r.Type()) {
				name = lit(b.fresh("t"))
				lines = append(lines, fill("defer $", b.drop(name, r.Type())))
			}
			names = append(names, name)
		}
		lines[0] = fill("$ := $", join(", ", names), lines[0])
	}
	return fill("func() {$\n$}()", first(), terminated(lines))
}

func (b *builder) goStmt(s *ast.GoStmt) {
	c, v := b.laterCall(s.Call, escape.Held)
	holds := b.a.escapes.Closures[s] != nil || b.held != nil
	switch {
	case c == nil:
		b.finish(b.splice(s, replace(s.Call, v.code)))
	case b.a.givesResults(c.Call) || holds && c.fun.first == nil:
		b.finish(fill("go $", b.enclosed(c, func() *code { return b.hold(s, true) })))
	default:
		if holds {
			for _, arg := range c.args {
				if arg.isRisky() {
					b.hoist(arg)
				}
			}
			c.fun.first.parts = append(c.fun.first.parts, b.hold(s, true))
		}
		b.give(c)
		b.finish(b.splice(s, replace(s.Call, b.text(c))))
	}
}

func (b *builder) deferStmt(s *ast.DeferStmt) {
	var line *code
	switch c, v := b.laterCall(s.Call, escape.Deferred); {
	case c == nil:
		line = b.splice(s, replace(s.Call, v.code))
	case b.a.givesResults(c.Call):
		line = fill("defer $", b.enclosed(c, func() *code { return nil }))
	default:
		b.give(c)
		line = b.splice(s, replace(s.Call, b.text(c)))
	}
	// What is not late must die before this call runs.
	b.finish(cat(line, later(func() *code { return lineStarts(b.deferInner()) })))
}
