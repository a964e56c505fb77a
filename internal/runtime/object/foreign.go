package object

import (
	"fmt"
	"reflect"
	"unsafe"
)

// ForeignTag is the value of the key arc in a field's tag that makes a named struct
// type own the values of other libraries in that field. The compiler writes it in
// the types of ARC source, so those that are counted by hand stay as they are.
const ForeignTag = "counted"

// A Foreign says how to count the values of another library's type, which is a
// pointer, an interface, a slice or a map.
type Foreign struct {
	// Each is given the place of a value that is not nil.
	retain, clear func(unsafe.Pointer)
	copy          func(dst, src unsafe.Pointer)
}

// foreignTypes has the registered types, and nil for others that a layout has
// asked about. It is guarded by layouts.mu.
var foreignTypes = map[reflect.Type]*Foreign{}

func foreignOf(t reflect.Type) *Foreign {
	f := foreignTypes[t]
	foreignTypes[t] = f
	return f
}

// RegisterForeign makes T a counted type, if it is not one yet. If its values can
// only be moved, retain is nil.
func RegisterForeign[T any](retain, release func(T)) {
	t := reflect.TypeFor[T]()
	layouts.mu.Lock()
	defer layouts.mu.Unlock()
	if f, asked := foreignTypes[t]; f != nil {
		return
	} else if asked {
		panic(fmt.Errorf("arc: %v was stored in an object or container, uncounted, before the ARC source that counts it "+
			"was initialised: make that container later than in a package's initialisation", t))
	}
	// An interface that holds a nil pointer has nothing to count either.
	isNil := func(p unsafe.Pointer) bool { return t.Kind() == reflect.Interface && (*[2]uintptr)(p)[1] == 0 }
	foreignTypes[t] = &Foreign{
		copy: func(dst, src unsafe.Pointer) { *(*T)(dst) = *(*T)(src) },
		retain: func(p unsafe.Pointer) {
			if retain == nil {
				panic(fmt.Errorf("arc: %v cannot be retained, only moved", t))
			}
			if !isNil(p) {
				retain(*(*T)(p))
			}
		},
		clear: func(p unsafe.Pointer) {
			var v T
			wasNil := isNil(p)
			if v, *(*T)(p) = *(*T)(p), v; !wasNil {
				release(v)
			}
		},
	}
}

var (
	never bool
	kept  unsafe.Pointer //nolint:unused // only escape analysis reads it
)

// call calls op with the place p, unless the value there is nil.
//
// The place is often on a stack, and should stay there. No op keeps the place, so
// it is hidden from escape analysis. A library may well keep the value, so that is
// made to escape.
//
//go:nosplit
//go:nocheckptr
func (*Foreign) call(op func(unsafe.Pointer), p *Handle) {
	if never {
		kept = *(*unsafe.Pointer)(unsafe.Pointer(p))
	}
	if *p != 0 {
		op(unsafe.Add(nil, uintptr(unsafe.Pointer(p))))
	}
}
