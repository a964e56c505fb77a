package pace

import (
	"runtime"
	"sync"
	"testing"

	"github.com/arc-for-go/arc/internal/test/testkit"
)

// It goes by names in Go's runtime.
func TestIsFinalizer(t *testing.T) {
	testkit.Equal(t, "in a test", isFinalizer(), false)
	answers := make(chan bool, 2)
	runtime.SetFinalizer(new([4]*int), func(*[4]*int) { answers <- isFinalizer() })
	runtime.AddCleanup(new([4]*int), func(int) { answers <- isFinalizer() }, 0)
	testkit.Eventually(t, "both to run", func() bool { runtime.GC(); return len(answers) == 2 })
	testkit.Equal(t, "in a finalizer and a cleanup", [...]bool{<-answers, <-answers}, [...]bool{true, true})
}

// The caller holds a lock that a finalizer needs, and others keep coming to collect, as
// the requests to a server do when it is at its limit.
func TestCollectGivesUpWhileOthersRunCycles(t *testing.T) {
	testkit.Isolated(t, func() {
		inUse.Store(true)
		var held sync.Mutex
		held.Lock()
		stuck := make(chan bool, 1)
		runtime.SetFinalizer(new([4]*int), func(*[4]*int) {
			stuck <- true
			held.Lock()
			defer held.Unlock()
		})
		testkit.Eventually(t, "the finalizer to start", func() bool { runtime.GC(); return len(stuck) == 1 })

		var all sync.WaitGroup
		returned := make(chan bool, 1)
		collect := func() { Collect(func() bool { return false }) }
		all.Go(func() { collect(); returned <- true })
		for naps := 0; len(returned) == 0 && naps < 20*longPatience; naps++ {
			if naps%(longPatience/10) == 0 {
				all.Go(collect)
			}
			nap()
		}
		testkit.Equal(t, "the first has given up", len(returned), 1)
		held.Unlock()
		all.Wait()
	})
}

func TestOneStallCountsOnceForAllItsWaiters(t *testing.T) {
	testkit.Isolated(t, func() {
		const waiters = 200
		var waiting, all sync.WaitGroup
		waiting.Add(waiters)
		for range waiters {
			all.Go(func() {
				meet := sync.OnceFunc(func() { waiting.Done(); waiting.Wait() })
				throttle(1, func() bool { meet(); return false })
			})
		}
		all.Wait()
		testkit.Equal(t, "calls excused", excused.Load(), 1)
	})
}
