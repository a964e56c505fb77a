//go:build arc

package workload

import (
	"sync"

	"github.com/arc-for-go/arc"
)

// Tree builds a full binary tree, counts its nodes, and drops it.
func Tree(depth int) int { return size(build(depth)) }

func build(depth int) arc.Ref[tree] {
	if depth == 0 {
		return arc.New(tree{})
	}
	return arc.New(tree{build(depth - 1), build(depth - 1)})
}

func size(t arc.Ref[tree]) int {
	if t.IsNil() {
		return 0
	}
	return 1 + size(t.Get().left) + size(t.Get().right)
}

// List builds a list, reverses it, weighs its values by position, and drops it.
func List(n int) (sum int) {
	var list, reversed arc.Ref[cell]
	for i := range n {
		list = arc.New(cell{i, list})
	}
	for !list.IsNil() {
		list.Get().next, reversed, list = reversed, list, list.Get().next
	}
	for c, i := reversed, 0; !c.IsNil(); c, i = c.Get().next, i+1 {
		sum += i * c.Get().value
	}
	return sum
}

// LRU looks up n keys in a cache, adds those that it lacks, and sums the values found.
func LRU(n int) (sum int) {
	c := cache{arc.NewMap[int, arc.Ref[entry]](), arc.New(entry{})}
	ring := c.ring.Get()
	ring.prev, ring.next = c.ring, c.ring
	for i := range n {
		if value, ok := c.get(keyAt(i)); ok {
			sum += value
		} else {
			c.put(keyAt(i), i)
		}
	}
	for _, e := range c.entries.All() {
		e.Get().prev = arc.Ref[entry]{}
	}
	ring.prev, ring.next = arc.Ref[entry]{}, arc.Ref[entry]{}
	return sum
}

func (c *cache) get(key int) (int, bool) {
	e, ok := c.entries.Get(key)
	if !ok {
		return 0, false
	}
	unlink(e.Get())
	c.pushFront(e)
	return e.Get().value, true
}

func (c *cache) put(key, value int) {
	e := arc.New(entry{key: key, value: value})
	c.entries.Put(key, e)
	c.pushFront(e)
	if c.entries.Len() > cacheSize {
		oldest := c.ring.Get().prev.Get() // the map holds it
		unlink(oldest)
		c.entries.Delete(oldest.key)
	}
}

func unlink(e *entry) {
	e.prev.Get().next = e.next
	e.next.Get().prev = e.prev
}

func (c *cache) pushFront(e arc.Ref[entry]) {
	ring := c.ring.Get()
	e.Get().prev = c.ring
	e.Get().next = ring.next
	ring.next.Get().prev = e
	ring.next = e
}

// Pipeline sends n messages through three goroutines, and sums what comes out.
func Pipeline(n int) (sum int) {
	made, doubled := arc.NewChan[arc.Ref[message]](256), arc.NewChan[arc.Ref[message]](256)
	var wg sync.WaitGroup
	wg.Go(func() {
		for i := range n {
			made.Send(arc.New(message{[6]int{i}}))
		}
		made.Close()
	})
	wg.Go(func() {
		for m := range made.All() {
			doubled.Send(arc.New(message{[6]int{2 * m.Get().values[0]}}))
		}
		doubled.Close()
	})
	for m := range doubled.All() {
		sum += m.Get().values[0]
	}
	wg.Wait()
	return sum
}
