package arcrt_test

import (
	"sync"
	"testing"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/arcrt"
	"github.com/arc-for-go/arc/internal/test/testkit"
	"github.com/arc-for-go/arc/internal/test/testkit/leak"
)

func TestScopeDropsNewestFirst(t *testing.T) {
	d := watch(t)
	var scope arcrt.Scope
	late := arcrt.Own(&scope, new(ref))
	arcrt.Own(scope.Child(), new(d.new("b!")))
	arcrt.Own(&scope, new(d.new("c")))
	*late = d.new("a")
	testkit.Panics(t, "bang", scope.Drop)
	d.want("c b! a")

	arcrt.Own(&scope, new(d.new("again")))
	scope.Drop()
	d.want("again")
}

func TestChildDiesWithItsLastHolder(t *testing.T) {
	d := watch(t)
	var scope arcrt.Scope
	child := scope.Child()
	arcrt.Own(child, new(d.new("a")))
	last := arcrt.Hold(child)
	var wg sync.WaitGroup
	for range 8 {
		wg.Go(arcrt.Hold(child).Drop)
	}
	scope.Drop()
	wg.Wait()
	d.want("")
	last.Drop()
	d.want("a")
}

func TestRenew(t *testing.T) {
	for keepOld, want := range map[bool][2]string{false: {"a", "b"}, true: {"", "b a"}} {
		d := watch(t)
		var scope arcrt.Scope
		child := scope.Child()
		old := arcrt.Own(child, new(d.new("a")))
		testkit.Equal(t, "the child of the same variable", arcrt.Renew(&scope, child, old, keepOld), child)
		next := *old
		arcrt.Renew(&scope, child, &next, keepOld)
		arcrt.Move(&next, d.new("b"))
		d.want(want[0])
		scope.Drop()
		d.want(want[1])
	}
}

func TestKeeper(t *testing.T) {
	d, before := watch(t), leak.Take()
	var scope arcrt.Scope
	child := scope.Child()
	arcrt.Own(child, new(d.new("a")))
	keeper := arcrt.Keep(child)
	scope.Drop()
	collect()
	d.want("")
	keeper.Alive()
	awaitFreed(t, before)
	d.want("a")
}

func TestPin(t *testing.T) {
	d, before := watch(t), leak.Take()
	var pinned arcrt.Pinned
	a := d.new("a")
	testkit.Equal(t, "the value", *arcrt.Pin(&pinned, arc.NewBox(a).Get()), a)
	a.Release()
	collect()
	d.want("")
	pinned.Alive()
	awaitFreed(t, before)
	d.want("a")
}
