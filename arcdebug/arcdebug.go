// Package arcdebug shows what a running program's counted objects are, who holds
// them, and where they were made.
//
//	http.Handle("/debug/arc/", arcdebug.Handler())
//	expvar.Publish("arc", arcdebug.StatsVar{})
//
// Importing it mounts and publishes nothing. Its one effect is to start the heap
// profile, at one sample in 512 KiB: see [SetProfileRate].
//
// Nothing here shows the contents of an object, but it does show types, addresses
// and source paths. Serve it only where you would serve net/http/pprof.
package arcdebug

import (
	"encoding/json"
	"fmt"
	"io"
	"runtime/debug"
	"strings"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/internal/diag/heap"
	"github.com/arc-for-go/arc/internal/diag/pprof"
	"github.com/arc-for-go/arc/internal/runtime/alloc"
	"github.com/arc-for-go/arc/internal/runtime/object"
	"github.com/arc-for-go/arc/internal/runtime/profile"
	"github.com/arc-for-go/arc/internal/runtime/stack"
)

const defaultProfileRate = 512 << 10

func init() { SetProfileRate(defaultProfileRate) }

// SetProfileRate sets the average number of bytes allocated between two samples of
// the heap profile, and returns the previous rate. One samples every allocation,
// and zero none. A negative argument changes nothing.
//
// It may be called at any time, and briefly stops the world. Each sample keeps the
// weight that it was taken with.
func SetProfileRate(bytes int64) int64 { return alloc.SetSampleRate(bytes) }

// WriteHeapProfile writes, for go tool pprof, an estimate of what each call stack
// has allocated outside the Go heap and of how much of that is in use now. An object
// and its buffer are two allocations.
func WriteHeapProfile(w io.Writer) error { return pprof.Write(w, profile.Read(), SetProfileRate(-1)) }

// StatsVar is an expvar.Var whose value is [arc.ReadStats]. This package does not
// publish it, because importing expvar mounts a handler.
type StatsVar struct{}

// String returns the current statistics, as a JSON object with the fields of
// [arc.Stats].
func (StatsVar) String() string {
	text, _ := json.Marshal(arc.ReadStats()) // integers always encode
	return string(text)
}

// History returns what is recorded of the object that a borrows, as text for people.
// With ARCDEBUG=trace=1 that is its retains and releases, the matched ones folded;
// with zombies=1 alone, its allocation; and otherwise nothing. Like any use, it
// panics if the object is freed.
func History(a arc.Any) string {
	if h := object.Handle(arc.Bridge(a)); h.IsObject() {
		return heap.History(h)
	}
	return ""
}

// Guard calls f, and makes a memory fault on its goroutine a panic, where it would
// otherwise end the program. Under ARCDEBUG=zombies=1, a dangling view of a large
// buffer faults, and the panic is then an error that names the object, with the
// stacks of its allocation, its last release and the use.
func Guard(f func()) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		v := recover()
		if fault, ok := v.(interface{ Addr() uintptr }); ok {
			if err := object.ExplainFault(fault.Addr()); err != nil {
				panic(fmt.Errorf("%w\nused at:\n%s", err, strings.TrimSuffix(stack.Capture().String(), "\n")))
			}
		}
		if v != nil {
			panic(v)
		}
	}()
	f()
}
