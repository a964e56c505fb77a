package workload

import (
	"runtime"
	"testing"
)

// A plainTree is a tree that the collector manages.
type plainTree struct{ left, right *plainTree }

func buildPlain(depth int) *plainTree {
	if depth == 0 {
		return &plainTree{}
	}
	return &plainTree{buildPlain(depth - 1), buildPlain(depth - 1)}
}

func sizePlain(t *plainTree) int {
	if t == nil {
		return 0
	}
	return 1 + sizePlain(t.left) + sizePlain(t.right)
}

// beside runs a step for each implementation, with trees of the given depths alive.
func beside(b *testing.B, procs int, depths []int, counted, plain func()) {
	b.Run("impl=arc", func(b *testing.B) {
		for _, depth := range depths {
			defer build(depth).Release()
		}
		repeatWarm(b, procs, counted)
	})
	b.Run("impl=go", func(b *testing.B) {
		for _, depth := range depths {
			defer runtime.KeepAlive(buildPlain(depth))
		}
		repeatWarm(b, procs, plain)
	})
}

// repeatWarm times a step once the heap has grown to the size that it needs. If
// procs is not zero, it is GOMAXPROCS.
func repeatWarm(b *testing.B, procs int, step func()) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(procs))
	for range 4 {
		step()
	}
	for b.Loop() {
		step()
	}
}

// BenchmarkTrees builds, walks and drops trees beside 2^21 live nodes. One step
// makes as many again, so that it takes in a whole cycle of the collector.
func BenchmarkTrees(b *testing.B) { benchmarkTrees(b, 0) }

func benchmarkTrees(b *testing.B, procs int) {
	const depth, trees = 14, 64
	repeat := func(f func()) func() {
		return func() {
			for range trees {
				f()
			}
		}
	}
	beside(b, procs, []int{20}, repeat(func() { Tree(depth) }), repeat(func() { sizePlain(buildPlain(depth)) }))
}

// BenchmarkTreesOnOneCore gives the collector no idle core to work on.
func BenchmarkTreesOnOneCore(b *testing.B) { benchmarkTrees(b, 1) }

// BenchmarkCollection runs the collector with 2^25 + 2^24 live nodes.
func BenchmarkCollection(b *testing.B) { beside(b, 0, []int{24, 23}, runtime.GC, runtime.GC) }
