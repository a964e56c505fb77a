package arctest_test

import (
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/arc-for-go/arc"
	"github.com/arc-for-go/arc/arctest"
	"github.com/arc-for-go/arc/internal/test/testkit"
)

func TestMain(m *testing.M) { arctest.Main(m) }

// A fake is a test that ends when it is told to, and keeps its report.
type fake struct {
	testing.TB
	name, report string
	cleanup      func()
}

func (f *fake) Name() string           { return f.name }
func (f *fake) Cleanup(cleanup func()) { f.cleanup = cleanup }
func (f *fake) Error(args ...any)      { f.report = args[0].(string) }

// begin returns what ends a checked subtest, and gives its report.
func begin(t *testing.T, name string) (end func() string) {
	f := &fake{TB: t, name: t.Name() + "/" + name}
	arctest.Check(f)
	return func() string {
		f.cleanup()
		return f.report
	}
}

type page struct{ data arc.Bytes }

func TestOnlyNewObjectsAreReportedAndOnlyTheirCauses(t *testing.T) {
	older := arc.NewMap[int, arc.Ref[int]]()
	defer older.Release()
	end := begin(t, "a")
	for range 2 {
		defer arc.New(page{arc.NewBytes(1000)}).Release()
	}
	cached := arc.New(7)
	older.Put(1, cached)
	cached.Release()
	mem := arc.NewAllocator()
	defer mem.Free(mem.Allocate(64))

	report := end()
	testkit.Contains(t, report, "6 objects", "\t2 arc.Bytes (", "\t2 arc.Ref[arctest_test.page] (", "\t1 arc.Allocator block (",
		"2 arc.Ref[arctest_test.page] with a reference that no object holds",
		"1 arc.Ref[int] held by Map.value of an older arc.Map[int,arc.Ref[int]]")
	testkit.Equal(t, "mentions of what the pages hold", strings.Count(report, "arc.Bytes"), 1)
}

func TestWhatIsAboutToDieIsNoLeak(t *testing.T) {
	end := begin(t, "a")
	inBox := arc.NewBytes(1)
	runtime.KeepAlive(arc.NewBox(inBox))
	inBox.Release()
	time.AfterFunc(5*time.Millisecond, arc.NewBytes(1).Release)
	testkit.Equal(t, "report", end(), "")
}

func TestOverlappingTestsAreJudgedTogether(t *testing.T) {
	endA := begin(t, "a")
	defer arc.NewBytes(1).Release()
	endB := begin(t, "b")
	inUse := arc.New(1)
	testkit.Equal(t, "the first report", endA(), "")
	inUse.Release()
	testkit.Contains(t, endB(), "1 object (", "arc.Bytes", "at the same time: "+t.Name()+"/a.")
}

func TestParallelTestsDoNotBlameEachOther(t *testing.T) {
	arctest.Check(t)
	for i := range 8 {
		t.Run("", func(t *testing.T) {
			t.Parallel()
			arctest.Check(t)
			t.Cleanup(arc.NewBytes(i).Release)
			time.Sleep(time.Duration(i) * time.Millisecond)
		})
	}
}

func TestLeakIsReportedOnce(t *testing.T) {
	endParent, endChild := begin(t, "a"), begin(t, "a/b")
	defer arc.NewBytes(1).Release()
	testkit.Contains(t, endChild(), "1 object (")
	testkit.Equal(t, "the parent's report", endParent(), "")
}

func TestMainFailsTheProcess(t *testing.T) {
	if testkit.InChild(t) {
		//arc:ignore planted
		arc.NewBytes(1)
		return
	}
	output, status := testkit.Rerun(t)
	testkit.Equal(t, "exit status", status, 1)
	testkit.Contains(t, output, "arctest: 1 object (", "arc.Bytes", "\nFAIL\n")
}

func TestWriteToAZombieFailsTheTest(t *testing.T) {
	testkit.Isolated(t, func() {
		end := begin(t, "a")
		r := arc.New(0)
		p := r.Get()
		r.Release()
		//arc:ignore planted
		*p = 1
		testkit.Contains(t, end(), "wrote to arc.Ref[int]", "arctest_test.go")
	}, "ARCDEBUG=zombies=1")
}
