package tagged

import "math"

// A NumberType is the low four bits of a number's payload. The other 56 hold
// an integer, whatever the type.
type NumberType uint8

// The types of number. This runtime makes only Long and Double.
const (
	Char NumberType = iota
	Short
	Int
	Long
	Float
	Double
)

const maxNumber = 1<<55 - 1

func makeNumber(t NumberType, v int64) (Word, bool) {
	return Make(Number, uint64(v)<<4|uint64(t)), -maxNumber <= v && v <= maxNumber
}

// FromInt packs v, if it fits.
func FromInt(v int64) (Word, bool) { return makeNumber(Long, v) }

// FromFloat packs v, if it is a whole number that fits and is not -0.
func FromFloat(v float64) (Word, bool) {
	if !(math.Abs(v) < 1<<55) || math.Float64bits(float64(int64(v))) != math.Float64bits(v) {
		return 0, false
	}
	return makeNumber(Double, int64(v))
}

// Number unpacks a word whose tag is Number.
func (w Word) Number() (NumberType, int64) {
	return NumberType(w % 16), signExtend(w.Payload()>>4, 56)
}
