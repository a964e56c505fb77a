//go:build arc

// This is what the programs of package randprog are written against.
package main

import (
	"bufio"
	"fmt"
	"iter"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/arc-for-go/arc"
)

type node struct {
	id   int
	next R
	p    pair
}

type R = arc.Ref[node]

type pair struct {
	a R
	n int
	b R
}

type twin pair

type emb struct {
	R
	tag int
}

type shower interface{ get() R }

var (
	out = bufio.NewWriter(os.Stdout)

	g0, g1 R
	gp     pair
	saved  []func()
	keys   = arc.NewArray[R]()

	nextID, ticks int
	made          []arc.Weak[R]

	// A hostile program's Deallocs overwrite globals, and panic when the fuse burns down.
	hostile, silent bool
	fuse, calm      int
	parked          []goroutine
	parking         sync.Mutex
)

func (n *node) Dealloc() {
	if silent {
		return
	}
	fmt.Fprintf(out, "~%d\n", n.id)
	if !hostile {
		return
	}
	if n.id%5 == 0 {
		g0 = R{}
	}
	if n.id%7 == 0 {
		gp.a, g1 = gp.b, gp.a
	}
	if calm == 0 {
		if fuse--; fuse == 0 {
			panic("fuse")
		}
	}
}

func newID() int { nextID++; return nextID }

func track(r R) R { made = append(made, arc.MakeWeak(r)); return r }

func leaf() R { return track(arc.New(node{id: newID()})) }

func mk() R { return track(arc.New(node{id: newID(), next: leaf()})) }

func mkPair() pair { return pair{mk(), tick(), mk()} }

func two() (R, R) { return mk(), mk() }

func withInt() (R, int) { return mk(), tick() }

func id(r R) int {
	if r.IsNil() {
		return 0
	}
	return r.Get().id
}

func length(r R) (n int) {
	for ; !r.IsNil() && n < 5; r = r.Get().next {
		n++
	}
	return n
}

func sum(p pair) int { return id(p.a) + p.n + id(p.b) }

func some(r R) R {
	if r.IsNil() {
		return mk()
	}
	return r
}

func pick(n int, rs ...R) R { return rs[mod(n, len(rs))] }

func spoil(rs ...R) int { rs[0] = mk(); return id(rs[len(rs)-1]) }

func either[T any](c bool, x, y T) T {
	if z := y; !c {
		x = z
	}
	return x
}

func set(p *R, r R) { *p = r }

func mod(n, m int) int { return (n%m + m) % m }

func tick() int { ticks++; return ticks }

func say(n int) int { fmt.Fprintln(out, n); return n }

// ghost reports on the same lines as Dealloc, since it shows when objects die.
func ghost(w arc.Weak[R]) { fmt.Fprintf(out, "~?%d\n", id(w.Load())) }

func clobber() int { g0, g1, gp = mk(), g0, pair{}; return tick() }

func clobberThen(r R) int { clobber(); return id(r) }

func maybePanic(n int) int {
	if mod(n+tick(), 4) == 0 {
		panic("maybe")
	}
	return n
}

func maybeExit(n int) {
	if mod(n+tick(), 5) == 0 {
		runtime.Goexit()
	}
}

func lent(x any) int {
	switch x := x.(type) {
	case R:
		return id(x)
	case pair:
		return sum(x)
	}
	return -1
}

func (p pair) get() R       { return p.a }
func (p *pair) put(r R)     { p.b, p.a = p.a, r }
func (n *node) late() int   { clobber(); return n.id }
func (e emb) identity() int { return id(e.R) }

//arc:consumes r
func eat(r R) int { return id(r) }

//arc:borrowed
func peek(p pair) R { return p.b }

func pooled(_ *arc.Pool, r R) R { return some(r) }

// lasting keeps r to the end. It is for the keys of Go maps, which are released
// in no particular order.
func lasting(r R) R { keys.Append(r); return r }

func call(f func()) { f() }

func array(rs ...R) arc.Array[R] {
	a := arc.NewArray[R]()
	a.Append(rs...)
	return a
}

