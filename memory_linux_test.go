package arc_test

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"runtime"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/internal/runtime/race"
	"github.com/arc-for-go/arc/internal/test/testkit"
	"github.com/arc-for-go/arc/internal/test/testkit/leak"
)

// processSize returns the bytes of address space and of physical memory.
func processSize(t *testing.T) (virtual, resident int) {
	text, err := os.ReadFile("/proc/self/statm")
	if err == nil {
		_, err = fmt.Sscan(string(text), &virtual, &resident)
	}
	equal(t, "error", err, nil)
	return virtual * os.Getpagesize(), resident * os.Getpagesize()
}

func TestFreeOSMemoryShrinksTheProcess(t *testing.T) {
	if race.Enabled {
		t.Skip("payloads are on the Go heap under -race")
	}
	testkit.Isolated(t, func() {
		var peak int
		burst(func() { _, peak = processSize(t) })
		arc.FreeOSMemory()
		equal(t, "MappedBytes", arc.ReadStats().MappedBytes, 0)
		if _, now := processSize(t); peak-now < 56<<20 {
			t.Errorf("the process went from %d resident bytes to %d", peak, now)
		}
	})
}

func TestRefusedMappingIsErrNoMemory(t *testing.T) {
	if race.Enabled {
		t.Skip("the detector cannot live with a limit on address space")
	}
	var old, now unix.Rlimit
	equal(t, "error", unix.Getrlimit(unix.RLIMIT_AS, &old), nil)
	lower := unix.Rlimit{Cur: old.Cur - 1, Max: old.Max}
	equal(t, "error", errors.Join(
		unix.Setrlimit(unix.RLIMIT_AS, &lower), unix.Getrlimit(unix.RLIMIT_AS, &now), unix.Setrlimit(unix.RLIMIT_AS, &old)), nil)
	if now != lower {
		t.Skip("a limit on address space is ignored, as it is by qemu-user")
	}
	testkit.Isolated(t, func() {
		leak.Check(t)
		allow := func(more int) {
			virtual, _ := processSize(t)
			equal(t, "error", unix.Setrlimit(unix.RLIMIT_AS, &unix.Rlimit{Cur: uint64(virtual + more), Max: old.Max}), nil)
		}

		// Leave room for the Go runtime to go on, but not for a chunk of spans.
		runtime.KeepAlive(bytes.Repeat([]byte{1}, 16<<20))
		runtime.GC()
		allow(6 << 20)
		//arc:ignore the allocation fails
		_, err := arc.TryNew(1)
		equal(t, "TryNew is refused", errors.Is(err, arc.ErrNoMemory) && errors.Is(err, unix.ENOMEM), true)

		allow(1 << 30)
		kept := arc.CopyBytes([]byte("kept"))
		defer kept.Release()
		var all []arc.Bytes
		equal(t, "buffers that fitted", exhaust(t, func() { all = append(all, arc.NewBytes(400<<20)) }), 2)
		for _, b := range all {
			b.Release()
		}
		// This fits only once the two freed mappings are given up.
		arc.NewBytes(600 << 20).Release()
		equal(t, "contents", string(kept.Data()), "kept")
		if peak := arc.ReadStats().PeakMappedBytes; peak > 1<<30 {
			t.Errorf("PeakMappedBytes is %d, so it counts a refused mapping", peak)
		}
		equal(t, "error", unix.Setrlimit(unix.RLIMIT_AS, &old), nil)
	})
}
