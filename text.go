package arc

import (
	"encoding/base64"
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/arc-for-go/arc/internal/runtime/tagged"
)

// The text forms are also what log/slog's TextHandler prints.

// replace stores v, which it takes over, in *dst and releases what was there. If
// there is an error it returns that instead.
func replace[H Handle](dst *H, v H, err error) error {
	if err == nil {
		v, *dst = *dst, v
	}
	v.Release()
	return err
}

// MarshalText implements [encoding.TextMarshaler]. It returns a copy of the
// contents, which is empty if s is nil.
func (s String) MarshalText() ([]byte, error) {
	if s.IsNil() {
		return nil, nil
	}
	return []byte(s.View()), nil
}

// UnmarshalText implements [encoding.TextUnmarshaler]. It releases *s, and makes it
// an owned copy of text. After an error, *s is as it was.
func (s *String) UnmarshalText(text []byte) error {
	v, err := TryNewString(viewOf(text))
	return replace(s, v, err)
}

// MarshalText implements [encoding.TextMarshaler]. It returns the bytes in standard
// base64, which is empty if b is nil.
func (b Bytes) MarshalText() ([]byte, error) {
	if b.IsNil() {
		return nil, nil
	}
	return base64.StdEncoding.AppendEncode(nil, b.Data()), nil
}

// UnmarshalText implements [encoding.TextUnmarshaler]. It releases *b, and makes it
// an owned handle to the bytes that text has in base64. After an error, *b is as it was.
func (b *Bytes) UnmarshalText(text []byte) error {
	data, err := base64.StdEncoding.AppendDecode(nil, text)
	if err != nil {
		return fmt.Errorf("arc: cannot read Bytes: %w", err)
	}
	v, err := TryNewBytes(len(data))
	if err == nil {
		copy(v.Data(), data)
	}
	return replace(b, v, err)
}

// MarshalText implements [encoding.TextMarshaler]. It returns the shortest decimal
// that reads back as the same value, which is empty if n is nil.
func (n Number) MarshalText() ([]byte, error) {
	if n.IsNil() {
		return nil, nil
	}
	return fmt.Append(nil, valueOf(n.Any())), nil
}

// UnmarshalText implements [encoding.TextUnmarshaler]. It releases *n, and makes it
// an owned integer if text is one that fits in 64 bits, nil if text is empty, and
// otherwise a float. After an error, *n is as it was.
func (n *Number) UnmarshalText(text []byte) error {
	s := string(text)
	if s == "" {
		return replace(n, Number{}, nil)
	}
	var v number
	if i, err := strconv.ParseInt(s, 10, 64); err == nil && (i != 0 || s[0] != '-') {
		v = number{signed, uint64(i)}
	} else if u, err := strconv.ParseUint(s, 10, 64); err == nil {
		v = number{unsigned, u}
	} else if f, err := strconv.ParseFloat(s, 64); err == nil {
		v = number{floating, math.Float64bits(f)}
	} else {
		return fmt.Errorf("arc: cannot read a Number: %w", err)
	}
	fresh, err := v.try()
	return replace(n, fresh, err)
}

// MarshalText implements [encoding.TextMarshaler]. It returns the instant in UTC as
// [time.Time.MarshalText] does, or nothing if d is nil.
func (d Date) MarshalText() ([]byte, error) {
	if d.IsNil() {
		return nil, nil
	}
	return d.Time().MarshalText()
}

// UnmarshalText implements [encoding.TextUnmarshaler]. It releases *d, and makes it
// an owned handle to the instant that text has in RFC 3339, or nil if text is empty.
// After an error, *d is as it was.
func (d *Date) UnmarshalText(text []byte) error {
	if len(text) == 0 {
		return replace(d, Date{}, nil)
	}
	var t time.Time
	if err := t.UnmarshalText(text); err != nil {
		return fmt.Errorf("arc: cannot read a Date: %w", err)
	}
	w, fits := tagged.FromTime(t)
	h, err := tryValue(w, fits, dateClass, instantOf(t))
	return replace(d, Date{h: h}, err)
}
