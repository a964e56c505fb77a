//go:build arc

package workload

import "github.com/arc-for-go/arc"

// IntMap puts n keys in a map, and sums the values of 3n that it picks at random.
func IntMap(n int) (sum int) {
	m := arc.NewMap[uint64, uint64]()
	for i := range n {
		m.Put(scatter(i), uint64(i))
	}
	for i := range 3 * n {
		v, _ := m.Get(scatter(pick(i, n)))
		sum += int(v)
	}
	return sum
}

// StringMap is IntMap with copies of the keys given, and values of 32 bytes.
func StringMap(keys []string) (sum int) {
	m := stringMap(keys)
	for i := range 3 * len(keys) {
		v, _ := m.Get(arc.NewString(keys[pick(i, len(keys))]))
		sum += int(v.Data()[0])
	}
	return sum
}

// StringLookup is StringMap without a String for each lookup.
func StringLookup(keys []string) (sum int) {
	m := stringMap(keys)
	for i := range 3 * len(keys) {
		v, _ := arc.Lookup(m, keys[pick(i, len(keys))])
		sum += int(v.Data()[0])
	}
	return sum
}

func stringMap(keys []string) arc.Map[arc.String, arc.Bytes] {
	m := arc.NewMap[arc.String, arc.Bytes]()
	for i, k := range keys {
		v := arc.NewBytes(valueSize)
		v.Data()[0] = byte(i)
		m.Put(arc.NewString(k), v)
	}
	return m
}

// Channel sends n messages from one goroutine to another, and sums them.
func Channel(n int) (sum int) {
	c := arc.NewChan[arc.Ref[message]](channelSize)
	go func() {
		for i := range n {
			c.Send(arc.New(message{[6]int{i}}))
		}
		c.Close()
	}()
	for m := range c.All() {
		sum += m.Get().values[0]
	}
	return sum
}

// Treap inserts n keys in a treap, each by copying a path, and sums their depths.
func Treap(n int) int {
	var root arc.Ref[treap]
	for i := range n {
		root = insert(root, scatter(i), scatter(i+n))
	}
	return depths(root, 1)
}

func insert(t arc.Ref[treap], key, priority uint64) arc.Ref[treap] {
	if t.IsNil() {
		return arc.New(treap{key: key, priority: priority})
	}
	n := t.Get()
	if key < n.key {
		left := insert(n.left, key, priority)
		if l := left.Get(); l.priority > n.priority {
			return arc.New(treap{l.key, l.priority, l.left, arc.New(treap{n.key, n.priority, l.right, n.right})})
		}
		return arc.New(treap{n.key, n.priority, left, n.right})
	}
	right := insert(n.right, key, priority)
	if r := right.Get(); r.priority > n.priority {
		return arc.New(treap{r.key, r.priority, arc.New(treap{n.key, n.priority, n.left, r.left}), r.right})
	}
	return arc.New(treap{n.key, n.priority, n.left, right})
}

func depths(t arc.Ref[treap], depth int) int {
	if t.IsNil() {
		return 0
	}
	return depth + depths(t.Get().left, depth+1) + depths(t.Get().right, depth+1)
}
