package header

import (
	"unsafe"

	"github.com/arc-for-go/arc/internal/runtime/alloc"
)

// A Handle is nil (zero), a tagged value, or the address of a header together
// with the generation of the object that it was made for:
//
//	63   62          18   17       16        15       0
//	0    address >> 3     packed   indirect  generation
//
// The generation and the packed bit line up with the header's generation and
// a bit of its magic, so one shift and one XOR check both.
type Handle uint64

// The flags of a handle.
const (
	Tagged   Handle = 1 << 63
	Packed   Handle = 1 << 17 // the header holds a count: it is not raw
	Indirect Handle = 1 << 16 // the word after the header points to the payload

	// AddressShift is how far left of its natural place the address lies.
	AddressShift = 15

	// CheckMask selects the bits that a handle shares with its header.
	CheckMask = Packed | 0xffff
)

// MakeHandle returns the handle of the object at addr, whose header is w.
func MakeHandle(addr uintptr, w Word, flags Handle) Handle {
	return Handle(addr<<AddressShift) | Handle(w>>alloc.GenerationShift)&CheckMask | flags
}

// IsObject reports whether h is neither nil nor tagged.
func (h Handle) IsObject() bool { return int64(h) > 0 }

// IsPacked reports whether h is an object whose header holds a count.
//
//go:nosplit
func (h Handle) IsPacked() bool { return h&(Tagged|Packed) == Packed }

// Addr returns the address of the header.
func (h Handle) Addr() uintptr { return uintptr(h >> AddressShift &^ 7) }

// Cell returns the header.
//
//go:nosplit
func (h Handle) Cell() *Cell { return (*Cell)(unsafe.Add(nil, h>>AddressShift&^7)) }

// Generation returns the generation of the object that h was made for.
func (h Handle) Generation() uint16 { return uint16(h) }

// Header returns the header of a new object of a class that h would be made for.
func (h Handle) Header(class Word) Word { return Word(h.Generation())<<alloc.GenerationShift | class }

// Matches reports whether w is the header of the object that h was made for.
//
//go:nosplit
func (h Handle) Matches(w Word) bool {
	return (Handle(w>>alloc.GenerationShift)^h)&CheckMask == 0
}
