package arcrt_test

import (
	"runtime"
	"strings"
	"sync"
	"testing"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/internal/test/testkit"
	"github.com/arc-for-go/arc/internal/test/testkit/leak"
)

// A mortal records its death. If its name ends in "!", its Dealloc then panics.
type mortal struct {
	name   string
	deaths *deaths
}

type ref = arc.Ref[mortal]

type couple struct {
	a ref
	n int
	b ref
}

func (m *mortal) Dealloc() {
	m.deaths.mu.Lock()
	defer m.deaths.mu.Unlock()
	m.deaths.names = append(m.deaths.names, m.name)
	if m.deaths.during != nil {
		m.deaths.during()
	}
	if strings.HasSuffix(m.name, "!") {
		panic("bang")
	}
}

type deaths struct {
	t      *testing.T
	during func() // runs in each Dealloc
	mu     sync.Mutex
	names  []string
}

// watch also checks that the test leaves nothing alive.
func watch(t *testing.T) *deaths {
	leak.Check(t)
	return &deaths{t: t}
}

func (d *deaths) new(name string) ref { return arc.New(mortal{name, d}) }

// want checks which objects have died since the last call, and in what order.
func (d *deaths) want(names string) {
	d.t.Helper()
	d.mu.Lock()
	defer d.mu.Unlock()
	testkit.Equal(d.t, "the deaths", strings.Join(d.names, " "), names)
	d.names = nil
}

// collect runs the collector, and the finalizers and cleanups that it queues.
func collect() {
	for range 3 {
		var wg sync.WaitGroup
		wg.Add(2)
		runtime.SetFinalizer(new(*int), func(**int) { wg.Done() })
		runtime.AddCleanup(new(*int), (*sync.WaitGroup).Done, &wg)
		runtime.GC()
		wg.Wait()
	}
}

// awaitFreed runs the collector until the runtime holds what it held before.
func awaitFreed(t *testing.T, before leak.Census) {
	t.Helper()
	testkit.Eventually(t, "the collector to release everything", func() bool {
		runtime.GC()
		return leak.Take() == before
	})
}
