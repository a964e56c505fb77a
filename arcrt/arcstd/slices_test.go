package arcstd_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/arcrt"
	"github.com/arc-for-go/arc/arcrt/arcstd"
	"github.com/arc-for-go/arc/internal/test/testkit/leak"
)

type ref = arc.Ref[int]

func values(s []ref) (list []int) {
	for _, r := range s {
		if list = append(list, 0); !r.IsNil() {
			list[len(list)-1] = *r.Get()
		}
	}
	return list
}

// TestAgainstSlices does the same to a slice of handles and a slice of numbers. A missing
// retain is a panic, and a missing release a leak.
func TestAgainstSlices(t *testing.T) {
	leak.Check(t)
	for seed := range uint64(300) {
		rng := rand.New(rand.NewPCG(seed, 0))
		var home arcrt.Scope
		var s []ref
		var want []int
		for step := range 30 {
			i := rng.IntN(len(s) + 1)
			j := i + rng.IntN(len(s)-i+1)
			r := arc.New(1 + rng.IntN(4))
			n := *r.Get()
			switch op := rng.IntN(10); op {
			case 0, 1:
				s, want = arcstd.SlicesInsert(&home, s, i, r, r), slices.Insert(want, i, n, n)
			case 2: // its own elements
				s, want = arcstd.SlicesReplace(&home, s, i, j, s[:j]...), slices.Replace(want, i, j, want[:j]...)
			case 3:
				s, want = arcstd.SlicesDelete(s, i, j), slices.Delete(want, i, j)
			case 4:
				s, want = arcstd.SlicesDeleteFunc(s, func(r ref) bool { return *r.Get() == n }), slices.DeleteFunc(want, func(v int) bool { return v == n })
			case 5:
				s = arcstd.SlicesCompactFunc(s, func(x, y ref) bool { return *x.Get() == *y.Get()+1 })
				want = slices.CompactFunc(want, func(x, y int) bool { return x == y+1 })
			case 6: // the rest stay in the array
				s, want = s[:j], want[:j]
			case 7:
				s = arcstd.SlicesGrow(&home, s, n)
			case 8:
				s, want = arcstd.SlicesConcat(&home, s[i:], arcstd.SlicesClone(&home, s[:i])), slices.Concat(want[i:], want[:i])
			case 9:
				s, want = arcstd.SlicesAppendSeq(&home, s, slices.Values([]ref{r})), append(want, n)
			}
			r.Release()
			if got := values(s); !slices.Equal(got, want) {
				t.Fatalf("seed %d, step %d: got %v, want %v", seed, step, got, want)
			}
		}
		home.Drop()
	}
}
