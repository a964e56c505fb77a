package jsonvalue

import (
	"encoding"
	"encoding/base64"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
)

type unmarshaler interface{ UnmarshalJSON([]byte) error }

// Decode reads t into *p. If it fails, *p may hold a part of t.
func Decode[T any](t Text, p *T) error { return decode(t, reflect.ValueOf(p).Elem()) }

// Mismatch returns the error for reading t as a T.
func Mismatch[T any](t Text) error { return t.mismatch(reflect.TypeFor[T]()) }

func (t Text) mismatch(want reflect.Type) error {
	what := map[byte]string{'"': "string", '[': "array", '{': "object", 't': "bool", 'f': "bool"}[t[0]]
	if what == "" {
		what = fmt.Sprintf("number %.40s", t)
	}
	return fmt.Errorf("arc: cannot read a JSON %s as %v", what, want)
}

// Unquote returns the contents of t, if it is a string. They may be a part of t.
func (t Text) Unquote() ([]byte, bool) {
	if t[0] != '"' {
		return nil, false
	}
	return t.unquote(), true
}

// DecodeArray calls add with each element of t, which is to become an A. It calls
// drop with what it read, even if that is only a part of an element.
func DecodeArray[A, E any](t Text, add func(E) error, drop func(*E)) error {
	if t[0] != '[' {
		return Mismatch[A](t)
	}
	one := func(t Text) error {
		var e E
		defer drop(&e)
		if err := Decode(t, &e); err != nil {
			return err
		}
		return add(e)
	}
	for element := range t.elements() {
		if err := one(element); err != nil {
			return err
		}
	}
	return nil
}

// DecodeObject is DecodeArray for the members of an object.
func DecodeObject[M, K, V any](t Text, add func(K, V) error, drop func(*K, *V)) error {
	if t[0] != '{' {
		return Mismatch[M](t)
	}
	one := func(name []byte, t Text) error {
		var k K
		var v V
		defer drop(&k, &v)
		if err := decodeMember(name, t, reflect.ValueOf(&k).Elem(), reflect.ValueOf(&v).Elem()); err != nil {
			return err
		}
		return add(k, v)
	}
	for name, value := range t.members() {
		if err := one(name, value); err != nil {
			return err
		}
	}
	return nil
}

func decodeMember(name []byte, t Text, k, v reflect.Value) error {
	err := checkKey(k.Type(), reflect.TypeFor[encoding.TextUnmarshaler]())
	switch m, isText := method[encoding.TextUnmarshaler](k); {
	case err != nil:
	case k.Kind() == reflect.Pointer || k.Kind() == reflect.Interface:
		err = unsupported(k.Type())
	case isText:
		err = m.UnmarshalText(name)
	case k.Kind() == reflect.String:
		k.SetString(string(name))
	case !setNumber(k, string(name)):
		err = fmt.Errorf("arc: cannot read the JSON key %.40q as %v", name, k.Type())
	}
	if err != nil {
		return err
	}
	return decode(t, v)
}

// decode reads t into v, which is addressable.
func decode(t Text, v reflect.Value) error {
	kind := v.Kind()
	switch {
	case kind == reflect.Pointer && !v.CanSet():
		return unsupported(v.Type()) // embedded, and not exported
	case t.IsNull() && (kind == reflect.Pointer || kind == reflect.Interface):
		v.SetZero()
		return nil
	case kind == reflect.Pointer:
		if v.IsNil() {
			v.Set(reflect.New(v.Type().Elem()))
		}
		return decode(t, v.Elem())
	case kind == reflect.Interface:
		return decodeInterface(t, v)
	}
	if m, ok := method[unmarshaler](v); ok {
		return m.UnmarshalJSON(t)
	}
	text, isString := t.Unquote()
	m, isText := method[encoding.TextUnmarshaler](v)
	switch {
	case t.IsNull():
		if kind == reflect.Map || kind == reflect.Slice {
			v.SetZero()
		}
	case isText && isString:
		return m.UnmarshalText(text)
	case isText:
		return t.mismatch(v.Type())
	case isJSONNumber(v.Type()):
		return unsupported(v.Type())
	case kind == reflect.Bool && (t[0] == 't' || t[0] == 'f'):
		v.SetBool(t[0] == 't')
	case kind == reflect.String && isString:
		v.SetString(string(text))
	case kind == reflect.Slice && isString && v.Type().Elem().Kind() == reflect.Uint8:
		data, err := base64.StdEncoding.AppendDecode([]byte{}, text)
		v.SetBytes(data)
		return err
	case t[0] == '[' && (kind == reflect.Slice || kind == reflect.Array):
		return decodeList(t, v)
	case t[0] == '{' && kind == reflect.Map:
		return decodeMap(t, v)
	case t[0] == '{' && kind == reflect.Struct:
		return decodeStruct(t, v)
	case !t.IsNumber() || !setNumber(v, string(t)):
		return t.mismatch(v.Type())
	}
	return nil
}

