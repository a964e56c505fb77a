package heap

import (
	"testing"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/internal/runtime/object"
	"github.com/arc-for-go/arc/internal/test/testkit"
	"github.com/arc-for-go/arc/internal/test/testkit/leak"
)

// The first of these leaves the count and the fields as they were, so no number of
// readings could show it.
func TestAnyUseBetweenReadingsAcquits(t *testing.T) {
	type pair struct{ left, right arc.Any }
	for name, use := range map[string]func(r arc.Ref[pair]){
		"a retain and a release": func(r arc.Ref[pair]) { r.Retain().Release() },
		"a retain":               func(r arc.Ref[pair]) { t.Cleanup(r.Retain().Release) },
		"a move":                 func(r arc.Ref[pair]) { p := r.Get(); p.left, p.right = p.right, p.left },
	} {
		leak.Check(t)
		r := arc.New(pair{})
		t.Cleanup(func() { r.Release() })
		arc.Store(&r.Get().left, r.Any())
		object.Inspect(func(in *object.Inspector) {
			g, h := new(Graph), object.Handle(arc.Bridge(r))
			g.read(in)
			id, _ := g.Find(h)
			object.Watch(h, true)
			testkit.Equal(t, "unchanged at first", g.unchanged(in, id), true)
			use(r)
			testkit.Equal(t, "unchanged after "+name, g.unchanged(in, id), false)
		})
		arc.Store(&r.Get().left, arc.Any{})
		arc.Store(&r.Get().right, arc.Any{})
	}
}
