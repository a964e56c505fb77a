package arcrt_test

import (
	"testing"

	"github.com/arc-for-go/arc/arcrt"
	"github.com/arc-for-go/arc/internal/test/testkit"
)

func TestGuardsUnwindBeforeTheIteratorGoesOn(t *testing.T) {
	d := watch(t)
	var local ref
	frame := arcrt.Frame{arcrt.Handle(&local)}
	none := func(yield func() bool) {
		testkit.Equal(t, "the first turn", yield(), true)
		d.want("a")
		testkit.Equal(t, "the last turn", yield(), false)
		d.want("a")
	}
	one := func(yield func(int) bool) { none(func() bool { return yield(1) }) }
	two := func(yield func(int, int) bool) { none(func() bool { return yield(1, 2) }) }

	turns := 0
	body := func() bool { local = d.new("a"); turns++; return turns%2 == 1 }
	arcrt.Guard0(none, frame)(body)
	arcrt.Guard1(one, frame)(func(i int) bool { return i == 1 && body() })
	arcrt.Guard2(two, frame)(func(i, j int) bool { return i == 1 && j == 2 && body() })
	testkit.Equal(t, "turns", turns, 6)
}

func TestLendKeepsElements(t *testing.T) {
	d := watch(t)
	for r := range arcrt.Lend1(func(yield func(ref) bool) { yield(d.new("a")) }) {
		r.Release()
		d.want("")
	}
	d.want("a")
	for k, v := range arcrt.Lend2(func(yield func(ref, ref) bool) { yield(d.new("key"), d.new("value")) }) {
		k.Release()
		v.Release()
		d.want("")
	}
	d.want("value key")
	testkit.Equal(t, "nil stays nil", arcrt.Lend1[ref](nil) == nil && arcrt.Lend2[ref, ref](nil) == nil, true)
}
