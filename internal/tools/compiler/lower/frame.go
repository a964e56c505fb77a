package lower

import (
	"go/token"
	"go/types"
	"slices"
	"strconv"

	"github.com/arc-for-go/arc/internal/tools/compiler/text"
	"github.com/arc-for-go/arc/internal/tools/compiler/views"
	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/ownership/escape"
)

const (
	// maxDirectDefers is how many slots get a defer each, in place of a Frame.
	maxDirectDefers = 2
	// maxInlineDrops is how many drops are written out at one exit. Beyond it the
	// Frame does the work, so that output does not grow as exits times variables.
	maxInlineDrops = 6
)

// A slot is a variable at the top of a function that owns references, and is
// empty while it is not in use.
type slot struct {
	name string
	typ  types.Type // nil for an arcrt.Scope
	// late slots are dropped after the function's deferred calls.
	late bool
	// declared is set for a parameter. A slot that is not used is left out.
	declared, used bool
	// anyOwner is set if it has no type because it is an arcrt.Owner.
	anyOwner bool
	order    int // among the function's slots, used or not
}

func (s *slot) isHandle() bool { return s.anyOwner || s.typ != nil && ownership.IsHandle(s.typ) }

// A frame is the slots of a function.
type frame struct {
	slots []*slot
	// live has those in scope that are not late, oldest first.
	live []*slot
	// frameName is set once the slots must be listed in an arcrt.Frame.
	frameName string
	// lateScope is the parent of all late variables, if a defer is in a loop.
	lateScope *slot
	inner     []*slot // the used slots that are not late; see finishFrame

	// keeps has the slots that hold the owners of views, in order. They are listed in a
	// Frame of the name keepsName, if they are many.
	keeps     []*slot
	keepSlots map[*views.Keep]*slot
	keepsName string
}

func (fn *function) newSlot(name string, t types.Type, late bool) *slot {
	s := &slot{name: name, typ: t, late: late, order: len(fn.slots)}
	fn.slots = append(fn.slots, s)
	return s
}

func (fn *function) newScope(late bool) *slot {
	s := fn.newSlot(fn.fresh("s"), nil, late)
	s.used = true
	return s
}

// enliven puts s, which may be nil, in the current block.
func (fn *function) enliven(s *slot) {
	if s != nil && !s.late {
		fn.live = append(fn.live, s)
	}
}

// A holder is a Scope that things can be given to.
type holder struct {
	slot   *slot // that must be dropped, or nil if that happens at the very end
	parent *slot
	ref    *text.Code // a *arcrt.Scope
	child  bool       // ref is a variable that names a child of parent
}

// newHolder makes a Scope for things of a given extent.
func (b *builder) newHolder(name string, extent escape.Extent, late, child bool) *holder {
	h := &holder{child: child || extent&escape.Held != 0}
	if late && b.loopDefers {
		if b.lateScope == nil {
			b.lateScope = b.newScope(true)
		}
		h.parent, h.child = b.lateScope, true
	} else {
		h.slot = b.newScope(late)
		h.parent = h.slot
	}
	if h.ref = text.Lit("&" + h.parent.name); h.child {
		h.ref = text.Lit(b.fresh(name))
		b.add(text.Fill("$ := $.Child()", h.ref, text.Lit(h.parent.name)))
	}
	return h
}

func (fn *function) dropSlot(s *slot) *text.Code {
	if s.anyOwner {
		return fn.Rt("Drop(&$)", text.Lit(s.name))
	} else if s.typ == nil {
		return text.Lit(s.name + ".Drop()")
	}
	return fn.drop(text.Lit(s.name), s.typ)
}

// drops returns the statements that drop slots, last first. All later slots of
// the function must be empty.
func (fn *function) drops(slots []*slot, pos token.Pos) (lines []*text.Code) {
	if len(slots) > maxInlineDrops {
		return []*text.Code{text.At(pos, text.Fill("$.Unwind()", fn.frameFrom(slots[0].order)))}
	}
	for _, s := range slices.Backward(slots) {
		lines = append(lines, text.At(pos, fn.dropSlot(s)))
	}
	return lines
}

