package arc_test

import (
	"testing"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/internal/test/testkit/leak"
)

// peek returns the value of an association, lent.
func peek[H arc.Handle](k *arc.Key[H], owner arc.Any) H { return freed(k.Get(owner)) }

func TestAssociationsAreByOwnerThenKey(t *testing.T) {
	eachKind(t, func(t *testing.T, create func() arc.Any) {
		owners := [2]arc.Any{create(), create()}
		var keys [20]*arc.Key[arc.Ref[int]]
		for i := range keys {
			keys[i] = arc.NewKey[arc.Ref[int]](arc.PolicyRetain)
			for j, owner := range owners {
				v := arc.New(10*i + j)
				keys[i].Set(owner, v)
				v.Release()
			}
		}
		for i := 0; i < len(keys); i += 3 {
			keys[i].Set(owners[0], arc.Ref[int]{})
		}
		for i, k := range keys {
			for j, owner := range owners {
				v := k.Get(owner)
				if equal(t, "removed", v.IsNil(), j == 0 && i%3 == 0); !v.IsNil() {
					equal(t, "value", *v.Get(), 10*i+j)
					equal(t, "count", v.RetainCount(), 2)
				}
				v.Release()
			}
		}
		arc.RemoveAssociated(owners[0])
		//arc:ignore what it does not release is nil
		equal(t, "value after RemoveAssociated", keys[1].Get(owners[0]).IsNil(), true)
		owners[0].Release()
		owners[1].Release()
	})
}

func TestReplacedValueMayUseTheKeyAsItDies(t *testing.T) {
	m := newMorgue(t)
	owner, k := arc.New(0).Any(), arc.NewKey[probeRef](arc.PolicyRetain)
	set := func(p probeRef) { k.Set(owner, p) }
	m.give(set, "old", func() { equal(t, "value", peek(k, owner).Get().name, "new") })
	set(peek(k, owner))
	m.expect("")
	m.give(set, "new")
	m.expect("old")
	owner.Release()
	m.expect("new")
}

func TestAssignAndWeakHoldNothing(t *testing.T) {
	m := newMorgue(t)
	owner := arc.New(0).Any()
	defer owner.Release()
	assign, weak := arc.NewKey[probeRef](arc.PolicyAssign), arc.NewKey[probeRef](arc.PolicyWeak)
	m.give(func(p probeRef) {
		assign.Set(owner, p)
		weak.Set(owner, p)
		equal(t, "count", p.RetainCount(), 1)
		equal(t, "assigned value", peek(assign, owner), p)
		equal(t, "weak value", peek(weak, owner), p)
	}, "p")
	m.expect("p")
	equal(t, "weak value once freed", weak.Get(owner), probeRef{})
	//arc:ignore the call panics, and so returns nothing to release
	panics(t, "use after free", func() { assign.Get(owner) })
}

type (
	copiesValue struct{ n int }
	copiesRef   struct{ n int }
)

func (c *copiesValue) Copy() copiesValue      { return copiesValue{c.n + 1} }
func (c *copiesRef) Copy() arc.Ref[copiesRef] { return arc.New(copiesRef{c.n + 2}) }

// copied takes over v, and returns what PolicyCopy makes of it, which lasts as
// long as the test.
func copied[H arc.Handle](t *testing.T, v H) H {
	owner, k := arc.New(0), arc.NewKey[H](arc.PolicyCopy)
	t.Cleanup(owner.Release)
	t.Cleanup(v.Release)
	k.Set(owner.Any(), v)
	return peek(k, owner.Any())
}

func TestCopyPolicy(t *testing.T) {
	leak.Check(t)
	equal(t, "by Copy() T", copied(t, arc.New(copiesValue{})).Get().n, 1)
	equal(t, "by Copy() Ref[T]", copied(t, arc.New(copiesRef{})).Get().n, 2)

	field := arc.New(1)
	r := arc.New([1]arc.Ref[int]{field})
	if c := copied(t, r.Any()); c == r.Any() || field.RetainCount() != 2 {
		t.Errorf("the copy of %v is %v, and its field %v", r, c, field)
	}

	b, a, m := arc.CopyBytes([]byte("a")), arc.NewArray[int](), arc.NewMap[int, int]()
	a.Append(1)
	m.Put(1, 1)
	b2, a2, m2 := copied(t, b), copied(t, a), copied(t, m)
	b.Data()[0] = 'b'
	a.Clear()
	m.Clear()
	equal(t, "Bytes", string(b2.Data()), "a")
	equal(t, "length of the Array", a2.Len(), 1)
	equal(t, "length of the Map", m2.Len(), 1)

	s, c := arc.NewString(longText), arc.NewChan[int](0)
	equal(t, "String", copied(t, s), s)
	equal(t, "Chan", copied(t, c), c)
}

//arc:ignore tagged values have no count
func TestTaggedOwnerHasAssociations(t *testing.T) {
	needTagged(t)
	m, k := newMorgue(t), arc.NewKey[probeRef](arc.PolicyRetain)
	m.give(func(p probeRef) { k.Set(arc.NewInt(1).Any(), p) }, "p")
	equal(t, "value", peek(k, arc.NewInt(1).Any()).Get().name, "p")
	equal(t, "value of another number", k.Get(arc.NewInt(2).Any()), probeRef{})
	m.expect("")
	arc.RemoveAssociated(arc.NewInt(1).Any())
	m.expect("p")
}

func TestValuesSetDuringDeallocationDieToo(t *testing.T) {
	m, k := newMorgue(t), arc.NewKey[probeRef](arc.PolicyRetain)
	var owner probeRef
	set := func(p probeRef) { k.Set(owner.Any(), p) }
	owner = m.probe("owner", func() {
		m.give(set, "late", func() { m.give(set, "later") })
	})
	owner.Release()
	m.expect("owner late later")
}

func TestRemoveAssociatedGoesOnAfterAPanic(t *testing.T) {
	m, owner := newMorgue(t), arc.New(0).Any()
	defer owner.Release()
	for range 3 {
		m.give(func(p probeRef) { arc.NewKey[probeRef](arc.PolicyRetain).Set(owner, p) }, "p", func() { panic("boom") })
	}
	panics(t, "boom", func() { arc.RemoveAssociated(owner) })
	m.expect("p p p")
}
