package arc_test

import (
	"fmt"
	"testing"

	"pgregory.net/rapid"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/internal/test/testkit"
	"github.com/arc-for-go/arc/internal/test/testkit/leak"
)

func TestBridgesMoveOneReference(t *testing.T) {
	eachKind(t, func(t *testing.T, create func() arc.Any) {
		a := create()
		equal(t, "FromRaw", arc.FromRaw[arc.Any](arc.Bridge(a)), a)
		equal(t, "count after a plain bridge", a.RetainCount(), 1)
		raw := arc.BridgeRetained(a)
		equal(t, "count after a retained bridge", a.RetainCount(), 2)
		a.Release()
		equal(t, "BridgeTransfer", arc.BridgeTransfer[arc.Any](raw), a)
		equal(t, "count after the transfer", a.RetainCount(), 1)
		a.Release()
		panics(t, "stale Raw", func() { arc.FromRaw[arc.Any](raw) })
		//arc:ignore the call panics, and so returns nothing to release
		panics(t, "stale Raw", func() { arc.BridgeTransfer[arc.Any](raw) })
	})
}

func TestMistypedRawIsRefused(t *testing.T) {
	leak.Check(t)
	equal(t, "Raw of nil", arc.BridgeRetained(arc.Bytes{}), 0)
	equal(t, "handle of zero", arc.BridgeTransfer[arc.Bytes](0), arc.Bytes{})
	r, n := arc.New(1), arc.NewInt(1)
	defer r.Release()
	defer n.Release()
	//arc:ignore the call panics, and so returns nothing to release
	panics(t, "it holds arc.Ref[int], not arc.Ref[uint]", func() { arc.BridgeTransfer[arc.Ref[uint]](arc.Bridge(r)) })
	equal(t, "count", r.RetainCount(), 1)
	panics(t, "wrong type", func() { arc.FromRaw[arc.String](arc.Bridge(n)) })
	equal(t, "Number", arc.FromRaw[arc.Number](arc.Bridge(n)), n)
}

func TestAnyWordIsRefusedWithoutACrash(t *testing.T) {
	type unique struct{ _ int }
	r := arc.New(unique{})
	defer r.Release()
	nearMiss := rapid.Map(rapid.IntRange(0, 63), func(bit int) uint64 { return uint64(arc.Bridge(r)) ^ 1<<bit })
	testkit.ForAll(t, rapid.OneOf(rapid.Uint64Min(1), nearMiss), func(t *rapid.T, word uint64) {
		panics(t, fmt.Sprintf("Raw %#x", word), func() { arc.FromRaw[arc.Ref[unique]](arc.Raw(word)) })
	})
}
