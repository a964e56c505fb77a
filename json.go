package arc

import (
	"encoding"
	"errors"
	"fmt"
	"reflect"

	"github.com/arc-for-go/arc/internal/runtime/jsonvalue"
)

// A handle is written as its value, and nil as null. Reading one makes a new object,
// and so never changes one that others share.

func null() ([]byte, error) { return []byte("null"), nil }

// unmarshal replaces *dst with nil if data is null, and otherwise with what read makes.
func unmarshal[H Handle](dst *H, data []byte, read func(jsonvalue.Text, *H) error) error {
	t, err := jsonvalue.Parse(data)
	if err != nil {
		return err
	}
	var v H
	defer func() { v.Release() }()
	if !t.IsNull() {
		if err := read(t, &v); err != nil {
			return err
		}
	}
	v, *dst = *dst, v
	return nil
}

// readQuoted reads a handle whose JSON is its text as a string.
func readQuoted[H Handle, P interface {
	*H
	encoding.TextUnmarshaler
}](t jsonvalue.Text, v *H) error {
	if text, ok := t.Unquote(); ok {
		return P(v).UnmarshalText(text)
	}
	return jsonvalue.Mismatch[H](t)
}

// MarshalJSON returns s as a JSON string, or null.
func (s String) MarshalJSON() ([]byte, error) {
	if s.IsNil() {
		return null()
	}
	return jsonvalue.AppendString(nil, s.View()), nil
}

// UnmarshalJSON is like [String.UnmarshalText], for a JSON string. Null makes *s nil.
func (s *String) UnmarshalJSON(data []byte) error { return unmarshal(s, data, readQuoted[String]) }

// MarshalJSON returns b as a JSON string of base64, as for a []byte, or null.
func (b Bytes) MarshalJSON() ([]byte, error) {
	if b.IsNil() {
		return null()
	}
	return jsonvalue.AppendBytes(nil, b.Data()), nil
}

// UnmarshalJSON is like [Bytes.UnmarshalText], for a JSON string. Null makes *b nil.
func (b *Bytes) UnmarshalJSON(data []byte) error { return unmarshal(b, data, readQuoted[Bytes]) }

// MarshalJSON returns n as a JSON number, or null. NaN and the infinities are errors.
func (n Number) MarshalJSON() ([]byte, error) {
	switch {
	case n.IsNil():
		return null()
	case n.value().kind == floating:
		return jsonvalue.AppendFloat(nil, n.Float(), 64)
	}
	return n.MarshalText()
}

// UnmarshalJSON is like [Number.UnmarshalText], for a JSON number. Null makes *n nil.
func (n *Number) UnmarshalJSON(data []byte) error {
	return unmarshal(n, data, func(t jsonvalue.Text, v *Number) error {
		if !t.IsNumber() {
			return jsonvalue.Mismatch[Number](t)
		}
		return v.UnmarshalText(t)
	})
}

// MarshalJSON returns the text of d as a JSON string, or null.
func (d Date) MarshalJSON() ([]byte, error) {
	if d.IsNil() {
		return null()
	}
	return d.Time().MarshalJSON()
}

// UnmarshalJSON is like [Date.UnmarshalText], for a JSON string. Null makes *d nil.
func (d *Date) UnmarshalJSON(data []byte) error { return unmarshal(d, data, readQuoted[Date]) }

// MarshalJSON returns the JSON of the value, or null. A cycle is an error.
func (r Ref[T]) MarshalJSON() ([]byte, error) {
	if r.IsNil() {
		return null()
	}
	return jsonvalue.Append(nil, r.Get())
}

// UnmarshalJSON releases *r, and makes it an owned handle to a new value that is read
// from data, or nil if that is null. After an error, *r is as it was.
func (r *Ref[T]) UnmarshalJSON(data []byte) error {
	return unmarshal(r, data, func(t jsonvalue.Text, v *Ref[T]) (err error) {
		var value, taken T
		defer drop(&value)
		if err = jsonvalue.Decode(t, &value); err == nil {
			taken, value = value, taken
			*v, err = TryNew(taken)
		}
		return err
	})
}

// MarshalJSON returns the elements as a JSON array, or null.
func (a Array[E]) MarshalJSON() ([]byte, error) {
	if a.IsNil() {
		return null()
	}
	return jsonvalue.AppendArray(nil, a.All())
}

// UnmarshalJSON releases *a, and makes it an owned handle to a new array that is read
// from data, or nil if that is null. After an error, *a is as it was.
func (a *Array[E]) UnmarshalJSON(data []byte) error {
	return unmarshal(a, data, func(t jsonvalue.Text, v *Array[E]) (err error) {
		if *v, err = TryNewArray[E](); err != nil {
			return err
		}
		return jsonvalue.DecodeArray[Array[E]](t, func(e E) error {
			err := v.Reserve(1)
			if err == nil {
				v.Append(e)
			}
			return err
		}, drop)
	})
}

// MarshalJSON returns a JSON object with the oldest key first, or null. The keys must
// be strings or integers, or implement [encoding.TextMarshaler] as a [String] does.
func (m Map[K, V]) MarshalJSON() ([]byte, error) {
	if m.IsNil() {
		return null()
	}
	return jsonvalue.AppendObject(nil, m.All())
}

// UnmarshalJSON releases *m, and makes it an owned handle to a new map that is read
// from data, or nil if that is null. After an error, *m is as it was.
func (m *Map[K, V]) UnmarshalJSON(data []byte) error {
	return unmarshal(m, data, func(t jsonvalue.Text, v *Map[K, V]) (err error) {
		if *v, err = TryNewMap[K, V](); err != nil {
			return err
		}
		return jsonvalue.DecodeObject[Map[K, V]](t, v.TryPut, func(key *K, value *V) {
			defer drop(key)
			drop(value)
		})
	})
}

// MarshalJSON returns the JSON of a [String], [Number], [Date] or [Bytes], or null.
// Any other handle is an error: convert it with [As].
func (a Any) MarshalJSON() ([]byte, error) {
	if s, ok := As[String](a); ok || a.IsNil() {
		return s.MarshalJSON()
	}
	if n, ok := As[Number](a); ok {
		return n.MarshalJSON()
	}
	if d, ok := As[Date](a); ok {
		return d.MarshalJSON()
	}
	if b, ok := As[Bytes](a); ok {
		return b.MarshalJSON()
	}
	return nil, fmt.Errorf("arc: an Any that is %v has no JSON form: %w", a, errors.ErrUnsupported)
}

// UnmarshalJSON releases *a, and makes it an owned [String] or [Number], or nil if data
// is null. Other JSON is an error, after which *a is as it was.
func (a *Any) UnmarshalJSON(data []byte) error {
	return unmarshal(a, data, func(t jsonvalue.Text, v *Any) (err error) {
		var s String
		var n Number
		if text, ok := t.Unquote(); ok {
			err = s.UnmarshalText(text)
		} else if t.IsNumber() {
			err = n.UnmarshalText(t)
		} else {
			err = jsonvalue.Mismatch[Any](t)
		}
		v.h = s.h | n.h
		return err
	})
}

// MarshalJSON returns null if c is nil. Otherwise it fails, as for a Go channel.
func (c Chan[E]) MarshalJSON() ([]byte, error) {
	if c.IsNil() {
		return null()
	}
	return nil, fmt.Errorf("arc: %v has no JSON form: %w", reflect.TypeFor[Chan[E]](), errors.ErrUnsupported)
}