// setNumber reports whether v is a number that can be what s says.
func setNumber(v reflect.Value, s string) bool {
	switch {
	case v.CanInt():
		n, err := strconv.ParseInt(s, 10, v.Type().Bits())
		v.SetInt(n)
		return err == nil
	case v.CanUint():
		n, err := strconv.ParseUint(s, 10, v.Type().Bits())
		v.SetUint(n)
		return err == nil
	case v.CanFloat():
		f, err := strconv.ParseFloat(s, v.Type().Bits())
		v.SetFloat(f)
		return err == nil
	}
	return false
}

func decodeInterface(t Text, v reflect.Value) error {
	if v.NumMethod() > 0 {
		return t.mismatch(v.Type())
	}
	natural := reflect.TypeFor[float64]()
	switch t[0] {
	case '"':
		natural = reflect.TypeFor[string]()
	case 't', 'f':
		natural = reflect.TypeFor[bool]()
	case '[':
		natural = reflect.TypeFor[[]any]()
	case '{':
		natural = reflect.TypeFor[map[string]any]()
	}
	value := reflect.New(natural).Elem()
	err := decode(t, value)
	v.Set(value)
	return err
}

func decodeList(t Text, v reflect.Value) error {
	isSlice, n := v.Kind() == reflect.Slice, 0
	if isSlice && v.IsNil() {
		v.Set(reflect.MakeSlice(v.Type(), 0, 0))
	}
	for element := range t.elements() {
		if isSlice && n == v.Len() {
			v.Grow(1)
			v.SetLen(n + 1)
		}
		if n == v.Len() {
			break
		}
		if err := decode(element, v.Index(n)); err != nil {
			return err
		}
		n++
	}
	if isSlice {
		v.SetLen(n)
	}
	for ; n < v.Len(); n++ {
		// A repeated member left these. A handle is released by reading null.
		if err := decode(Text("null"), v.Index(n)); err != nil {
			return err
		}
		v.Index(n).SetZero()
	}
	return nil
}

func decodeMap(t Text, v reflect.Value) error {
	if v.IsNil() {
		v.Set(reflect.MakeMap(v.Type()))
	}
	for name, text := range t.members() {
		key, value := reflect.New(v.Type().Key()).Elem(), reflect.New(v.Type().Elem()).Elem()
		if err := decodeMember(name, text, key, value); err != nil {
			return err
		}
		v.SetMapIndex(key, value)
	}
	return nil
}

func decodeStruct(t Text, v reflect.Value) error {
	fields, err := fieldsOf(v.Type())
	if err != nil {
		return err
	}
	for name, text := range t.members() {
		i := slices.IndexFunc(fields, func(f field) bool { return f.name == string(name) })
		if i < 0 {
			i = slices.IndexFunc(fields, func(f field) bool { return strings.EqualFold(f.name, string(name)) })
		}
		if i < 0 {
			continue
		}
		place := v
		for _, step := range fields[i].index {
			if place.Kind() == reflect.Pointer && place.IsNil() {
				if !place.CanSet() {
					return unsupported(place.Type())
				}
				place.Set(reflect.New(place.Type().Elem()))
			}
			place = reflect.Indirect(place).Field(step)
		}
		if err := decode(text, place); err != nil {
			return err
		}
	}
	return nil
}
