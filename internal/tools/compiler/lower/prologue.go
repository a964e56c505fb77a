package lower

import (
	"go/types"
	"slices"
	"strings"

	"github.com/arc-for-go/arc/internal/tools/compiler/text"
	"github.com/arc-for-go/arc/internal/tools/ownership"
)

// prologue returns the declarations and defers of a function whose body is lowered.
func (fn *function) prologue(setup []*text.Code) []*text.Code {
	var locals []local
	var late []*slot
	for _, s := range slices.Concat(fn.slots, fn.keeps) {
		switch {
		case !s.used:
			continue
		case s.late:
			late = append(late, s)
		case s.order >= 0:
			fn.inner = append(fn.inner, s)
		}
		switch {
		case s.anyOwner:
			locals = append(locals, local{s.name, "Owner", fn.anyHandle()})
		case s.typ == nil:
			locals = append(locals, local{s.name, "Scope", fn.Rt("Scope")})
		case !s.declared:
			locals = append(locals, fn.localOf(s.name, s.typ))
		}
	}
	fn.keeps = slices.DeleteFunc(fn.keeps, func(s *slot) bool { return s.late })

	guards := fn.guardResults()
	lines := slices.Concat(setup, declare(append(fn.resultLocals(), locals...)), fn.declarePins(), guards, fn.deferDrops(late, ""))
	if fn.hasDefer && len(fn.inner) > maxDirectDefers {
		fn.frameFrom(0) // to be deferred again
	}
	if fn.frameName != "" {
		lines = append(lines, text.Fill("$ := $", text.Lit(fn.frameName), fn.frameOf(fn.inner)))
	}
	if fn.hasDefer && len(fn.keeps) > maxDirectDefers {
		fn.keepsName = fn.fresh("owners")
		lines = append(lines, text.Fill("$ := $", text.Lit(fn.keepsName), fn.frameOf(fn.keeps)))
	}
	return append(lines, fn.deferInner()...)
}

// anyHandle names arc.Any.
func (fn *function) anyHandle() *text.Code {
	for _, pkg := range fn.Types.Imports() {
		if pkg.Path() == ownership.RuntimePath {
			return fn.TypeName(pkg.Scope().Lookup("Any").Type(), fn.top)
		}
	}
	return fn.Qualified(ownership.RuntimePath, "Any")
}

// A local is a variable that the twin declares at the top of a function.
type local struct {
	name string
	key  string // the same for those of one type
	typ  *text.Code
}

func (fn *function) localOf(name string, t types.Type) local {
	return local{name, "type " + types.TypeString(t, nil), fn.TypeName(t, fn.top)}
}

// declare returns a declaration for each type.
func declare(locals []local) (lines []*text.Code) {
	names := map[string][]string{}
	for _, l := range locals {
		names[l.key] = append(names[l.key], l.name)
	}
	for _, l := range locals {
		if list := names[l.key]; list[0] == l.name {
			lines = append(lines, text.Fill("var $ $", text.Lit(strings.Join(list, ", ")), l.typ))
		}
	}
	return lines
}

// deferInner returns the statements that defer the drop of slots that are not
// late. It is valid once the prologue has begun.
func (fn *function) deferInner() []*text.Code {
	keeps := fn.deferDrops(fn.keeps, fn.keepsName)
	if !fn.leaves {
		return append(fn.deferDrops(fn.inner, fn.frameName), keeps...)
	}
	var results []*text.Code
	for name, t := range fn.countedResults {
		results = append(results, fn.entry(&slot{name: name, typ: t}))
	}
	frame := text.Lit(fn.frameName)
	if fn.frameName == "" {
		frame = fn.frameOf(fn.inner)
	}
	return append([]*text.Code{text.Fill("defer $.Leave($)", frame, text.Join(", ", results))}, keeps...)
}

// deferDrops returns the statements that defer the drop of slots, which the Frame of
// the given name, if any, lists.
func (fn *function) deferDrops(slots []*slot, frameName string) (lines []*text.Code) {
	if frameName != "" {
		return []*text.Code{text.Lit("defer " + frameName + ".Unwind()")}
	}
	if len(slots) > maxDirectDefers {
		return []*text.Code{text.Fill("defer $.Unwind()", fn.frameOf(slots))}
	}
	for _, s := range slots {
		lines = append(lines, text.Fill("defer $", fn.dropSlot(s)))
	}
	return lines
}

// frameOf returns the Frame that lists slots.
func (fn *function) frameOf(slots []*slot) *text.Code {
	const perLine = 5
	var lines []*text.Code
	for chunk := range slices.Chunk(slots, perLine) {
		var items []*text.Code
		for _, s := range chunk {
			items = append(items, fn.entry(s))
		}
		lines = append(lines, text.Join(", ", items))
	}
	if len(lines) > 1 {
		return fn.Rt("Frame{\n$,\n}", text.Join(",\n", lines))
	}
	return fn.Rt("Frame{$}", text.Join("", lines))
}

// entry returns what stands for s in a Frame.
func (fn *function) entry(s *slot) *text.Code {
	switch {
	case s.isHandle():
		return fn.Rt("Handle(&$)", text.Lit(s.name))
	case s.typ == nil:
		return text.Lit(s.name + ".Slot()")
	}
	return fn.Rt("Value(&$)", text.Lit(s.name))
}
