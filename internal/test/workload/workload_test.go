package workload

import (
	"testing"

	"github.com/arc-for-go/arc"
)

var workloads = []struct {
	name             string
	compiled, byHand func(int) int
	size, want       int
}{
	{"tree", Tree, TreeByHand, 12, 1<<13 - 1},
	{"list", List, ListByHand, 10000, 9999 * 10000 * 19999 / 6},
	{"lru", LRU, LRUByHand, 20000, lruModel(20000)},
	{"pipeline", Pipeline, PipelineByHand, 10000, 9999 * 10000},
}

// lruModel is LRU with the time of each key's last use in place of a list.
func lruModel(n int) (sum int) {
	values, used := map[int]int{}, map[int]int{}
	oldest := 0
	for i := range n {
		key := keyAt(i)
		if value, ok := values[key]; ok {
			sum += value
		} else {
			values[key] = i
		}
		for used[key] = i; len(values) > cacheSize; oldest++ {
			if used[keyAt(oldest)] == oldest {
				delete(values, keyAt(oldest))
			}
		}
	}
	return sum
}

func TestResults(t *testing.T) {
	for _, w := range workloads {
		for impl, f := range map[string]func(int) int{"compiled": w.compiled, "by hand": w.byHand} {
			if got, live := f(w.size), arc.ReadStats().LiveObjects; got != w.want || live != 0 {
				t.Errorf("%s, %s: got %d with %d objects alive; want %d with none", w.name, impl, got, live, w.want)
			}
		}
	}
}

// Clean-up costs no allocation for each turn of a loop, or each call.
func TestCountingDoesNotAllocate(t *testing.T) {
	for _, w := range workloads[:3] {
		compiled := testing.AllocsPerRun(5, func() { w.compiled(w.size) })
		byHand := testing.AllocsPerRun(5, func() { w.byHand(w.size) })
		if compiled > byHand+10 {
			t.Errorf("%s: %v allocations, against %v by hand", w.name, compiled, byHand)
		}
	}
}

func BenchmarkCompiled(b *testing.B) {
	for _, w := range workloads {
		for i, f := range []func(int) int{w.compiled, w.byHand} {
			b.Run("work="+w.name+"/impl="+[]string{"arc", "hand"}[i], func(b *testing.B) {
				for b.Loop() {
					f(w.size)
				}
			})
		}
	}
}
