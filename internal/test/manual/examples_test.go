package manual

import (
	"fmt"
	"go/format"
	"maps"
	"os"
	"path"
	"regexp"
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

// importable lists the packages that an example may use without importing them.
var importable = strings.Fields("bytes encoding/json fmt io slices sync text/template unique unsafe github.com/arc-for-go/arc")

// sourceOf makes a file of declarations, whose lines keep their numbers in a page.
func sourceOf(b block) string {
	head := "//go:build arc\n\npackage example"
	for _, pkg := range importable {
		if regexp.MustCompile(`(?m)^[^/]*\b` + path.Base(pkg) + `\.\w`).MatchString(b.text) {
			head += fmt.Sprintf("; import %q", pkg)
		}
	}
	return head + strings.Repeat("\n", b.line-3) + b.text
}

var (
	remark = regexp.MustCompile(`// (refused|warning): (.*)`)
	output = regexp.MustCompile(`// Output: (.*)`)
)

func TestExamples(t *testing.T) {
	t.Parallel()
	m := testmod.New(t)
	var (
		prelude  block
		sources  []string
		remarks  = map[string][]string{} // by file and line
		imports  string
		calls    string
		wantRuns []string
	)
	for _, page := range []string{"docs/arc-source.md", "README.md"} {
		for _, b := range blocksOf(read(t, page)) {
			if b.language != "go" {
				continue
			}
			if pretty, err := format.Source([]byte(b.text)); err != nil || string(pretty) != b.text {
				t.Errorf("%s:%d is not formatted: %v\n%s", page, b.line, err, pretty)
			}
			dir := fmt.Sprintf("%s%d", strings.ToLower(strings.NewReplacer("docs/", "", ".md", "", "-", "").Replace(page)), b.line)
			name, text := dir+"/example.go", b.text
			if strings.Contains(b.prose, "examples on this page share") {
				prelude = b
				continue
			} else if !strings.HasPrefix(text, "//go:build arc") {
				text = sourceOf(b)
				m.Write(dir+"/prelude.go", sourceOf(prelude))
				sources = append(sources, m.Path(dir+"/prelude.go"))
			}
			m.Write(name, text)
			sources = append(sources, m.Path(name))
			for i, line := range strings.Split(text, "\n") {
				if r := remark.FindStringSubmatch(line); r != nil {
					remarks[fmt.Sprintf("%s:%d", m.Path(name), i+1)] = r[1:]
				}
			}
			if out := output.FindStringSubmatch(text); out != nil {
				imports += fmt.Sprintf("import %s %q\n", dir, "example.com/m/"+dir)
				calls += fmt.Sprintf("print(%q); %s.Example(); println()\n", dir+": ", dir)
				wantRuns = append(wantRuns, dir+": "+out[1])
			}
		}
	}
	if len(remarks) == 0 || len(wantRuns) == 0 {
		t.Fatal("no examples were found")
	}
	checkRemarks(t, m, sources, remarks)

	m.Write("main.go", "package main\n"+imports+"func main() {\n"+calls+"}\n")
	if _, err := generate.Run(generate.Config{Config: load.Config{Dir: m.Dir}, Patterns: []string{"."}}); err != nil {
		t.Fatal(err)
	}
	got := strings.Split(m.Run("go", "run", "."), "\n")
	for i, want := range wantRuns {
		if i >= len(got) || strings.TrimSpace(got[i]) != want {
			t.Errorf("want the line %q in\n%s", want, strings.Join(got, "\n"))
		}
	}
}

// checkRemarks compares what the compiler says with a kind and a text for each line.
func checkRemarks(t *testing.T, m *testmod.Module, sources []string, remarks map[string][]string) {
	found, err := generate.Diagnose(load.Config{Dir: m.Dir}, sources)
	if err != nil {
		t.Fatal(err)
	}
	unmet := maps.Clone(remarks)
	for _, d := range found {
		at := fmt.Sprintf("%s:%d", d.Pos.Filename, d.Pos.Line)
		if want := remarks[at]; want == nil || (want[0] == "refused") != (d.Category == "twin") || !strings.Contains(d.Msg, want[1]) {
			t.Errorf("%s: got %q, want %q", at, d.Msg, want)
		}
		delete(unmet, at)
	}
	for _, at := range slices.Sorted(maps.Keys(unmet)) {
		t.Errorf("%s: the compiler says nothing, want %q", at, unmet[at])
	}
}
