package object

import (
	"reflect"
	"slices"
	"unsafe"
)

// A Layout says where the references are in a type's values.
type Layout struct {
	Type     reflect.Type
	Size     uintptr
	Pointers bool      // values hold Go pointers
	Refs     []uintptr // the offset of each reference, in order of declaration
	// Foreign is nil if every reference is a handle. Otherwise it has an entry for
	// each, which is nil for a handle.
	Foreign []*Foreign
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
		l.scan(t, 0, true)
		if !slices.ContainsFunc(l.Foreign, func(f *Foreign) bool { return f != nil }) {
			l.Foreign = nil
		}
	})
}

// scan adds the references of the t at an offset. Those of other libraries
// count only where managed is set: see ForeignTag.
func (l *Layout) scan(t reflect.Type, offset uintptr, managed bool) {
	if t.Size() == 0 {
		return
	}
	first := len(l.Refs)
	switch t.Kind() {
	case reflect.Struct:
		for f := range t.Fields() {
			first := len(l.Refs)
			l.scan(f.Type, offset+f.Offset, managed && t.Name() == "" || f.Tag.Get("arc") == ForeignTag)
			if f.Name == "_" {
				l.Refs, l.Foreign = l.Refs[:first], l.Foreign[:first]
			}
		}
	case reflect.Array:
		l.scan(t.Elem(), offset, managed)
		element := l.Refs[first:]
		for i := 1; len(element) > 0 && i < t.Len(); i++ {
			for j, ref := range element {
				l.Refs, l.Foreign = append(l.Refs, ref+uintptr(i)*t.Elem().Size()), append(l.Foreign, l.Foreign[first+j])
			}
		}
	case reflect.Chan, reflect.Func, reflect.Interface, reflect.Map, reflect.Pointer,
		reflect.Slice, reflect.String, reflect.UnsafePointer:
		if l.Pointers = true; managed {
			if f := foreignOf(t); f != nil {
				l.Refs, l.Foreign = append(l.Refs, offset), append(l.Foreign, f)
			}
		}
	default:
		if t == handleType {
			l.Refs, l.Foreign = append(l.Refs, offset), append(l.Foreign, nil)
		}
	}
}

// Retain retains each handle in the value at p. If one is stale, it panics
// and has retained none.
func (l *Layout) Retain(p unsafe.Pointer) {
	if len(l.Refs) == 1 && l.Foreign == nil {
		Retain(*(*Handle)(unsafe.Add(p, l.Refs[0])))
	} else {
		l.Values(p, 1).Retain()
	}
}

// Release releases each handle in the value at p, last first, and sets it to
// nil. If a Dealloc panics, the rest are still released.
func (l *Layout) Release(p unsafe.Pointer) {
	if len(l.Refs) == 1 && l.Foreign == nil {
		Clear((*Handle)(unsafe.Add(p, l.Refs[0])))
	} else {
		l.Values(p, 1).Release()
	}
}

// Values returns the n consecutive values that start at p.
func (l *Layout) Values(p unsafe.Pointer, n int) Values { return Values{l, p, n} }

// IsDirect reports whether an interface would hold a value of the type with no
// allocation of its own: it is one pointer, or is itself an interface.
func (l *Layout) IsDirect() bool {
	return l.Pointers && l.Size == unsafe.Sizeof(uintptr(0)) || l.Type.Kind() == reflect.Interface
}
