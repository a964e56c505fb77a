package main

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/arc-for-go/arc/internal/test/testmod"
)

// newFixProject returns a module with the files of testdata/fix, and a library
// that counts by hand.
func newFixProject(t *testing.T) *project {
	p := newProject(t, nil)
	foreign := filepath.Join(testmod.Root(), "internal/tools/compiler/testdata/foreign")
	p.Copy("arc.toml", filepath.Join(foreign, "arc.toml"))
	p.Copy("lib/lib.go", filepath.Join(foreign, "lib/lib.go"))
	if err := os.CopyFS(p.Dir, os.DirFS("testdata/fix")); err != nil {
		t.Fatal(err)
	}
	return p
}

func TestFixConverts(t *testing.T) {
	p := newFixProject(t)
	before, output := p.Read("safe/main.go"), p.Run("go", "run", "./safe")
	wantText(t, "the program", output, "live 0 0\n")

	p.want(0, "fix safe/main.go", "--- a/safe/main.go", "+//go:build arc", "-\tdefer a.Release()")
	if p.Read("safe/main.go") != before || p.Exists("safe/main.arc.go") {
		t.Fatal("fix changed files without -w")
	}
	p.want(0, "fix -w ./safe", "converted safe/main.go", "converted safe/handles.go")
	for _, name := range []string{"safe/main.go", "safe/handles.go"} {
		if got, want := p.Read(name), p.Read(name+".want"); got != want {
			t.Errorf("%s is now\n%s", name, got)
		}
	}
	if got := p.Run("go", "run", "./safe"); got != output {
		t.Errorf("before, the program printed\n%s\nand after\n%s", output, got)
	}
	if out := p.want(0, "fix ./safe"); out != "" {
		t.Errorf("a second run printed\n%s", out)
	}
}

func TestFixKeepsLineEndings(t *testing.T) {
	p := newFixProject(t)
	saved := func(text string) string { return "\ufeff" + strings.ReplaceAll(text, "\n", "\r\n") }
	p.Write("safe/handles.go", saved(p.Read("safe/handles.go")))
	p.want(0, "fix -w safe/handles.go")
	if p.Read("safe/handles.go") != saved(p.Read("safe/handles.go.want")) || p.Exists("safe/main.arc.go") {
		t.Errorf("handles.go is now\n%q", p.Read("safe/handles.go"))
	}
	p.want(1, "fix missing.go", "missing.go")
}

// Each file of testdata/fix/unsafe has the reason why it is left alone on the
// line that the report must name.
func TestFixLeavesAlone(t *testing.T) {
	p := newFixProject(t)
	out := p.want(1, "fix -w ./unsafe")
	paths, _ := filepath.Glob(p.Path("unsafe/*.go"))
	reasons := 0
	for _, path := range paths {
		name := "unsafe/" + filepath.Base(path)
		text := p.Read(name)
		if text != testmod.Read(t, "testdata/fix/"+name) {
			t.Errorf("%s has changed", name)
		}
		for i, line := range strings.Split(text, "\n") {
			if _, reason, ok := strings.Cut(line, "// LEFT "); ok {
				reasons++
				want := regexp.MustCompile(fmt.Sprintf(`(?m)^%s:%d(:\d+)?: left alone: .*%s`, name, i+1, regexp.QuoteMeta(reason)))
				if !want.MatchString(out) {
					t.Errorf("no report %q", want)
				}
			}
		}
	}
	if got := strings.Count(out, "\n"); got != reasons || t.Failed() {
		t.Errorf("%d lines for %d reasons:\n%s", got, reasons, out)
	}
}
