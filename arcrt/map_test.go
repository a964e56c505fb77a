package arcrt_test

import (
	"fmt"
	"testing"

	"github.com/arc-for-go/arc/arcrt"
	"github.com/arc-for-go/arc/internal/test/testkit"
)

func TestMapOwnsItsEntries(t *testing.T) {
	d := watch(t)
	var scope arcrt.Scope
	k, v, j := d.new("k"), d.new("v"), d.new("j")
	m := arcrt.Map(arcrt.OwnMap(&scope, map[ref]ref{k: v}))
	k.Release()
	v.Release()
	m.Put(k, v)
	testkit.Equal(t, "the key of Reserve", m.Reserve(k), k)
	testkit.Equal(t, "the value after Reserve", m[k], v)
	m.Reserve(j)
	j.Release()
	d.want("")

	w := d.new("w")
	m.Swap(k, &w)
	testkit.Equal(t, "the old value", w, v)
	m.Put(j, v)
	v.Release()
	m.Put(k, ref{})
	d.want("w")

	m.Delete(j)
	m.Delete(ref{})
	d.want("v j")
	testkit.Equal(t, "entries", len(m), 1)
	scope.Drop()
	d.want("k")
	testkit.Equal(t, "entries", len(m), 0)
}

func TestClearGoesFromTheGreatestKey(t *testing.T) {
	type name string
	d := watch(t)
	clearMap(d, "10 9 1 -1", 1, 10, -1, 9)
	clearMap[uint8](d, "200 9 1 0", 1, 200, 0, 9)
	clearMap(d, "2.5 1 0.5 -3", 0.5, 2.5, -3, 1)
	clearMap[name](d, "c b ab a", "ab", "c", "a", "b")
}

func clearMap[K comparable](d *deaths, want string, keys ...K) {
	m := arcrt.GoMap[K, ref]{}
	for _, k := range keys {
		m[k] = d.new(fmt.Sprint(k))
	}
	m.Clear()
	d.want(want)
}
