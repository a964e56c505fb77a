//go:build cgo && unix

package cgotest

import (
	"runtime"
	"strconv"
	"testing"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/internal/test/testkit"
	"github.com/arc-for-go/arc/internal/test/testkit/leak"
)

func TestObjectLivesInACallbackContext(t *testing.T) {
	leak.Check(t)
	events := make(chan string, 10)
	r := arc.New(job{
		visit: func(n int) {
			runtime.GC() // only C knows of the object now
			events <- strconv.Itoa(n)
		},
		freed: func() { events <- "freed"; close(events) },
	})
	context := arc.BridgeRetained(r)
	r.Release()
	testkit.Equal(t, "errno", runJob(context, 3), 0)
	testkit.Equal(t, "events", len(events), 4)
	for _, want := range []string{"0", "1", "2", "freed"} {
		testkit.Equal(t, "event", <-events, want)
	}
	testkit.Panics(t, "stale Raw", func() { arc.FromRaw[arc.Ref[job]](context) })
}