func channel(rs ...R) arc.Chan[R] {
	c := arc.NewChan[R](len(rs))
	for _, r := range rs {
		c.Send(r)
	}
	c.Close()
	return c
}

func seq(n int) iter.Seq2[int, R] {
	return func(yield func(int, R) bool) {
		state := mk()
		defer func() { say(id(state)) }()
		for i := range n {
			if state = mk(); !yield(i, state) {
				return
			}
		}
	}
}

func ready(n int) chan int {
	c := make(chan int, 1)
	c <- n
	return c
}

// report shows a recovered panic. Any that the runtime raises for a stale
// handle is a fault of the compiler's.
func report(v any) {
	if text := fmt.Sprint(v); strings.Contains(text, "free") || strings.Contains(text, "release") {
		fmt.Fprintf(out, "FAULT %s\n%s", text, debug.Stack())
	} else if v != nil {
		fmt.Fprintln(out, "panic")
	}
}

func rescue() { report(recover()) }

// A goroutine waits at its start until join lets it run, alone. Its maker does
// nothing to register it: a temporary's Dealloc may panic right after the go statement.
type goroutine struct {
	id   int
	wake chan bool
}

func park() {
	g := goroutine{wake: make(chan bool)}
	fmt.Sscanf(string(debug.Stack()), "goroutine %d", &g.id)
	parking.Lock()
	parked = append(parked, g)
	parking.Unlock()
	<-g.wake
}

func work(r R, p pair) R {
	defer rescue()
	park()
	say(id(r) + sum(p))
	return r
}

var stacks = make([]byte, 1<<20)

// awaitGone yields until no goroutine's stack has any of the marks.
func awaitGone(marks ...string) {
	for {
		all := string(stacks[:runtime.Stack(stacks, true)])
		if !slices.ContainsFunc(marks, func(mark string) bool { return strings.Contains(all, mark) }) {
			return
		}
		runtime.Gosched()
	}
}

var joining bool

// join runs the goroutines that are waiting, oldest first. One of those would wait for its own caller.
func join() {
	if joining {
		return
	}
	joining = true
	defer func() { joining = false }()
	calm++
	for awaitGone("[runnable", "[preempted"); len(parked) > 0; awaitGone("[runnable", "[preempted") {
		slices.SortFunc(parked, func(a, b goroutine) int { return a.id - b.id })
		g := parked[0]
		parked = parked[1:]
		close(g.wake)
		awaitGone(fmt.Sprintf("goroutine %d [", g.id))
	}
	calm--
}

type group = sync.WaitGroup

// alone runs f, which may panic or exit, on a goroutine of its own.
func alone(f func()) {
	done := make(chan bool)
	go func() {
		defer close(done)
		defer rescue()
		f()
	}()
	<-done
}

func run(seed int, isHostile bool, program func()) {
	fmt.Fprintln(out, "program", seed)
	before := arc.ReadStats().LiveObjects
	nextID, ticks, fuse, hostile, silent = 0, 0, 0, isHostile, false
	g0, g1, gp = mk(), mk(), mkPair()
	alone(program)

	calm++
	for _, f := range saved {
		alone(f)
	}
	join()
	hostile = false
	g0, g1, gp = R{}, R{}, pair{}

	// What is left is in cycles, or is kept by closures until they are collected.
	silent, saved = true, nil
	keys.Clear()
	for _, w := range made {
		if r := w.Load(); !r.IsNil() {
			r.Get().next, r.Get().p = R{}, pair{}
		}
	}
	made = nil
	for deadline := time.Now().Add(2 * time.Second); counting && arc.ReadStats().LiveObjects != before; runtime.GC() {
		if time.Now().After(deadline) {
			fmt.Fprintln(out, "FAULT leak of", arc.ReadStats().LiveObjects-before)
			break
		}
	}
	calm--
	out.Flush()
}

var counting = os.Getenv("UNCOUNTED") == ""

func init() {
	runtime.GOMAXPROCS(1)
	debug.SetGCPercent(-1)
}
