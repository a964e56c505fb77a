package fix

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/arc-for-go/arc/internal/test/testmod"
	"github.com/arc-for-go/arc/internal/tools/generate"
	"github.com/arc-for-go/arc/internal/tools/load"
)

func TestMain(m *testing.M) {
	_ = os.Setenv("ARCCACHE", "off")
	os.Exit(m.Run())
}

// newModule returns a module with the files of testdata, and a library that
// counts by hand.
func newModule(t *testing.T) *testmod.Module {
	t.Parallel()
	m := testmod.New(t)
	m.Copy("arc.toml", "../compiler/testdata/foreign/arc.toml")
	m.Copy("lib/lib.go", "../compiler/testdata/foreign/lib/lib.go")
	if err := os.CopyFS(m.Dir, os.DirFS("testdata")); err != nil {
		t.Fatal(err)
	}
	return m
}

func configFor(m *testmod.Module, pattern string) generate.Config {
	return generate.Config{Config: load.Config{Dir: m.Dir, Tests: true}, Patterns: []string{pattern}}
}

func plan(t *testing.T, m *testmod.Module, pattern string, only ...string) []Outcome {
	t.Helper()
	outcomes, err := Plan(configFor(m, pattern), only)
	if err != nil {
		t.Fatal(err)
	}
	return outcomes
}

// Each file of testdata/safe must become its .want file, and print the same.
func TestConverts(t *testing.T) {
	m := newModule(t)
	output := m.Run("go", "run", "./safe")
	if !strings.Contains(output, "live 0 0\n") {
		t.Fatalf("the program leaks as it is:\n%s", output)
	}
	outcomes := plan(t, m, "./safe")
	if wants, _ := filepath.Glob("testdata/safe/*.want"); len(outcomes) != len(wants) {
		t.Fatalf("%d outcomes for %q", len(outcomes), wants)
	}
	for _, o := range outcomes {
		name := "safe/" + filepath.Base(o.Path)
		if original := testmod.Read(t, "testdata/"+name); string(o.Old) != original || m.Read(name) != original {
			t.Errorf("%s: the original has changed", name)
		}
		if string(o.New) != m.Read(name+".want") {
			t.Errorf("%s would be\n%s%s", name, o.New, o.Reason)
		}
		m.Write(name, string(o.New))
	}
	if _, err := generate.Run(configFor(m, "./safe")); err != nil {
		t.Fatal(err)
	}
	if got := m.Run("go", "run", "./safe"); got != output {
		t.Errorf("before, the program printed\n%s\nand after\n%s", output, got)
	}
	for _, o := range plan(t, m, "./safe") {
		t.Errorf("a second run would touch %s", o.Path)
	}
}

func TestOneFileWithItsLineEndings(t *testing.T) {
	m := newModule(t)
	saved := func(text string) string { return "\ufeff" + strings.ReplaceAll(text, "\n", "\r\n") }
	m.Write("safe/handles.go", saved(m.Read("safe/handles.go")))
	outcomes := plan(t, m, "./safe", m.Path("safe/handles.go"))
	if len(outcomes) != 1 || string(outcomes[0].New) != saved(m.Read("safe/handles.go.want")) {
		t.Errorf("got %q", outcomes)
	}
}

// Each file of testdata/unsafe has the reason why it is left alone on the line
// that the outcome must name.
func TestLeavesAlone(t *testing.T) {
	m := newModule(t)
	outcomes := plan(t, m, "./unsafe")
	paths, _ := filepath.Glob(m.Path("unsafe/*.go"))
	reasons := 0
	for _, path := range paths {
		for i, line := range strings.Split(testmod.Read(t, path), "\n") {
			if _, reason, ok := strings.Cut(line, "// LEFT "); ok {
				reasons++
				if !slices.ContainsFunc(outcomes, func(o Outcome) bool {
					return o.Path == path && o.New == nil && o.Pos.Line == i+1 && strings.Contains(o.Reason, reason)
				}) {
					t.Errorf("%s:%d is not left alone because %s", filepath.Base(path), i+1, reason)
				}
			}
		}
	}
	if reasons == 0 || len(outcomes) != reasons || t.Failed() {
		t.Errorf("%d outcomes for %d reasons", len(outcomes), reasons)
		for _, o := range outcomes {
			t.Logf("%s: %v: %s", o.Path, o.Pos, o.Reason)
		}
	}
}
