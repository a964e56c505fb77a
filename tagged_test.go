package arc_test

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/internal/runtime/settings"
	"github.com/arc-for-go/arc/internal/test/testkit"
	"github.com/arc-for-go/arc/internal/test/testkit/leak"
)

func TestNumbersRoundTrip(t *testing.T) {
	leak.Check(t)
	edges := rapid.SampledFrom([]uint64{
		1<<55 - 1, 1 << 55, 1<<64 - 1<<55, 1<<64 - 1<<55 + 1, 1 << 63, // the last is also -0
		math.Float64bits(math.NaN()), 0xfff0000000000001, math.Float64bits(math.Inf(-1)), math.Float64bits(-3),
	})
	testkit.ForAll(t, rapid.OneOf(rapid.Uint64(), edges), func(t *rapid.T, v uint64) {
		i, u, f := arc.NewInt(int64(v)), arc.NewUint(v), arc.NewFloat(math.Float64frombits(v))
		defer arc.New([...]arc.Number{i, u, f}).Release()
		equal(t, "Int", i.Int(), int64(v))
		equal(t, "Uint", u.Uint(), v)
		equal(t, "bits of Float", math.Float64bits(f.Float()), v)
		equal(t, "Float of an int", i.Float(), float64(int64(v)))
		equal(t, "Float of a uint", u.Float(), float64(v))
		equal(t, "int is tagged", i.IsTagged(), settings.Current.Tagged && -1<<55 < int64(v) && int64(v) < 1<<55)
		equal(t, "uint is tagged", u.IsTagged(), settings.Current.Tagged && v < 1<<55)
	})
}

func TestStringsRoundTrip(t *testing.T) {
	leak.Check(t)
	texts := rapid.OneOf(
		rapid.StringOfN(rapid.SampledFrom([]rune("eiX\x00")), 0, 13, -1),
		rapid.Map(rapid.SliceOf(rapid.Byte()), func(b []byte) string { return string(b) }),
	)
	testkit.ForAll(t, rapid.SliceOfN(texts, 2, 2), func(t *rapid.T, v []string) {
		s, same, other := arc.NewString(v[0]), arc.NewString(v[0]), arc.NewString(v[1])
		equal(t, "Len", s.Len(), len(v[0]))
		equal(t, "Equal to its twin", s.Equal(same), true)
		equal(t, "Equal to another", s.Equal(other), v[0] == v[1])
		equal(t, "Equal to nil", s.Equal(arc.String{}) || arc.String{}.Equal(s), false)
		text := s.String()
		arc.New([...]arc.String{s, same, other}).Release()
		arc.NewString(strings.Repeat("?", len(text))).Release()
		equal(t, "String, once its source is gone", text, v[0])
	})
}

func TestDatesRoundTrip(t *testing.T) {
	leak.Check(t)
	instants := rapid.Custom(func(t *rapid.T) time.Time {
		seconds := rapid.OneOf(rapid.Int64(), rapid.Int64Range(1.5e9, 2.7e9)).Draw(t, "seconds")
		return time.Unix(seconds, rapid.Int64Range(0, 1e9-1).Draw(t, "nanoseconds")).In(time.FixedZone("east", 3600))
	})
	testkit.ForAll(t, rapid.OneOf(instants, rapid.Just(time.Time{})), func(t *rapid.T, v time.Time) {
		d := arc.NewDate(v)
		defer d.Release()
		equal(t, "Time", d.Time(), v.UTC())
	})
}

func smallValues() [3]arc.Any {
	return [...]arc.Any{arc.NewString("abc").Any(), arc.NewInt(1).Any(), arc.NewDate(time.UnixMicro(1)).Any()}
}

