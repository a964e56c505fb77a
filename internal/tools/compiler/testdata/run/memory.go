//go:build arc

package main

import (
	"bufio"
	"container/heap"
	"context"
	"errors"
	"fmt"
	"iter"
	"maps"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/arc-for-go/arc"
)

// settle runs f, and then the collector until nothing that f made is alive.
func settle(f func()) {
	before := live()
	f()
	for range 200 {
		if live() == before {
			return
		}
		runtime.GC()
		runtime.Gosched()
	}
}

type crate struct {
	r    ref
	rest []ref
}

func newCrate(name string) *crate { return &crate{r: mk(name)} }

func openCrate(name string) (*crate, error) {
	if name == "" {
		return nil, errors.New("no name")
	}
	return newCrate(name), nil
}

func listOf(names ...string) (list []ref) {
	for _, n := range names {
		list = append(list, mk(n))
	}
	return list
}

func tableOf(name string) map[string]ref { return map[string]ref{name: mk(name)} }

// Prints: a ~a b ~b true c d e ~e ~d ~c f ~f end
func newMemoryDiesInItsCallersBlock() {
	show(newCrate("a").r)
	if c, err := openCrate("b"); err == nil {
		show(c.r)
	}
	if c, _ := openCrate(""); true {
		say(c == nil)
	}
	for _, r := range listOf("c", "d", "e") {
		show(r)
	}
	show(tableOf("f")["f"])
	say("end")
}

var lastCrate *crate

func registered(name string) *crate {
	c := newCrate(name)
	lastCrate = c
	return c
}

// Prints: a a ~a b ~b
func keptMemoryWaits() {
	settle(func() {
		show(registered("a").r)
		runtime.GC()
		show(lastCrate.r)
		lastCrate.r = mk("b")
		show(lastCrate.r)
		lastCrate = nil
	})
}

func (c *crate) add(r ref) { c.rest = append(c.rest, r) }

// Prints: b ~a ~b
func sliceField() {
	settle(func() {
		c := crate{r: mk("a")}
		c.add(mk("b"))
		show(c.rest[0])
	})
}

func addressOf(name string) (*ref, func() string) {
	r := mk("old")
	r = mk(name)
	return &r, func() string { return r.Get().name }
}

// Prints: ~old ~a b ~b
func variableOutlivesItsBlock() {
	settle(func() {
		p, get := addressOf("a")
		*p = mk("b")
		runtime.GC()
		words <- get()
	})
}

var gathered []ref

func gather(list ...ref) { gathered = list }

// Prints: a ~a
func variadicSliceIsKept() {
	settle(func() {
		gather(mk("a"))
		runtime.GC()
		show(gathered[0])
		gathered = nil
	})
}

type tagError struct{ tag ref }

func (e tagError) Error() string { return name(e.tag) }

func failWith(name string) error { return fmt.Errorf("wrapped: %w", tagError{mk(name)}) }

// Prints: a a ~a
func errorsThatHoldHandles() {
	settle(func() {
		err := failWith("a")
		runtime.GC()
		var target tagError
		if errors.As(err, &target) {
			show(target.tag)
		}
		if e, ok := errors.AsType[tagError](err); ok {
			show(e.tag)
		}
	})
}

// Prints: a ~a
func panicValue() {
	settle(func() {
		defer func() { runtime.GC(); show(recover().(ref)) }()
		panic(mk("a"))
	})
}

// Prints: a ~a full ~c b ~b ~d
func goChannels() {
	settle(func() {
		c := make(chan ref, 1)
		c <- mk("a")
		show(<-c)
		for _, n := range []string{"b", "c"} {
			select {
			case c <- mk(n):
			default:
				say("full")
			}
		}
		select {
		case r := <-c:
			show(r)
		default:
		}
		c <- mk("d")
	})
}

type ring struct {
	r          ref
	prev, next *ring
}

func newRing(n int) *ring {
	first := &ring{}
	first.prev, first.next = first, first
	for range n {
		e := &ring{prev: first, next: first.next}
		e.next.prev, first.next = e, e
	}
	return first
}

var theRing *ring

// Prints: ~a b ~b
func memoryThatReachesItself() {
	settle(func() {
		theRing = newRing(1000)
		theRing.prev.r = mk("a")
		theRing.prev.r, theRing.next.r = theRing.next.r, mk("b")
		runtime.GC()
		show(theRing.next.r)
		theRing = nil
	})
}

type contextKey struct{}

type queue []ref

func (q queue) Len() int           { return len(q) }
func (q queue) Less(i, j int) bool { return name(q[i]) < name(q[j]) }
func (q queue) Swap(i, j int)      { q[i], q[j] = q[j], q[i] }
func (q *queue) Push(x any)        { *q = append(*q, x.(ref)) }

func (q *queue) Pop() any {
	last := (*q)[len(*q)-1]
	clear((*q)[len(*q)-1:])
	*q = (*q)[:len(*q)-1]
	return last
}

