package main

import (
	"strings"
	"testing"

	"github.com/arc-for-go/arc/internal/tools/fix"
)

// byHand is hello before its conversion.
var byHand = strings.NewReplacer("//go:build arc\n\n", "", "\tfmt.Println(*r", "\tdefer r.Release()\n\tfmt.Println(*r").Replace(hello)

func TestFixWritesOnlyWhenAsked(t *testing.T) {
	p := newProject(t, map[string]string{"main.go": byHand})
	p.want(0, "fix .", "--- a/main.go", "+//go:build arc", "-\tdefer r.Release()")
	if p.Read("main.go") != byHand || p.Exists("main.arc.go") {
		t.Fatal("fix changed files without -w")
	}
	p.want(0, "fix -w .", "converted ./main.go")
	if got := p.Read("main.go"); got != hello {
		t.Errorf("main.go is now\n%s", got)
	}
	wantText(t, "the program", p.Run("go", "run", "."), helloOutput)
	if out := p.want(0, "fix ."); out != "arcgo fix: no calls to remove\n" {
		t.Errorf("a second run printed\n%s", out)
	}
}

func TestFixStatus(t *testing.T) {
	const counts = "package main\n\nimport \"github.com/arc-for-go/arc\"\n\nfunc count(r arc.Ref[int]) uint64 { return r.RetainCount() }\n"
	p := newProject(t, map[string]string{"main.go": byHand, "count.go": counts})
	p.want(1, "fix missing.go", "missing.go")
	p.want(2, "fix main.go .", "not both")
	if out := p.want(0, "fix -w main.go"); out != "converted ./main.go\narcgo fix: removed 1 of 1 calls (100%)\n" {
		t.Errorf("for one file, fix printed\n%s", out)
	}
	p.want(1, "fix -w .", "count.go:5: count is left alone: ", "removed 0 of 1 calls", "1  left: it has counting")
	if p.Read("count.go") != counts || p.Exists("count.arc.go") {
		t.Error("fix changed a file that it left alone")
	}
}

func TestFixSummary(t *testing.T) {
	var out strings.Builder
	printSummary(&out, []fix.Outcome{
		{Path: "a.go", Removed: 3, Zeroed: 1, Left: []fix.Left{{Calls: 1, Reason: "rare"}, {Calls: 2, Reason: "common"}}},
		{Path: "a_test.go", Removed: 12, KeptAlive: 2, Warnings: 1, Left: []fix.Left{{Calls: 2, Reason: "common"}}},
	}, false)
	wantText(t, "the summary", out.String(), `arcgo fix: would remove 15 of 20 calls (75%); outside tests, 3 of 6 (50%)
      1  of those are now an assignment of nil, or a clear
      2  of those are now a deferred runtime.KeepAlive
      4  left: common
      1  left: rare
      1  warnings are about views that were no safer before; arcgo generate prints them
`)
}

func TestStatusLineCoversItself(t *testing.T) {
	var out strings.Builder
	s := &statusLine{w: &out, prefix: "> "}
	s.show("long")
	s.show("a")
	s.clear()
	wantText(t, "the terminal", out.String(), "\r> long\r\r> a   \r\r   \r")
}
