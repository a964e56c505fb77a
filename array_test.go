package arc_test

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"testing"

	"pgregory.net/rapid"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/internal/test/testkit"
	"github.com/arc-for-go/arc/internal/test/testkit/leak"
)

// A codec turns small integers into owned values of a type, and back.
type codec[E any] struct {
	encode func(int) E
	decode func(E) int
}

// lend calls f with the value for n.
func (c codec[E]) lend(n int, f func(E)) {
	v := c.encode(n)
	defer arc.New(v).Release()
	f(v)
}

// take decodes and releases an owned value.
func (c codec[E]) take(v E) int {
	defer arc.New(v).Release()
	return c.decode(v)
}

type mixed struct {
	text string
	r    arc.Ref[int]
}

func atoi(s string) int {
	n, _ := strconv.Atoi(s)
	return n
}

var (
	plainInts = codec[int]{func(n int) int { return n }, func(n int) int { return n }}
	goStrings = codec[string]{strconv.Itoa, atoi}
	mixedVals = codec[mixed]{
		func(n int) mixed { return mixed{strconv.Itoa(n), arc.New(n)} },
		func(v mixed) int { return 2*atoi(v.text) - *v.r.Get() },
	}
	// Some of these are tagged, and some are objects.
	arcStrings = codec[arc.String]{
		func(n int) arc.String { return arc.NewString(fmt.Sprintf("%0*d", n%16, n)) },
		func(s arc.String) int { return atoi(s.String()) },
	}
)

func checkArray[E any](t *testing.T, c codec[E]) {
	testkit.Check(t, func(t *rapid.T) {
		leak.Check(t)
		a, model, next := arc.NewArray[E](), []int(nil), 0
		defer func() { a.Release() }()
		few := rapid.SampledFrom([]int{1, 2, 5, 40})
		t.Repeat(map[string]func(*rapid.T){
			"Append": func(t *rapid.T) {
				for range few.Draw(t, "n") {
					next++
					c.lend(next, func(v E) { a.Append(v, v) })
					model = append(model, next, next)
				}
			},
			"Set": func(t *rapid.T) {
				i := testkit.Index(t, model)
				next++
				c.lend(next, func(v E) { a.Set(i, v) })
				model[i] = next
			},
			"At": func(t *rapid.T) {
				i := testkit.Index(t, model)
				equal(t, "At", c.take(a.At(i)), model[i])
			},
			"Delete": func(t *rapid.T) {
				i := testkit.Index(t, model)
				for range min(3*few.Draw(t, "n"), len(model)-i) {
					a.Delete(i)
					model = slices.Delete(model, i, i+1)
				}
			},
			"whole": func(t *rapid.T) {
				switch rapid.IntRange(0, 5).Draw(t, "operation") {
				case 3:
					a.Clear()
					model = nil
				case 4:
					a.SortFunc(func(x, y E) int { return cmp.Compare(c.decode(x)%5, c.decode(y)%5) })
					slices.SortStableFunc(model, func(x, y int) int { return cmp.Compare(x%5, y%5) })
				case 5:
					defer a.Release()
					a = a.Clone()
				}
				for i, v := range a.All() {
					testkit.Equal(t, "element", c.decode(v), model[i])
				}
			},
			"": func(t *rapid.T) { equal(t, "Len", a.Len(), len(model)) },
		})
	})
}

func TestArrayAgainstSlice(t *testing.T) {
	t.Run("plain", func(t *testing.T) { checkArray(t, plainInts) })
	t.Run("counted", func(t *testing.T) { checkArray(t, arcStrings) })
	t.Run("pointerful", func(t *testing.T) { checkArray(t, mixedVals) })
}

func TestArrayReleasesElementsAtOnceAndLastFirst(t *testing.T) {
	m := newMorgue(t)
	a := arc.NewArray[probeRef]()
	fill := func(names ...string) {
		for _, name := range names {
			m.give(func(p probeRef) { a.Append(p) }, name)
		}
	}
	fill("a", "b", "c", "d")
	for _, p := range a.All() {
		a.Set(0, p) // over itself, with no other reference
		break
	}
	m.expect("")
	a.Set(0, probeRef{})
	a.Delete(1)
	m.expect("a b")
	a.Clear()
	m.expect("d c")
	fill("e", "f")
	a.Release()
	m.expect("f e")
}

