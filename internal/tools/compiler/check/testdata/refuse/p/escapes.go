//go:build arc

package p

import (
	"fmt"
	"io"
	"sort"
	"unique"

	"example.com/m/lib"
)

var (
	boxed any

	_ any = &holder{}
)

func addressOfResult() (h holder) {
	register(&h) // ERROR `pointer to h is kept by register, but Go copies a result`
	return
}

func addressOfLoopVariable() *ref {
	for r := mk(); ; r = r.Get().next {
		if r.Get().name != "" {
			return &r // ERROR `pointer to r is returned, but Go copies`
		}
	}
}

func capturedResult() (r ref) {
	go func() { r = mk() }() // ERROR `captures the counted result r`
	return
}

func generics(r ref) {
	_ = unique.Make(r)   // ERROR `unique.Make cannot be used with the counted type ref: it is not ARC source`
	_ = byHandGeneric(r) // ERROR `byHandGeneric is not ARC source`
	lib.Intern(r)        // ERROR `lib.Intern cannot be used with the counted type ref: with one, at lib.go:8, unique.Handle`
	lib.Indirect(r)      // ERROR `lib.Indirect cannot be used.*lib.Intern cannot be used`
	lib.Intern(1)
}

// None of the rest is refused.

type parser struct {
	stack []ref
	names []string
}

func unrelatedField() []string {
	p := parser{stack: []ref{mk()}}
	p.names = append(p.names, "x")
	return p.names
}

type byName []ref

func (s byName) Len() int           { return len(s) }
func (s byName) Less(i, j int) bool { return s[i].Get().name < s[j].Get().name }
func (s byName) Swap(i, j int)      { s[i], s[j] = s[j], s[i] }

func lent(w io.Writer) {
	s := []ref{mk()}
	sort.Sort(byName(s))
	sort.Slice(s, byName(s).Less)
	fmt.Fprintln(w, s, s[0], &holder{})
}
