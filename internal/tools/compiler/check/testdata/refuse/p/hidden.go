//go:build arc

package p

import (
	"errors"
	"fmt"
	"reflect"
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

type keeper struct{}

func keepFirst(x, _ any) { boxed = x }

func two() (ref, ref) { return mk(), mk() }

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
}

func twoShapes[T []ref | [2]ref](v T) {
	v[0] = mk() // ERROR `T may be an array of counted values or may point to them`
}

func keptAsOneOfSeveral() {
	keepFirst(two()) // ERROR `interface holding a counted result is kept by keepFirst`
}