func TestArrayMisuse(t *testing.T) {
	leak.Check(t)
	a := arc.NewArray[struct{}]()
	defer a.Release()
	a.Append(struct{}{}, struct{}{})
	for _, i := range []int{-1, 2} {
		want := fmt.Sprintf("index %d out of range for Array of length 2", i)
		panics(t, want, func() { a.At(i) })
		panics(t, want, func() { a.Set(i, struct{}{}) })
		panics(t, want, func() { a.Delete(i) })
	}
	panics(t, "changed during SortFunc", func() { a.SortFunc(func(x, _ struct{}) int { a.Append(x); return 0 }) })
	equal(t, "Len", a.Len(), 2)
}

func TestElementMayChangeItsArrayAsItDies(t *testing.T) {
	m := newMorgue(t)
	a := arc.NewArray[probeRef]()
	add := func(p probeRef) { a.Append(p) }
	m.give(add, "a", func() { m.give(add, "b", func() { a.Append(probeRef{}) }) })
	a.Clear()
	m.expect("a")
	panics(t, "Append on a container that is being deallocated", a.Release)
	m.expect("b")
}

func TestPointerFreeContainersStayOffTheGoHeap(t *testing.T) {
	leak.Check(t)
	noGoAllocs(t, func() {
		a, m, s := arc.NewArray[arc.String](), arc.NewMap[arc.String, int](), arc.NewString(longText)
		for i := range 100 {
			a.Append(s)
			m.Put(s, i)
			m.Delete(s)
		}
		arc.New([...]arc.Any{a.Any(), m.Any(), s.Any()}).Release()
	})
}

func TestArrayInsertPopTruncateAndReserve(t *testing.T) {
	leak.Check(t)
	testkit.Check(t, func(t *rapid.T) {
		type element struct {
			n int
			r arc.Ref[int]
		}
		r, a := arc.New(0), arc.NewArray[element]()
		defer arc.New([...]arc.Any{r.Any(), a.Any()}).Release()
		var want []element
		for step := range 60 {
			at, n := rapid.IntRange(0, len(want)).Draw(t, "index"), rapid.IntRange(0, 90).Draw(t, "n")
			switch rapid.IntRange(0, 3).Draw(t, "operation") {
			case 0:
				a.Truncate(at)
				want = want[:at]
			case 1:
				last, ok := a.Pop()
				if equal(t, "ok", ok, len(want) > 0); ok {
					equal(t, "popped", last, want[len(want)-1])
					want = want[:len(want)-1]
					last.r.Release()
				}
			default:
				values := slices.Repeat([]element{{step, r}}, n)
				equal(t, "error", a.Reserve(n), nil)
				before := arc.ReadStats().LiveBytes
				a.Insert(at, values...)
				equal(t, "bytes after a reserved insertion", arc.ReadStats().LiveBytes, before)
				want = slices.Insert(want, at, values...)
			}
			equal(t, "length and count", [...]int{a.Len(), int(r.RetainCount())}, [...]int{len(want), len(want) + 1})
			for i, e := range a.All() {
				equal(t, "element", e, want[i])
			}
		}
	})
}

func TestTruncateReleasesLastFirstThroughAPanic(t *testing.T) {
	m := newMorgue(t)
	a := arc.NewArray[probeRef]()
	defer a.Release()
	insert := func(p probeRef) { a.Insert(0, p) }
	m.give(insert, "c")
	m.give(insert, "b", func() { panic("boom") })
	m.give(insert, "a")
	panics(t, "index 4 out of range", func() { a.Insert(4) })
	panics(t, "length 3 to 4", func() { a.Truncate(4) })
	panics(t, "negative size", func() { _ = a.Reserve(-1) })
	for _, n := range []int{1 << 50, math.MaxInt} {
		equal(t, "an absurd size", errors.Is(a.Reserve(n), arc.ErrNoMemory), true)
	}
	panics(t, "boom", func() { a.Truncate(0) })
	m.expect("c b a")
}
