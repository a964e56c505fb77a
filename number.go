package arc

import (
	"math"

	"github.com/arc-for-go/arc/internal/runtime/object"
	"github.com/arc-for-go/arc/internal/runtime/tagged"
)

// A Number is a handle to an immutable integer or float. Whole numbers of
// magnitude below 2^55 are tagged: they live in the handle, with no object or
// count.
//
// Each accessor converts the value as Go converts it, so the one that matches
// the constructor returns it exactly.
type Number struct {
	_ [0]*number
	h object.Handle
}

// A number has one form for each value: an unsigned that fits is signed.
type number struct {
	kind numberKind
	bits uint64
}

type numberKind uint8

const (
	signed numberKind = iota
	unsigned
	floating
)

var numberClass = object.Define[number](object.Spec{Name: "arc.Number"})

// NewInt returns v as a Number.
func NewInt(v int64) Number {
	w, ok := tagged.FromInt(v)
	return Number{h: newValue(w, ok, numberClass, number{signed, uint64(v)})}
}

// NewUint returns v as a Number.
func NewUint(v uint64) Number {
	if v <= math.MaxInt64 {
		return NewInt(int64(v))
	}
	return Number{h: newValue(0, false, numberClass, number{unsigned, v})}
}

// NewFloat returns v as a Number.
func NewFloat(v float64) Number {
	w, ok := tagged.FromFloat(v)
	return Number{h: newValue(w, ok, numberClass, number{floating, math.Float64bits(v)})}
}

// try returns v as a Number.
func (v number) try() (Number, error) {
	w, fits := tagged.FromInt(int64(v.bits))
	if v.kind == floating {
		w, fits = tagged.FromFloat(math.Float64frombits(v.bits))
	}
	h, err := tryValue(w, fits && v.kind != unsigned, numberClass, v)
	return Number{h: h}, err
}

func (n Number) value() number {
	if !n.IsTagged() {
		return *payload[number](n.h)
	}
	t, v := tagged.Of(n.h).Number()
	if t >= tagged.Float {
		return number{floating, math.Float64bits(float64(v))}
	}
	return number{signed, uint64(v)}
}

func convert[T int64 | uint64 | float64](v number) T {
	switch v.kind {
	case floating:
		return T(math.Float64frombits(v.bits))
	case unsigned:
		return T(v.bits)
	default:
		return T(int64(v.bits))
	}
}

// Int returns the value as an int64.
func (n Number) Int() int64 { return convert[int64](n.value()) }

// Uint returns the value as a uint64.
func (n Number) Uint() uint64 { return convert[uint64](n.value()) }

// Float returns the value as a float64.
func (n Number) Float() float64 { return convert[float64](n.value()) }

// IsTagged reports whether the value lives in the handle.
func (n Number) IsTagged() bool { return isTagged(n.h) }

func (Number) accepts(h object.Handle) bool { return hasTag(h, tagged.Number) || hasClass[number](h) }
