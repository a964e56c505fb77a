package arcdebug_test

import (
	"fmt"
	"runtime"
	"strings"
	"sync"
	"testing"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/arcdebug"
	"github.com/arc-for-go/arc/internal/runtime/race"
	"github.com/arc-for-go/arc/internal/test/testkit"
)

type thing = arc.Ref[int]

// culprit is the line of the last call of blame.
var culprit int

// blame marks the line that it is called on, and returns its argument.
//
//arc:consumes r
func blame(r thing) thing {
	_, _, culprit, _ = runtime.Caller(1)
	return r
}

func newThing() thing { return arc.New(0) }

func keep(r thing) {
	//arc:ignore planted
	blame(r.Retain())
}

func use(r thing) {
	r.Retain()
	defer r.Release()
}

// Each of these is given a place to say which object it leaks one reference to.
var leaks = map[string]func(leaked *arc.Raw){
	"in a callee": func(leaked *arc.Raw) {
		r := newThing()
		use(r)
		keep(r)
		use(r)
		*leaked = arc.Bridge(r)
		r.Release()
	},
	"between a pair in one function": func(leaked *arc.Raw) {
		r := arc.New(0)
		defer r.Release()
		//arc:ignore planted
		blame(r.Retain())
		*leaked = arc.Bridge(r)
		r.Retain()
		r.Release()
	},
	"the allocation": func(leaked *arc.Raw) {
		//arc:ignore planted
		r := blame(arc.New(0))
		use(r)
		*leaked = arc.Bridge(r)
	},
	"among containers": func(leaked *arc.Raw) {
		r, a := newThing(), arc.NewArray[thing]()
		a.Append(r)
		a.Append(r)
		//arc:ignore planted
		blame(a.At(0))
		a.Delete(0)
		*leaked = arc.Bridge(r)
		r.Release()
		a.Release()
	},
	"among goroutines": func(leaked *arc.Raw) {
		r := newThing()
		defer r.Release()
		var all sync.WaitGroup
		for range 50 {
			r.Retain()
			all.Go(func() { use(r); r.Release() })
		}
		keep(r)
		all.Wait()
		*leaked = arc.Bridge(r)
	},
}

func TestTraceLeavesTheUnmatchedEvent(t *testing.T) {
	testkit.Isolated(t, func() {
		for name, leak := range leaks {
			var raw arc.Raw
			leak(&raw)
			r := arc.BridgeTransfer[arc.Any](raw)
			history := arcdebug.History(r)
			r.Release()
			lines := strings.Split(history, "\n")
			if strings.Count(history, "unmatched") != 1 || !strings.HasSuffix(lines[2], fmt.Sprint("history_test.go:", culprit)) {
				t.Errorf("%s: the history does not lead to line %d:\n%s", name, culprit, history)
			}
		}
	}, "ARCDEBUG=trace=1")
}

func TestHistoryIsBounded(t *testing.T) {
	testkit.Isolated(t, func() {
		r := newThing()
		defer r.Release()
		var descend func(depth int)
		descend = func(depth int) {
			if use(r); depth > 0 {
				descend(depth - 1)
				descend(depth - 1)
			}
		}
		descend(9)
		history := arcdebug.History(r.Any())
		testkit.Contains(t, history, "more operations were not recorded")
		testkit.Equal(t, "the history is short", strings.Count(history, "\n") < 100, true)
	}, "ARCDEBUG=trace=1")
}

func TestNoHistoryWithoutASwitch(t *testing.T) {
	testkit.Isolated(t, func() {
		r := newThing()
		defer r.Release()
		testkit.Equal(t, "histories", arcdebug.History(r.Any())+arcdebug.History(arc.Any{}), "")
	}, "ARCDEBUG=")
}

func TestGuard(t *testing.T) {
	testkit.Isolated(t, func() {
		testkit.Panics(t, "another matter", func() { arcdebug.Guard(func() { panic("another matter") }) })
		mem := arc.NewAllocator()
		block := mem.Allocate(1 << 20)
		mem.Free(block)
		testkit.Panics(t, "reached byte 70000 of arc.Allocator block", func() { arcdebug.Guard(func() { block[70000] = 1 }) })
		if race.Enabled {
			return
		}
		r := arc.New([1 << 15]byte{})
		p := r.Get()
		r.Release()
		//arc:ignore planted
		testkit.Panics(t, "reached byte 9 of arc.Ref[[32768]uint8]", func() { arcdebug.Guard(func() { p[9] = 1 }) })
	}, "ARCDEBUG=zombies=1")
}
