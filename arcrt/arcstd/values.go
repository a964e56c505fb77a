package arcstd

import (
	"errors"
	"iter"
	"runtime"
	"sync"

	"github.com/arc-for-go/arc/arcrt"
)

// IterPull is [iter.Pull].
func IterPull[V any](seq iter.Seq[V]) (next func() (V, bool), stop func()) {
	lent, stop := iter.Pull(seq)
	return func() (V, bool) {
		v, ok := lent() // seq is still in its call of yield
		return arcrt.Retain(v), ok
	}, stop
}

// IterPull2 is [iter.Pull2].
func IterPull2[K, V any](seq iter.Seq2[K, V]) (next func() (K, V, bool), stop func()) {
	lent, stop := iter.Pull2(seq)
	return func() (K, V, bool) {
		k, v, ok := lent()
		return arcrt.Retain(k), arcrt.Retain(v), ok
	}, stop
}

// SyncOnceValue is [sync.OnceValue]. The collector releases the value.
func SyncOnceValue[T any](f func() T) func() T {
	once := sync.OnceValue(func() *T { return arcrt.Own(arcrt.Collector, new(f())) })
	return func() T {
		p := once()
		defer runtime.KeepAlive(p)
		return arcrt.Retain(*p)
	}
}

// SyncOnceValues is [sync.OnceValues]. The collector releases the values.
func SyncOnceValues[T1, T2 any](f func() (T1, T2)) func() (T1, T2) {
	type both struct {
		first  T1 `arc:"counted"`
		second T2 `arc:"counted"`
	}
	once := SyncOnceValue(func() (b both) {
		b.first, b.second = f()
		return b
	})
	return func() (T1, T2) {
		b := once()
		return b.first, b.second
	}
}

// ErrorsAs is [errors.As].
func ErrorsAs[T error](err error, target *T) bool {
	defer runtime.KeepAlive(err)
	found, ok := errors.AsType[T](err)
	if ok {
		arcrt.To(target).Store(found)
	}
	return ok
}
