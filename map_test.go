package arc_test

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/internal/test/testkit"
	"github.com/arc-for-go/arc/internal/test/testkit/leak"
)

func checkMap[K comparable, V any](t *testing.T, keys codec[K], values codec[V]) {
	testkit.Check(t, func(t *rapid.T) {
		leak.Check(t)
		type entry struct{ key, value, born int }
		m, model, clock := arc.NewMap[K, V](), []entry(nil), 0
		defer func() { m.Release() }()
		find := func(key int) int { return slices.IndexFunc(model, func(e entry) bool { return e.key == key }) }
		eachKey := func(t *rapid.T, f func(key int, k K)) {
			first := rapid.IntRange(0, 60).Draw(t, "first")
			for i := range rapid.SampledFrom([]int{1, 1, 3, 10, 90}).Draw(t, "keys") {
				keys.lend(first+i, func(k K) { f(first+i, k) })
			}
		}
		put := func(key int, k K) {
			clock++
			values.lend(clock, func(v V) { m.Put(k, v) })
			if i := find(key); i >= 0 {
				model[i].value = clock
			} else {
				model = append(model, entry{key, clock, clock})
			}
		}
		remove := func(key int, k K) {
			m.Delete(k)
			model = slices.DeleteFunc(model, func(e entry) bool { return e.key == key })
		}
		change := func(t *rapid.T) {
			switch op := rapid.IntRange(0, 12).Draw(t, "change"); {
			case op == 7:
				m.Clear()
				model = nil
			case op%2 == 0:
				eachKey(t, put)
			default:
				eachKey(t, remove)
			}
		}
		t.Repeat(map[string]func(*rapid.T){
			"change": change,
			"Get": func(t *rapid.T) {
				eachKey(t, func(key int, k K) {
					v, ok := m.Get(k)
					if testkit.Equal(t, "found", ok, find(key) >= 0); ok {
						testkit.Equal(t, "value", values.take(v), model[find(key)].value)
					}
				})
			},
			"Clone": func(*rapid.T) {
				defer m.Release()
				m = m.Clone()
			},
			"change inside All": func(t *rapid.T) {
				began, last, turn := clock, 0, rapid.IntRange(0, len(model)).Draw(t, "turn")
				due := func() int {
					return slices.IndexFunc(model, func(e entry) bool { return last < e.born && e.born <= began })
				}
				for k, v := range m.All() {
					if due() < 0 {
						t.Fatalf("All yields key %d, and should have ended", keys.decode(k))
					}
					e := model[due()]
					testkit.Equal(t, "entry", entry{keys.decode(k), values.decode(v), e.born}, e)
					if last, turn = e.born, turn-1; turn == 0 {
						change(t)
					}
				}
				equal(t, "position of an entry that All missed", due(), -1)
			},
			"": func(t *rapid.T) { equal(t, "Len", m.Len(), len(model)) },
		})
	})
}

func TestMapAgainstOrderedList(t *testing.T) {
	t.Run("counted keys", func(t *testing.T) { checkMap(t, arcStrings, plainInts) })
	t.Run("integer keys", func(t *testing.T) { checkMap(t, plainInts, arcStrings) })
	t.Run("pointerful", func(t *testing.T) { checkMap(t, goStrings, mixedVals) })
}

func checkNarrowKeys[K int8 | uint16 | int32 | float32](t *testing.T) {
	m := arc.NewMap[K, int]()
	defer m.Release()
	for k := range 256 {
		m.Put(K(k-128), k)
	}
	for k := range 256 {
		v, ok := m.Get(K(k - 128))
		equal(t, "found its value", ok && v == k, true)
	}
}

func TestNarrowKeys(t *testing.T) {
	checkNarrowKeys[int8](t)
	checkNarrowKeys[uint16](t)
	checkNarrowKeys[int32](t)
	checkNarrowKeys[float32](t)
}

func TestStringKeysOfEachForm(t *testing.T) {
	inEachMode(t, func(t *testing.T) {
		m := arc.NewMap[arc.String, int]()
		defer m.Release()
		texts := []string{"", "short", "\xff", "eleventhone", "ELEVENTHONE", longText, strings.Repeat(longText, 100)}
		for range 2 {
			m.Clear()
			m.Put(arc.String{}, -1)
			for i, text := range texts {
				k := arc.NewString(text)
				m.Put(k, i)
				k.Release()
			}
			for i, text := range texts {
				k := arc.NewString(text)
				byString, found := m.Get(k)
				k.Release()
				byText, foundToo := arc.Lookup(m, text)
				_, foundOther := arc.Lookup(m, text+"e")
				equal(t, "found", [...]bool{found, foundToo, foundOther}, [...]bool{true, true, false})
				equal(t, "values", [...]int{byString, byText}, [...]int{i, i})
			}
			v, _ := m.Get(arc.String{})
			equal(t, "the value of nil", v, -1)
		}
	})
}

func TestKeysCompareByContentOrIdentity(t *testing.T) {
	leak.Check(t)
	type key struct {
		n int
		a arc.Any
	}
	m := arc.NewMap[key, int]()
	defer m.Release()
	// Each makes a key that differs from all the others.
	byContent := []func() arc.Any{
		func() arc.Any { return arc.Any{} },
		func() arc.Any { return arc.NewString("").Any() },
		func() arc.Any { return arc.NewString(longText).Any() },
		func() arc.Any { return arc.NewString(longText + "!").Any() },
		func() arc.Any { return arc.NewInt(1).Any() },
		func() arc.Any { return arc.NewFloat(1).Any() },
		func() arc.Any { return arc.NewInt(-1).Any() },
		func() arc.Any { return arc.NewUint(math.MaxUint64).Any() },
		func() arc.Any { return arc.NewFloat(math.NaN()).Any() },
		func() arc.Any { return arc.NewDate(yearOne).Any() },
		func() arc.Any { return arc.NewDate(time.UnixMicro(1)).Any() },
		func() arc.Any { a, _ := colourTag.New(1); return a },
		func() arc.Any { a, _ := offsetTag.New(1); return a },
	}
	put := func(n int, a arc.Any) {
		m.Put(key{n, a}, 0)
		a.Release()
	}
	for range 2 {
		for _, create := range byContent {
			put(0, create())
			put(1, create())
		}
	}
	equal(t, "Len", m.Len(), 2*len(byContent))
	m.Clear()
	for range 2 {
		put(0, arc.New(1).Any())
		put(0, arc.NewBytes(1).Any())
	}
	equal(t, "Len with keys that compare by identity", m.Len(), 4)
}

func TestMapReleasesAtOnceAndNewestFirst(t *testing.T) {
	m := newMorgue(t)
	table := arc.NewMap[probeRef, probeRef]()
	put := func(name string, then ...func()) (key probeRef) {
		key = m.probe(name)
		defer key.Release()
		m.give(func(v probeRef) { table.Put(key, v) }, name+"-value", then...)
		return key
	}
	a, b := put("a"), put("b")
	put("c", func() { table.Delete(a) })
	for k, v := range table.All() {
		table.Put(k, v) // over itself, with no other reference
		break
	}
	m.expect("")
	table.Put(a, probeRef{})
	m.expect("a-value")
	table.Delete(b)
	m.expect("b-value b")
	panics(t, "Delete on a container that is being deallocated", table.Release)
	m.expect("c-value c a")
}
