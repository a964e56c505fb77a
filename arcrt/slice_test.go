package arcrt_test

import (
	"testing"

	"github.com/arc-for-go/arc/arcrt"
	"github.com/arc-for-go/arc/internal/test/testkit"
)

func TestAppendWithinCapacity(t *testing.T) {
	d := watch(t)
	var scope arcrt.Scope
	s := arcrt.OwnSlice(&scope, []ref{d.new("a"), d.new("b"), d.new("c")}[:1])
	x := d.new("x")
	s = arcrt.Slice(&scope, s).Extend(x)
	x.Release()
	d.want("b")
	testkit.Equal(t, "the length", len(s), 2)
	scope.Drop()
	d.want("c x a")
}

func TestGrowth(t *testing.T) {
	d := watch(t)
	var first, second arcrt.Scope
	old := arcrt.OwnSlice(&first, []ref{d.new("a")})
	arcrt.Slice(&second, old).Append(old[0])
	testkit.Equal(t, "the count after Append", old[0].RetainCount(), 3)
	second.Drop()

	grown := arcrt.Slice(&second, old).Extend(old[0])
	testkit.Equal(t, "the count after Extend", grown[0].RetainCount(), 2)
	testkit.Equal(t, "the old element", old[0], ref{})
	first.Drop()
	d.want("")
	second.Drop()
	d.want("a")
}

func TestCopyAndClear(t *testing.T) {
	d := watch(t)
	s := []couple{{d.new("a"), 1, ref{}}, {d.new("b"), 2, ref{}}, {d.new("c"), 3, d.new("d!")}}
	testkit.Equal(t, "copied", arcrt.Copy(s, s[1:]), 2)
	d.want("a")
	testkit.Panics(t, "bang", func() { arcrt.Clear(s) })
	d.want("d! c b")
	testkit.Equal(t, "the elements", [3]couple(s), [3]couple{})
}
