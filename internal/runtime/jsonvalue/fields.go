package jsonvalue

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"sync"
	"unicode"
)

// A field is a field of a struct, or of one that it embeds, that JSON shows.
type field struct {
	name                        string
	index                       []int
	tagged, omitEmpty, omitZero bool
}

var fieldCache sync.Map // reflect.Type to []field

// fieldsOf returns the fields of a struct in order of declaration.
func fieldsOf(t reflect.Type) ([]field, error) {
	if fields, ok := fieldCache.Load(t); ok {
		return fields.([]field), nil
	}
	all, err := candidates(t, nil, nil)
	if err != nil {
		return nil, err
	}
	// Of those with one name, a field wins by being shallower, or else by its tag.
	rank := func(f field) int {
		if f.tagged {
			return 2*len(f.index) - 1
		}
		return 2 * len(f.index)
	}
	fields := slices.DeleteFunc(slices.Clone(all), func(f field) bool {
		return slices.ContainsFunc(all, func(rival field) bool {
			return rival.name == f.name && rank(rival) <= rank(f) && !slices.Equal(rival.index, f.index)
		})
	})
	fieldCache.Store(t, fields)
	return fields, nil
}

// candidates lists the fields of t, which the outer structs embed at an index.
func candidates(t reflect.Type, index []int, outer []reflect.Type) (fields []field, err error) {
	if slices.Contains(outer, t) {
		return nil, nil
	}
	for f := range t.Fields() {
		inner, tag := f.Type, f.Tag.Get("json")
		if inner.Kind() == reflect.Pointer {
			inner = inner.Elem()
		}
		embedsStruct := f.Anonymous && inner.Kind() == reflect.Struct
		if tag == "-" || !f.IsExported() && !embedsStruct {
			continue
		}
		options := strings.Split(tag, ",")
		name, options, at := options[0], options[1:], slices.Concat(index, f.Index)
		if strings.ContainsFunc(name, isReserved) {
			name = ""
		}
		switch {
		case slices.Contains(options, "string"):
			return nil, fmt.Errorf("arc: the string option of %v.%s does not work inside a handle: %w", t, f.Name, errors.ErrUnsupported)
		case embedsStruct && name == "":
			promoted, err := candidates(inner, at, append(outer, t))
			if err != nil {
				return nil, err
			}
			fields = append(fields, promoted...)
		default:
			fields = append(fields, field{
				name: cmp.Or(name, f.Name), index: at, tagged: name != "",
				omitEmpty: slices.Contains(options, "omitempty"), omitZero: slices.Contains(options, "omitzero"),
			})
		}
	}
	return fields, nil
}

// isReserved reports whether r makes the name in a tag void.
func isReserved(r rune) bool {
	return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("!#$%&()*+-./:;<=>?@[]^_{|}~ ", r)
}
