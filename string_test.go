package arc_test

import (
	"strings"
	"testing"
	"unsafe"

	"pgregory.net/rapid"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/internal/test/testkit"
	"github.com/arc-for-go/arc/internal/test/testkit/leak"
)

func TestStringsCompareAndAreFoundAsGoStringsAre(t *testing.T) {
	leak.Check(t)
	texts := rapid.StringOfN(rapid.SampledFrom([]rune("aeZé")), 0, 14, -1)
	testkit.Check(t, func(t *rapid.T) {
		m, want := arc.NewMap[arc.String, string](), map[string]bool{}
		defer m.Release()
		m.Put(arc.String{}, "nil")
		for range 40 {
			x, y := texts.Draw(t, "x"), texts.Draw(t, "y")
			s, u := arc.NewString(x), arc.NewString(y)
			equal(t, "View", s.View(), x)
			equal(t, "Compare", s.Compare(u), strings.Compare(x, y))
			equal(t, "Compare with nil", [...]int{s.Compare(arc.String{}), arc.String{}.Compare(s)}, [...]int{1, -1})
			m.Put(s, x)
			m.Delete(u)
			want[x] = true
			want[y] = false
			s.Release()
			u.Release()
		}
		for key, there := range want {
			v, ok := arc.Lookup(m, key)
			fromBytes, _ := arc.Lookup(m, []byte(key))
			equal(t, "found", [...]bool{ok, !ok || v == key, v == fromBytes}, [...]bool{there, true, true})
		}
	})
}

func TestStringIsReadWithoutAllocating(t *testing.T) {
	leak.Check(t)
	long, short, m := arc.NewString(longText), arc.NewString("short"), arc.NewMap[arc.String, arc.String]()
	defer arc.New([...]arc.Any{long.Any(), short.Any(), m.Any()}).Release()
	equal(t, "two views share their bytes", unsafe.StringData(long.View()), unsafe.StringData(long.View()))
	m.Put(long, long)
	m.Put(short, short)
	before := arc.ReadStats().Allocs
	noGoAllocs(t, func() {
		a, _ := arc.Lookup(m, []byte(longText))
		b, _ := arc.Lookup(m, "short")
		if a.View() != longText || b.View() != "short" || a.Compare(b) != 1 || a.RetainCount() != 4 {
			t.Error("wrong values")
		}
		a.Release()
		b.Release()
	})
	equal(t, "objects made", arc.ReadStats().Allocs, before)
}
