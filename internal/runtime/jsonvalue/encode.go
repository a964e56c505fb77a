// Package jsonvalue writes and reads what is inside handles as JSON.
//
// Package arc must not bring encoding/json into every program, so this package
// follows the rules that json.Marshal and json.Unmarshal document, and its tests
// compare the two. It refuses what it would not treat alike: the string option of
// a field, and json.Number.
package jsonvalue

import (
	"encoding"
	"encoding/base64"
	"errors"
	"fmt"
	"iter"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/arc-for-go/arc/internal/runtime/stack"
)

type marshaler interface{ MarshalJSON() ([]byte, error) }

// maxDepth is the deepest nesting that encoding/json accepts.
const maxDepth = 10000

var errCycle = fmt.Errorf("arc: cannot write as JSON a value that is cyclic, or nested more than %d deep", maxDepth)

// Append appends the JSON of *p to b.
func Append[T any](b []byte, p *T) ([]byte, error) { return appendValue(b, reflect.ValueOf(p).Elem()) }

// AppendArray appends an array of the elements to b.
func AppendArray[E any](b []byte, elements iter.Seq2[int, E]) (_ []byte, err error) {
	b = append(b, '[')
	for i, e := range elements {
		if b, err = Append(separate(b, i), &e); err != nil {
			return nil, err
		}
	}
	return append(b, ']'), nil
}

// AppendObject appends an object of the members, in their order, to b.
func AppendObject[K, V any](b []byte, members iter.Seq2[K, V]) ([]byte, error) {
	if err := checkKey(reflect.TypeFor[K](), reflect.TypeFor[encoding.TextMarshaler]()); err != nil {
		return nil, err
	}
	b, n := append(b, '{'), 0
	for k, v := range members {
		name, err := keyName(reflect.ValueOf(&k).Elem())
		if err == nil {
			b, err = Append(appendName(b, n, name), &v)
		}
		if n++; err != nil {
			return nil, err
		}
	}
	return append(b, '}'), nil
}

func separate(b []byte, i int) []byte {
	if i > 0 {
		b = append(b, ',')
	}
	return b
}

func appendName(b []byte, i int, name string) []byte {
	return append(AppendString(separate(b, i), name), ':')
}

// method returns v, or its address, as an I.
func method[I any](v reflect.Value) (m I, ok bool) {
	if v.Kind() != reflect.Pointer && v.Kind() != reflect.Interface && v.CanAddr() {
		v = v.Addr()
	}
	if !v.CanInterface() || !v.Type().Implements(reflect.TypeFor[I]()) {
		return m, false
	}
	return reflect.TypeAssert[I](v)
}

func appendValue(b []byte, v reflect.Value) ([]byte, error) {
	// A cycle can pass through any MarshalJSON, which takes no depth. So the stack
	// is asked, now and then.
	if rand.Uint32()%1024 == 0 && stack.Recursed(2*maxDepth) {
		return nil, errCycle
	}
	kind := v.Kind()
	if (kind == reflect.Pointer || kind == reflect.Interface) && v.IsNil() {
		return append(b, "null"...), nil
	}
	if m, ok := method[marshaler](v); ok {
		text, err := m.MarshalJSON()
		if err == nil && !isOurs(v.Type()) {
			err = check(text)
		}
		return append(b, text...), err
	}
	if m, ok := method[encoding.TextMarshaler](v); ok {
		text, err := m.MarshalText()
		return AppendString(b, string(text)), err
	}
	switch {
	case kind == reflect.Bool:
		return strconv.AppendBool(b, v.Bool()), nil
	case v.CanInt():
		return strconv.AppendInt(b, v.Int(), 10), nil
	case v.CanUint():
		return strconv.AppendUint(b, v.Uint(), 10), nil
	case v.CanFloat():
		return AppendFloat(b, v.Float(), v.Type().Bits())
	case kind == reflect.String && !isJSONNumber(v.Type()):
		return AppendString(b, v.String()), nil
	case kind == reflect.Pointer, kind == reflect.Interface:
		return appendValue(b, v.Elem())
	case (kind == reflect.Slice || kind == reflect.Map) && v.IsNil():
		return append(b, "null"...), nil
	case kind == reflect.Slice && isBytes(v.Type()):
		return AppendBytes(b, v.Bytes()), nil
	case kind == reflect.Slice, kind == reflect.Array:
		return appendList(b, v)
	case kind == reflect.Map:
		return appendMap(b, v)
	case kind == reflect.Struct:
		return appendStruct(b, v)
	}
	return nil, unsupported(v.Type())
}

func unsupported(t reflect.Type) error {
	return fmt.Errorf("arc: %v inside a handle has no JSON form: %w", t, errors.ErrUnsupported)
}

// isOurs reports whether t is a type of package arc, whose JSON needs no check.
func isOurs(t reflect.Type) bool { return t.PkgPath() == "github.com/arc-for-go/arc" }

func isJSONNumber(t reflect.Type) bool { return t.PkgPath() == "encoding/json" && t.Name() == "Number" }

func isBytes(slice reflect.Type) bool {
	p := reflect.PointerTo(slice.Elem())
	return slice.Elem().Kind() == reflect.Uint8 &&
		!p.Implements(reflect.TypeFor[marshaler]()) && !p.Implements(reflect.TypeFor[encoding.TextMarshaler]())
}

