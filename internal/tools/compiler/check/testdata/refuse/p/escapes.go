//go:build arc

package p

import (
	"context"
	"fmt"
	"io"
	"slices"
	"sort"
	"sync"

	"example.com/m/lib"
	"github.com/arc-for-go/arc"
)

var (
	pointer *holder
	list    []ref
	table   = map[string]ref{} // ERROR `Go map of counted values is stored in a package variable`
	boxed   any

	_ any = &holder{}
)

func goMemory(r ref, out *[]ref, ch chan ref) (*holder, []ref, any) {
	pointer = &holder{r: r} // ERROR `pointer to a new holder of counted values is stored in a package variable.*arc.New`
	list = append(list, r)  // ERROR `Go slice of counted values is stored in a package variable`
	*out = []ref{r}         // ERROR `Go slice of counted values is stored in memory that outlives it`
	boxed = r               // ERROR `interface holding the counted value r is stored in a package variable.*arc.Any`
	ch <- r                 // ERROR `Go channel of the counted type ref.*arc.Chan`
	<-ch                    // ERROR `Go channel`
	register(&holder{r: r}) // ERROR `is kept by register`
	lib.Keep(r)             // ERROR `interface holding the counted value r is kept by Keep`

	new(sync.Map).Store("k", r)                       // ERROR `is kept by Map.Store`
	_ = context.WithValue(context.Background(), 1, r) // ERROR `is kept by WithValue`
	arc.New(struct{ s []ref }{[]ref{r}})              // ERROR `is stored in an object`
	if r.IsNil() {
		panic(r) // ERROR `is passed to panic`
	}
	return new(holder), // ERROR `pointer to a new holder of counted values is returned`
		make([]ref, 1), // ERROR `Go slice of counted values is returned`
		r // ERROR `interface holding the counted value r is returned`
}

func addresses() *holder {
	var outer *holder
	{
		inner := holder{r: mk()}
		outer = &inner // ERROR `pointer to inner is stored in outer, which outlives it`
	}
	_ = outer
	h := holder{r: mk()}
	return &h // ERROR `pointer to h is returned, but its counted values are released when its block ends`
}

func capturedResult() (r ref) {
	go func() { r = mk() }() // ERROR `captures the counted result r`
	return
}

func generics(r ref, s []ref) {
	_ = slices.Delete(s, 0, 1) // ERROR `slices.Delete cannot be used with the counted type ref: it is not ARC source`
	_ = slices.Clone(s)        // ERROR `slices.Clone cannot be used`
	_ = byHandGeneric(r)       // ERROR `byHandGeneric is not ARC source`
	lib.Collect(r)             // ERROR `lib.Collect cannot be used with the counted type ref: with one, at lib.go:6, Go slice`
	lib.Indirect(r)            // ERROR `lib.Indirect cannot be used.*lib.Collect cannot be used`
	_ = lib.List[ref]{}        // ERROR `lib.List cannot be used`
	lib.Collect(1)
	_ = lib.List[int]{}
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
