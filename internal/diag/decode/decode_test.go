package decode

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/internal/header"
	"github.com/arc-for-go/arc/internal/runtime/tagged"
	"github.com/arc-for-go/arc/internal/test/testkit"
)

func explain(word uint64, layout Layout, kind Kind, obfuscator uint64) string {
	var b strings.Builder
	e, err := Explain(word, layout, kind, obfuscator)
	if err == nil {
		err = e.Print(&b)
	}
	if err != nil {
		return err.Error()
	}
	return strings.Join(strings.Fields(b.String()), " ")
}

func TestExplain(t *testing.T) {
	for _, test := range []struct {
		word       uint64
		layout     Layout
		kind       Kind
		obfuscator uint64
		want       []string
	}{
		{0x000045a000700015, Arc, Guess, 0, []string{"count 3", "3-19 class 2", "20-35 generation 7", "42 weakly_referenced 1", "2 has_cxx_dtor 1"}},
		{0x800011a000100009, Arc, Guess, 0, []string{"count 262145 plus that in the side table", "see -as tagged"}},
		{0xffffe1a000100009, Arc, Guess, 0, []string{"being deallocated", "-1: the count"}},
		{0x0000080000200008, Arc, Guess, 0, []string{"free slot"}},
		{0x0000000000100008, Arc, Guess, 0, []string{"raw header"}},
		{0x0000000000100009, Arc, Header, 0, []string{"wrong: a header has 0x1a"}},
		{0, Arc, Guess, 0, []string{": nil"}},
		{0xbffffffffffffff3, Arc, Guess, 0, []string{"Number -1 (long)", "not obfuscated"}},
		{0xf050000000000009, Arc, Guess, 0, []string{"class 5, payload 9"}},
		{0xa00000000000000f, Arc, Guess, 0, []string{"obfuscator is missing or wrong"}},

		{0x000021a1000011e9, ARM64, Guess, 0, []string{"count 2", "3-35 shiftcls", "class is at 0x1000011e8"}},
		{0x00000001000011e8, ARM64, Guess, 0, []string{"raw isa: the class is at 0x1000011e8"}},
		{0xb000000000000012, ARM64, Guess, 0, []string{"NSNumber 1 (int)"}},
		{0xa000000006362613 ^ 0x1234567890abcdef, ARM64, Guess, 0x1234567890abcdef, []string{`NSString "abc"`}},
		{0x02bd8001000011e9, X8664, Guess, 0, []string{"count 3 plus", "3-46 shiftcls", "class is at 0x1000011e8", "53 weakly_referenced 1", "56-63 extra_rc 2"}},
		{0x127, X8664, Guess, 0, []string{"NSNumber 1 (int)", "1-3 tag 3"}},
		{0x63626135 ^ 0xfedcba9876543210, X8664, Guess, 0xfedcba9876543210, []string{`NSString "abc"`}},
		{0x905f, X8664, Guess, 0, []string{"class 5, payload 9", "4-11 class 5 tag index 13"}},

		{1, "sparc", Guess, 0, []string{`unknown layout "sparc"`}},
		{1, Arc, "word", 0, []string{`unknown kind of word "word"`}},
		{2, X8664, Tagged, 0, []string{"lacks the bit 0x1"}},
		{2, ARM64, Handle, 0, []string{"not the handle of an object"}},
		{1, X8664, Guess, 3, []string{"0x3 is no obfuscator"}},
	} {
		testkit.Contains(t, explain(test.word, test.layout, test.kind, test.obfuscator), test.want...)
	}
}

func TestWordsOfThisProcess(t *testing.T) {
	r := arc.New(0)
	defer r.Release()
	h := header.Handle(arc.Bridge(r))
	testkit.Contains(t, explain(uint64(h), Arc, Handle, 0), fmt.Sprintf("object at %#x", h.Addr()))
	if h.IsPacked() {
		testkit.Contains(t, explain(uint64(h.Cell().Load()), Arc, Guess, 0), "header, count 1")
	}
	text, _ := tagged.FromString("alphanumer")
	number, _ := tagged.FromFloat(-2)
	date, _ := tagged.FromTime(time.Date(2031, 5, 6, 7, 8, 9, 10, time.UTC))
	for w, want := range map[tagged.Word]string{text: `"alphanumer"`, number: "-2 (double)", date: "2031-05-06T07:08:09.00000001Z"} {
		testkit.Contains(t, explain(uint64(w.Handle()), Arc, Tagged, tagged.Obfuscator), want)
	}
}

func TestFieldsCoverAnyWord(t *testing.T) {
	testkit.ForAll(t, rapid.Uint64(), func(t *rapid.T, seed uint64) {
		word := seed * 0x9e3779b97f4a7c15 // rapid prefers small numbers
		for layout := range isas {
			for _, kind := range []Kind{Guess, Header} {
				e, err := Explain(word, layout, kind, 0)
				testkit.Equal(t, "error", err, nil)
				var again uint64
				for _, f := range e.Fields {
					again |= f.Value << f.Low
				}
				testkit.Equal(t, "the fields together", again, word)
				testkit.Equal(t, "the last bit", e.Fields[len(e.Fields)-1].High, 63)
			}
		}
	})
}

func TestParseWord(t *testing.T) {
	for text, want := range map[string]uint64{
		"0x1A": 26, " 26 ": 26, "1a": 26, "0010": 16, "0b101": 5, "0b2": 0xb2, "-1": 1<<64 - 1, "0x0000_0001`00000000": 1 << 32, "0": 0,
	} {
		if got, err := ParseWord(text); got != want || err != nil {
			t.Errorf("ParseWord(%q) = %#x, %v; want %#x", text, got, err, want)
		}
	}
	for _, text := range []string{"", "0x", "word", "-0x1", "0x10000000000000000", "1.5"} {
		_, err := ParseWord(text)
		testkit.Contains(t, fmt.Sprint(err), "is not a 64-bit word")
	}
}
