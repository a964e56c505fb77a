package workload

import (
	"sync"

	"github.com/arc-for-go/arc"
)

// TreeByHand is Tree.
func TreeByHand(depth int) int {
	t := buildByHand(depth)
	n := sizeByHand(t)
	t.Release()
	return n
}

func buildByHand(depth int) arc.Ref[tree] {
	if depth == 0 {
		return arc.New(tree{})
	}
	return arc.New(tree{buildByHand(depth - 1), buildByHand(depth - 1)})
}

func sizeByHand(t arc.Ref[tree]) int {
	if t.IsNil() {
		return 0
	}
	return 1 + sizeByHand(t.Get().left) + sizeByHand(t.Get().right)
}

// ListByHand is List.
func ListByHand(n int) (sum int) {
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
	reversed.Release()
	return sum
}

// LRUByHand is LRU.
func LRUByHand(n int) (sum int) {
	c := cache{arc.NewMap[int, arc.Ref[entry]](), arc.New(entry{})}
	ring := c.ring.Get()
	ring.prev, ring.next = c.ring.Retain(), c.ring.Retain()
	for i := range n {
		if value, ok := c.getByHand(keyAt(i)); ok {
			sum += value
		} else {
			c.putByHand(keyAt(i), i)
		}
	}
	for _, e := range c.entries.All() {
		arc.Store(&e.Get().prev, arc.Ref[entry]{})
	}
	arc.Store(&ring.prev, arc.Ref[entry]{})
	arc.Store(&ring.next, arc.Ref[entry]{})
	c.ring.Release()
	c.entries.Release()
	return sum
}

func (c *cache) getByHand(key int) (int, bool) {
	e, ok := c.entries.Get(key)
	if !ok {
		return 0, false
	}
	unlinkByHand(e.Get())
	c.pushFrontByHand(e)
	value := e.Get().value
	e.Release()
	return value, true
}

func (c *cache) putByHand(key, value int) {
	e := arc.New(entry{key: key, value: value})
	c.entries.Put(key, e)
	c.pushFrontByHand(e)
	if c.entries.Len() > cacheSize {
		oldest := c.ring.Get().prev.Get() // the map holds it
		unlinkByHand(oldest)
		c.entries.Delete(oldest.key)
	}
	e.Release()
}

func unlinkByHand(e *entry) {
	arc.Store(&e.prev.Get().next, e.next)
	arc.Store(&e.next.Get().prev, e.prev)
}

func (c *cache) pushFrontByHand(e arc.Ref[entry]) {
	ring := c.ring.Get()
	arc.Store(&e.Get().prev, c.ring)
	arc.Store(&e.Get().next, ring.next)
	arc.Store(&ring.next.Get().prev, e)
	arc.Store(&ring.next, e)
}

// PipelineByHand is Pipeline.
func PipelineByHand(n int) (sum int) {
	made, doubled := arc.NewChan[arc.Ref[message]](256), arc.NewChan[arc.Ref[message]](256)
	var wg sync.WaitGroup
	wg.Go(func() {
		for i := range n {
			m := arc.New(message{[6]int{i}})
			made.Send(m)
			m.Release()
		}
		made.Close()
	})
	wg.Go(func() {
		for m, ok := made.Recv(); ok; m, ok = made.Recv() {
			out := arc.New(message{[6]int{2 * m.Get().values[0]}})
			doubled.Send(out)
			out.Release()
			m.Release()
		}
		doubled.Close()
	})
	for m, ok := doubled.Recv(); ok; m, ok = doubled.Recv() {
		sum += m.Get().values[0]
		m.Release()
	}
	wg.Wait()
	doubled.Release()
	made.Release()
	return sum
}
