//go:build arc

package notes

import (
	"strings"
	"sync"

	"github.com/arc-for-go/arc"
)

type node struct {
	left, right ref
	name        string
	children    arc.Array[ref]
}

type ref = arc.Ref[node]

var (
	root  ref
	saved func()
)

// Code that frees nothing touches no count.

func size(n ref) int {
	if n.IsNil() {
		return 0
	}
	return 1 + size(n.Get().left) + size(n.Get().right)
}

func length(n ref) (count int) {
	for ; !n.IsNil(); n = n.Get().right {
		count++
	}
	return count
}

func depth(key string) (d int) {
	for n := root; !n.IsNil(); d++ {
		if p := n.Get(); strings.Compare(key, p.name) < 0 {
			n = p.left
		} else {
			n = p.right
		}
	}
	return d
}

func wide(n ref) (total int) {
	for _, child := range n.Get().children.All() {
		total += wide(child)
	}
	return total + 1
}

func withClosure() (total int) {
	var walk func(ref)
	walk = func(n ref) {
		if !n.IsNil() {
			total++
			walk(n.Get().left)
		}
	}
	walk(root)
	return total
}

func underLock(mu *sync.Mutex) (count int) {
	mu.Lock()
	defer mu.Unlock()
	for n := root; !n.IsNil(); n = n.Get().left {
		count++
	}
	return count
}

// Moves.

func build(depth int) ref {
	if depth == 0 {
		return arc.New(node{}) // NOTE `node stays on the Go heap: its field name, a string`
	}
	return arc.New(node{left: build(depth - 1), right: build(depth - 1)})
}

func buildWithLocals(depth int) ref {
	l, r := build(depth), build(depth)
	return arc.New(node{left: l, right: r})
}

func returnLocal() (ref, error) {
	n := build(0)
	n.Get().name = "x"
	return n, nil
}

func push(p *node) { p.left = arc.New(node{left: p.left}) }

func mirror(p *node) { p.left, p.right = p.right, p.left }

func lastUse(n int) ref {
	var best ref
	for range n {
		next := build(0)
		best = next
	}
	return best
}

func alias(n ref) {
	m := n
	clobber(m)
}

func constants() int {
	n, s := arc.NewInt(1), arc.NewString("short")
	return int(n.Int()) + s.Len()
}

// What remains is explained.

func clobber(ref) { root = ref{} }

func find(n ref) ref {
	for !n.Get().left.IsNil() {
		n = n.Get().left
	}
	return n // NOTE `retain n: it is returned`
}

func lend() {
	clobber(root) // NOTE `retain root: it is lent to clobber, since clobber may release on line \d+`
}

func own() {
	n := root // NOTE `retain root: n must own it: clobber may release on line \d+`
	clobber(n)
}

func store(p *node) {
	p.left = root // NOTE `retain root: p.left holds it`
}

func synchronises(mu *sync.Mutex) int {
	n := root // NOTE `n must own it: mu.Unlock may release`
	mu.Unlock()
	return size(n)
}

func late() {
	n := build(0)
	saved = func() { size(n) } // NOTE `late release: closure keeps n until the collector frees it, because it is stored in a package variable`
	go func() { size(n) }()    // NOTE `goroutine keeps n until it returns`
}

func piles() {
	var batch, queue, reused []ref
	for range 10 {
		batch = append(batch, ref{})   // NOTE `retain the appended values`
		queue = append(queue, ref{})   // NOTE `retain the appended values`
		reused = append(reused, ref{}) // NOTE `retain the appended values`
		batch = nil                    // NOTE `late release: what batch refers to lives until its block ends`
		queue = queue[1:]              // NOTE `late release: what queue refers to`
		clear(reused)
		reused = reused[:0]
	}
}

var registry []*node

func newNode() *node {
	return &node{} // NOTE `late release: &node{} waits for the collector, because it is returned, unless it dies in its caller's block`
}

func registerNode() {
	_ = newNode().name
	registry = append(registry, newNode()) // NOTE `the result of newNode waits for the collector, because it is stored`
}

// What is lent to code that frees only what it has made takes no count.

func flipped(n ref) ref {
	if n.IsNil() {
		return n // NOTE `retain n: it is returned`
	}
	left := flipped(n.Get().right)
	right := flipped(n.Get().left)
	return arc.New(node{left: left, right: right})
}

type loud struct{ next arc.Ref[loud] }

func (*loud) Dealloc() { root = ref{} }

func duplicate(l arc.Ref[loud]) arc.Ref[loud] {
	if l.IsNil() {
		return arc.Ref[loud]{}
	}
	next := duplicate(l.Get().next) // NOTE `retain l.Get\(\).next: it is lent to duplicate`
	return arc.New(loud{next})
}
