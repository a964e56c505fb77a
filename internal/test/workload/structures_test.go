package workload

import (
	"fmt"
	"strings"
	"testing"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/internal/test/testkit"
)

// These are the programs of structures.go, in plain Go.

func plainIntMap(n int) (sum int) {
	m := map[uint64]uint64{}
	for i := range n {
		m[scatter(i)] = uint64(i)
	}
	for i := range 3 * n {
		sum += int(m[scatter(pick(i, n))])
	}
	return sum
}

func plainStringMap(keys []string) (sum int) {
	m := map[string][]byte{}
	for i, k := range keys {
		v := make([]byte, valueSize)
		v[0] = byte(i)
		m[strings.Clone(k)] = v
	}
	for i := range 3 * len(keys) {
		sum += int(m[keys[pick(i, len(keys))]][0])
	}
	return sum
}

func plainChannel(n int) (sum int) {
	c := make(chan *message, channelSize)
	go func() {
		for i := range n {
			c <- &message{[6]int{i}}
		}
		close(c)
	}()
	for m := range c {
		sum += m.values[0]
	}
	return sum
}

type plainNode struct {
	key, priority uint64
	left, right   *plainNode
}

func plainTreap(n int) int {
	var root *plainNode
	for i := range n {
		root = root.insert(scatter(i), scatter(i+n))
	}
	return root.depths(1)
}

func (n *plainNode) insert(key, priority uint64) *plainNode {
	if n == nil {
		return &plainNode{key: key, priority: priority}
	}
	if key < n.key {
		l := n.left.insert(key, priority)
		if l.priority > n.priority {
			return &plainNode{l.key, l.priority, l.left, &plainNode{n.key, n.priority, l.right, n.right}}
		}
		return &plainNode{n.key, n.priority, l, n.right}
	}
	r := n.right.insert(key, priority)
	if r.priority > n.priority {
		return &plainNode{r.key, r.priority, &plainNode{n.key, n.priority, n.left, r.left}, r.right}
	}
	return &plainNode{n.key, n.priority, n.left, r}
}

func (n *plainNode) depths(depth int) int {
	if n == nil {
		return 0
	}
	return depth + n.left.depths(depth+1) + n.right.depths(depth+1)
}

// A program is given its size, and returns the part that is timed.
type program func(n int) func() int

func sized(f func(int) int) program {
	return func(n int) func() int { return func() int { return f(n) } }
}

// keyed gives f so many keys of 20 bytes.
func keyed(f func([]string) int) program {
	return func(n int) func() int {
		keys := make([]string, n)
		for i := range keys {
			keys[i] = fmt.Sprintf("key:%016x", scatter(i))
		}
		return func() int { return f(keys) }
	}
}

var structures = []struct {
	name           string
	counted, plain program
	size           int
}{
	{"intmap", sized(IntMap), sized(plainIntMap), 1_000_000},
	{"stringmap", keyed(StringMap), keyed(plainStringMap), 1_000_000},
	{"lookup", keyed(StringLookup), keyed(plainStringMap), 1_000_000},
	{"channel", sized(Channel), sized(plainChannel), 1_000_000},
	{"treap", sized(Treap), sized(plainTreap), 200_000},
}

func TestStructuresAgreeWithPlainGo(t *testing.T) {
	for _, s := range structures {
		testkit.Equal(t, s.name, s.counted(5000)(), s.plain(5000)())
		testkit.Eventually(t, "nothing of "+s.name+" to be alive", func() bool { return arc.ReadStats().LiveObjects == 0 })
	}
}

func BenchmarkStructure(b *testing.B) {
	for _, s := range structures {
		for i, p := range []program{s.counted, s.plain} {
			b.Run("work="+s.name+"/impl="+[]string{"arc", "go"}[i], func(b *testing.B) {
				for run := p(s.size); b.Loop(); {
					run()
				}
			})
		}
	}
}
