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
	// maxNamed is how many variables of inner blocks a function may have in slots,
	// and still call
	// each by its own name. Beyond it, those of different names share slots too.
	maxNamed = 8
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
	// anyOwner is set if it has no type because it is an arc.Any.
	anyOwner bool
	order    int // among the function's slots, used or not; -1 if it keeps the owner of a view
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
	// floor is the least order that the next slot may have. Those from it on are
	// empty, and spare has the ones that can be used again, in order.
	floor int
	spare map[slotKind][]*slot
	// uses counts the times that a slot which is not late has been put to use.
	uses int

	// keeps has the slots that hold the owners of views, in order. They are listed in a
	// Frame of the name keepsName, if they are many.
	keeps     []*slot
	keepSlots map[*views.Keep]*slot
	keepsName string
}

func (fn *function) newSlot(name string, t types.Type, late bool) *slot {
	s := &slot{name: name, typ: t, late: late, order: len(fn.slots)}
	if fn.slots = append(fn.slots, s); !late {
		fn.floor = s.order + 1
	}
	return s
}

// A slotKind says what a slot can be used for.
type slotKind struct {
	typ string
	// name is the source's name of a variable, or "" for a temporary or any variable.
	name string
}

// sharedSlot returns an empty slot for a value of type t, or for a Scope if t is nil.
// It has no name if it is new.
//
// Every call pays for all of a function's slots, so those that are never in use together
// are one. A Frame drops last first, so the slot must come after all that are in use.
func (fn *function) sharedSlot(name string, t types.Type, late bool) *slot {
	if late {
		return fn.newSlot("", t, true)
	}
	kind := slotKind{types.TypeString(t, nil), name}
	spare := fn.spare[kind]
	if i, _ := slices.BinarySearchFunc(spare, fn.floor, byOrder); i < len(spare) && (t == nil || types.Identical(spare[i].typ, t)) {
		fn.floor = spare[i].order + 1
		return spare[i]
	}
	s := fn.newSlot("", t, false)
	fn.spare[kind] = append(spare, s)
	return s
}

func byOrder(s *slot, order int) int { return s.order - order }

// freeSlots notes that only the live slots are in use: the code that has had the
// others runs to its end before what is lowered next.
func (fn *function) freeSlots() {
	if fn.floor = 0; len(fn.live) > 0 {
		fn.floor = fn.live[len(fn.live)-1].order + 1
	}
}

// use puts s to use, under the given name if it has none yet.
func (fn *function) use(s *slot, name func() string) *slot {
	if s.used = true; s.name == "" {
		s.name = name()
	}
	if !s.late {
		fn.uses++
	}
	return s
}

// numbered returns a function that gives a fresh name.
func (fn *function) numbered(base string) func() string {
	return func() string { return fn.fresh(base) }
}

func (fn *function) newScope(late bool) *slot {
	return fn.use(fn.sharedSlot("", nil, late), fn.numbered("s"))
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
		i, _ := slices.BinarySearchFunc(fn.inner, order, byOrder)
		if i == 0 {
			return text.Lit(fn.frameName)
		}
		return text.Lit(fn.frameName + "[" + strconv.Itoa(i) + ":]")
	})
}
