//go:build race

package arc_test

import (
	"bytes"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/internal/test/testkit"
)

func together(jobs ...func()) {
	var all sync.WaitGroup
	for _, job := range jobs {
		all.Go(job)
	}
	all.Wait()
}

// inTurn runs the second job a little after the first. Sleeping orders nothing
// for the detector, and keeps a true race from doing real harm.
func inTurn(first, second func()) {
	together(first, func() {
		time.Sleep(20 * time.Millisecond)
		second()
	})
}

func TestDetectorReportsRealRaces(t *testing.T) {
	twice := func(f func()) { inTurn(f, f) }
	for name, racy := range map[string]func(){
		"payload":       func() { r := arc.New(0); twice(func() { *r.Get() = 1 }) },
		"large_payload": func() { r := arc.New([1 << 16]byte{}); twice(func() { r.Get()[9999] = 1 }) },
		"Bytes":         func() { b := arc.NewBytes(10); twice(func() { b.Data()[0] = 1 }) },
		"Array":         func() { a := arc.NewArray[int](); a.Append(0); twice(func() { a.Set(0, 1) }) },
		"Map":           func() { m := arc.NewMap[int, int](); m.Put(0, 0); twice(func() { m.Put(0, 1) }) },
		"strong_store": func() {
			r, s := arc.New(arc.String{}), arc.NewString(longText)
			inTurn(func() { arc.Store(r.Get(), s) }, func() { arc.Store(r.Get(), arc.String{}) })
		},
		"use_without_a_reference": func() {
			r := arc.New(0)
			p := r.Get()
			inTurn(func() { *p = 1 }, r.Release)
		},
	} {
		t.Run(name, func(t *testing.T) {
			if testkit.InChild(t) {
				racy()
				return
			}
			output, status := testkit.Rerun(t)
			if status == 0 || !strings.Contains(output, "WARNING: DATA RACE") {
				t.Errorf("no race was reported:\n%s", output)
			}
		})
	}
}

type scoreboard [2]int

func (s *scoreboard) Dealloc() { s[0] += s[1] }

func TestDetectorAcceptsWhatOnlyTheCountOrders(t *testing.T) {
	for name, ordered := range map[string]func(){
		"Dealloc": func() {
			r := arc.New(scoreboard{}).Retain()
			inTurn(func() { r.Get()[0]++; r.Release() }, func() { r.Get()[1]++; r.Release() })
		},
		"Dealloc_of_a_field": func() {
			r := arc.New(arc.New(scoreboard{})).Retain()
			inTurn(func() { r.Get().Get()[0]++; r.Release() }, r.Release)
		},
		"sole_owner": func() {
			r := arc.New(0).Retain()
			together(func() { *r.Get() = 1; r.Release() }, func() {
				for r.RetainCount() > 1 {
					runtime.Gosched()
				}
				*r.Get() = 2
				r.Release()
			})
		},
		"reused_memory": func() {
			churn := func() {
				for range 5000 {
					r := arc.New(arc.NewBytes(8))
					r.Get().Data()[0]++
					r.Release()
					runtime.Gosched()
				}
			}
			together(churn, churn, churn)
		},
	} {
		t.Run(name, func(t *testing.T) { testkit.Isolated(t, ordered) })
	}
}

//arc:ignore it reads freed memory on purpose
func TestDeadStorageIsPoisoned(t *testing.T) {
	type mixed struct {
		n     uint16
		text  string
		child arc.Bytes
	}
	for _, size := range []int{10, 2000, 100_000} {
		r, plain := arc.New(mixed{1, "text", arc.NewBytes(size)}), arc.New([2]uint32{})
		p, view, numbers := r.Get(), r.Get().child.Data(), plain.Get()
		r.Release()
		plain.Release()
		equal(t, "number", p.n, 0xdbdb)
		equal(t, "string", p.text, "")
		equal(t, "numbers", *numbers, [2]uint32{0xdbdbdbdb, 0xdbdbdbdb})
		equal(t, "poisoned bytes", bytes.Count(view, []byte{0xdb}), size)
		panics(t, "use after free", func() { p.child.Len() })
	}
}