func appendList(b []byte, v reflect.Value) (_ []byte, err error) {
	b = append(b, '[')
	for i := range v.Len() {
		if b, err = appendValue(separate(b, i), v.Index(i)); err != nil {
			return nil, err
		}
	}
	return append(b, ']'), nil
}

func appendMap(b []byte, v reflect.Value) (_ []byte, err error) {
	if err := checkKey(v.Type().Key(), reflect.TypeFor[encoding.TextMarshaler]()); err != nil {
		return nil, err
	}
	type member struct {
		name  string
		value reflect.Value
	}
	var members []member
	for key, value := range v.Seq2() {
		name, err := keyName(key)
		if err != nil {
			return nil, err
		}
		members = append(members, member{name, value})
	}
	slices.SortFunc(members, func(x, y member) int { return strings.Compare(x.name, y.name) })
	b = append(b, '{')
	for i, m := range members {
		if b, err = appendValue(appendName(b, i, m.name), m.value); err != nil {
			return nil, err
		}
	}
	return append(b, '}'), nil
}

// checkKey refuses a type that is no string or integer, and has no text method.
func checkKey(t, text reflect.Type) error {
	if v := reflect.Zero(t); t.Kind() == reflect.String || v.CanInt() || v.CanUint() ||
		t.Implements(text) || text.Method(0).Name == "UnmarshalText" && reflect.PointerTo(t).Implements(text) {
		return nil
	}
	return fmt.Errorf("arc: %v cannot be the key of a JSON object: %w", t, errors.ErrUnsupported)
}

func keyName(k reflect.Value) (string, error) {
	m, isText := reflect.TypeAssert[encoding.TextMarshaler](k)
	switch {
	case k.Kind() == reflect.String:
		return k.String(), nil
	case (k.Kind() == reflect.Pointer || k.Kind() == reflect.Interface) && k.IsNil():
		return "", nil
	case isText:
		text, err := m.MarshalText()
		return string(text), err
	case k.CanInt():
		return strconv.FormatInt(k.Int(), 10), nil
	}
	return strconv.FormatUint(k.Uint(), 10), nil
}

func appendStruct(b []byte, v reflect.Value) ([]byte, error) {
	fields, err := fieldsOf(v.Type())
	if err != nil {
		return nil, err
	}
	b, n := append(b, '{'), 0
	for _, f := range fields {
		value, missing := v.FieldByIndexErr(f.index) // behind a nil embedded pointer
		if missing != nil || f.omitEmpty && isEmpty(value) || f.omitZero && isZero(value) {
			continue
		}
		if b, err = appendValue(appendName(b, n, f.name), value); err != nil {
			return nil, err
		}
		n++
	}
	return append(b, '}'), nil
}

func isEmpty(v reflect.Value) bool {
	switch v.Kind() {
	case reflect.Array, reflect.Map, reflect.Slice, reflect.String:
		return v.Len() == 0
	case reflect.Struct, reflect.Chan, reflect.Func:
		return false
	}
	return v.IsZero()
}

func isZero(v reflect.Value) bool {
	type zeroer interface{ IsZero() bool }
	switch kind := v.Kind(); {
	case kind == reflect.Pointer || kind == reflect.Interface:
		if v.IsNil() {
			return true
		}
	case !v.CanAddr() && v.CanInterface():
		addressable := reflect.New(v.Type()).Elem()
		addressable.Set(v)
		v = addressable
	}
	if m, ok := method[zeroer](v); ok {
		return m.IsZero()
	}
	return v.IsZero()
}

// AppendFloat appends a float of 32 or 64 bits, in the notation of JavaScript.
func AppendFloat(b []byte, f float64, bits int) ([]byte, error) {
	abs := math.Abs(f)
	extreme := abs < 1e-6 || abs >= 1e21
	if bits == 32 {
		extreme = float32(abs) < 1e-6 || float32(abs) >= 1e21
	}
	switch {
	case math.IsNaN(f) || math.IsInf(f, 0):
		return nil, fmt.Errorf("arc: JSON has no number %v", f)
	case f == 0 || !extreme:
		return strconv.AppendFloat(b, f, 'f', -1, bits), nil
	}
	return append(b, strings.Replace(strconv.FormatFloat(f, 'e', -1, bits), "e-0", "e-", 1)...), nil
}

// AppendBytes appends data as a string of base64.
func AppendBytes(b, data []byte) []byte {
	return append(base64.StdEncoding.AppendEncode(append(b, '"'), data), '"')
}

// AppendString appends s in quotes. It leaves the characters of HTML to the
// caller of MarshalJSON, which escapes them or not as it was told.
func AppendString(b []byte, s string) []byte {
	b = append(slices.Grow(b, len(s)+2), '"')
	for i, r := range s {
		switch {
		case r == '"' || r == '\\':
			b = append(b, '\\', byte(r))
		case r < ' ' && strings.ContainsRune(controls, r):
			b = append(b, '\\', controlNames[strings.IndexRune(controls, r)])
		case r < ' ', r == '\u2028', r == '\u2029', r == '\ufffd' && !strings.HasPrefix(s[i:], "\ufffd"):
			b = fmt.Appendf(b, `\u%04x`, r)
		default:
			b = utf8.AppendRune(b, r)
		}
	}
	return append(b, '"')
}

// The control characters that have short escapes.
const controls, controlNames = "\b\f\n\r\t", "bfnrt"
