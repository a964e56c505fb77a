package decode

import (
	"fmt"

	"github.com/arc-for-go/arc/internal/header"
)

// An isa is what differs between the layouts.
type isa struct {
	name      string
	ours      bool
	classBits int
	magic     uint64
	tagBit    uint64
}

var isas = map[Layout]isa{
	Arc:   {"arc", true, 33, 0x1a, 1 << 63},
	ARM64: {"Objective-C arm64", false, 33, 0x1a, 1 << 63},
	X8664: {"Objective-C x86-64", false, 44, 0x3b, 1},
}

const (
	flagBits  = 3 // at each side of the class and the magic
	magicBits = 6
)

func (l isa) hasMagic(word uint64) bool {
	if l.ours {
		word &^= uint64(header.Watched)
	}
	return word&1 != 0 && word>>(flagBits+l.classBits)%(1<<magicBits) == l.magic
}

// OfHeader explains a header of this runtime.
func OfHeader(w header.Word) *Explanation {
	e := &Explanation{Word: uint64(w)}
	isas[Arc].header(e)
	return e
}

func (l isa) header(e *Explanation) {
	word := e.Word
	packed := e.flag(word, "nonpointer", "packed: it holds the count and the flags", "not packed")
	if !packed && !l.ours {
		e.Summary = fmt.Sprintf("%s raw isa: the class is at %#x, and the count is in a side table", l.name, word)
		e.next(word, 63, "class", "the rest of the class's address")
		e.Notes = append(e.Notes, "The address of an object looks the same: its isa is the word that it points to.")
		return
	}
	// The other flags of a raw header are elsewhere.
	flag := func(name, ifSet, ifClear string) bool {
		if !packed {
			ifClear = "unused"
		}
		return e.flag(word, name, ifSet, ifClear)
	}
	flag("has_assoc", "has had associated values", "no associated values")
	if l.ours {
		flag("has_cxx_dtor", "has a Dealloc, counted fields or storage to free", "nothing to run when it dies")
		class := e.next(word, 17, "class", "")
		class.Meaning = fmt.Sprintf("number %d in the table of types", class.Value)
		e.next(word, 16, "generation", "a handle must have the same")
	} else {
		flag("has_cxx_dtor", "has a destructor", "no destructor")
		class := e.next(word, l.classBits, "shiftcls", "")
		class.Meaning = fmt.Sprintf("the class is at %#x", class.Value<<flagBits)
	}
	switch magic := e.next(word, magicBits, "magic", "as expected"); {
	case !packed:
		magic.Meaning = "unused"
	case !l.hasMagic(word):
		magic.Meaning = fmt.Sprintf("wrong: a header has %#x", l.magic)
		e.Notes = append(e.Notes, "The magic is wrong, so this is damaged, of another layout, or no header.")
	case magic.Value != l.magic:
		magic.Meaning = "as expected, and watched by a snapshot"
	}
	weak := "has been weakly referenced"
	if l.ours {
		weak += ", or sampled by the profile"
	}
	flag("weakly_referenced", weak, "no weak references")
	dying := flag("deallocating", "its last release has happened", "alive")
	spilled := flag("has_sidetable_rc", "part of the count is in a side table", "the whole count is here")
	extra := e.next(word, 64-2*flagBits-l.classBits-magicBits, "extra_rc", "unused")
	inline := int64(extra.Value)
	if l.ours {
		inline = header.Word(word).Extra()
	}
	if packed {
		extra.Meaning = fmt.Sprintf("%d: the count, less one and less any in the side table", inline)
	}

	switch {
	case !packed && header.Word(word).IsFree():
		e.Summary = "arc header of a free slot: the class is its last object's, and the generation its next one's"
	case !packed:
		e.Summary = "arc raw header: the count and the flags are in a side table"
	case dying || inline < 0 && !spilled:
		e.Summary = l.name + " header of an object that is being deallocated"
	case spilled:
		e.Summary = fmt.Sprintf("%s header, count %d plus that in the side table", l.name, 1+inline)
	default:
		e.Summary = fmt.Sprintf("%s header, count %d", l.name, 1+inline)
	}
}

func handle(e *Explanation) {
	h := header.Handle(e.Word)
	if e.Summary = fmt.Sprintf("arc handle of the object at %#x, generation %d", h.Addr(), h.Generation()); h == 0 {
		e.Summary = "nil"
	}
	e.next(e.Word, 16, "generation", "the header must have the same")
	e.flag(e.Word, "indirect", "the word after the header points to the payload", "the payload follows the header")
	e.flag(e.Word, "packed", "the header holds the count", "the header is raw")
	e.next(e.Word, 45, "address", fmt.Sprintf("the header is at %#x", h.Addr()))
	e.next(e.Word, 1, "tagged", "an object, not a value")
}
