package arcrt

import "github.com/arc-for-go/arc/internal/runtime/object"

// Count makes T, a type of another library, a counted type everywhere in the
// program: in this package, in containers, and in the fields of structs that are
// unnamed or tagged arc:"counted". If its values can only be moved, retain is nil.
//
// The result is for a package variable, which code that uses T mentions so that
// it is initialised first.
func Count[T any](retain, release func(T)) bool {
	object.RegisterForeign(retain, release)
	return true
}

// OnSuccess returns the results of a function that gives its caller v only if
// err is nil. Otherwise v is not to be touched, and is replaced by the zero value.
func OnSuccess[T any](v T, err error) (T, error) {
	Forget(&v, err)
	return v, err
}

// Forget is [OnSuccess] for one result of several: unless err is nil, it zeroes
// *p and releases nothing.
func Forget[T any](p *T, err error) {
	if err != nil {
		Take(p)
	}
}

// Clone returns a copy of s that owns nothing, for a callee that retains the
// elements and may keep the slice.
func Clone[S ~[]E, E any](s S) S {
	if s == nil {
		return nil
	}
	return append(make(S, 0, len(s)), s...)
}
