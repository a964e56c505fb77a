package arcdebug_test

import (
	"expvar"
	"fmt"
	"net/http"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/arcdebug"
)

func ExampleHandler() {
	http.Handle("/debug/arc/", arcdebug.Handler())
	expvar.Publish("arc", arcdebug.StatsVar{})
}

func ExampleTakeSnapshot() {
	type group struct{ members arc.Array[arc.Any] }
	members := arc.NewArray[arc.Any]()
	g := arc.New(group{members})
	members.Append(g.Any())
	weak := arc.MakeWeak(g)
	g.Release()

	fmt.Println(arcdebug.TakeSnapshot().Cycles())

	g = weak.Load()
	defer g.Release()
	g.Get().members.Clear()
	// Output: [group.members -> Array[] -> group]
}
