package object

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"
	"testing"

	"pgregory.net/rapid"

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

type rawBranch branch

var rawBranchClass = func() *Class {
	defer func(old bool) { settings.Current.RawISA = old }(settings.Current.RawISA)
	settings.Current.RawISA = true
	return Define[rawBranch](Spec{Name: "branch"})
}()

// deathsSeen frees a random structure, and returns all that the Deallocs in it could see
// of its other objects, through handles that own nothing.
func deathsSeen(seed uint64, m *isa, newBranch func(branch) Handle) string {
	random := rand.New(rand.NewPCG(seed, 0))
	var seen strings.Builder
	var all []Handle
	look := func() {
		for _, h := range all {
			if c := Lookup(h); c == nil {
				seen.WriteString("freed ")
			} else {
				alive := TryRetain(h)
				if fmt.Fprint(&seen, Count(h), alive, c.refs(Payload(h)).IsNil(), " "); alive {
					Release(h)
				}
			}
		}
		stats := alloc.ReadStats()
		fmt.Fprintln(&seen, "live:", stats.Allocs-stats.Frees)
		if random.IntN(20) == 0 {
			panic("boom")
		}
	}
	var grow func(size int) Handle
	grow = func(size int) (h Handle) {
		switch n := random.IntN(8); {
		case size > 0 && n == 0:
			h = m.holder(grow(size - 1))
		case size > 0:
			left := random.IntN(size) * (n % 2)
			h = newBranch(branch{grow(left), grow(size - 1 - left)})
		case n == 0:
			h = m.noted(look)
		case n == 1:
			h = m.plain()
		case n == 2 && len(all) > 0:
			h = all[random.IntN(len(all))]
			Retain(h)
			return h
		default:
			return 0
		}
		switch random.IntN(30) {
		case 0:
			MakeWeak(h)
		case 1:
			value := m.noted(look)
			Associate(h, new(Key), value)
			Release(value)
		}
		all = append(all, h)
		return h
	}
	root := grow(random.IntN(150))
	fmt.Fprint(&seen, testkit.Recover(func() { Release(root) }))
	return seen.String()
}

// Raw objects always go the long way.
func TestShortCutCannotBeToldFromTheLongWay(t *testing.T) {
	if settings.Current.RawISA || settings.Current.Tracked() {
		t.Skip("needs packed headers")
	}
	testkit.Check(t, func(t *rapid.T) {
		leak.Check(t)
		seed := rapid.Uint64().Draw(t, "seed")
		testkit.Equal(t, "what was seen",
			deathsSeen(seed, packedISA, func(b branch) Handle { return newObject(inlineBranch, b) }),
			deathsSeen(seed, rawISA, func(b branch) Handle { return newObject(rawBranchClass, rawBranch(b)) }))
	})
}