func TestTaggedValuesHaveNoObjectAndNoCount(t *testing.T) {
	needTagged(t)
	leak.Check(t)
	before := arc.ReadStats().Allocs
	for i, a := range smallValues() {
		word := uint64(arc.Bridge(a))
		equal(t, "bit 63", word>>63, 1)
		equal(t, "RetainCount", a.Retain().RetainCount(), word)
		for range 3 {
			a.Release()
		}
		equal(t, "RetainCount after releases", a.RetainCount(), word)
		_, isString := arc.As[arc.String](a)
		_, isNumber := arc.As[arc.Number](a)
		_, isDate := arc.As[arc.Date](a)
		_, isRef := arc.As[arc.Ref[int]](a)
		equal(t, "types", [...]bool{isString, isNumber, isDate, isRef}, [...]bool{i == 0, i == 1, i == 2, false})
	}
	equal(t, "objects made", arc.ReadStats().Allocs, before)
	//arc:ignore tagged values have no count
	noGoAllocs(t, func() { smallValues() })
}

//arc:ignore the child process only prints the words, and exits
func TestSwitchesChangeTheWords(t *testing.T) {
	if testkit.InChild(t) {
		object := arc.New(0)
		fmt.Printf("packed %d;", arc.Bridge(object)>>17&1)
		for _, a := range smallValues() {
			fmt.Printf(" %x", a.RetainCount())
		}
		fmt.Println(";")
		return
	}
	words := func(switches string) string {
		output, status := testkit.Rerun(t, "ARCDEBUG="+switches)
		equal(t, "exit status", status, 0)
		line, _, _ := strings.Cut(output, "\n")
		return line
	}
	const plain = "packed 1; a000000006362613 b000000000000013 ef00000000000001;"
	equal(t, "obfuscate=0", words("obfuscate=0"), plain)
	equal(t, "tagged=0,rawisa=1", words("tagged=0,rawisa=1"), "packed 0; 1 1 1;")
	if first, second := words(""), words(""); first == second || first == plain {
		t.Errorf("two processes have the words %q and %q", first, second)
	}
}

type (
	colour uint64
	offset int64
)

func mustRegister[T colour | offset | int8](class uint8) *arc.Tag[T] {
	tag, err := arc.RegisterTag[T](class)
	if err != nil {
		panic(err)
	}
	return tag
}

var colourTag, offsetTag, byteTag = mustRegister[colour](0), mustRegister[offset](255), mustRegister[int8](1)

func checkTag[T colour | offset | int8](t *rapid.T, tag *arc.Tag[T], v T, fits bool) {
	a, err := tag.New(v)
	defer a.Release()
	if !fits {
		testkit.Contains(t, fmt.Sprint(err), "does not fit")
		return
	}
	got, ok := tag.Value(a)
	if got != v || !ok || err != nil {
		t.Fatalf("%d came back as %d, %v, %v", v, got, ok, err)
	}
	equal(t, "tagged", a.RetainCount() >= 1<<63, settings.Current.Tagged)
}

func TestExtendedTagsRoundTrip(t *testing.T) {
	leak.Check(t)
	edges := rapid.SampledFrom([]int64{1<<51 - 1, 1 << 51, 1<<52 - 1, 1 << 52, -1 << 51, -1<<51 - 1})
	testkit.ForAll(t, rapid.OneOf(rapid.Int64(), edges), func(t *rapid.T, v int64) {
		checkTag(t, colourTag, colour(v), uint64(v) < 1<<52)
		checkTag(t, offsetTag, offset(v), -1<<51 <= v && v < 1<<51)
		checkTag(t, byteTag, int8(v), true)
	})
}

func TestExtendedTagsAreDistinct(t *testing.T) {
	leak.Check(t)
	_, err := arc.RegisterTag[int](0)
	testkit.Contains(t, fmt.Sprint(err), "already registered for arc_test.colour")
	//arc:ignore the call fails
	_, err = new(arc.Tag[colour]).New(1)
	testkit.Contains(t, fmt.Sprint(err), "did not come from RegisterTag")

	other, _ := offsetTag.New(1)
	for _, a := range []arc.Any{other, {}, arc.NewInt(1).Any(), arc.New(colour(1)).Any()} {
		_, ok := colourTag.Value(a)
		equal(t, "Value accepts another type", ok, false)
		a.Release()
	}
}
