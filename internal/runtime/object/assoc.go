package object

import (
	"slices"

	"golang.org/x/sys/cpu"

	"github.com/arc-for-go/arc/internal/header"
	"github.com/arc-for-go/arc/internal/runtime/sched"
	"github.com/arc-for-go/arc/internal/runtime/sidetable"
)

// A Hold is how an association holds its value.
type Hold uint8

// The ways to hold a value.
const (
	Strong Hold = iota
	Unowned
	Weakly
)

// A Key names an association. Keys compare by address.
type Key struct{ Hold Hold }

type association struct {
	key   *Key
	value uint64 // a Handle, or a Weak if the key says so
}

// owned returns the reference that a owns, or nil.
func (a association) owned() Handle {
	if a.key == nil || a.key.Hold != Strong {
		return 0
	}
	return Handle(a.value)
}

// associations holds those of one owner. It is never empty.
type associations struct {
	list  []association
	index map[*Key]int // made when the list is too long to search
}

const maxUnindexed = 8

func (as *associations) find(k *Key) int {
	if as.index == nil {
		return slices.IndexFunc(as.list, func(a association) bool { return a.key == k })
	}
	if i, ok := as.index[k]; ok {
		return i
	}
	return -1
}

func (as *associations) add(a association) {
	as.list = append(as.list, a)
	if as.index != nil {
		as.index[a.key] = len(as.list) - 1
	} else if len(as.list) > maxUnindexed {
		as.index = make(map[*Key]int)
		for i, a := range as.list {
			as.index[a.key] = i
		}
	}
}

type stripe struct {
	sched.Mutex
	owners sidetable.Map[*associations]
	_      cpu.CacheLinePad
}

var stripes [sidetable.NumTables]stripe

func lockStripe(owner Handle) *stripe {
	s := &stripes[sidetable.Index(owner)]
	s.Lock()
	return s
}

// remove deletes and returns the association at position i.
func (s *stripe) remove(owner Handle, as *associations, i int) association {
	a, last := as.list[i], len(as.list)-1
	as.list[i] = as.list[last]
	if as.index != nil {
		as.index[as.list[i].key] = i
		delete(as.index, a.key)
	}
	if as.list = slices.Delete(as.list, last, last+1); last == 0 {
		s.owners.Delete(owner)
	}
	return a
}

// checkOwner panics unless owner is a tagged value or an object that is there.
func checkOwner(owner Handle) {
	if owner&header.Tagged == 0 {
		Check(owner, "association")
	}
}

// Associate gives owner the value v under k. Nil removes.
func Associate(owner Handle, k *Key, v Handle) {
	checkOwner(owner)
	a := association{k, uint64(v)}
	switch {
	case k.Hold == Strong:
		Retain(v)
	case k.Hold == Weakly:
		a.value = uint64(MakeWeak(v))
	case v.IsObject():
		Check(v, "association")
	}

	s := lockStripe(owner)
	if owner.IsObject() && !markAssociated(owner) {
		s.Unlock()
		Release(a.owned())
		panic(useAfterFree(owner, "association"))
	}
	old := s.put(owner, a)
	s.Unlock()
	Release(old.owned())
}

// markAssociated sets has_assoc, unless the owner is freed. The bit keeps the
// owner from being retired until popAssociation has seen an empty list.
func markAssociated(owner Handle) bool {
	for cell := owner.Cell(); ; {
		w := cell.Load()
		if !isLive(owner, w) {
			return false
		}
		if !owner.IsPacked() || w&header.HasAssoc != 0 || cell.CompareAndSwap(w, w|header.HasAssoc) {
			return true
		}
	}
}

// put stores a, or removes its key if it has no value. It returns what was there.
func (s *stripe) put(owner Handle, a association) (old association) {
	as, ok := s.owners.Get(owner)
	if !ok {
		if a.value != 0 {
			s.owners.Put(owner, &associations{list: []association{a}})
		}
		return old
	}
	switch i := as.find(a.key); {
	case i >= 0 && a.value != 0:
		old, as.list[i] = as.list[i], a
	case i >= 0:
		old = s.remove(owner, as, i)
	case a.value != 0:
		as.add(a)
	}
	return old
}

// Associated returns a reference to the value that owner has under k, or nil.
func Associated(owner Handle, k *Key) Handle {
	checkOwner(owner)
	value := lookupAssociation(owner, k)
	if k.Hold == Weakly {
		// Outside the lock, because a weak load may end in a release.
		return LoadWeak(Weak(value))
	}
	return Handle(value)
}

// lookupAssociation retains a handle under the lock, before a Set can release it.
func lookupAssociation(owner Handle, k *Key) uint64 {
	s := lockStripe(owner)
	defer s.Unlock()
	as, ok := s.owners.Get(owner)
	if !ok {
		return 0
	}
	i := as.find(k)
	if i < 0 {
		return 0
	}
	if h := Handle(as.list[i].value); k.Hold != Weakly && h.IsObject() && !tryRetain(h, true) {
		panic(useAfterFree(h, "Key.Get"))
	}
	return as.list[i].value
}

// RemoveAssociations removes all that owner has.
func RemoveAssociations(owner Handle) {
	checkOwner(owner)
	s := lockStripe(owner)
	as, ok := s.owners.Delete(owner)
	s.Unlock()
	if ok {
		list := as.list
		Finish(func() {
			for len(list) > 0 {
				a := list[len(list)-1]
				list = list[:len(list)-1]
				Release(a.owned())
			}
		})
	}
}

// popAssociation removes one association of a dying owner, and returns the
// reference that it owned, if any. If there is none, it clears has_assoc.
func popAssociation(owner Handle) Handle {
	s := lockStripe(owner)
	defer s.Unlock()
	if as, ok := s.owners.Get(owner); ok {
		return s.remove(owner, as, len(as.list)-1).owned()
	}
	for cell := owner.Cell(); ; {
		if w := cell.Load(); cell.CompareAndSwap(w, w&^header.HasAssoc) {
			return 0
		}
	}
}
