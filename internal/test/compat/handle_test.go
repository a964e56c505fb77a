package compat

import (
	"reflect"
	"testing"

	"github.com/arc-for-go/arc"
)

// A released compiler knows a counted type by the import path and name of the
// type of its one word. Were that to move, it would write no counting, and say nothing.
func TestHandlesHoldTheReleasedWord(t *testing.T) {
	for _, handle := range []reflect.Type{
		reflect.TypeFor[arc.Any](), reflect.TypeFor[arc.Array[int]](), reflect.TypeFor[arc.Bytes](),
		reflect.TypeFor[arc.Chan[int]](), reflect.TypeFor[arc.Date](), reflect.TypeFor[arc.Map[int, int]](),
		reflect.TypeFor[arc.Number](), reflect.TypeFor[arc.Ref[int]](), reflect.TypeFor[arc.String](),
		reflect.TypeFor[arc.Atomic[arc.Any]](),
	} {
		if !holdsWord(handle) {
			t.Errorf("%v does not hold an internal/header.Handle", handle)
		}
	}
	if weak := reflect.TypeFor[arc.Weak[arc.Any]](); holdsWord(weak) {
		t.Errorf("%v holds an internal/header.Handle, and so would be counted", weak)
	}
}

// holdsWord looks where the released compiler does.
func holdsWord(t reflect.Type) bool {
	switch t.Kind() {
	case reflect.Array:
		return t.Len() > 0 && holdsWord(t.Elem())
	case reflect.Struct:
		for f := range t.Fields() {
			if f.Name != "_" && holdsWord(f.Type) {
				return true
			}
		}
	}
	return t.PkgPath() == "github.com/arc-for-go/arc/internal/header" && t.Name() == "Handle"
}
