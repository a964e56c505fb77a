package object

import (
	"runtime"
	"testing"

	"github.com/arc-for-go/arc/internal/header"
	"github.com/arc-for-go/arc/internal/runtime/sidetable"
	"github.com/arc-for-go/arc/internal/test/testkit"
	"github.com/arc-for-go/arc/internal/test/testkit/leak"
)

func TestWeakEntryAndMemoryOutlastAssociations(t *testing.T) {
	eachISA(t, func(t *testing.T, m *isa) {
		owner, checked := m.plain(), false
		weak := MakeWeak(owner)
		entry := weak.Entry()
		value := m.noted(func() {
			checked = true
			testkit.Equal(t, "weak entry is there", entry.Current(weak), true)
			testkit.Equal(t, "owner is there", Lookup(owner) != nil, true)
		})
		Associate(owner, new(Key), value)
		Release(value)
		Release(owner)
		testkit.Equal(t, "value died", checked, true)
		testkit.Equal(t, "weak entry is there afterwards", entry.Current(weak), false)
	})
}

// If the release took either lock, this test would hang.
func TestObjectWithNoFlagsIsFreedDirectly(t *testing.T) {
	leak.Check(t)
	h := packedISA.plain()
	defer lockStripe(h).Unlock()
	defer sidetable.For(h).Unlock()
	Release(h)
	testkit.Equal(t, "slot is free", h.Cell().Load().IsFree(), true)
}

func TestWeakLoadTakesNoLock(t *testing.T) {
	leak.Check(t)
	h := packedISA.plain()
	defer Release(h)
	weak := MakeWeak(h)
	defer sidetable.For(h).Unlock()
	testkit.Equal(t, "LoadWeak", LoadWeak(weak), h)
	Release(h)
}

func TestDeallocRunsUnderNoLock(t *testing.T) {
	eachISA(t, func(t *testing.T, m *isa) {
		runs, key := 0, new(Key)
		takeEveryLock := func() {
			sidetable.Loads()
			countOwners()
			runs++
		}
		owner := m.noted(takeEveryLock)
		MakeWeak(owner)
		set := func() {
			value := m.noted(takeEveryLock)
			Associate(owner, key, value)
			Release(value)
		}
		set()
		set() // replaces
		Associate(owner, key, 0)
		set()
		RemoveAssociations(owner)
		set()
		Release(owner)
		testkit.Equal(t, "Deallocs", runs, 5)
	})
}

func TestTaggedOwnerLeavesNoEntry(t *testing.T) {
	const owner = header.Tagged | 42
	key := new(Key)
	Associate(owner, key, header.Tagged)
	Associate(owner, key, 0)
	testkit.Equal(t, "owners", countOwners(), 0)
}

func TestFinishGoesOnAfterPanicsAndGoexit(t *testing.T) {
	steps := 0
	testkit.Equal(t, "panic", testkit.Recover(func() {
		Finish(func() {
			if steps++; steps <= 1000 {
				panic(steps)
			}
		})
	}), any(1000))
	testkit.Equal(t, "steps", steps, 1001)

	steps = 0
	done := make(chan struct{})
	go func() {
		defer close(done)
		Finish(func() {
			if steps++; steps <= 3 {
				runtime.Goexit()
			}
		})
		t.Error("Finish returned after Goexit")
	}()
	<-done
	testkit.Equal(t, "steps", steps, 4)
}
