package heap_test

import (
	"strings"
	"testing"
	"time"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/internal/diag/heap"
	"github.com/arc-for-go/arc/internal/test/testkit"
)

type poller struct {
	ticks     int
	onTick    func()
	listeners []func()
	timer     *time.Timer
	child     arc.Ref[poller]
}

//arc:ignore each closure is given the object's one reference, as in ARC source
func TestReportNamesAClosureCycle(t *testing.T) {
	// byReference captures a variable that changes, and so is on the Go heap.
	byReference := func(p arc.Ref[poller]) func() {
		return func() { p = p.Get().child }
	}
	for want, tie := range map[string]func(arc.Ref[poller]){
		"poller.onTick -> (closure) -> poller":      func(p arc.Ref[poller]) { p.Get().onTick = func() { p.Get().ticks++ } },
		"poller.listeners[] -> (closure) -> poller": func(p arc.Ref[poller]) { p.Get().listeners = []func(){nil, byReference(p)} },
		"poller.timer -> (closure) -> poller": func(p arc.Ref[poller]) {
			p.Get().timer = time.AfterFunc(time.Hour, byReference(p))
			p.Get().timer.Stop()
		},
		"poller.onTick -> (closure) -> poller.child -> poller": func(p arc.Ref[poller]) {
			p.Get().child = arc.New(poller{onTick: byReference(p)})
		},
		"": func(p arc.Ref[poller]) { p.Get().onTick = func() {} },
	} {
		p := arc.New(poller{})
		tie(p)
		report := heap.Take().Report(heap.Alive())
		p.Release()
		testkit.Equal(t, "a cycle is named in "+report, strings.Contains(report, "(closure)"), want != "")
		if want != "" {
			testkit.Contains(t, report, "likely cycle: "+want+"\n", "closures_test.go:")
		}
	}
}
