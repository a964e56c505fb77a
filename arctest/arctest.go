// Package arctest fails tests that leak counted objects, and says why they leaked.
//
//	func TestCache(t *testing.T) {
//		arctest.Check(t)
//		...
//	}
//
// A report groups the objects by type, and names each leaked cycle by its fields.
// With ARCDEBUG=trace=1 it also gives the stack of each allocation or retain that
// was never matched. With ARCDEBUG=zombies=1, a write to freed memory fails the
// test too.
//
// The blocks of an arc.Allocator and the buffers of an arc.BufferPool are checked
// like any other object.
//
// Plain "go test" builds twins, and not the ARC source that you edit. So [Check]
// and [Main] also fail if a twin in the package under test is stale or missing.
package arctest

import (
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/arc-for-go/arc/internal/diag/heap"
	"github.com/arc-for-go/arc/internal/runtime/object"
)

// Check makes t fail if objects that are made from now on are still alive when it
// ends. Call it first, so that it looks after every other cleanup has run.
//
// Before it reports, it runs the collector, which releases unreachable boxes and
// closures, and waits about half a second for other goroutines to finish. An object
// is reported once: not again by the Check of a parent test, or by [Main].
//
// If the package under test has a stale twin, Check stops the test at once.
//
// # Parallel tests
//
// Objects do not know which test made them. So when checked tests overlap, the
// last of them to end reports for them all, and names them. A parallel test that
// does not call Check is not waited for, and what it holds may be taken for a leak:
// call Check in all of them, after t.Parallel, or use [Main] alone.
func Check(t testing.TB) {
	t.Helper()
	if report := staleTwins(); report != "" {
		t.Fatal(report)
	}
	c := begin(t.Name())
	t.Cleanup(func() {
		t.Helper()
		if report := c.end(); report != "" {
			t.Error(report)
		}
	})
}

// Main runs the tests and exits. If they pass, but objects that they made are still
// alive, it prints a report as [Check] does, and exits with status 1. If the package
// has a stale twin, it fails without running them.
//
//	func TestMain(m *testing.M) { arctest.Main(m) }
func Main(m *testing.M) {
	if report := staleTwins(); report != "" {
		fmt.Fprintf(os.Stderr, "%s\nFAIL\n", report)
		os.Exit(1)
	}
	c := begin("")
	status := m.Run()
	if err := watchPackageDir(); err != nil {
		fmt.Fprintln(os.Stderr, "arctest:", err)
		status = 1
	}
	if status == 0 {
		if report := c.end(); report != "" {
			fmt.Fprintf(os.Stderr, "%s\nFAIL\n", report)
			status = 1
		}
	}
	os.Exit(status)
}

// A check is a call of Check or Main.
type check struct {
	test   string // empty for Main
	serial int
	before heap.Set
	others []string // the tests that ended first, and left their objects to this
}

var checks struct {
	sync.Mutex
	open     []*check
	serial   int
	reported heap.Set
}

func begin(test string) *check {
	checks.Lock()
	defer checks.Unlock()
	checks.serial++
	c := &check{test: test, serial: checks.serial, before: heap.Alive()}
	checks.open = append(checks.open, c)
	return c
}

// encloses reports whether c is sure to have been open for all of inner's time, and
// to do nothing of its own meanwhile.
func (c *check) encloses(inner *check) bool {
	return c.test == "" || strings.HasPrefix(inner.test+"/", c.test+"/")
}

// end returns the report of c, which is empty if all is well. It keeps the lock
// while it waits, so that no checked test begins and makes objects meanwhile.
func (c *check) end() string {
	checks.Lock()
	defer checks.Unlock()
	checks.open = slices.DeleteFunc(checks.open, func(other *check) bool { return other == c })
	if i := slices.IndexFunc(checks.open, func(other *check) bool { return !other.encloses(c) }); i >= 0 {
		heir := checks.open[i]
		heir.others = append(append(heir.others, c.others...), c.test)
		if c.serial < heir.serial {
			heir.serial, heir.before = c.serial, c.before
		}
		return ""
	}

	var parts []string
	if left := c.await(); len(left) > 0 {
		if report := heap.Take().Report(left); report != "" {
			parts = append(parts, "arctest: "+strings.TrimSuffix(report, "\n"))
		}
		checks.reported = append(checks.reported, left...)
		slices.Sort(checks.reported)
	}
	for _, err := range object.CheckZombies() {
		parts = append(parts, err.Error())
	}
	if len(parts) > 0 && len(c.others) > 0 {
		parts = append(parts, "The cause may be in a test that ran at the same time: "+
			strings.Join(c.others, ", ")+". Run each alone, with -run, to tell.")
	}
	return strings.Join(parts, "\n\n")
}

// await returns the new objects that will not die. Its patience lasts for as long
// as some do.
func (c *check) await() heap.Set {
	const firstPause, lastPause = time.Millisecond, 256 * time.Millisecond
	fewest := -1
	for pause := firstPause; ; pause *= 2 {
		left := slices.DeleteFunc(heap.Alive(), func(h object.Handle) bool { return c.before.Has(h) || checks.reported.Has(h) })
		if fewest < 0 || len(left) < fewest {
			fewest, pause = len(left), firstPause
		}
		if len(left) == 0 || pause > lastPause {
			return left
		}
		runtime.GC()
		time.Sleep(pause)
	}
}
