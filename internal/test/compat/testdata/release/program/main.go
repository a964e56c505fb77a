// Each step of this program prints a line: what it says, with ~x where x dies.
package main

import (
	"fmt"
	"iter"
	"runtime"
	"runtime/debug"
	"strings"
	"sync"
	"time"

	"example.com/m/lib"
	"github.com/arc-for-go/arc"
)

type obj struct {
	name string
	next ref
}

type ref = arc.Ref[obj]

type pair struct {
	a ref
	n int
	b ref
}

// Dealloc panics if the name ends in "!".
func (o *obj) Dealloc() {
	if say("~" + o.name); strings.HasSuffix(o.name, "!") {
		panic("bang")
	}
}

var words = make(chan string, 1000)

func say(s ...any) { words <- fmt.Sprint(s...) }

func mk(name string) ref { return arc.New(obj{name: name}) }

func show(rs ...ref) {
	for _, r := range rs {
		if r.IsNil() {
			say("nil")
		} else {
			say(r.Get().name)
		}
	}
}

func try(f func()) {
	defer func() { say(recover()) }()
	f()
}

func onAnotherGoroutine(f func()) {
	var wg sync.WaitGroup
	wg.Go(f)
	wg.Wait()
}

// collect runs the collector, and the finalizers and cleanups that it queues.
func collect() {
	for range 3 {
		var wg sync.WaitGroup
		wg.Add(2)
		runtime.SetFinalizer(new(*int), func(**int) { wg.Done() })
		runtime.AddCleanup(new(*int), (*sync.WaitGroup).Done, &wg)
		runtime.GC()
		wg.Wait()
	}
}

func live() int { return int(arc.ReadStats().LiveObjects) + lib.Live }

// await runs the collector until nothing is alive.
func await() {
	for deadline := time.Now().Add(10 * time.Second); live() != 0 && time.Now().Before(deadline); {
		runtime.GC()
	}
}

// unclaimed calls f as hand-counted code does that leaves the results in the pool.
func unclaimed(f func(*arc.Pool) pair) {
	arc.WithPool(func(p *arc.Pool) {
		v := f(p)
		show(v.a, v.b)
		say("draining")
	})
}

// firstCell and firstEntry trust the iterator to keep what it lends.
func firstCell(seq iter.Seq[*lib.Cell], before func()) {
	for c := range seq {
		before()
		say(c.Name())
		break
	}
}

func firstEntry(seq iter.Seq2[ref, ref], before func()) {
	for k, v := range seq {
		before()
		show(k, v)
		break
	}
}

func noRefs() iter.Seq[ref] { return nil }

func noEntries() iter.Seq2[ref, ref] { return nil }

// key owns nothing, so that the map's is the last reference.
var key ref

func findKey(m map[ref]ref) {
	for key = range m {
	}
}

func main() {
	debug.SetGCPercent(-1)
	lib.Say = say
	for _, step := range []struct {
		name string
		run  func()
	}{
		{"places", places}, {"values", values}, {"moves", moves}, {"locks", locks}, {"constants", constants},
		{"unwinding", unwinding}, {"results", results}, {"pools", pools},
		{"slices", goSlices}, {"growth", growth}, {"maps", goMaps}, {"keys", keys},
		{"goroutines", goroutines}, {"turns", turns}, {"escaping", escaping}, {"boxes", boxes},
		{"loops", loops}, {"lending", lending}, {"library", library}, {"failures", failures},
	} {
		step.run()
		fmt.Print(step.name, ":")
		for len(words) > 0 {
			fmt.Print(" ", <-words)
		}
		fmt.Println(" | live", live())
	}
}
