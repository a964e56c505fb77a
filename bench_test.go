package arc_test

import (
	"sync/atomic"
	"testing"

	"github.com/arc-for-go/arc"
)

type payload56 [7]uint64

var sink56 *payload56

func BenchmarkNewRelease(b *testing.B) {
	b.Run("impl=arc", func(b *testing.B) {
		b.ReportAllocs()
		for i := range b.N {
			arc.New(payload56{uint64(i)}).Release()
		}
	})
	b.Run("impl=new", func(b *testing.B) {
		b.ReportAllocs()
		for i := range b.N {
			sink56 = &payload56{uint64(i)}
		}
	})
}

func BenchmarkRetainRelease(b *testing.B) {
	b.Run("impl=arc", func(b *testing.B) {
		r := arc.New(0)
		defer r.Release()
		for range b.N {
			r.Retain()
			r.Release()
		}
	})
	b.Run("impl=atomic", func(b *testing.B) {
		n := new(atomic.Int64)
		for range b.N {
			n.Add(1)
			n.Add(-1)
		}
	})
}
