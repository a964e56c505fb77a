package arc_test

import (
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"weak"

	"github.com/arc-for-go/arc"
)

// These are rows of the table that integration/cmd/benchtable prints. The loops
// use b.N, since b.Loop stops the inlining that real code gets.

type payload56 [7]uint64

var sink56 *payload56

func BenchmarkRetainRelease(b *testing.B) {
	b.Run("impl=arc", func(b *testing.B) {
		r := arc.New(0)
		defer r.Release()
		for range b.N {
			r.Retain()
			r.Release()
		}
	})
	b.Run("impl=atomic", twoAdds)
}

func twoAdds(b *testing.B) {
	n := new(atomic.Int64)
	for range b.N {
		n.Add(1)
		n.Add(-1)
	}
}

func BenchmarkNewRelease(b *testing.B) {
	b.Run("impl=arc", func(b *testing.B) {
		b.ReportAllocs()
		for i := range b.N {
			arc.New(payload56{uint64(i)}).Release()
		}
	})
	b.Run("impl=new", func(b *testing.B) {
		for i := range b.N {
			sink56 = &payload56{uint64(i)}
		}
	})
	b.Run("impl=pool", func(b *testing.B) {
		pool := sync.Pool{New: func() any { return new(payload56) }}
		for i := range b.N {
			p := pool.Get().(*payload56)
			*p = payload56{uint64(i)}
			pool.Put(p)
		}
	})
}

// handOver makes n values on this goroutine and disposes of them on another.
func handOver[T any](n int, make1 func(int) T, dispose func(T)) {
	const batch, batches = 1024, 4
	full, empty := make(chan []T, batches), make(chan []T, batches)
	for range batches {
		empty <- make([]T, 0, batch)
	}
	var consumer sync.WaitGroup
	consumer.Go(func() {
		for values := range full {
			for _, v := range values {
				dispose(v)
			}
			clear(values)
			empty <- values[:0]
		}
	})
	for i := 0; i < n; {
		values := <-empty
		for ; i < n && len(values) < batch; i++ {
			values = append(values, make1(i))
		}
		full <- values
	}
	close(full)
	consumer.Wait()
}

func BenchmarkHandOver(b *testing.B) {
	b.Run("impl=arc", func(b *testing.B) {
		handOver(b.N, func(i int) arc.Ref[payload56] { return arc.New(payload56{uint64(i)}) }, func(r arc.Ref[payload56]) {
			r.Get()[1]++
			r.Release() //arc:ignore the consumer owns what it is handed
		})
	})
	b.Run("impl=new", func(b *testing.B) {
		handOver(b.N, func(i int) *payload56 { return &payload56{uint64(i)} }, func(p *payload56) { p[1]++ })
	})
}

type finalized payload56

var finalizations atomic.Int64

func (*finalized) Dealloc() { finalizations.Add(1) }

func BenchmarkDealloc(b *testing.B) {
	b.Run("impl=arc", func(b *testing.B) {
		for range b.N {
			arc.New(finalized{}).Release()
		}
	})
	b.Run("impl=cleanup", func(b *testing.B) {
		want := finalizations.Load() + int64(b.N)
		for range b.N {
			runtime.AddCleanup(new(finalized), func(int) { finalizations.Add(1) }, 0)
		}
		for finalizations.Load() < want {
			runtime.GC()
		}
	})
}

func BenchmarkWeakLoad(b *testing.B) {
	b.Run("impl=arc", func(b *testing.B) {
		r := arc.New(payload56{})
		defer r.Release()
		w := arc.MakeWeak(r)
		for range b.N {
			w.Load().Release()
		}
	})
	b.Run("impl=weak", func(b *testing.B) {
		p := new(payload56)
		w := weak.Make(p)
		for range b.N {
			sink56 = w.Value()
		}
		runtime.KeepAlive(p)
	})
	b.Run("impl=atomic", twoAdds)
}

func BenchmarkWeakLife(b *testing.B) {
	b.Run("impl=arc", func(b *testing.B) {
		for range b.N {
			r := arc.New(payload56{})
			arc.MakeWeak(r)
			r.Release()
		}
	})
	b.Run("impl=weak", func(b *testing.B) {
		for range b.N {
			weak.Make(new(payload56))
		}
	})
}

func BenchmarkAtomicLoad(b *testing.B) {
	b.Run("impl=arc", func(b *testing.B) {
		var slot arc.Atomic[arc.Ref[payload56]]
		r := arc.New(payload56{})
		slot.Store(r)
		r.Release()
		defer slot.Store(arc.Ref[payload56]{})
		for range b.N {
			slot.Load().Release()
		}
	})
}

var sinkInt int64

func BenchmarkNumber(b *testing.B) {
	for name, base := range map[string]int64{"impl=tagged": 0, "impl=heap": 1 << 60} {
		b.Run(name, func(b *testing.B) {
			for i := range b.N {
				n := arc.NewInt(base + int64(i))
				sinkInt += n.Int()
				n.Release()
			}
		})
	}
}

// inPools calls f n times, with a new pool for each hundred.
func inPools(n int, f func(*arc.Pool)) {
	for ; n > 0; n -= 100 {
		arc.WithPool(func(p *arc.Pool) {
			for range min(n, 100) {
				f(p)
			}
		})
	}
}

func BenchmarkAutorelease(b *testing.B) {
	b.Run("impl=pool", func(b *testing.B) {
		inPools(b.N, func(p *arc.Pool) { arc.Autorelease(p, arc.New(payload56{})) })
	})
	b.Run("impl=release", func(b *testing.B) {
		inPools(b.N, func(*arc.Pool) { arc.New(payload56{}).Release() })
	})
}

func BenchmarkReturn(b *testing.B) {
	b.Run("impl=handshake", func(b *testing.B) {
		inPools(b.N, func(p *arc.Pool) { arc.ClaimReturn(p, arc.AutoreleaseReturn(p, arc.New(payload56{}))).Release() })
	})
	b.Run("impl=pool", func(b *testing.B) {
		inPools(b.N, func(p *arc.Pool) { arc.Autorelease(p, arc.New(payload56{})).Retain().Release() })
	})
}

type pointerful struct {
	name string
	_    [5]uint64
}

var sinkPointerful *pointerful

func BenchmarkPointerful(b *testing.B) {
	b.Run("impl=arc", func(b *testing.B) {
		for range b.N {
			arc.New(pointerful{name: "x"}).Release()
		}
	})
	b.Run("impl=new", func(b *testing.B) {
		for range b.N {
			sinkPointerful = &pointerful{name: "x"}
		}
	})
}

// BenchmarkBeside makes and drops objects, a thousand at a time, beside live ones.
func BenchmarkBeside(b *testing.B) {
	type node struct {
		next arc.Ref[node]
		_    [6]uint64
	}
	chain := func(n int) (head arc.Ref[node]) {
		for range n {
			head = arc.New(node{next: head})
		}
		return head
	}
	for name, live := range map[string]int{"impl=one": 1, "impl=many": 10_000_000} {
		b.Run(name, func(b *testing.B) {
			defer chain(live).Release()
			for b.Loop() {
				chain(1000).Release()
			}
		})
	}
}
