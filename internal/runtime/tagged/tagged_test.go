package tagged

import (
	"math"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/arc-for-go/arc/internal/header"
	"github.com/arc-for-go/arc/internal/test/testkit"
)

// wantAlphabet is spelled out again so that a change to the real one is caught.
const wantAlphabet = "eilotrm.apdnsIc ufkMShjTRxgC4013bDNvwyUL2O856P-B79AFKEWV_zGJ/HYX"

func TestKnownWords(t *testing.T) {
	is := func(want Word) func(Word, bool) {
		return func(got Word, ok bool) {
			t.Helper()
			if got != want || !ok {
				t.Errorf("got %#x, %v; want %#x", got, ok, want)
			}
		}
	}
	is(0xb000000000000013)(FromInt(1))
	is(0xbffffffffffffff3)(FromInt(-1))
	is(0xb7fffffffffffff3)(FromInt(1<<55 - 1))
	is(0xb000000000000025)(FromFloat(2))
	is(0xa000000000000000)(FromString(""))
	is(0xa000000006362613)(FromString("abc"))
	is(0xa00000000000000<<4 | (63<<42|1)<<4 | 8)(FromString("Xeeeeeei"))
	is(0xa00000000000000<<4 | (31<<50|2)<<4 | 11)(FromString("3eeeeeeeeel"))
	is(0xe000000000000007)(FromTime(time.Date(2020, 1, 1, 0, 0, 0, 7, time.UTC)))
	is(0xef00000000000001)(FromTime(time.UnixMicro(1)))
	is(0xfab0000000000123)(MakeExtended(0xab, 0x123), true)
	testkit.Equal(t, "number types", [...]NumberType{Char, Short, Int, Long, Float, Double}, [...]NumberType{0, 1, 2, 3, 4, 5})
}

func TestIntRoundTrip(t *testing.T) {
	nearEdge := rapid.Custom(func(t *rapid.T) int64 {
		return rapid.SampledFrom([]int64{-1 << 55, 1 << 55, 1 << 56, math.MinInt64}).Draw(t, "edge") + rapid.Int64Range(-2, 2).Draw(t, "offset")
	})
	testkit.ForAll(t, rapid.OneOf(rapid.Int64(), nearEdge), func(t *rapid.T, v int64) {
		w, ok := FromInt(v)
		testkit.Equal(t, "fits", ok, -1<<55 < v && v < 1<<55)
		if typ, got := w.Number(); ok && (w.Tag() != Number || typ != Long || got != v) {
			t.Fatalf("%#x holds tag %d, type %d, value %d", w, w.Tag(), typ, got)
		}
	})
}

func TestFloatIsTaggedOnlyWhereExact(t *testing.T) {
	values := rapid.OneOf(
		rapid.Float64(),
		rapid.Map(rapid.Uint64(), math.Float64frombits),
		rapid.Map(rapid.Int64(), func(v int64) float64 { return float64(v) }),
		rapid.SampledFrom([]float64{math.NaN(), math.Inf(1), math.Inf(-1), math.Copysign(0, -1), 1 << 55, -1 << 55, 1<<55 - 4}),
	)
	testkit.ForAll(t, values, func(t *rapid.T, v float64) {
		w, ok := FromFloat(v)
		testkit.Equal(t, "fits", ok, v == math.Trunc(v) && math.Abs(v) < 1<<55 && (v != 0 || !math.Signbit(v)))
		if typ, got := w.Number(); ok && (w.Tag() != Number || typ != Double || float64(got) != v) {
			t.Fatalf("%#x holds tag %d, type %d, value %d", w, w.Tag(), typ, got)
		}
	})
}

func checkString(t testkit.T, s string) {
	var fits bool
	switch {
	case len(s) <= 7:
		fits = !strings.ContainsFunc(s, func(r rune) bool { return r >= 0x80 })
	case len(s) <= 9:
		fits = strings.Trim(s, wantAlphabet) == ""
	case len(s) <= 11:
		fits = strings.Trim(s, wantAlphabet[:32]) == ""
	}
	w, ok := FromString(s)
	if ok != fits {
		t.Fatalf("FromString(%q) fits = %v, want %v", s, ok, fits)
	}
	if ok {
		testkit.Equal(t, "tag", w.Tag(), String)
		testkit.Equal(t, "string", string(w.Bytes(new([MaxString]byte))), s)
	}
}

func TestStringRoundTrip(t *testing.T) {
	over := func(chars string) *rapid.Generator[string] {
		return rapid.StringOfN(rapid.SampledFrom([]rune(chars)), 6, 12, -1)
	}
	values := rapid.OneOf(over(wantAlphabet), over(wantAlphabet[:32]), rapid.StringN(0, 8, -1))
	testkit.ForAll(t, values, func(t *rapid.T, s string) { checkString(t, s) })
}

func TestEveryByteInEveryPlace(t *testing.T) {
	testkit.Equal(t, "alphabet", alphabet, wantAlphabet)
	for length := range MaxString + 2 {
		for place := range length {
			for c := range 256 {
				s := []byte(strings.Repeat("t", length))
				s[place] = byte(c)
				checkString(t, string(s))
			}
		}
	}
}

func TestDateRoundTrip(t *testing.T) {
	values := rapid.Custom(func(t *rapid.T) time.Time {
		edge := rapid.SampledFrom([]int64{0, nanoEpoch, nanoEpoch + microForm/1_000_000_000, 1 << 55 / 1_000_000, -1 << 55 / 1_000_000}).Draw(t, "edge")
		unit := rapid.SampledFrom([]int64{1, 1000}).Draw(t, "unit")
		return time.Unix(edge+rapid.Int64Range(-1<<36, 1<<36).Draw(t, "seconds"), rapid.Int64Range(0, 1e9-1).Draw(t, "fraction")/unit*unit)
	})
	testkit.ForAll(t, values, func(t *rapid.T, v time.Time) {
		w, ok := FromTime(v)
		year := v.UTC().Year()
		if !ok && (2020 <= year && year <= 2053 || 829 <= year && year <= 3110 && v.Nanosecond()%1000 == 0) {
			t.Fatalf("%v is not tagged", v)
		}
		if ok && (w.Tag() != Date || !w.Time().Equal(v)) {
			t.Fatalf("%v came back as %v, with tag %d", v, w.Time(), w.Tag())
		}
	})
}

func TestExtendedRoundTrip(t *testing.T) {
	testkit.ForAll(t, rapid.Uint64Range(0, 1<<60-1), func(t *rapid.T, v uint64) {
		w := MakeExtended(uint8(v), v>>8)
		class, payload := w.Extended()
		testkit.Equal(t, "class and payload", payload<<8|uint64(class), v)
		testkit.Equal(t, "tag", w.Tag(), 7)
		testkit.Equal(t, "bit 63 of the handle", w.Handle()&header.Tagged, 1<<63)
		testkit.Equal(t, "word in the handle", Of(w.Handle()), w)
	})
}