// Prints: a ~a b ~b c ~c d ~d e ~e
func standardContainers() {
	settle(func() {
		var q queue
		heap.Push(&q, mk("a"))
		show(heap.Pop(&q).(ref))
	})
	settle(func() {
		var m sync.Map
		m.Store(1, mk("b"))
		runtime.GC()
		v, _ := m.Load(1)
		show(v.(ref))
	})
	settle(func() {
		pool := sync.Pool{New: func() any { return newCrate("c") }}
		c := pool.Get().(*crate)
		show(c.r)
		pool.Put(c)
	})
	settle(func() {
		ctx := context.WithValue(context.Background(), contextKey{}, mk("d"))
		runtime.GC()
		show(ctx.Value(contextKey{}).(ref))
	})
	settle(func() {
		var p atomic.Pointer[crate]
		p.Store(newCrate("e"))
		runtime.GC()
		show(p.Load().r)
	})
}

type blob struct {
	data arc.Bytes
	next *blob
}

var blobs []*blob

func takeBlob() *blob {
	blobs = append(blobs, &blob{data: arc.CopyBytes([]byte("text")), next: &blob{data: arc.CopyBytes([]byte("more"))}})
	b := blobs[0]
	blobs = nil
	return b
}

func churn() {
	for range 3 {
		runtime.GC()
		runtime.Gosched()
	}
	overwrite()
}

func (b *blob) text() []byte { return b.data.Data() }

// Prints: text text text more text
func viewsOfMemoryThatNothingReaches() {
	settle(func() {
		data := takeBlob().data.Data()
		churn()
		say(string(data))

		data = takeBlob().text()
		churn()
		say(string(data))

		var first []byte
		for b := takeBlob(); b != nil; b = b.next {
			if first == nil {
				first = b.data.Data()
			}
			churn()
			say(string(b.data.Data()))
		}
		churn()
		say(string(first))
	})
}

var hooks struct{ onCrate func(*crate) }

// Prints: a ~a end b ~b
func callbacksOfThePackagesOwnTypes() {
	settle(func() {
		visitors.look = func(p *pair) { show(p.a) }
		visitors.look(&pair{a: mk("a")})
		say("end")

		hooks.onCrate = func(c *crate) { lastCrate = c }
		hooks.onCrate(&crate{r: mk("b")})
		runtime.GC()
		show(lastCrate.r)
		lastCrate = nil
	})
}

var visitors struct{ look func(*pair) }

type couple[K, V any] struct {
	key K
	val V
}

// Prints: a true ~a
func structsOfNoName() {
	var c couple[int, ref] = struct {
		key int
		val ref
	}{1, mk("a")}
	var plain struct {
		key int
		val ref
	} = c
	show(plain.val)
	say(c == plain)
}

type waiter struct {
	r     ref
	mu    sync.Mutex
	ready *sync.Cond
}

var theWaiter *waiter

// Prints: ~a
func memoryThatPointsIntoItself() {
	settle(func() {
		theWaiter = &waiter{r: mk("a")}
		theWaiter.ready = sync.NewCond(&theWaiter.mu)
		theWaiter = nil
	})
}

// count frees nothing, so its caller needs only to keep the memory reachable.
func count(data []byte) (bad int) {
	for range 20_000_000 {
		if data[0] != 't' {
			bad++
		}
	}
	return bad
}

// Prints: 0
func collectorRunsDuringQuietCode() {
	settle(func() {
		var stop atomic.Bool
		var wg sync.WaitGroup
		wg.Go(func() {
			for !stop.Load() {
				runtime.GC()
			}
		})
		bad := count(takeBlob().data.Data())
		bad += count(takeBlob().text())
		stop.Store(true)
		wg.Wait()
		say(bad)
	})
}

type notified struct {
	r    ref
	subs []func()
}

func (n *notified) On(f func()) { n.subs = append(n.subs, f) }

// Prints: a ~a
func keepsAClosureThatKeepsIt() {
	func() {
		n := &notified{r: mk("a")}
		n.On(func() { show(n.r) })
		n.subs[0]()
	}()
	await(2)
}

type refList []ref

type refTable map[string]ref

// Prints: a b c d ~d ~c ~b ~a
func pointersToSliceAndMapLiterals() {
	list := &refList{}
	*list = append(*list, mk("a"))
	table := &refTable{"b": mk("b")}
	lists := []*refList{{mk("c")}}
	tables := map[int]*refTable{0: {"d": mk("d")}}
	show((*list)[0])
	show((*table)["b"])
	show((*lists[0])[0])
	show((*tables[0])["d"])
}

type lineSource struct{ r ref }

func (s *lineSource) Read(p []byte) (int, error) { return copy(p, name(s.r)+"\n"), nil }

var keptReader *bufio.Reader

// Prints: ~local local end kept ~kept
func memoryInStandardWrappers() {
	{
		line, _ := bufio.NewReader(&lineSource{mk("local")}).ReadString('\n')
		say(line[:5])
	}
	say("end")
	func() { keptReader = bufio.NewReader(&lineSource{mk("kept")}) }()
	func() {
		line, _ := keptReader.ReadString('\n')
		say(line[:4])
	}()
	keptReader = nil
	await(5)
}

type walkError struct{ walk iter.Seq2[int, int] }

func (*walkError) Error() string { return "walk" }

func listed(a arc.Array[int]) (all []arc.Array[int]) { return append(all, a) }

// A variable reaches memory that was made before it was declared.
//
// Prints: 7
func memoryOlderThanItsVariable() {
	var err error
	{
		numbers := arc.NewArray[int]()
		numbers.Append(7)
		all := listed(numbers)
		err = &walkError{all[0].All()}
	}
	var walk iter.Seq2[int, int]
	{
		walk = err.(*walkError).walk
	}
	say(fmt.Sprint(maps.Collect(walk)[0]))
}
