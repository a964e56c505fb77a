package alloc

import "math/bits"

type runState uint8

const (
	inUse runState = iota // a block, a chunk, or in the scavenger's hands
	dirty                 // free, and backed by physical pages
	clean                 // free, and not backed
)

// A run is a range of whole pages. The runs of a region tile it, and no two
// neighbours are both dirty or both clean.
type run struct {
	addr, size  uintptr
	left, right *run // neighbours in the region
	region      *region
	state       runState
	zero        bool   // known to read as zero
	huge        bool   // of a block: see huge.go
	idleSince   uint32 // the scavenger's epoch when a dirty run was last freed
	owner       uint64 // of a block: see owner.go
	links[run]
}

func (r *run) node() *links[run] { return &r.links }

// split cuts r after size bytes, and returns the second part.
func (r *run) split(size uintptr) *run {
	rest := &run{
		addr: r.addr + size, size: r.size - size, left: r, right: r.right, region: r.region,
		state: r.state, zero: r.zero, idleSince: r.idleSince,
	}
	if r.right != nil {
		r.right.left = rest
	}
	r.size, r.right = size, rest
	return rest
}

// absorbRight merges r's right neighbour into r.
func (r *run) absorbRight() {
	next := r.right
	// The larger part decides the age, so that one busy block at the edge of
	// a large idle run does not keep it all resident.
	if next.size > r.size {
		r.idleSince = next.idleSince
	}
	r.size += next.size
	r.zero = r.zero && next.zero
	if r.right = next.right; r.right != nil {
		r.right.left = r
	}
}

const (
	subBinBits = 4 // sixteen bins to each doubling of size
	numBins    = 64 << subBinBits
)

// A runSet files free runs by size, and finds a close fit in constant time.
type runSet struct {
	bins     [numBins]list[run, *run]
	occupied [numBins / 64]uint64
	bytes    uintptr
}

func binOf(size uintptr) int {
	top := bits.Len(uint(size)) - 1
	return top<<subBinBits | int(size>>(top-subBinBits))%(1<<subBinBits)
}

func (s *runSet) add(r *run) {
	b := binOf(r.size)
	s.bins[b].push(r)
	s.occupied[b/64] |= 1 << (b % 64)
	s.bytes += r.size
}

func (s *runSet) remove(r *run) {
	b := binOf(r.size)
	if s.bins[b].remove(r); s.bins[b].first == nil {
		s.occupied[b/64] &^= 1 << (b % 64)
	}
	s.bytes -= r.size
}

// fit returns a run of at least size bytes, or nil.
func (s *runSet) fit(size uintptr) *run {
	// The size's own bin holds runs on both sides of it; try a few.
	b := binOf(size)
	for r, tries := s.bins[b].first, 8; r != nil && tries > 0; r, tries = r.next, tries-1 {
		if r.size >= size {
			return r
		}
	}
	for b++; b < numBins; b = b&^63 + 64 {
		if word := s.occupied[b/64] >> (b % 64); word != 0 {
			return s.bins[b+bits.TrailingZeros64(word)].first
		}
	}
	return nil
}

// all yields the runs, smallest bin first and oldest first within a bin. The
// loop may remove the run that it was given.
func (s *runSet) all(yield func(*run) bool) {
	for i, word := range s.occupied {
		for ; word != 0; word &= word - 1 {
			for r := s.bins[i*64+bits.TrailingZeros64(word)].last; r != nil; {
				prev := r.prev
				if !yield(r) {
					return
				}
				r = prev
			}
		}
	}
}
