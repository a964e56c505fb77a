package arcrt

import (
	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/internal/runtime/autorelease"
)

// Autorelease is [arc.AutoreleaseReturn] for the result *p, of any type: pool
// takes over its handles, though not the references of other libraries. If pool
// has drained, it takes over none.
func Autorelease[T any](pool *arc.Pool, p *T) {
	v := valuesAt(p)
	for i := range v.NumRefs() {
		if v.Foreign(i) == nil {
			(*autorelease.Pool)(pool).Park(*v.Ref(i))
		}
	}
}

// AutoreleaseOnReturn is [Autorelease] for a function with deferred calls of its
// own, which may change the result. It must be deferred directly, before them.
func AutoreleaseOnReturn[T any](pool *arc.Pool, p *T) {
	if !valuesAt(p).IsNil() && !unwinding() {
		Autorelease(pool, p)
	}
}

// Claim is [arc.ClaimReturn] for a result of any type. The caller owns what it
// returns.
func Claim[T any](pool *arc.Pool, result T) T {
	v := valuesAt(&result)
	for i := v.NumRefs() - 1; i >= 0; i-- {
		if h := *v.Ref(i); v.Foreign(i) == nil && h.IsObject() {
			(*autorelease.Pool)(pool).Claim(h)
		}
	}
	return result
}
