package arc

import "github.com/arc-for-go/arc/internal/runtime/autorelease"

// A Pool holds references until it drains. It belongs to one goroutine at a
// time, and using it after it has drained panics.
//
// By convention, a function that takes a *Pool lends its results: it returns
// them through [AutoreleaseReturn], and they live until the pool drains unless
// the caller takes them with [ClaimReturn].
type Pool autorelease.Pool

func (p *Pool) impl() *autorelease.Pool { return (*autorelease.Pool)(p) }

// WithPool calls f with a new pool, and drains it, newest first, when f
// returns, panics or calls [runtime.Goexit].
func WithPool(f func(p *Pool)) {
	p := autorelease.Open()
	defer p.Drain()
	f((*Pool)(p))
}

// Nested is like [WithPool], for a pool that drains no later than p. What is
// given to p meanwhile still lives until p drains.
func (p *Pool) Nested(f func(p *Pool)) {
	inner := autorelease.OpenIn(p.impl())
	defer inner.Drain()
	f((*Pool)(inner))
}

// Autorelease takes over a reference to h, which p releases when it drains,
// and lends h back. The count does not change.
func Autorelease[H Handle](p *Pool, h H) H {
	p.impl().Add(word(h))
	return h
}

// AutoreleaseReturn is [Autorelease] for a function's result. If the next use
// of p is the caller's [ClaimReturn], the reference passes straight to the
// caller, with no change of count and no entry in the pool.
func AutoreleaseReturn[H Handle](p *Pool, h H) H {
	p.impl().Park(word(h))
	return h
}

// ClaimReturn returns an owned reference to h: the one that
// [AutoreleaseReturn] has just left, or else a new one.
func ClaimReturn[H Handle](p *Pool, h H) H {
	p.impl().Claim(word(h))
	return h
}
