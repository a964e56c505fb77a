package arcrt

import (
	"runtime"
	"unsafe"

	"github.com/arc-for-go/arc/internal/runtime/bubble"
	"github.com/arc-for-go/arc/internal/runtime/object"
	"github.com/arc-for-go/arc/internal/runtime/pace"
)

// Collector is the Scope of Go memory that may outlive any block. What such memory
// holds is released by a finalizer, some time after the memory becomes unreachable. It
// is never dropped, and has no children.
//
// The memory that it is given must be new, and a whole allocation. Code that borrows a
// reference from it must keep it reachable: see [Alive].
var Collector = new(Scope)

// tinySize is the size below which Go packs pointer-free values together, so that
// one of them cannot be finalized while its neighbours live.
const tinySize = 16

func isTiny(l *object.Layout, n int) bool { return !l.Pointers && l.Size*uintptr(n) < tinySize }

// A padded is never tiny. It has a pointer only to be sure of that.
type padded[T any] struct {
	v T
	_ *byte
}

// collect gives *p to the collector, and returns p or else a copy of it.
func collect[T any](p *T) *T {
	l := object.LayoutOf[T]()
	if len(l.Refs) == 0 {
		return p
	}
	if isTiny(l, 1) {
		p = &(&padded[T]{v: *p}).v
	}
	pace.Check()
	runtime.SetFinalizer(p, DropValue[T])
	return p
}

func collectSlice[S ~[]E, E any](s S) S {
	l, n := object.LayoutOf[E](), cap(s)
	if len(l.Refs) == 0 || n == 0 {
		return s
	}
	if isTiny(l, n) { // so n is 1
		s = unsafe.Slice(&(&padded[E]{v: s[:1][0]}).v, 1)[:len(s)]
	}
	pace.Check()
	runtime.SetFinalizer(unsafe.SliceData(s), func(first *E) { elements(unsafe.Slice(first, n)).Release() })
	return s
}

// finalize has f called with the map or channel x, once that is unreachable. A value
// of either kind is a pointer to an allocation of its own.
func finalize[X any](x X, f func(X)) {
	if header := *(**byte)(unsafe.Pointer(&x)); header != nil {
		pace.Check()
		runtime.SetFinalizer(header, func(header *byte) { f(*(*X)(unsafe.Pointer(&header))) })
	}
}

// OwnChan makes the collector release the elements that are left in the new channel c
// once it is unreachable, and returns c. It does not in a synctest bubble, whose
// channels no other goroutine may touch.
func OwnChan[C ~chan E, E any](c C) C {
	if cap(c) > 0 && !isPlain[E]() && !bubble.Inside() {
		finalize(c, func(c C) {
			object.Finish(func() {
				for len(c) > 0 {
					DropValue(new(<-c))
				}
			})
		})
	}
	return c
}

// Interface takes over v, and returns it as the interface I. The collector releases v
// once no interface holds it. If v is only a pointer or an interface of another
// library's, it has no allocation of its own to watch, and is never released.
func Interface[I, T any](v T) I {
	var boxed any
	if l := object.LayoutOf[T](); !holdsObject(valuesAt(&v)) || l.IsDirect() {
		boxed = v
	} else {
		// Only the type is wanted of this. The data goes in an allocation that is sure to be its own.
		boxed = *new(T)
		cell := &padded[T]{v: v}
		(*[2]unsafe.Pointer)(unsafe.Pointer(&boxed))[1] = unsafe.Pointer(cell)
		pace.Check()
		// Go copies the value out before it calls a method, and may lose the interface
		// before the method has retained its receiver. So wait for one more cycle.
		runtime.AddCleanup(cell, func(refs *T) { collect(refs) }, shadowOf(&v))
	}
	i, _ := boxed.(I) // it may be nil
	return i
}

func holdsObject(v object.Values) bool {
	for i := range v.NumRefs() {
		if h := *v.Ref(i); h != 0 && (v.Foreign(i) != nil || h.IsObject()) {
			return true
		}
	}
	return false
}

// Enclose makes s release what *p holds, sooner than the collector would, and returns
// p. It is nil, or else the collector's; and nothing uses it once s is dropped.
func Enclose[P ~*T, T any](s *Scope, p P) P {
	if p != nil && !isPlain[T]() {
		if !unseal((*T)(p)) {
			runtime.SetFinalizer((*T)(p), nil)
		}
		Own(s, (*T)(p))
	}
	return p
}

// EncloseSlice is [Enclose] for the elements of a slice, up to its capacity.
func EncloseSlice[S ~[]E, E any](scope *Scope, s S) S { return OwnSlice(scope, s) }

// EncloseMap is [Enclose] for the entries of a map.
func EncloseMap[M ~map[K]V, K comparable, V any](scope *Scope, m M) M {
	if m != nil && !isPlain[pair[K, V]]() {
		scope.add(entry{clear: Map(m).Clear})
	}
	return m
}

// Alive keeps all that its arguments lead to reachable up to the call. A function
// defers it if it borrows references from memory that may be the collector's.
func Alive(memory ...any) { runtime.KeepAlive(memory) }

// Reading stores x in *pin, for [Alive], and returns it. It changes no count.
func Reading[X any](pin *X, x X) X {
	*pin = x
	return x
}
