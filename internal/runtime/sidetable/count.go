package sidetable

// A Count is a number of references, in units of four above two flags. Only
// raw objects use the flags; the others have them in their headers.
type Count uint64

// The fields of a Count.
const (
	WeaklyReferenced Count = 1
	Deallocating     Count = 2
	One              Count = 4
	Pinned           Count = 1 << 63 // the count reached its top bit, and no longer changes
)

// Refs returns the number of references.
func (c Count) Refs() uint64 { return uint64(c / One) }

// Plus returns c with n more references.
func (c Count) Plus(n uint64) Count {
	if c&Pinned != 0 {
		return c
	}
	return c + Count(n)*One
}

// Minus returns c with n fewer references.
func (c Count) Minus(n uint64) Count {
	if c&Pinned != 0 {
		return c
	}
	return c - Count(n)*One
}
