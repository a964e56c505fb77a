package arc

import "math/bits"

// An index finds the entries of a table by their hashes. It is probed linearly, and
// is at most half full. A slot is zero, or a hash whose low bits are replaced by the
// entry's position plus one. The high bits of a hash choose where its probe starts,
// so slots can be moved with no look at their keys.
type index struct {
	slots []uint64
	low   uint64 // the bits that hold a position
}

func (x index) home(hash uint64) int {
	i, _ := bits.Mul64(hash&^x.low, uint64(len(x.slots)))
	return int(i)
}

func (x index) next(i int) int { return (i + 1) & (len(x.slots) - 1) }

func (x index) mayHave(i int, hash uint64) bool { return x.slots[i]^hash <= x.low }

func (x index) position(i int) int { return int(x.slots[i]&x.low) - 1 }

func (x index) add(hash uint64, position int) {
	i := x.home(hash)
	for x.slots[i] != 0 {
		i = x.next(i)
	}
	x.slots[i] = hash&^x.low | uint64(position+1)
}

// remove empties a slot, and moves back each later one whose probe passed over it.
func (x index) remove(hole int) {
	mask := len(x.slots) - 1
	for i := x.next(hole); x.slots[i] != 0; i = x.next(i) {
		if (i-x.home(x.slots[i]))&mask >= (i-hole)&mask {
			x.slots[hole], hole = x.slots[i], i
		}
	}
	x.slots[hole] = 0
}

// A rankWord says which of 64 positions are kept when holes are dropped, and how
// many before them are.
type rankWord struct{ kept, before uint64 }

// renumber gives each slot the position that its entry has with the holes dropped.
func (x index) renumber(ranks []rankWord) {
	for i, slot := range x.slots {
		if slot != 0 {
			p := uint(x.position(i))
			r := ranks[p/64]
			x.slots[i] = slot&^x.low | (r.before + uint64(bits.OnesCount64(r.kept<<(63-p%64))))
		}
	}
}
