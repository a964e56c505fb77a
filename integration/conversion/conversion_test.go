package conversion

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/arc-for-go/arc/internal/test/testmod"
	"github.com/arc-for-go/arc/internal/tools/fix"
	"github.com/arc-for-go/arc/internal/tools/generate"
	"github.com/arc-for-go/arc/internal/tools/load"
)

// newModule returns a module with the requirements of this one.
func newModule(t *testing.T) *testmod.Module {
	m := testmod.New(t)
	_, requirements, _ := strings.Cut(testmod.Read(t, "../go.mod"), "\n")
	m.Write("go.mod", "module example.com/m\n"+requirements)
	m.Copy("go.sum", "../go.sum")
	m.Run("go", "mod", "edit", "-replace=github.com/arc-for-go/arc="+testmod.Root())
	return m
}

// addPrograms adds two copies of each program. One command runs them all, since Arrow is slow to link.
func addPrograms(t *testing.T, m *testmod.Module) {
	var imports, calls strings.Builder
	paths, _ := filepath.Glob("testdata/programs/*/*.go")
	for i, path := range paths {
		program := filepath.Base(filepath.Dir(path))
		text := strings.NewReplacer("package main", "package program", "func main()", "func Main()").Replace(testmod.Read(t, path))
		for _, version := range []string{"before", "after"} {
			if m.Write(version+"/"+program+"/"+filepath.Base(path), text); filepath.Base(path) == "main.go" {
				fmt.Fprintf(&imports, "%s%d \"example.com/m/%[1]s/%[3]s\"\n", version, i, program)
				fmt.Fprintf(&calls, "if os.Args[1] == %q { fmt.Println(%q); %[1]s%[3]d.Main() }\n", version, program, i)
			}
		}
	}
	m.Write("main.go", fmt.Sprintf("package main\nimport (\n\"fmt\"\n\"os\"\n%s)\nfunc main() {\n%s}\n", &imports, &calls))
}

func TestProgramsPrintTheSame(t *testing.T) {
	t.Parallel()
	m := newModule(t)
	addPrograms(t, m)
	cfg := generate.Config{Config: load.Config{Dir: m.Dir}, Patterns: []string{"./after/..."}}
	outcomes, err := fix.Plan(cfg, fix.Options{})
	if err != nil {
		t.Fatal(err)
	}
	var removed, left int
	for _, o := range outcomes {
		removed += o.Removed
		for _, l := range o.Left {
			left += l.Calls
			t.Logf("%v: %s is left: %s: %s", l.Pos, l.Function, l.Reason, l.Detail)
		}
		if o.New != nil {
			if err := os.WriteFile(o.Path, o.New, 0o666); err != nil {
				t.Fatal(err)
			}
		}
	}
	if t.Logf("%d of %d calls are left", left, removed+left); removed == 0 || 5*left > removed+left {
		t.Error("that is more than a fifth")
	}
	if text := m.Read("after/iterator-passed-on/main.go"); strings.Count(text, "//arc:consumes") != 3 {
		t.Errorf("each of three iterators gives its values:\n%s", text)
	}
	if result, err := generate.Run(cfg); err != nil || len(result.Warnings) > 0 {
		t.Fatal(err, result.Warnings)
	}
	m.Run("go", "build", "-o", "program.exe", ".")
	before, after := m.Run(m.Path("program.exe"), "before"), m.Run(m.Path("program.exe"), "after")
	if n := strings.Count(before, "bytes left: "); n == 0 || strings.Count(before, "bytes left: 0\n") != n || after != before {
		t.Errorf("before, the programs printed\n%s\nand after\n%s", before, after)
	}
}
