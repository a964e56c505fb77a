package object

import (
	"reflect"
	"unsafe"
)

// A Layout says where the handles are in a type's values.
type Layout struct {
	Type     reflect.Type
	Size     uintptr
	Pointers bool      // values hold Go pointers
	Refs     []uintptr // the offset of each handle, in order of declaration
}

var (
	layouts    typeMap[Layout]
	handleType = reflect.TypeFor[Handle]()
)

// LayoutOf returns the layout of T.
func LayoutOf[T any]() *Layout {
	if l := layouts.get(keyOf[T]()); l != nil {
		return l
	}
	return addLayout(keyOf[T](), reflect.TypeFor[T]())
}

func addLayout(k typeKey, t reflect.Type) *Layout {
	return layouts.add(k, func(l *Layout) {
		l.Type, l.Size = t, t.Size()
		l.scan(t, 0)
	})
}

func (l *Layout) scan(t reflect.Type, offset uintptr) {
	if t.Size() == 0 {
		return
	}
	switch t.Kind() {
	case reflect.Struct:
		for f := range t.Fields() {
			first := len(l.Refs)
			l.scan(f.Type, offset+f.Offset)
			if f.Name == "_" {
				l.Refs = l.Refs[:first]
			}
		}
	case reflect.Array:
		first := len(l.Refs)
		l.scan(t.Elem(), offset)
		element := l.Refs[first:]
		for i := 1; len(element) > 0 && i < t.Len(); i++ {
			for _, ref := range element {
				l.Refs = append(l.Refs, ref+uintptr(i)*t.Elem().Size())
			}
		}
	case reflect.Chan, reflect.Func, reflect.Interface, reflect.Map, reflect.Pointer,
		reflect.Slice, reflect.String, reflect.UnsafePointer:
		l.Pointers = true
	default:
		if t == handleType {
			l.Refs = append(l.Refs, offset)
		}
	}
}

// Retain retains each handle in the value at p. If one is stale, it panics
// and has retained none.
func (l *Layout) Retain(p unsafe.Pointer) { l.Values(p, 1).Retain() }

// Release releases each handle in the value at p, last first, and sets it to
// nil. If a Dealloc panics, the rest are still released.
func (l *Layout) Release(p unsafe.Pointer) { l.Values(p, 1).Release() }

// Values returns the n consecutive values that start at p.
func (l *Layout) Values(p unsafe.Pointer, n int) Values { return Values{l, p, n} }

// Values is a sequence of values of one type, seen as the handles in them.
type Values struct {
	Layout *Layout
	Base   unsafe.Pointer
	N      int
}

// NumRefs returns the number of handles.
func (v Values) NumRefs() int { return v.N * len(v.Layout.Refs) }

// Ref returns the place of handle number i.
func (v Values) Ref(i int) *Handle {
	refs := v.Layout.Refs
	if i < len(refs) {
		return (*Handle)(unsafe.Add(v.Base, refs[i]))
	}
	return (*Handle)(unsafe.Add(v.Base, uintptr(i/len(refs))*v.Layout.Size+refs[i%len(refs)]))
}

// Retain is like Layout.Retain.
func (v Values) Retain() {
	n := v.NumRefs()
	for i := 1; i < n; i++ {
		if h := *v.Ref(i); h.IsObject() {
			Check(h, "retain")
		}
	}
	for i := range n {
		Retain(*v.Ref(i))
	}
}

// Release is like Layout.Release.
func (v Values) Release() {
	switch n := v.NumRefs(); n {
	case 0:
	case 1:
		Clear(v.Ref(0))
	default:
		Finish(func() {
			for n > 0 {
				n--
				Clear(v.Ref(n))
			}
		})
	}
}

// Clear sets *p to nil and releases what it held.
func Clear(p *Handle) {
	if h := *p; h != 0 {
		*p = 0
		release(h, nil)
	}
}
