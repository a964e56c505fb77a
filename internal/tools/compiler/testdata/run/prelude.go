//go:build arc

package main

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"strings"
	"time"

	"github.com/arc-for-go/arc"
)

type obj struct {
	name string
	next ref
	then func() // runs in Dealloc
}

type ref = arc.Ref[obj]

type pair struct {
	a ref
	n int
	b ref
}

var (
	global ref
	words  = make(chan string, 1000)
)

func (o *obj) Dealloc() {
	say("~" + o.name)
	if o.then != nil {
		o.then()
	}
}

func say(s ...any) { words <- fmt.Sprint(s...) }

func mk(name string) ref { return arc.New(obj{name: name}) }

func link(name string, next ref) ref { return arc.New(obj{name: name, next: next}) }

// bomb returns an object whose Dealloc panics.
func bomb(name string) ref { return arc.New(obj{name: name, then: func() { panic("bang") }}) }

func name(r ref) string {
	if r.IsNil() {
		return "nil"
	}
	return r.Get().name
}

func show(r ref) { say(name(r)) }

func loud(s string) string { say(s); return s }

func fail() ref { panic("failed") }

func try(f func()) {
	defer func() { say(recover()) }()
	f()
}

// exiting runs f on a goroutine of its own, and waits for that to end.
func exiting(f func()) {
	done := make(chan bool)
	go func() {
		defer close(done)
		f()
	}()
	<-done
}

// await waits for n words, which other goroutines or the collector cause.
func await(n int) {
	for deadline := time.Now().Add(time.Minute); len(words) < n && time.Now().Before(deadline); {
		runtime.GC()
	}
}

var foreignLive = func() int { return 0 }

func live() int { return int(arc.ReadStats().LiveObjects) + foreignLive() }

func run(test string, f func()) {
	debug.SetGCPercent(-1)
	before := live()
	f()
	var out []string
	for len(words) > 0 {
		out = append(out, <-words)
	}
	// Another goroutine may be between an object's Dealloc and its freeing.
	for deadline := time.Now().Add(time.Second); live() != before && time.Now().Before(deadline); {
		runtime.Gosched()
	}
	fmt.Printf("%s: %s\n", test, strings.Join(append(out, fmt.Sprint("| live ", live()-before)), " "))
}
