package compat

import (
	"go/scanner"
	"go/types"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"

	"github.com/arc-for-go/arc/internal/test/testmod"
	"github.com/arc-for-go/arc/internal/tools/generate"
	"github.com/arc-for-go/arc/internal/tools/load"
	"github.com/arc-for-go/arc/internal/tools/ownership"
	"github.com/arc-for-go/arc/internal/tools/twin"
)

func TestMain(m *testing.M) {
	_ = os.Setenv("ARCCACHE", "off")
	os.Exit(m.Run())
}

// frozen returns a copy of the frozen module, on today's runtime.
func frozen(t *testing.T) *testmod.Module {
	t.Helper()
	m := testmod.New(t)
	if err := os.CopyFS(m.Dir, os.DirFS("testdata/release")); err != nil {
		t.Fatal(err)
	}
	return m
}

func loadPackage(t *testing.T, m *testmod.Module, pattern string) *packages.Package {
	t.Helper()
	pkgs, err := packages.Load(&packages.Config{Mode: packages.NeedName | packages.NeedTypes | packages.NeedTypesInfo, Dir: m.Dir}, pattern)
	if err != nil || packages.PrintErrors(pkgs) > 0 {
		t.Fatalf("loading %s: %v", pattern, err)
	}
	return pkgs[0]
}

// checkOutput runs the program, which must print what it did on the release.
func checkOutput(t *testing.T, m *testmod.Module) {
	t.Helper()
	m.Run("go", "build", "-ldflags=-w", "-o", "program.exe", "./program")
	want := slices.Collect(strings.Lines(m.Read("program/output.txt")))
	for _, debug := range []string{"", "zombies=1", "rawisa=1,tagged=0"} {
		cmd := m.Command(m.Path("program.exe"))
		cmd.Env = append(os.Environ(), "ARCDEBUG="+debug)
		out, err := cmd.CombinedOutput()
		got := slices.Collect(strings.Lines(string(out)))
		if err != nil || len(got) != len(want) {
			t.Fatalf("ARCDEBUG=%s: %v, with %d lines for %d:\n%s", debug, err, len(got), len(want), out)
		}
		for i := range want {
			if got[i] != want[i] {
				t.Fatalf("ARCDEBUG=%s:\n got %swant %s", debug, got[i], want[i])
			}
		}
	}
}

func TestReleasedTwinsRun(t *testing.T) {
	t.Parallel()
	checkOutput(t, frozen(t))
}

func TestReleasedTwinsAreNotStale(t *testing.T) {
	if twins, _ := filepath.Glob("testdata/release/program/*.arc.go"); len(twins) == 0 {
		t.Fatal("no frozen twins")
	}
	for _, stale := range twin.Audit("testdata/release/program", func(string) bool { return true }) {
		t.Error(stale)
	}
}

func TestReleasedSourceCompiles(t *testing.T) {
	t.Parallel()
	for name, noOptimize := range map[string]bool{"optimised": false, "N": true} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			m := frozen(t)
			twins, _ := filepath.Glob(m.Path("program/*.arc.go"))
			for _, path := range twins {
				if err := os.Remove(path); err != nil {
					t.Fatal(err)
				}
			}
			_, err := generate.Run(generate.Config{Config: load.Config{Dir: m.Dir}, Patterns: []string{"./program"}, NoOptimize: noOptimize})
			if err != nil {
				var all strings.Builder
				scanner.PrintError(&all, err)
				t.Fatal(all.String())
			}
			checkOutput(t, m)
		})
	}
}

// arcrt.txt lists the functions and methods that the release exported.
func TestTwinsCallAllOfArcrt(t *testing.T) {
	t.Parallel()
	m := frozen(t)
	called := map[string]bool{}
	for _, obj := range loadPackage(t, m, "./program").TypesInfo.Uses {
		if fn, ok := obj.(*types.Func); ok && fn.Pkg() != nil && fn.Pkg().Path() == ownership.RuntimePath+"/arcrt" {
			called[ownership.FuncName(fn.Origin())] = true
		}
	}
	released := strings.Fields(m.Read("arcrt.txt"))
	for _, name := range released {
		if !called[name] {
			t.Errorf("no frozen twin calls arcrt.%s", name)
		}
	}
	if len(called) != len(released) {
		t.Errorf("the twins call %d functions of arcrt, and the release had %d", len(called), len(released))
	}
}
