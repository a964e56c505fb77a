package arc_test

import (
	"fmt"
	"math"
	"regexp"
	"testing"
	"time"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/internal/test/testkit/leak"
)

func TestFormat(t *testing.T) {
	leak.Check(t)
	tagged, _ := offsetTag.New(-5)
	addresses := regexp.MustCompile(`0x[0-9a-f]+`)
	type handle interface{ Release() }
	for _, test := range []struct {
		format string
		h      handle
		want   string
	}{
		{"%v", arc.Ref[int]{}, "arc.Ref[int](nil)"},
		{"%s", arc.String{}, "arc.String(nil)"},
		{"%d", arc.Any{}, "arc.Any(nil)"},
		{"%v", arc.New(1), "arc.Ref[int](ADDR, count 1)"},
		{"%+v", arc.New(probe{dealloc: func() {}}).Any(), "arc.Ref[arc_test.probe](ADDR, count 1)"},
		{"%v", arc.NewBytes(5), "arc.Bytes(ADDR, len 5, count 1)"},
		{"%v", arc.NewArray[int](), "arc.Array[int](ADDR, count 1)"},
		{"%#v", arc.NewMap[string, int](), "arc.Map[string,int](ADDR, count 1)"},
		{"%v", arc.NewChan[int](0), "arc.Chan[int](ADDR, count 1)"},
		{"%5s|", arc.NewString("abc"), "  abc|"},
		{"%q", arc.NewString(longText).Any(), `"` + longText + `"`},
		{"%03d", arc.NewInt(-7), "-07"},
		{"%s", arc.NewInt(7), "7"},
		{"%v", arc.NewUint(math.MaxUint64), "18446744073709551615"},
		{"%.2f", arc.NewFloat(2), "2.00"},
		{"%v", arc.NewFloat(math.NaN()), "NaN"},
		{"%v", arc.NewDate(time.Unix(0, 0)), "1970-01-01 00:00:00 +0000 UTC"},
		{"%v", tagged, "arc_test.offset(-5)"},
	} {
		equal(t, test.format, addresses.ReplaceAllString(fmt.Sprintf(test.format, test.h), "ADDR"), test.want)
		test.h.Release()
	}
	stale := fmt.Sprint(freed(arc.New(1)), freed(arc.NewString(longText)), freed(arc.NewBytes(1)).Any())
	equal(t, "stale handles", addresses.ReplaceAllString(stale, "ADDR"), "arc.Ref[int](ADDR, freed) arc.String(ADDR, freed) arc.Any(ADDR, freed)")
}
