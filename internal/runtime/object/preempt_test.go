//go:build !arcsched

package object

import (
	"fmt"
	"reflect"
	"regexp"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/arc-for-go/arc/internal/header"
	"github.com/arc-for-go/arc/internal/test/testkit"
)

// preemptible makes the same read and add as Retain, but is not nosplit.
//
//go:noinline
func preemptible(h Handle, delta header.Word) {
	if cell := h.Cell(); h.Matches(cell.Load()) {
		cell.Add(delta)
	}
}

// inBody reports whether a stack trace is in a function, and past its prologue.
func inBody(stack string, function any) bool {
	f := runtime.FuncForPC(reflect.ValueOf(function).Pointer())
	file, line := f.FileLine(f.Entry())
	return strings.Contains(stack, f.Name()+"(") && !regexp.MustCompile(fmt.Sprintf(`%s:%d\b`, regexp.QuoteMeta(file), line)).MatchString(stack)
}

// The slack in extra_rc is enough only if no goroutine can stop between the
// read and the add. So stop the world again and again, and see where a
// goroutine that does nothing else was stopped. A function that is preemptible
// runs in the same loop, and shows that the samples can land in such code.
func TestFastPathsHaveNoPreemptionPoint(t *testing.T) {
	if !testkit.Optimised() {
		t.Skip("the promise is made for ordinary optimised builds")
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	h := packedISA.plain()
	var stop atomic.Bool
	done := make(chan struct{})
	go func() {
		defer close(done)
		for !stop.Load() {
			Retain(h)
			preemptible(h, header.One)
			preemptible(h, minusOne)
			Release(h)
		}
		Release(h)
	}()
	defer func() { stop.Store(true); <-done }()

	buf, controls := make([]byte, 1<<20), 0
	for samples := 0; controls < 200; samples++ {
		if samples == 1_000_000 {
			t.Skip("the samples do not reach the goroutine at work")
		}
		runtime.Gosched()
		for stack := range strings.SplitSeq(string(buf[:runtime.Stack(buf, true)]), "\n\n") {
			if inBody(stack, Retain) || inBody(stack, release) {
				t.Fatalf("a goroutine stopped in a fast path:\n%s", stack)
			}
			if inBody(stack, preemptible) {
				controls++
			}
		}
	}
}

func TestPreemptionPointWouldBeCaught(t *testing.T) {
	if !testkit.Soak() {
		t.Skip("builds patched copies of the package; run with -soak")
	}
	for _, function := range []string{"Retain", "release"} {
		declaration := "//go:noinline\nfunc " + function + "("
		fault := testkit.Fault{File: "count.go", Old: "//go:nosplit\n" + declaration, New: declaration}
		testkit.Contains(t, fault.Test(t, "-run=^TestFastPathsHaveNoPreemptionPoint$"), "stopped in a fast path")
	}
}
