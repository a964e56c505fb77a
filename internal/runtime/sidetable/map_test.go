package sidetable

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/arc-for-go/arc/internal/header"
	"github.com/arc-for-go/arc/internal/test/testkit"
)

// handle returns the handle that slot i of a run of 16-byte slots could have.
// Nothing in this package follows it.
func handle(i int) header.Handle {
	return header.MakeHandle(0x7f0000000000+16*uintptr(i), header.Magic, 0)
}

func TestMapAgainstGoMap(t *testing.T) {
	testkit.Check(t, func(t *rapid.T) {
		var m Map[int]
		model := map[header.Handle]int{}
		// Runs of keys take the map up and down through several sizes.
		eachKey := func(t *rapid.T, f func(header.Handle)) {
			first := rapid.IntRange(0, 100).Draw(t, "first")
			for i := range rapid.IntRange(1, 100).Draw(t, "keys") {
				f(handle(first + i))
			}
		}
		t.Repeat(map[string]func(*rapid.T){
			"put": func(t *rapid.T) {
				v := rapid.Int().Draw(t, "value")
				eachKey(t, func(h header.Handle) {
					m.Put(h, v)
					model[h] = v
				})
			},
			"delete": func(t *rapid.T) {
				eachKey(t, func(h header.Handle) {
					want, had := model[h]
					if got, ok := m.Delete(h); got != want || ok != had {
						t.Fatalf("Delete(%#x) = %d, %v; want %d, %v", h, got, ok, want, had)
					}
					if _, ok := m.Get(h); ok {
						t.Fatalf("%#x is still there", h)
					}
					delete(model, h)
				})
			},
			"": func(t *rapid.T) {
				testkit.Equal(t, "Len", m.Len(), len(model))
				for h, want := range model {
					if got, ok := m.Get(h); got != want || !ok {
						t.Fatalf("Get(%#x) = %d, %v; want %d", h, got, ok, want)
					}
				}
				if 4*m.Len() > 3*m.Cap() || m.Cap() > max(minMapSize, 8*m.Len()) {
					t.Fatalf("%d entries in %d slots", m.Len(), m.Cap())
				}
			},
		})
	})
}
