package arc

import (
	"github.com/arc-for-go/arc/internal/runtime/alloc"
	"github.com/arc-for-go/arc/internal/runtime/object"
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
}

// ReadStats returns the current figures. It stops no goroutine, so they are
// exact only while none is allocating or freeing.
func ReadStats() Stats {
	s := alloc.ReadStats()
	return Stats{
		LiveObjects: s.Allocs - s.Frees, LiveBytes: s.LiveBytes,
		MappedBytes: s.MappedBytes, PeakMappedBytes: s.PeakMapped,
		Allocs: s.Allocs, Frees: s.Frees,
	}
}

// SetMemoryLimit bounds MappedBytes, which GOMEMLIMIT does not see, and returns
// the previous limit. An allocation that cannot stay within it, even after all
// free memory has gone back to the system, fails with [ErrNoMemory].
//
// The initial limit is [math.MaxInt64]. A negative argument changes nothing.
func SetMemoryLimit(bytes int64) int64 { return alloc.SetLimit(bytes) }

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
