//go:build arc

package main

import (
	"fmt"
	"sync"

	"github.com/arc-for-go/arc"
)

func goSlices() {
	s := make([]ref, 1, 3)
	s[0] = mk("a")
	t := append(s, mk("b"))
	t = append(s, mk("c"), mk("d"))
	u := append(t, mk("e"))
	show(t[0])
	say(copy(t, []ref{mk("f"), mk("g")}))
	copy(t[1:], t)
	show(t...)
	counts := []pair{{n: 1}}
	clear(counts)
	say(counts[0].n)
	clear(u[1:])
	show(u...)
	p := &pair{a: mk("h")}
	p.b = mk("i")
}

func growth() {
	var s []ref
	for _, name := range []string{"a", "b", "c", "d"} {
		s = append(s, mk(name))
	}
	s[0] = ref{}
	say(len(s))
}

func goMaps() {
	m := map[int]ref{2: mk("a"), -1: mk("b")}
	m[2] = mk("c")
	m[7], m[2] = mk("d"), mk("e")
	m[5] = m[-1]
	m[2] = m[2]
	delete(m, -1)
	delete(m, 7)
	delete(m, 9)
	m[0], m[3] = mk("f"), mk("g")
	show(m[5], m[2])
	cleared("b", "d", "c", "a")
	cleared[uint](1, 3, 2, 0)
	cleared(0.5, 2.5, 1.5, -1)
}

func cleared[K comparable](keys ...K) {
	m := map[K]ref{}
	for _, k := range keys {
		m[k] = mk(fmt.Sprint(k))
	}
	clear(m)
	say(len(m))
}

func keys() {
	counts, values := map[ref]int{}, map[ref]ref{mk("key"): mk("old")}
	{
		k := mk("counted")
		counts[k]++
		counts[k]++
		say(counts[k])
	}
	for k := range values {
		values[k] = mk("value")
	}
	say("kept")
	findKey(values)
	delete(values, key)
	say("end")
}

func goroutines() {
	var wg sync.WaitGroup
	start := make(chan bool)
	{
		a, b := mk("a"), mk("b")
		wg.Go(func() {
			<-start
			show(a, b)
		})
	}
	say("waiting")
	close(start)
	wg.Wait()
	{
		c := mk("c")
		wg.Go(func() { show(c) })
		wg.Wait()
		say("ended")
	}
}

func turns() {
	var wg sync.WaitGroup
	for r, i := mk("a"), 0; i < 2; r, i = mk("next"), i+1 {
		wg.Go(func() { show(r) })
		wg.Wait()
	}
	for r, i := mk("b"), 0; i < 2; r, i = mk("later"), i+1 {
		defer func() { show(r) }()
	}
	say("end")
}

var saved func()

func escaping() {
	{
		a := mk("a")
		saved = func() {
			saved = nil
			collect()
			show(a)
		}
	}
	collect()
	saved()
	await()
}

func boxes() {
	func() {
		show(*arc.NewBox(mk("a")).Get())
		collect()
		say("returning")
	}()
	await()
}
