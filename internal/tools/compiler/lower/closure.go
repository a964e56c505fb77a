package lower

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/compiler/text"
	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/escape"
)

// scopesOf returns the Scopes that a closure must hold, which may be nil.
func (b *builder) scopesOf(c *escape.Closure, temps bool) (scopes []*text.Code) {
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
func (b *builder) hold(n ast.Node, temps bool) *text.Code {
	c := b.closureOf(n)
	b.shareOwners(n)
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
	if hold := b.a.Views.Holds[n]; hold != nil {
		for _, k := range hold.Keeps {
			names = append(names, "the owner of "+k.View)
		}
	}
	if len(names) < len(scopes) {
		names = append(names, "a temporary")
	}
	what := strings.Join(slices.Compact(names), ", ")
	if c != nil && !c.Once {
		b.Note(n.Pos(), "late release: closure keeps %s until the collector frees it, because it %s", what, c.Why)
		name := text.Lit(b.fresh("keep"))
		b.add(text.Fill("$ := $", name, b.Rt("Keep($)", text.Join(", ", scopes))))
		return text.Fill("\ndefer $.Alive()", name)
	}
	b.Note(n.Pos(), "goroutine keeps %s until it returns", what)
	name := text.Lit(b.fresh("hold"))
	b.emit(text.Fill("$ := $", name, b.Rt("Hold($)", text.Join(", ", scopes))), false)
	return text.Fill("\ndefer $.Drop()", name)
}

func (b *builder) funcLit(e *ast.FuncLit) *value {
	first := text.Cat(b.hold(e, false))
	return &value{code: text.Cat(b.lowerFunc(e, e.Type, e.Body, first)), expr: e, typ: b.Info.TypeOf(e), first: first}
}

func (b *builder) methodValue(e *ast.SelectorExpr) *value {
	mark := b.serial
	recv := b.receiver(e)
	if site := b.a.Escapes.Boxes[e.X]; site != nil {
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
func (b *builder) wrap(v *value, first *text.Code) {
	b.wrapAs(v, ownership.Core(v.typ).(*types.Signature), func([]*text.Code) []*text.Code { return []*text.Code{first} })
}

// wrapAs is wrap for a literal of type sig, whose beginning depends on the names
// of its parameters.
func (b *builder) wrapAs(v *value, sig *types.Signature, first func(names []*text.Code) []*text.Code) {
	b.hoist(v)
	template := "$($)"
	if sig.Variadic() {
		template = "$($...)"
	}
	if sig.Results().Len() > 0 {
		template = "return " + template
	}
	v.code.Rewrite(func(f *text.Code) *text.Code {
		return b.literalOf(sig, func(names []*text.Code) []*text.Code {
			return append(first(names), text.Fill(template, f, text.Join(", ", names)))
		})
	})
}

// runOnce makes f, which the call runs on another goroutine, keep what it needs.
func (b *builder) runOnce(call *ast.CallExpr, f *value) {
	if b.closureOf(call) == nil {
		return
	}
	if f.first == nil {
		b.hoist(f)
	}
	if first := b.hold(call, false); f.first != nil {
		f.first.Parts = append(f.first.Parts, first)
	} else {
		b.wrap(f, first)
	}
}

// laterCall lowers the call of a go or defer statement, whose operands must have
// the given extent. It returns nil for a built-in function, and then the value.
func (b *builder) laterCall(e *ast.CallExpr, extent escape.Extent) (*call, *value) {
	b.extent = extent
	parsed, _ := ownership.ParseCall(b.Info, e)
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
func (b *builder) enclosed(c *call, first func() *text.Code) *text.Code {
	var consumed []*value
	fun := b.Splice(c.Expr.Fun, editsOf([]*value{c.fun})...)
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

	lines := []*text.Code{text.Fill("$($)", fun, c.arguments())}
	if b.a.GivesResults(c.Call) {
		var names []*text.Code
		for r := range c.Sig.Results().Variables() {
			name := text.Lit("_")
			if b.a.Counting.Counted(r.Type()) {
				name = text.Lit(b.fresh("t"))
				lines = append(lines, text.Fill("defer $", b.drop(name, r.Type())))
			}
			names = append(names, name)
		}
		lines[0] = text.Fill("$ := $", text.Join(", ", names), lines[0])
	}
	return text.Fill("func() {$\n$}()", first(), text.Terminated(lines))
}

func (b *builder) goStmt(s *ast.GoStmt) {
	c, v := b.laterCall(s.Call, escape.Held)
	holds := b.closureOf(s) != nil || b.held != nil
	switch {
	case c == nil:
		b.finish(b.Splice(s, text.Replace(s.Call, v.code)))
	case b.a.GivesResults(c.Call) || holds && c.fun.first == nil:
		b.finish(text.Fill("go $", b.enclosed(c, func() *text.Code { return b.hold(s, true) })))
	default:
		if holds {
			for _, arg := range c.args {
				if arg.isRisky() {
					b.hoist(arg)
				}
			}
			c.fun.first.Parts = append(c.fun.first.Parts, b.hold(s, true))
		}
		b.give(c)
		b.finish(b.Splice(s, text.Replace(s.Call, b.text(c))))
	}
}

func (b *builder) deferStmt(s *ast.DeferStmt) {
	var line *text.Code
	switch c, v := b.laterCall(s.Call, escape.Deferred); {
	case c == nil:
		line = b.Splice(s, text.Replace(s.Call, v.code))
	case b.a.GivesResults(c.Call):
		line = text.Fill("defer $", b.enclosed(c, func() *text.Code { return nil }))
	default:
		b.give(c)
		line = b.Splice(s, text.Replace(s.Call, b.text(c)))
	}
	// What is not late must die before this call runs.
	b.finish(text.Cat(line, text.Later(func() *text.Code { return text.LineStarts(b.deferInner()) })))
}
