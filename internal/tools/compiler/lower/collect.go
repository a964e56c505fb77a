package lower

import (
	"go/ast"
	"go/types"

	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/compiler/text"
	"github.com/arc-for-go/arc/internal/tools/compiler/views"
	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/escape"
)

// Go memory that outlives its block is given to the collector, and whoever borrows from
// such memory keeps it reachable:
//
//	func newCache() *cache {       func newCache() *cache {
//		return &cache{mk()}            return arcrt.Own(arcrt.Collector, &cache{mk()})
//	}                              }
//	func (c *cache) size() int {   func (c *cache) size() int {
//	                                   defer arcrt.Alive(c)
//		return c.items.Len()           return c.items.Len()
//	}                              }

// ownerCall returns the call that gives c, which is new memory of type t, to a site's owner.
func (b *builder) ownerCall(own string, site *escape.Site, home, c *text.Code, t types.Type) *text.Code {
	if site.Collected && own == "Own" && b.a.IsSealed(program.Deref(t)) {
		return b.Rt("Seal($)", c)
	}
	return b.Rt(own+"($, $)", home, c)
}

// moveToCollector makes the variable v, which has just been declared, a pointer.
func (b *builder) moveToCollector(v *variable) {
	site, t := &escape.Site{Collected: true}, types.NewPointer(v.Obj.Type())
	b.add(text.Fill("$ := $", text.Lit(v.pointer), b.ownerCall("Own", site, b.homeOf(site), text.Lit("&"+v.name), t)))
}

// boxForCollector makes v an interface that the collector owns.
func (b *builder) boxForCollector(v *value, site *escape.Site) {
	b.flush()
	b.own("an interface holds it", v)
	if b.spell(v); !site.IsLent() {
		to, failure := site.Interface, types.Universe.Lookup("error").Type()
		if types.AssignableTo(v.typ, failure) && types.AssignableTo(failure, to) && b.TypeName(failure, b.pos) != nil {
			to = failure // or go vet would report it as the operand of %w
		}
		v.code.Rewrite(func(c *text.Code) *text.Code { return b.Rt("Interface[$]($)", b.MustName(to, v.expr.Pos()), c) })
		v.typ = to
	}
	v.kind, v.parts, v.settled = plain, nil, false
	b.name(v)
}

// enclose makes a block release the new memory that the call v gives, if it may.
func (b *builder) enclose(e *ast.CallExpr, v *value) {
	site := b.a.Escapes.Sites[e]
	if site == nil || !site.Encloses || !b.a.Views.Encloses[e] {
		return
	}
	home, result := b.homeOf(site), v
	if program.IsTuple(v.typ) {
		b.hoist(v)
		result = v.parts[site.Result]
	}
	name := "Enclose"
	switch ownership.Core(result.typ).(type) {
	case *types.Slice:
		name = "EncloseSlice"
	case *types.Map:
		name = "EncloseMap"
	}
	if result != v {
		b.add(b.Rt(name+"($, $)", home, result.code.Copy()))
	} else {
		v.code.Rewrite(func(c *text.Code) *text.Code { return b.Rt(name+"($, $)", home, c) })
	}
}

// standIn replaces a standard function that would not count by one that does.
func (b *builder) standIn(c *call) {
	name := program.StandIn(b.a.Counting, b.Info, c.Call)
	if name == "" {
		return
	}
	var old ast.Expr = program.CalleeIdent(c.Call)
	if sel, ok := b.a.Parents[old].(*ast.SelectorExpr); ok {
		old = sel
	}
	b.Omit(old)
	c.fun.code = b.Splice(c.fun.expr, text.Replace(old, b.Qualified(program.StandInPath, name)))
	if allocates, _ := b.Allocates(c.Call); allocates {
		if len(c.args) == 1 && program.IsTuple(c.args[0].typ) {
			b.hoist(c.args[0])
		}
		if site := b.a.Escapes.Sites[c.Expr]; site != nil {
			c.home = b.homeOf(site)
		} else { // the call is deferred
			c.home = b.Rt("Collector")
		}
	}
}

// pinName returns the variable of a pin.
func (fn *function) pinName(p *views.Pin) *text.Code {
	if fn.pins[p] == "" {
		name := "pin"
		if p.Var != nil {
			name = p.Var.Name() + "Pin"
		}
		fn.pins[p] = fn.fresh(name)
	}
	return text.Lit(fn.pins[p])
}

// pinned returns the value that the pin of a variable takes.
func (fn *function) pinned(p *views.Pin) *text.Code {
	v := fn.vars[fn.a.Escapes.Vars[p.Var]]
	if v.pointer != "" {
		return text.Lit(v.pointer)
	}
	return text.Lit(v.name)
}

func (fn *function) setPin(p *views.Pin) *text.Code {
	return text.Fill("$ = $", fn.pinName(p), fn.pinned(p))
}

// pinOnEntry sets the pins of the parameters that change.
func (fn *function) pinOnEntry(b *builder) {
	for _, p := range fn.a.Views.Pins.Of[fn.syntax] {
		if p.Entry && !p.Fixed {
			b.add(fn.setPin(p))
		}
	}
}

// declarePins returns the statements that keep the function's pins until it returns.
func (fn *function) declarePins() (lines []*text.Code) {
	var kept []*text.Code
	for _, p := range fn.a.Views.Pins.Of[fn.syntax] {
		if p.Fixed {
			kept = append(kept, fn.pinned(p))
		} else if fn.pins[p] != "" {
			t := fn.TypeName(p.Type, fn.top)
			if t == nil {
				t = text.Lit("interface{}")
			}
			lines, kept = append(lines, text.Fill("var $ $", fn.pinName(p), t)), append(kept, text.Fill("&$", fn.pinName(p)))
		}
	}
	if kept != nil {
		lines = append(lines, text.Fill("defer $", fn.Rt("Alive($)", text.Join(", ", kept))))
	}
	return lines
}

// pinValue sets the pin of the expression v, if it has one.
func (b *builder) pinValue(v *value) *value {
	p := b.a.Views.Pins.Exprs[v.expr]
	if p == nil {
		return v
	}
	if p.Fields == nil && b.TypeName(p.Type, b.top) != nil {
		b.spell(v)
		v.code.Rewrite(func(c *text.Code) *text.Code { return b.Rt("Reading(&$, $)", b.pinName(p), c) })
		return v
	}
	// The place stays where it is, since it may have to be addressable.
	if b.read(v); b.Info.Types[v.expr].Addressable() {
		b.flush()
		b.pin(v)
	} else {
		b.hoist(v)
	}
	c := b.primary(v, v.code.Copy())
	for _, f := range p.Fields {
		if !f.Exported() && f.Pkg() != b.Types {
			return v
		}
		c = text.Fill("$.$", c, text.Lit(f.Name()))
	}
	b.emit(text.Fill("$ = $", b.pinName(p), c), true)
	return v
}
