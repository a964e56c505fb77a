//go:build arc

package p

func keepFirst(x, _ any) { boxed = x }

func two() (ref, ref) { return mk(), mk() }

type failure struct{ r ref }

func (failure) Error() string { return "failure" }

func throughAssertion(r ref) {
	any(r).(interface{ Release() }).Release() // ERROR `Release could be called by hand`
}

func twoShapes[T []ref | [2]ref](v T) {
	v[0] = mk() // ERROR `T may be an array of counted values or may point to them`
}

func keptAsOneOfSeveral() {
	keepFirst(two()) // ERROR `one of a call's several results is kept by keepFirst`
}
