package main

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/arc-for-go/arc/arctest"
	"github.com/arc-for-go/arc/internal/runtime/race"
	"github.com/arc-for-go/arc/internal/test/testkit"
)

// at returns the file and line of a comment, as a report ends a line with them.
func at(t *testing.T, file, comment string) string {
	t.Helper()
	text, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	i := slices.IndexFunc(strings.Split(string(text), "\n"), func(line string) bool { return strings.Contains(line, "// "+comment) })
	if i < 0 {
		t.Fatalf("%s has no comment %q", file, comment)
	}
	return fmt.Sprintf("%s:%d", file, i+1)
}

// leadsTo checks the first frame of the stack that follows a heading.
func leadsTo(t *testing.T, report, heading, place string) {
	t.Helper()
	_, stack, _ := strings.Cut(report, heading)
	if lines := strings.Split(stack, "\n"); len(lines) < 3 || !strings.HasSuffix(lines[2], place) {
		t.Errorf("%q does not lead to %s in:\n%s", heading, place, report)
	}
}

// failure runs f as a checked test in a new process, and returns what that printed
// as it failed. In that process it ends the test.
func failure(t *testing.T, switches string, f func()) string {
	t.Helper()
	if testkit.InChild(t) {
		arctest.Check(t)
		f()
		t.SkipNow()
	}
	report, status := testkit.Rerun(t, "ARCDEBUG="+switches)
	if status == 0 {
		t.Fatalf("the fault went unnoticed:\n%s", report)
	}
	return report
}

func run(name string) func() {
	return func() {
		if err := faults[name](); err != nil {
			panic(err)
		}
	}
}

func TestLeakLeadsToTheRetain(t *testing.T) {
	report := failure(t, "trace=1", run("leak"))
	fromExample, fromCheck, _ := strings.Cut(report, "arctest: ")
	for _, report := range []string{fromExample, fromCheck} {
		leadsTo(t, report, "unmatched retain by arc.Ref.Retain", at(t, "byhand.go", "Here is the retain"))
		testkit.Contains(t, report, ".session]", "matched (99 times): retain at")
		testkit.Equal(t, "unmatched events", strings.Count(report, "unmatched"), 1)
	}
}

func TestCycleLeadsToTheFields(t *testing.T) {
	report := failure(t, "", run("cycle"))
	testkit.Equal(t, "mentions of the cycle", strings.Count(report, "leaked cycle: flat.resident -> tenant.home -> flat\n"), 2)
	testkit.Contains(t, report, "3 objects", "1 arc.String", "Make one of these references weak")
}

func TestGeneratedCodeLeadsToItsSource(t *testing.T) {
	leadsTo(t, failure(t, "trace=1", rent), "The flat was allocated", at(t, "cycle.go", "Here the flat is made"))
}

func TestOverReleaseLeadsToBothReleases(t *testing.T) {
	report := failure(t, "zombies=1", run("over-release"))
	testkit.Contains(t, report, "over-release: release of arc.Ref[", at(t, "byhand.go", "Here is the release that finds"))
	leadsTo(t, report, "allocated by", at(t, "byhand.go", "Here the session is made"))
	leadsTo(t, report, "last released by", at(t, "byhand.go", "Here is the release of what was borrowed"))
}

func TestDanglingViewLeadsToItsBuffer(t *testing.T) {
	if race.Enabled {
		t.Skip("under -race a buffer is on the Go heap, where it is poisoned but not protected")
	}
	report := failure(t, "zombies=1", run("dangling-view"))
	testkit.Contains(t, report, "a dangling pointer or view reached byte 0 of arc.Bytes")
	leadsTo(t, report, "allocated by", at(t, "byhand.go", "Here the buffer is made"))
	leadsTo(t, report, "last released by", at(t, "byhand.go", "Here the buffer is freed"))
	leadsTo(t, report, "used at", at(t, "byhand.go", "Here the view is used"))
}
