package object

import (
	"sync"
	"testing"

	"github.com/arc-for-go/arc/internal/runtime/alloc"
	"github.com/arc-for-go/arc/internal/runtime/settings"
	"github.com/arc-for-go/arc/internal/test/testkit"
	"github.com/arc-for-go/arc/internal/test/testkit/leak"
)

type branch struct{ left, right Handle }

// inlineBranch is inline even under -race, which otherwise never runs the quick way to
// make an object, nor the inert way to free one.
var inlineBranch = func() *Class {
	defer func(old bool) { allOnHeap = old }(allOnHeap)
	allOnHeap = false
	return Define[branch](Spec{Name: "branch"})
}()

func growTree(depth int, leaf Handle) Handle {
	if depth == 0 {
		Retain(leaf)
		return leaf
	}
	v := branch{growTree(depth-1, 0), growTree(depth-1, leaf)}
	p := alloc.Pin()
	slot := inlineBranch.Reserve(p)
	if p.Unpin(); slot == nil {
		return newObject(inlineBranch, v)
	}
	Fill(slot, &v)
	return inlineBranch.Commit(slot)
}

func TestQuickAndInertPathsOnManyGoroutines(t *testing.T) {
	if settings.Current.RawISA || settings.Current.Tracked() {
		t.Skip("needs packed headers")
	}
	leak.Check(t)
	testkit.Equal(t, "quick and inert", inlineBranch.IsQuick() && inlineBranch.inert, true)
	shared, trees := growTree(3, 0), make(chan Handle, 4)
	var growers, fellers sync.WaitGroup
	for range 4 {
		growers.Go(func() {
			for range 100 {
				trees <- growTree(7, shared)
			}
		})
		fellers.Go(func() {
			for tree := range trees {
				Release(tree)
			}
		})
	}
	growers.Wait()
	close(trees)
	fellers.Wait()
	testkit.Equal(t, "count", Count(shared), 1)
	Release(shared)
}
