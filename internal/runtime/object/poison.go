package object

import (
	"reflect"
	"unsafe"
)

// Poison is the byte that fills a zombie.
const Poison = 0xdb

func fillWithPoison(b []byte) {
	if len(b) > 0 {
		b[0] = Poison
	}
	for n := 1; n < len(b); n *= 2 {
		copy(b[n:], b[:n])
	}
}

// poison spoils the payload of the zombie h. Go pointers become nil, since the
// collector still reads them. Handles become h itself, so that using one that was
// read through a dangling pointer reports the object that it was read from.
func (l *Layout) poison(payload []byte, h Handle) {
	p := unsafe.Pointer(unsafe.SliceData(payload))
	if l.Pointers {
		poisonValue(l.Type, p)
	} else {
		fillWithPoison(payload)
	}
	for refs, i := l.Values(p, 1), 0; i < refs.NumRefs(); i++ {
		if refs.Foreign(i) == nil {
			*refs.Ref(i) = h
		}
	}
}

func poisonValue(t reflect.Type, p unsafe.Pointer) {
	switch kind := t.Kind(); {
	case t.Size() == 0:
	case isScalar(kind), kind == reflect.Array && isScalar(t.Elem().Kind()):
		fillWithPoison(unsafe.Slice((*byte)(p), t.Size()))
	case kind == reflect.Array:
		for i := range uintptr(t.Len()) {
			poisonValue(t.Elem(), unsafe.Add(p, i*t.Elem().Size()))
		}
	case kind == reflect.Struct:
		for f := range t.Fields() {
			if f.Type.Size() > 0 {
				poisonValue(f.Type, unsafe.Add(p, f.Offset))
			}
		}
	default:
		reflect.NewAt(t, p).Elem().SetZero()
	}
}

func isScalar(kind reflect.Kind) bool { return kind <= reflect.Complex128 }
