package heap

import (
	"fmt"
	"reflect"
	"regexp"
	"strings"
	"sync"

	"github.com/arc-for-go/arc/internal/runtime/object"
)

// classNames is what is shown of a class.
type classNames struct {
	full, short string
	fields      sync.Map // the number of a reference in a value, to its field
}

var (
	names sync.Map // *object.Class to *classNames

	// importPath matches a quoted string, or else the directories that reflect
	// writes before the package of a type argument.
	importPath = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|(?:[\w.~%-]+/)+|·\d+`)
)

func tidy(name string) string {
	return importPath.ReplaceAllStringFunc(name, func(match string) string {
		if match[0] == '"' {
			return match
		}
		return ""
	})
}

func namesOf(c *object.Class) *classNames {
	if n, ok := names.Load(c); ok {
		return n.(*classNames)
	}
	n := &classNames{full: tidy(c.Name)}
	if t := c.Layout.Type; !strings.HasPrefix(c.Name, "arc.Ref[") {
		n.short, _, _ = strings.Cut(strings.TrimPrefix(c.Name, "arc."), "[")
	} else if n.short, _, _ = strings.Cut(t.Name(), "["); n.short == "" || isHandle(t) {
		n.short = "Ref"
	}
	stored, _ := names.LoadOrStore(c, n)
	return stored.(*classNames)
}

// TypeName returns the type of a class's handles, such as "arc.Ref[main.flat]".
func TypeName(c *object.Class) string { return namesOf(c).full }

// ShortName returns the bare name of a class, such as "flat" or "Array".
func ShortName(c *object.Class) string { return namesOf(c).short }

// Label names a place in the objects of a class, such as "flat.resident".
func Label(c *object.Class, place int) string {
	field := Field(c, place)
	if field != "" && field[0] != '[' {
		field = "." + field
	}
	return ShortName(c) + field
}

// Field names a place without its class, such as "resident" or "rooms[2].door".
// The elements of a container have no numbers: they are "[]", "key" and "value".
func Field(c *object.Class, place int) string {
	if place == object.Association {
		return "(association)"
	}
	n, layout := namesOf(c), c.RefLayout()
	place %= len(layout.Refs)
	if field, ok := n.fields.Load(place); ok {
		return field.(string)
	}
	field := fieldAt(layout.Type, layout.Refs[place])
	if c.Elements != nil && n.short != "Map" { // whose elements are entries
		field = "[]" + field
	}
	field = strings.TrimPrefix(field, ".")
	n.fields.Store(place, field)
	return field
}

// isHandle reports whether t is a handle or an Atomic.
func isHandle(t reflect.Type) bool {
	return t.Kind() == reflect.Struct && t.NumField() > 0 && t.Field(t.NumField()-1).Type == reflect.TypeFor[object.Handle]()
}

// fieldAt returns the selectors that lead to the handle at an offset in a t.
func fieldAt(t reflect.Type, offset uintptr) string {
	switch {
	case t.Kind() == reflect.Array:
		size := t.Elem().Size()
		return fmt.Sprintf("[%d]%s", offset/size, fieldAt(t.Elem(), offset%size))
	case t.Kind() == reflect.Struct && !isHandle(t):
		for f := range t.Fields() {
			if offset-f.Offset < f.Type.Size() {
				return "." + f.Name + fieldAt(f.Type, offset-f.Offset)
			}
		}
	}
	return ""
}
