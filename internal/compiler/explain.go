package compiler

import (
	"fmt"
	"go/token"
	"go/types"
)

// noise returns the events that keep the statement from being quiet.
func (b *builder) noise() []event {
	n := b.node
	if b.span != nil {
		n = b.span
	}
	return between(b.borrowing.noise, n.Pos(), n.End())
}

// isQuiet reports whether no object can die during the statement.
func (b *builder) isQuiet() bool { return !b.opts.NoOptimize && len(b.noise()) == 0 }

func (d *decl) explain(e event) string {
	return fmt.Sprintf("%s on line %d", e.why, d.fset.Position(e.pos).Line)
}

func (b *builder) explainNoise() string {
	if noise := b.noise(); len(noise) > 0 {
		return ", since " + b.explain(noise[0])
	}
	return ""
}

func (d *decl) noteRetain(pos token.Pos, what, why string) { d.note(pos, "retain %s: %s", what, why) }

// noteValue explains a retain of v, or refuses it if v has none.
func (b *builder) noteValue(v *value, why string) {
	pos, what := b.pos, "value"
	if v.expr != nil {
		pos, what = v.expr.Pos(), types.ExprString(v.expr)
	}
	b.mayShare(pos, v.typ)
	b.noteRetain(pos, what, why)
}
