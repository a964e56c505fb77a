package arcstd

import (
	"iter"
	"maps"
	"runtime"

	"github.com/arc-for-go/arc/arcrt"
)

// MapsClone is [maps.Clone].
func MapsClone[M ~map[K]V, K comparable, V any](home *arcrt.Scope, m M) M {
	defer runtime.KeepAlive(m)
	return arcrt.OwnMap(home, maps.Clone(m))
}

// MapsInsert is [maps.Insert].
func MapsInsert[M ~map[K]V, K comparable, V any](m M, seq iter.Seq2[K, V]) {
	for k, v := range seq {
		arcrt.Map(m).Put(k, v)
	}
}

// MapsCollect is [maps.Collect].
func MapsCollect[K comparable, V any](home *arcrt.Scope, seq iter.Seq2[K, V]) map[K]V {
	m := arcrt.OwnMap(home, map[K]V{})
	MapsInsert(m, seq)
	return m
}

// MapsCopy is [maps.Copy].
func MapsCopy[M1 ~map[K]V, M2 ~map[K]V, K comparable, V any](dst M1, src M2) {
	defer runtime.KeepAlive(src)
	MapsInsert(dst, maps.All(src))
}

// MapsDeleteFunc is [maps.DeleteFunc].
func MapsDeleteFunc[M ~map[K]V, K comparable, V any](m M, del func(K, V) bool) {
	for k, v := range m {
		if del(k, v) {
			arcrt.Map(m).Delete(k)
		}
	}
}
