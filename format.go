package arc

import (
	"fmt"
	"reflect"

	"github.com/arc-for-go/arc/internal/runtime/object"
)

// format prints a string, number or date as its value. Other objects print as
// a type, an address and a count, since their contents may be cyclic, or in use
// by another goroutine.
func format[H Handle](f fmt.State, verb rune, handle H) {
	a := handle.Any()
	var text string
	switch c := object.Lookup(a.h); {
	case a.h == 0:
		text = fmt.Sprintf("%v(nil)", reflect.TypeFor[H]())
	case a.h.IsObject() && c == nil:
		text = fmt.Sprintf("%v(%#x, freed)", reflect.TypeFor[H](), a.h.Addr())
	default:
		if v := valueOf(a); v != nil {
			if _, ok := v.(string); !ok && verb == 's' {
				verb = 'v'
			}
			_, _ = fmt.Fprintf(f, fmt.FormatString(f, verb), v)
			return
		}
		text = describe(a.h, c)
	}
	_, _ = fmt.Fprint(f, text)
}

// valueOf returns the Go value of a string, number or date, and otherwise nil.
func valueOf(a Any) any {
	if s, ok := As[String](a); ok {
		return s.String()
	}
	if d, ok := As[Date](a); ok {
		return d.Time()
	}
	n, ok := As[Number](a)
	if !ok {
		return nil
	}
	switch v := n.value(); v.kind {
	case floating:
		return n.Float()
	case unsigned:
		return n.Uint()
	default:
		return n.Int()
	}
}

func describe(h object.Handle, c *object.Class) string {
	if e, ok := extendedOf(h); ok {
		if r := registrations[e.class].Load(); r != nil {
			return fmt.Sprintf("%v(%s)", r.typ, r.format(e.payload))
		}
	}
	if c == nil {
		return fmt.Sprintf("arc.Any(%#x)", uint64(h))
	}
	count, _ := object.TryCount(h)
	if c == bytesFamily.Class {
		return fmt.Sprintf("%s(%#x, len %d, count %d)", c.Name, h.Addr(), Bytes{h: h}.Len(), count)
	}
	return fmt.Sprintf("%s(%#x, count %d)", c.Name, h.Addr(), count)
}
