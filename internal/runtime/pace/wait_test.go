package pace

import (
	"runtime"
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
