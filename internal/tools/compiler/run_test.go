package compiler_test

import (
	"fmt"
	"go/ast"
	"go/format"
	"go/parser"
	"go/token"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/arc-for-go/arc/internal/test/compiletest"

	"github.com/arc-for-go/arc/internal/test/testmod"
	"github.com/arc-for-go/arc/internal/tools/compiler"
)

func TestMain(m *testing.M) {
	_ = os.Setenv("ARCCACHE", "off")
	os.Exit(m.Run())
}

var modes = map[string]compiler.Options{"optimised": {}, "N": {NoOptimize: true}}

func TestLifetimes(t *testing.T) {
	t.Parallel()
	for name, opts := range modes {
		m := testmod.New(t)
		compiletest.CopyTree(t, m, "testdata/lifetimes")
		compiletest.MustGenerate(t, m, opts, ".")
		if got, want := m.Run("go", "run", "."), m.Read("want.txt"); got != want {
			t.Errorf("%s: got\n%swant\n%s", name, got, want)
		}
	}
}

func TestRun(t *testing.T) {
	forEachMode(t, func(t *testing.T, opts compiler.Options) {
		m := testmod.New(t)
		compiletest.CopyTree(t, m, "testdata/run")
		checkPrints(t, m, opts, ".")
	})
}

func TestForeign(t *testing.T) {
	forEachMode(t, func(t *testing.T, opts compiler.Options) {
		m := testmod.New(t)
		compiletest.CopyTree(t, m, "testdata/foreign")
		m.Copy("run/prelude.go", "testdata/run/prelude.go")
		checkPrints(t, m, opts, "./run")
	})
}

func forEachMode(t *testing.T, f func(*testing.T, compiler.Options)) {
	t.Parallel()
	for mode, opts := range modes {
		t.Run(mode, func(t *testing.T) {
			t.Parallel()
			f(t, opts)
		})
	}
}

// checkPrints runs each function of a package whose doc comment has "Prints:".
// It must print the words after that, and leave nothing alive.
func checkPrints(t *testing.T, m *testmod.Module, opts compiler.Options, pkg string) {
	want := map[string]string{}
	var calls strings.Builder
	paths, _ := filepath.Glob(m.Path(pkg + "/*.go"))
	for _, path := range paths {
		f, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.ParseComments)
		if err != nil {
			t.Fatal(err)
		}
		for _, d := range f.Decls {
			if fn, ok := d.(*ast.FuncDecl); ok && strings.Contains(fn.Doc.Text(), "Prints:") {
				_, words, _ := strings.Cut(fn.Doc.Text(), "Prints:")
				want[fn.Name.Name] = strings.Join(append(strings.Fields(words), "| live 0"), " ")
				fmt.Fprintf(&calls, "run(%q, %[1]s)\n", fn.Name.Name)
			}
		}
	}
	m.Write(pkg+"/main.go", "package main\nfunc main() {\n"+calls.String()+"}\n")
	result := compiletest.MustGenerate(t, m, opts, pkg)
	for _, w := range result.Warnings {
		t.Errorf("warning: %v", w)
	}
	for _, path := range result.Written {
		text := testmod.Read(t, path)
		if formatted, err := format.Source([]byte(text)); err != nil || string(formatted) != text {
			t.Errorf("%s is not as gofmt would write it (%v)", filepath.Base(path), err)
		}
	}
	m.Run("go", "vet", pkg)
	m.Run("go", "build", "-o", "prog", pkg)
	for _, debug := range []string{"", "rawisa=1,tagged=0", "zombies=1"} {
		cmd := m.Command(m.Path("prog"))
		cmd.Env = append(os.Environ(), "ARCDEBUG="+debug)
		out, err := cmd.CombinedOutput()
		lines := strings.Split(strings.TrimSpace(string(out)), "\n")
		if err != nil || len(lines) != len(want) {
			t.Fatalf("ARCDEBUG=%s: %v, with %d lines for %d functions:\n%s", debug, err, len(lines), len(want), out)
		}
		for _, line := range lines {
			if name, got, _ := strings.Cut(line, ": "); got != want[name] {
				t.Errorf("%s, ARCDEBUG=%s:\n got %s\nwant %s", name, debug, got, want[name])
			}
		}
	}
}
