package arc

import (
	"fmt"

	"github.com/arc-for-go/arc/internal/runtime/object"
)

// A Policy says how an association holds its value.
type Policy uint8

const (
	// PolicyRetain holds a reference to the value.
	PolicyRetain Policy = iota

	// PolicyCopy holds a copy. A [Ref] is copied by the method Copy() T or
	// Copy() Ref[T] of *T; with no such method, its value is copied and the
	// handles in it retained, so a T whose Dealloc frees something needs one.
	// [Bytes], [Array] and [Map] are copied one level deep. Immutable values
	// and a [Chan] are shared.
	PolicyCopy

	// PolicyAssign holds nothing. Get panics once the value is freed.
	PolicyAssign

	// PolicyWeak holds a weak reference. Get returns nil once the value is freed.
	PolicyWeak
)

// A Key attaches values of type H to objects of any type, and to tagged
// values. The values die with their owner. Keys compare by identity, and are
// safe for concurrent use.
type Key[H Handle] struct {
	_      [0]*H
	key    object.Key
	copies bool
}

// NewKey returns a key that is distinct from every other.
func NewKey[H Handle](p Policy) *Key[H] {
	switch p {
	case PolicyRetain, PolicyCopy:
		return &Key[H]{key: object.Key{Hold: object.Strong}, copies: p == PolicyCopy}
	case PolicyAssign:
		return &Key[H]{key: object.Key{Hold: object.Unowned}}
	case PolicyWeak:
		return &Key[H]{key: object.Key{Hold: object.Weakly}}
	}
	panic(fmt.Errorf("arc: unknown Policy %d", p))
}

// Set gives owner the value v, in place of any other under k. Nil removes.
func (k *Key[H]) Set(owner Any, v H) {
	h := word(v)
	if k.copies && h.IsObject() {
		if c := object.ClassFor(h); c.Copy != nil {
			h = c.Copy(h)
			defer object.Release(h)
		}
	}
	object.Associate(owner.h, &k.key, h)
}

// Get returns an owned reference to the value of owner under k, or nil.
func (k *Key[H]) Get(owner Any) H { return typed[H](object.Associated(owner.h, &k.key)) }

// RemoveAssociated removes the values of owner under every key.
func RemoveAssociated(owner Any) { object.RemoveAssociations(owner.h) }
