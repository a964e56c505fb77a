package arcrt

import (
	"cmp"
	"reflect"
	"runtime"
	"slices"

	"github.com/arc-for-go/arc/internal/runtime/object"
)

// A GoMap is a Go map that owns its keys and values.
type GoMap[K comparable, V any] map[K]V

// Map returns m, which must own its entries, as a GoMap. It changes no count.
func Map[M ~map[K]V, K comparable, V any](m M) GoMap[K, V] { return GoMap[K, V](m) }

type pair[K, V any] struct {
	key   K `arc:"counted"`
	value V `arc:"counted"`
}

func isPlain[T any]() bool { return len(object.LayoutOf[T]().Refs) == 0 }

// OwnMap retains the keys and values of the new map m, makes scope clear it,
// and returns m.
func OwnMap[M ~map[K]V, K comparable, V any](scope *Scope, m M) M {
	if !isPlain[pair[K, V]]() {
		for k, v := range m {
			Retain(pair[K, V]{k, v})
		}
		if scope == Collector {
			finalize(Map(m), GoMap[K, V].Clear)
		} else {
			scope.add(entry{clear: Map(m).Clear})
		}
	}
	return m
}

// Swap exchanges m[k] and *p, with their references. It retains k if it is new.
func (m GoMap[K, V]) Swap(k K, p *V) {
	old, ok := m[k]
	m[k] = *p
	if *p = old; !ok {
		Retain(k)
	}
	runtime.KeepAlive(m)
}

// Put is the assignment m[k] = v. It retains v, and k if it is new, and releases
// the old value.
func (m GoMap[K, V]) Put(k K, v V) {
	old := v
	m.Swap(k, &old)
	Retain(v)
	runtime.KeepAlive(m) // its finalizer would release v
	DropValue(&old)
}

// Reserve gives k the zero value if it has none, so that m[k] can be updated
// in place, and returns k. It retains k if it is new.
func (m GoMap[K, V]) Reserve(k K) K {
	if v, ok := m[k]; !ok {
		m.Swap(k, &v)
	}
	return k
}

// Delete is the built-in delete. It releases the entry's value, and then its key.
func (m GoMap[K, V]) Delete(k K) {
	if v, ok := m[k]; ok {
		delete(m, k)
		DropValue(&pair[K, V]{k, v})
	}
}

// Clear is the built-in clear. It releases the entries: from the greatest key down
// if the keys are numbers or strings, and otherwise in no particular order.
func (m GoMap[K, V]) Clear() {
	var pairs []pair[K, V]
	if !isPlain[pair[K, V]]() {
		for k, v := range m {
			pairs = append(pairs, pair[K, V]{k, v})
		}
	}
	clear(m)
	if compare := ordering(reflect.Zero(reflect.TypeFor[K]())); compare != nil {
		slices.SortFunc(pairs, func(a, b pair[K, V]) int {
			return compare(reflect.ValueOf(a.key), reflect.ValueOf(b.key))
		})
	}
	elements(pairs).Release()
}

// ordering returns the order of values like v, or nil if they have none.
func ordering(v reflect.Value) func(a, b reflect.Value) int {
	switch {
	case v.CanInt():
		return func(a, b reflect.Value) int { return cmp.Compare(a.Int(), b.Int()) }
	case v.CanUint():
		return func(a, b reflect.Value) int { return cmp.Compare(a.Uint(), b.Uint()) }
	case v.CanFloat():
		return func(a, b reflect.Value) int { return cmp.Compare(a.Float(), b.Float()) }
	case v.Kind() == reflect.String:
		return func(a, b reflect.Value) int { return cmp.Compare(a.String(), b.String()) }
	}
	return nil
}
