package fix

import (
	"flag"
	"go/token"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/arc-for-go/arc/internal/test/testmod"
	"github.com/arc-for-go/arc/internal/tools/generate"
	"github.com/arc-for-go/arc/internal/tools/load"
)

var update = flag.Bool("update", false, "write the .want files")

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
	outcomes, err := Plan(configFor(m, pattern), Options{Only: only})
	if err != nil {
		t.Fatal(err)
	}
	return outcomes
}

// All the counting of testdata/safe must go.
func TestConverts(t *testing.T) {
	output, outcomes := convert(t, "safe")
	if !strings.Contains(output, "live 0 0\n") {
		t.Errorf("the program leaks as it is:\n%s", output)
	}
	for _, o := range outcomes {
		if len(o.Left) > 0 {
			t.Errorf("%s: %v", o.Path, o.Left)
		}
	}
}

// Each mark in testdata/partly must be reported, with the calls that stay.
func TestMarksStatements(t *testing.T) {
	_, outcomes := convert(t, "partly")
	for _, o := range outcomes {
		statements, calls := 0, 0
		for _, l := range o.Left {
			statements, calls = statements+l.Statements, calls+l.Calls
		}
		count := func(pattern string, text []byte) int { return len(regexp.MustCompile(pattern).FindAll(text, -1)) }
		const counting = `\.(Retain|Release)\(`
		if statements != count(`\t//arc:manual`, o.New) || calls != count(counting, o.New) || calls+o.Removed != count(counting, o.Old) {
			t.Errorf("%s: %d statements and %d calls are said to stay, and %d calls to go", o.Path, statements, calls, o.Removed)
		}
	}
}

// convert checks that each file of a directory becomes its .want file, and that the program
// prints the same. It returns what that is.
func convert(t *testing.T, dir string) (output string, outcomes []Outcome) {
	m, pattern := newModule(t), "./"+dir
	output, outcomes = m.Run("go", "run", pattern), plan(t, m, pattern)
	if wants, _ := filepath.Glob("testdata/" + dir + "/*.want"); len(outcomes) != len(wants) && !*update {
		t.Fatalf("%d outcomes for %q", len(outcomes), wants)
	}
	for _, o := range outcomes {
		name := dir + "/" + filepath.Base(o.Path)
		if original := testmod.Read(t, "testdata/"+name); string(o.Old) != original || m.Read(name) != original {
			t.Errorf("%s: the original has changed", name)
		}
		if *update {
			if err := os.WriteFile("testdata/"+name+".want", o.New, 0o666); err != nil {
				t.Fatal(err)
			}
		} else if string(o.New) != m.Read(name+".want") {
			t.Errorf("%s would be\n%s", name, o.New)
		}
		m.Write(name, string(o.New))
	}
	if _, err := generate.Run(configFor(m, pattern)); err != nil {
		t.Fatal(err)
	}
	if got := m.Run("go", "run", pattern); got != output {
		t.Errorf("before, the program printed\n%s\nand after\n%s", output, got)
	}
	m.Run("go", "test", "-vet=off", pattern)
	for _, o := range plan(t, m, pattern) {
		t.Errorf("a second run would touch %s", o.Path)
	}
	return output, outcomes
}

func TestOneFileWithItsLineEndings(t *testing.T) {
	m := newModule(t)
	saved := func(text string) string { return "\ufeff" + strings.ReplaceAll(text, "\n", "\r\n") }
	m.Write("safe/handles.go", saved(m.Read("safe/handles.go")))
	outcomes := plan(t, m, "./safe", m.Path("safe/handles.go"))
	if len(outcomes) != 1 || string(outcomes[0].New) != saved(m.Read("safe/handles.go.want")) {
		t.Errorf("got %+v", outcomes)
	}
}

// Each function of testdata/left that counts has the reason why it is left alone on the line
// that the outcome must name. It must be marked, and otherwise be as it was; or if the reason
// follows PART, only some of its statements.
func TestLeavesAlone(t *testing.T) {
	m := newModule(t)
	want := map[token.Position][]string{}
	paths, _ := filepath.Glob(m.Path("left/*.go"))
	for _, path := range paths {
		for i, line := range strings.Split(testmod.Read(t, path), "\n") {
			if reason := regexp.MustCompile(`// (LEFT|PART) (.*)`).FindStringSubmatch(line); reason != nil {
				want[token.Position{Filename: path, Line: i + 1}] = reason
			}
		}
	}
	removed := 0
	for _, o := range plan(t, m, "./left") {
		for _, l := range o.Left {
			if reason, ok := want[l.Pos]; !ok || !strings.Contains(l.Detail, reason[2]) || (reason[1] == "PART") != (l.Statements > 0) {
				t.Errorf("%v: %s is left: %s: %s", l.Pos, l.Function, l.Reason, l.Detail)
			}
			delete(want, l.Pos)
		}
		if removed += o.Removed; o.New == nil {
			continue
		}
		for decl := range strings.SplitSeq(string(o.Old), "\nfunc ") {
			if decl, _, _ = strings.Cut(decl, "\n\n"); strings.Contains(decl, "// LEFT ") &&
				!regexp.MustCompile(`//arc:manual.*\nfunc `+regexp.QuoteMeta(decl)).Match(o.New) {
				t.Errorf("this is not marked, or has changed:\n%s", decl)
			}
		}
	}
	for pos, reason := range want {
		t.Errorf("%v is not left because %s", pos, reason[2])
	}
	if removed != 5 {
		t.Errorf("%d calls are removed, and only that of converts should be, and one for each PART", removed)
	}
}

// The conversion of a library must leave its users' ARC source counting as it did.
func TestLibraryKeepsItsContracts(t *testing.T) {
	m := newModule(t)
	m.Write("arc.toml", m.Read("arc.toml")+"\n[[type]]\npackage = \"example.com/m/shelf\"\nnames = [\"*\"]\nretain = [\"Retain\"]\nrelease = [\"Release\"]\n")
	run := func() string {
		if _, err := generate.Run(configFor(m, "./shelf/...")); err != nil {
			t.Fatal(err)
		}
		return m.Run("go", "run", "./shelf/user")
	}
	const want = "~a\n~b\nlive 0\n"
	if got := run(); got != want {
		t.Fatalf("before, the program printed\n%s", got)
	}
	outcomes := plan(t, m, "./shelf")
	if len(outcomes) != 1 || outcomes[0].Removed != 1 {
		t.Fatalf("got %+v", outcomes)
	}
	m.Write("shelf/shelf.go", string(outcomes[0].New))
	if got := run(); got != want {
		t.Errorf("after, the program printed\n%s\n%s", got, outcomes[0].New)
	}
}
