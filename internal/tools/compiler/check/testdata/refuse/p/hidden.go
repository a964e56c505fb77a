//go:build arc

package p

import (
	"errors"
	"fmt"
	"reflect"

	"github.com/arc-for-go/arc"
)

func (h *holder) start() { go func() { _ = h.r }() }

func goroutineOutlivesReceiver() {
	h := holder{r: mk()}
	h.start() // ERROR `pointer to h is kept by holder.start`
}

func each(yield func([]ref) bool) { yield([]ref{mk()}) }

func keptFromCallbacks(visit func(func(*ref))) {
	var s []ref
	for lent := range each { // ERROR `lent is only lent for this call, and is stored in s`
		s = lent
	}
	var p *ref
	visit(func(lent *ref) { p = lent }) // ERROR `lent is only lent for this call, and is stored in p`
	_, _ = s, p
}

type putter interface{ put(any) }

type keeper struct{}

func (keeper) put(x any) { boxed = x }

func keepFirst(x, _ any) { boxed = x }

func two() (ref, ref) { return mk(), mk() }

func keptByImplementation(p putter) {
	p.put(mk())      // ERROR `interface holding the counted value mk\(\) is kept by keeper.put`
	keepFirst(two()) // ERROR `interface holding a counted result is kept by keepFirst`
}

type failure struct{ r ref }

func (failure) Error() string { return "failure" }

func throughReflection(err error, s []ref) error {
	var f failure
	errors.As(err, &f)             // ERROR `errors.As could store counted values through this`
	_ = reflect.ValueOf(s)         // ERROR `reflect.ValueOf could store counted values`
	return fmt.Errorf("oh: %w", f) // ERROR `interface holding the counted value f is returned`
}

func throughAssertion(r ref) {
	any(r).(interface{ Release() }).Release() // ERROR `Release could be called by hand`
	_ = ref.Get                               // ERROR `Get returns a view of its receiver`
}

func twoShapes[T []ref | [2]ref](v T) {
	v[0] = mk() // ERROR `T may be an array of counted values or may point to them`
}

func (q *queue) pop() string {
	p := q.head.Get()
	q.head = p.next
	return p.name // ERROR `p points into the object that q.head held before it was assigned`
}

func (q *queue) popSafely() string {
	old := q.head
	p := q.head.Get()
	q.head = p.next
	_ = old
	return p.name
}

func staleIterator() {
	a := arc.NewArray[ref]()
	all := a.All()
	a = arc.Array[ref]{}
	for range all { // ERROR `all points into the object that a held`
	}
}
