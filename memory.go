package arc

import (
	"fmt"
	"os"
	"runtime"

	"github.com/arc-for-go/arc/internal/runtime/alloc"
	"github.com/arc-for-go/arc/internal/runtime/cgroup"
	"github.com/arc-for-go/arc/internal/runtime/object"
	"github.com/arc-for-go/arc/internal/runtime/sidetable"
)

// ErrNoMemory is wrapped by the error or panic of an allocation that would pass
// the limit of [SetMemoryLimit], or that the system refused. The operation has
// then had no effect, except that [New] has released its argument, and the
// program can go on.
var ErrNoMemory = alloc.ErrNoMemory

// Stats describes the memory of this package. Values that hold Go pointers are
// on the Go heap, so only their headers count towards the bytes here.
type Stats struct {
	LiveObjects uint64 // Allocs minus Frees; a block of an Allocator or BufferPool is one
	LiveBytes   uint64 // in objects and their buffers, rounded up to size classes

	MappedBytes     uint64 // LiveBytes, plus free memory not yet returned to the system
	PeakMappedBytes uint64 // the most that MappedBytes has been

	Allocs uint64 // objects made
	Frees  uint64 // objects freed

	// FragmentedBytes is the part of MappedBytes that is free, but lies among live objects
	// and can serve only others of their size. The rest of what is free can serve any.
	FragmentedBytes uint64
	// SideTableBytes is what weak references, overflowing counts and the index of
	// associations take of the Go heap. It is no part of MappedBytes.
	SideTableBytes uint64
}

// ReadStats returns the current figures. It stops no goroutine, so they are
// exact only while none is allocating or freeing.
func ReadStats() Stats {
	s := alloc.ReadStats()
	return Stats{
		LiveObjects: s.Allocs - s.Frees, LiveBytes: s.LiveBytes,
		MappedBytes: s.MappedBytes, PeakMappedBytes: s.PeakMapped,
		Allocs: s.Allocs, Frees: s.Frees,
		FragmentedBytes: s.FragmentedBytes, SideTableBytes: sidetable.HeapBytes(),
	}
}

// SetMemoryLimit bounds MappedBytes, which GOMEMLIMIT does not see, and returns
// the previous limit. An allocation that cannot stay within it, even after all
// free memory has gone back to the system and the collector has released what it
// owns, fails with [ErrNoMemory]. The functions that return that error are cheap
// enough for a cache to call them until they do.
//
// The initial limit is [math.MaxInt64]. A negative argument changes nothing.
func SetMemoryLimit(bytes int64) int64 { return alloc.SetLimit(bytes) }

// SetMemoryLimitFromCgroup sets the limit of [SetMemoryLimit] to a share of the memory
// that Linux allows the process's control group, as in a container. The share is above
// 0 and at most 1, and should leave room for the Go heap. If there is no such bound, or
// there is an error, the limit stays as it is.
//
// Unlike SetMemoryLimit, it returns the limit that is now in force, not the previous one.
func SetMemoryLimitFromCgroup(share float64) (int64, error) {
	limit, err := int64(cgroup.None), error(nil)
	if !(share > 0 && share <= 1) {
		err = fmt.Errorf("the share is %v, and must be above 0 and at most 1", share)
	} else if runtime.GOOS == "linux" {
		limit, err = cgroup.MemoryLimit(os.DirFS("/"))
	}
	if err != nil {
		err = fmt.Errorf("arc: cannot take the memory limit from the control group: %w", err)
	} else if limit != cgroup.None {
		SetMemoryLimit(int64(share * float64(limit)))
	}
	return SetMemoryLimit(-1), err
}

// FreeOSMemory returns all free memory to the system now, and briefly stops
// the world. Otherwise free memory goes back in the background within seconds,
// but for a little that each processor keeps at hand.
func FreeOSMemory() { alloc.Reclaim() }

// attempt calls f, which allocates, for a function that returns the error.
func attempt[T any](f func() (T, error)) (T, error) { return withEffort(object.Attempt, f) }

// insist calls f, which allocates, for a function that panics with the error.
func insist[T any](f func() (T, error)) T { return must(withEffort(object.Insist, f)) }

func withEffort[T any](effort object.Effort, f func() (T, error)) (v T, err error) {
	if v, err = f(); err != nil {
		err = effort.Retry(err, func() (err error) { v, err = f(); return err })
	}
	return v, err
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}