// frameFrom returns the Frame of the slots that are not late, from one on.
func (fn *function) frameFrom(order int) *text.Code {
	if fn.frameName == "" {
		fn.frameName = fn.fresh("frame")
	}
	return text.Later(func() *text.Code {
		i, _ := slices.BinarySearchFunc(fn.inner, order, func(s *slot, order int) int { return s.order - order })
		if i == 0 {
			return text.Lit(fn.frameName)
		}
		return text.Lit(fn.frameName + "[" + strconv.Itoa(i) + ":]")
	})
}

// deferInner returns the statements that defer the drop of slots that are not
// late. It is valid after finishFrame.
func (fn *function) deferInner() []*text.Code {
	return append(fn.deferDrops(fn.inner, fn.frameName), fn.deferDrops(fn.keeps, fn.keepsName)...)
}

func (fn *function) deferDrops(slots []*slot, frameName string) (lines []*text.Code) {
	if frameName != "" {
		return []*text.Code{text.Lit("defer " + frameName + ".Unwind()")}
	}
	for _, s := range slots {
		lines = append(lines, text.Fill("defer $", fn.dropSlot(s)))
	}
	return lines
}

// finishFrame returns the declarations of the slots, and the statements that
// defer their drops.
func (fn *function) finishFrame() (declarations, defers []*text.Code) {
	var late []*slot
	for _, s := range slices.Concat(fn.slots, fn.keeps) {
		switch {
		case !s.used:
			continue
		case s.late:
			late = append(late, s)
		case !slices.Contains(fn.keeps, s):
			fn.inner = append(fn.inner, s)
		}
		switch {
		case s.anyOwner:
			declarations = append(declarations, text.Fill("var $ $", text.Lit(s.name), fn.Rt("Owner")))
		case s.typ == nil:
			declarations = append(declarations, text.Fill("var $ $", text.Lit(s.name), fn.Rt("Scope")))
		case !s.declared:
			declarations = append(declarations, text.Fill("var $ $", text.Lit(s.name), fn.TypeName(s.typ, fn.top)))
		}
	}
	fn.keeps = slices.DeleteFunc(fn.keeps, func(s *slot) bool { return s.late })

	var lateName string
	if len(late) > maxDirectDefers {
		lateName = fn.fresh("late")
		defers = append(defers, fn.declareFrame(lateName, late))
	}
	defers = append(defers, fn.deferDrops(late, lateName)...)
	if len(fn.inner) > maxDirectDefers {
		fn.frameFrom(0)
	}
	if fn.frameName != "" {
		defers = append(defers, fn.declareFrame(fn.frameName, fn.inner))
	}
	if len(fn.keeps) > maxDirectDefers {
		fn.keepsName = fn.fresh("owners")
		defers = append(defers, fn.declareFrame(fn.keepsName, fn.keeps))
	}
	return declarations, append(defers, fn.deferInner()...)
}

func (fn *function) declareFrame(name string, slots []*slot) *text.Code {
	const perLine = 4
	var lines []*text.Code
	for chunk := range slices.Chunk(slots, perLine) {
		var items []*text.Code
		for _, s := range chunk {
			switch {
			case s.isHandle():
				items = append(items, fn.Rt("Handle(&$)", text.Lit(s.name)))
			case s.typ == nil:
				items = append(items, text.Lit(s.name+".Slot()"))
			default:
				items = append(items, fn.Rt("Value(&$)", text.Lit(s.name)))
			}
		}
		lines = append(lines, text.Join(", ", items))
	}
	template := "Frame{$}"
	if len(lines) > 1 {
		template = "Frame{\n$,\n}"
	}
	return text.Fill("$ := $", text.Lit(name), fn.Rt(template, text.Join(",\n", lines)))
}
