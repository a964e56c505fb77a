package main

import (
	"strings"
	"testing"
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
	if out := p.want(0, "fix ."); out != "" {
		t.Errorf("a second run printed\n%s", out)
	}
}

func TestFixStatus(t *testing.T) {
	const counts = "package main\n\nimport \"github.com/arc-for-go/arc\"\n\nfunc count(r arc.Ref[int]) uint64 { return r.RetainCount() }\n\n" +
		"func once() { arc.New(1).Release() }\n"
	p := newProject(t, map[string]string{"main.go": byHand, "count.go": counts})
	p.want(1, "fix missing.go", "missing.go")
	p.want(2, "fix main.go .", "not both")
	if out := p.want(0, "fix -w main.go"); out != "converted ./main.go\n" {
		t.Errorf("for one file, fix printed\n%s", out)
	}
	p.want(1, "fix -w .", "count.go:5", "left alone: ")
	if p.Read("count.go") != counts || p.Exists("count.arc.go") {
		t.Error("fix changed a file that it left alone")
	}
}
