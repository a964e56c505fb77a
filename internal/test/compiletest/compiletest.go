// Package compiletest helps to test the passes of the compiler.
package compiletest

import (
	"fmt"
	"go/scanner"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/arc-for-go/arc/internal/test/testmod"
	"github.com/arc-for-go/arc/internal/tools/compiler"
	"github.com/arc-for-go/arc/internal/tools/compiler/flow"
	"github.com/arc-for-go/arc/internal/tools/compiler/program"
	"github.com/arc-for-go/arc/internal/tools/generate"
	"github.com/arc-for-go/arc/internal/tools/load"
)

// Generate compiles packages of m, with their tests, and asks for notes.
func Generate(m *testmod.Module, opts compiler.Options, patterns ...string) (generate.Result, error) {
	return generate.Run(generate.Config{Config: load.Config{Dir: m.Dir, Tests: true}, Patterns: patterns, NoOptimize: opts.NoOptimize, Explain: true})
}

// MustGenerate is Generate for packages that must not be refused.
func MustGenerate(t testing.TB, m *testmod.Module, opts compiler.Options, patterns ...string) generate.Result {
	t.Helper()
	result, err := Generate(m, opts, patterns...)
	if err != nil {
		var all strings.Builder
		scanner.PrintError(&all, err)
		t.Fatal(all.String())
	}
	return result
}

// CopyTree copies a directory of testdata into m, and returns its Go files.
func CopyTree(t *testing.T, m *testmod.Module, dir string) (names []string) {
	t.Helper()
	if err := os.CopyFS(m.Dir, os.DirFS(dir)); err != nil {
		t.Fatal(err)
	}
	for _, pattern := range []string{"*.go", "*/*.go"} {
		paths, _ := filepath.Glob(filepath.Join(dir, pattern))
		for _, path := range paths {
			name, _ := filepath.Rel(dir, path)
			names = append(names, name)
		}
	}
	return names
}

var expectation = regexp.MustCompile("// (ERROR|WARNING|NOTE) (`.*`)")

// CheckMessages compares messages with the comments of the given kind in files:
// each line must get one message for each of its patterns, and no other.
func CheckMessages(t *testing.T, m *testmod.Module, files []string, kind string, messages scanner.ErrorList) {
	t.Helper()
	want := map[string][]string{}
	for _, name := range files {
		for i, line := range strings.Split(m.Read(name), "\n") {
			if match := expectation.FindStringSubmatch(line); match != nil && match[1] == kind {
				want[fmt.Sprint(m.Path(name), ":", i+1)] = strings.Split(strings.Trim(match[2], "`"), "` `")
			}
		}
	}
	if len(want) == 0 {
		t.Fatal("no expectations")
	}
	for _, e := range messages {
		at := fmt.Sprint(e.Pos.Filename, ":", e.Pos.Line)
		if patterns := want[at]; len(patterns) == 0 || !regexp.MustCompile(patterns[0]).MatchString(e.Msg) || e.Pos.Column == 0 {
			t.Errorf("unexpected: %v", e)
		} else {
			want[at] = patterns[1:]
		}
	}
	for at, patterns := range want {
		if len(patterns) > 0 {
			t.Errorf("%s: missing %q", at, patterns)
		}
	}
}

// Load indexes a package whose one file is ARC source that imports arc, and has
// the given declarations.
func Load(t *testing.T, declarations string) *program.File {
	t.Helper()
	m := testmod.New(t)
	m.Write("p.go", "//go:build arc\n\npackage p\n\nimport \"github.com/arc-for-go/arc\"\n"+declarations+"\nvar _ arc.Any\n")
	g, err := load.List(load.Config{Dir: m.Dir, Tags: []string{"arc"}}, ".")
	if err != nil {
		t.Fatal(err)
	}
	prog, err := g.Check(g.Roots)
	if err != nil {
		t.Fatal(err)
	}
	pkg := prog.Package(g.Roots[0])
	if len(pkg.Errors) > 0 {
		t.Fatal(pkg.Errors)
	}
	p := program.New(prog, nil, nil)
	p.UnitFor(pkg)
	return p.FileOf[pkg.Files[0].Syntax]
}

// Func returns the declaration of the function or method of f that has a name.
func Func(t *testing.T, f *program.File, name string) *program.Declaration {
	t.Helper()
	for _, d := range f.Decls {
		if d.Obj != nil && d.Obj.Name() == name {
			return d
		}
	}
	t.Fatalf("no function %s", name)
	return nil
}

// Flow returns the graph of the function or method of f that has a name.
func Flow(t *testing.T, f *program.File, name string) *flow.Func {
	t.Helper()
	d := &flow.Decl{Syntax: Func(t, f, name).Decl, Info: f.Info, Pkg: f.Types, Types: f.NewTypes(nil)}
	d.Build()
	return d.Funcs[0]
}
