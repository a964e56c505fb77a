package arcrt_test

import (
	"runtime"
	"sync"
	"testing"

	"github.com/arc-for-go/arc/arcrt"
	"github.com/arc-for-go/arc/internal/test/testkit"
)

func TestUnwind(t *testing.T) {
	d := watch(t)
	var scope arcrt.Scope
	var unused ref
	first, both := d.new("a"), couple{d.new("b"), 0, d.new("c!")}
	arcrt.Own(&scope, new(d.new("d")))
	frame := arcrt.Frame{arcrt.Handle(&first), arcrt.Value(&both), scope.Slot(), arcrt.Handle(&unused)}
	testkit.Panics(t, "bang", frame.Unwind)
	d.want("d c! b a")

	first = d.new("again")
	frame.Unwind()
	frame.Unwind()
	d.want("again")
}

func TestLeave(t *testing.T) {
	d := watch(t)
	first, second, result := d.new("a"), d.new("b"), d.new("result")
	frame := arcrt.Frame{arcrt.Handle(&first), arcrt.Handle(&second)}
	frame.Leave(arcrt.Handle(&result))
	d.want("b a")

	first, second = d.new("a!"), d.new("b!")
	testkit.Panics(t, "bang", func() { frame.Leave(arcrt.Handle(&result)) })
	d.want("b! a! result")
}

func TestAbandon(t *testing.T) {
	d := watch(t)
	result := d.new("a")
	arcrt.Abandon(new(true), &result)
	d.want("")
	arcrt.Abandon(new(false), &result)
	d.want("a")
}

func TestAbandonOnDealloc(t *testing.T) {
	d := watch(t)
	f := func(name string) (result ref) {
		local := d.new(name)
		defer arcrt.AbandonOnDealloc(&result)
		defer arcrt.Drop(&local)
		return d.new("result")
	}
	testkit.Panics(t, "bang", func() { f("a!") }) //arc:ignore it panics, and so gives nothing
	d.want("a! result")
	got := f("b")
	d.want("b")
	got.Release()
	d.want("result")
}

// endings are the ways that a function's own deferred call may end it. It
// returns to its caller only if returns is set.
var endings = map[string]struct {
	body, deferred func()
	returns        bool
}{
	"return":  {func() {}, func() {}, true},
	"panic":   {func() {}, func() { panic("late") }, false},
	"Goexit":  {func() {}, runtime.Goexit, false},
	"recover": {func() { panic("early") }, func() { _ = recover() }, true},
}

// contain calls f, which may panic or exit, on another goroutine.
func contain(f func()) {
	var wg sync.WaitGroup
	wg.Go(func() { testkit.Recover(f) })
	wg.Wait()
}

func TestAbandonOnPanic(t *testing.T) {
	for name, end := range endings {
		t.Run(name, func(t *testing.T) {
			d := watch(t)
			f := func() (result ref) {
				defer arcrt.AbandonOnPanic(&result)
				defer end.deferred()
				result = d.new("a")
				end.body()
				return result
			}
			var got ref
			contain(func() { got = f() })
			if end.returns {
				d.want("")
				got.Release()
			}
			d.want("a")
		})
	}
}
