// Package workload has four programs, each written twice: as ARC source, and
// counted by hand. Its benchmarks show what the compiler's counting costs.
//
// The two use the same algorithm and data. The one by hand borrows wherever that
// is safe, moves wherever the old owner is done, and has no defer, so unlike the
// compiled one it would leak in a panic. Both make the links of the cache's ring
// with strong stores.
//
// The programs of structures.go are compared with plain Go instead.
package workload

import "github.com/arc-for-go/arc"

type tree struct{ left, right arc.Ref[tree] }

type cell struct {
	value int
	next  arc.Ref[cell]
}

// An entry is in a cache's map, and in a ring of entries with the newest first.
type entry struct {
	key, value int
	prev, next arc.Ref[entry] //arc:ignore the ring is broken before the cache is released
}

type cache struct {
	entries arc.Map[int, arc.Ref[entry]]
	ring    arc.Ref[entry] // holds no key
}

const cacheSize = 1024

// keyAt returns the ith key of a sequence that hits the cache about half the time.
func keyAt(i int) int { return int(uint32(i*i+i) * 2654435761 >> 21) }

type message struct{ values [6]int }

type treap struct {
	key, priority uint64
	left, right   arc.Ref[treap]
}

const valueSize, channelSize = 32, 128

// scatter returns the ith of a sequence of distinct numbers that look random.
func scatter(i int) uint64 {
	x := uint64(i+1) * 0x9e3779b97f4a7c15
	x = (x ^ x>>32) * 0xd6e8feb86659fd93
	return x ^ x>>32
}

// pick returns the ith of a sequence of numbers below n that look random.
func pick(i, n int) int { return int(scatter(-i) >> 32 * uint64(n) >> 32) }
