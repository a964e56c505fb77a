package header

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/arc-for-go/arc/internal/runtime/alloc"
	"github.com/arc-for-go/arc/internal/test/testkit"
)

func TestFieldsAreWhereTheClassicISAHasThem(t *testing.T) {
	for name, field := range map[string][2]Word{
		"nonpointer":        {NonPointer, 1 << 0},
		"has_assoc":         {HasAssoc, 1 << 1},
		"has_cxx_dtor":      {HasDtor, 1 << 2},
		"class":             {ClassMask, 1<<36 - 1<<3},
		"magic mask":        {MagicMask, 0x000003f000000001},
		"magic":             {Magic, 0x000001a000000001},
		"weakly_referenced": {WeaklyReferenced, 1 << 42},
		"deallocating":      {Deallocating, 1 << 43},
		"has_sidetable_rc":  {HasSideCount, 1 << 44},
		"extra_rc":          {One, 1 << 45},
		"half":              {Half, 1 << 18},
	} {
		testkit.Equal(t, name, field[0], field[1])
	}
}

func TestExtraIsSigned(t *testing.T) {
	for _, n := range []int64{-Slack, -1, 0, 1, Half, InlineLimit, InlineLimit + Slack - 1} {
		w := New(MaxClasses-1, false, true) + Word(n)*One
		testkit.Equal(t, "Extra", w.Extra(), n)
		testkit.Equal(t, "IsDying", w.IsDying(), n < 0)
		testkit.Equal(t, "IsDying with a side count", (w | HasSideCount).IsDying(), false)
		testkit.Equal(t, "IsDying with the flag", (w | Deallocating).IsDying(), true)
	}
}

func TestHandleMatchesOneLifeOfASlot(t *testing.T) {
	testkit.Check(t, func(t *rapid.T) {
		var (
			addr       = uintptr(rapid.Uint64Range(1, 1<<45-1).Draw(t, "word address")) * 8
			class      = rapid.Uint32Range(1, MaxClasses-1).Draw(t, "class")
			generation = rapid.OneOf(rapid.Uint16(), rapid.Just[uint16](0xffff)).Draw(t, "generation")
			raw        = rapid.Bool().Draw(t, "raw")
			flags      = rapid.SampledFrom([]Handle{0, Indirect}).Draw(t, "flags")
			litter     = Word(rapid.Uint64().Draw(t, "litter")) &^ generationMask
		)
		fresh := New(class, raw, true)
		w := (Word(generation)<<alloc.GenerationShift | litter).Born(fresh)
		testkit.Equal(t, "Class", w.Class(), class)
		testkit.Equal(t, "Generation", w.Generation(), generation)
		testkit.Equal(t, "Extra", w.Extra(), 0)
		testkit.Equal(t, "has the magic", w&MagicMask == Magic, !raw)
		testkit.Equal(t, "IsFree", w.IsFree(), false)

		h := MakeHandle(addr, w, flags)
		testkit.Equal(t, "Addr", h.Addr(), addr)
		testkit.Equal(t, "Generation", h.Generation(), generation)
		testkit.Equal(t, "Indirect", h&Indirect, flags)
		testkit.Equal(t, "IsObject", h.IsObject(), true)
		testkit.Equal(t, "IsPacked", h.IsPacked(), !raw)
		testkit.Equal(t, "Matches", h.Matches(w), true)
		testkit.Equal(t, "Matches a busy header", h.Matches(w|HasAssoc|^(WeaklyReferenced-1)), true)

		freed := w.Freed()
		testkit.Equal(t, "IsFree once freed", freed.IsFree(), true)
		testkit.Equal(t, "Class once freed", freed.Class(), class)
		testkit.Equal(t, "Generation once freed", freed.Generation(), generation+1)
		testkit.Equal(t, "Matches once freed", h.Matches(freed), false)
		testkit.Equal(t, "Matches the next object", h.Matches(freed.Born(fresh)), false)
	})
}
