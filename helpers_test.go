package arc_test

import (
	"strings"
	"testing"
	"time"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/internal/runtime/settings"
	"github.com/arc-for-go/arc/internal/test/testkit"
	"github.com/arc-for-go/arc/internal/test/testkit/leak"
)

var panics = testkit.Panics

func equal[V comparable](t testkit.T, what string, got, want V) {
	t.Helper()
	testkit.Equal(t, what, got, want)
}

// A probe is an object whose death can be seen.
type probe struct {
	name    string
	dealloc func()
	field   arc.Any
}

func (p *probe) Dealloc() { p.dealloc() }

type probeRef = arc.Ref[probe]

// A morgue makes probes, and records the order in which they die.
type morgue struct {
	t    *testing.T
	dead []string
}

// newMorgue also checks t for leaks.
func newMorgue(t *testing.T) *morgue {
	t.Helper()
	leak.Check(t)
	return &morgue{t: t}
}

// probe returns a probe that calls each of then from its Dealloc.
func (m *morgue) probe(name string, then ...func()) probeRef {
	return arc.New(probe{name: name, dealloc: func() {
		m.dead = append(m.dead, name)
		for _, f := range then {
			f()
		}
	}})
}

// give lends a new probe to f, and releases it.
func (m *morgue) give(f func(probeRef), name string, then ...func()) {
	p := m.probe(name, then...)
	defer p.Release()
	f(p)
}

// expect checks who has died since the last call.
func (m *morgue) expect(names string) {
	m.t.Helper()
	equal(m.t, "deaths", strings.Join(m.dead, " "), names)
	m.dead = nil
}

const longText = "too long to fit in a handle"

var yearOne time.Time // too early to fit in a handle

// kinds makes one counted object of every type of handle.
var kinds = map[string]func() arc.Any{
	"inline":     func() arc.Any { return arc.New(1).Any() },
	"empty":      func() arc.Any { return arc.New(struct{}{}).Any() },
	"pointerful": func() arc.Any { return arc.New("text").Any() },
	"large":      func() arc.Any { return arc.New([40 << 10]byte{}).Any() },
	"Bytes":      func() arc.Any { return arc.NewBytes(100).Any() },
	"String":     func() arc.Any { return arc.NewString(longText).Any() },
	"Number":     func() arc.Any { return arc.NewFloat(0.5).Any() },
	"Date":       func() arc.Any { return arc.NewDate(yearOne).Any() },
	"Array":      func() arc.Any { return arc.NewArray[int]().Any() },
	"Map":        func() arc.Any { return arc.NewMap[int, int]().Any() },
	"Chan":       func() arc.Any { return arc.NewChan[int](1).Any() },
}

func eachKind(t *testing.T, test func(t *testing.T, create func() arc.Any)) {
	for name, create := range kinds {
		t.Run(name, func(t *testing.T) {
			leak.Check(t)
			test(t, create)
		})
	}
}

func needTagged(t *testing.T) {
	if !settings.Current.Tagged {
		t.Skip("ARCDEBUG=tagged=0")
	}
}

// noGoAllocs checks that f makes no allocation on the Go heap, in builds where
// that is promised.
func noGoAllocs(t *testing.T, f func()) {
	t.Helper()
	if !testkit.Optimised() {
		t.Skip("only ordinary optimised builds keep off the Go heap")
	}
	equal(t, "Go allocations", testing.AllocsPerRun(200, f), 0)
}

// inGoroutine runs f on its own goroutine, where it may call runtime.Goexit.
func inGoroutine(f func()) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		f()
	}()
	<-done
}
