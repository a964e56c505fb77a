package api

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/fstest"
)

const module = "github.com/arc-for-go/arc"

// A part is a group of packages.
type part string

const (
	standard    part = "the standard library"
	system      part = "x/sys"
	outside     part = "another module"
	runtime     part = "the runtime"
	diagnostics part = "the diagnostics"
	twins       part = "the format of twins"
	tools       part = "the tools"
	support     part = "test support"
	examples    part = "the examples"
	unknown     part = "no part"
)

// parts gives the part of each directory, and of those below it.
var parts = map[string]part{
	"arcrt": runtime, "internal/header": runtime, "internal/runtime": runtime,
	"arctest": diagnostics, "arcdebug": diagnostics, "internal/diag": diagnostics,
	"internal/tools/twin": twins,
	"arcvet":              tools, "cmd": tools, "golangci": tools, "internal/tools": tools,
	"integration": support, "internal/test": support,
	"examples": examples,
}

// mayImport gives what the files of each part, tests aside, may import beside
// the standard library and their own part.
var mayImport = map[part][]part{
	runtime:     {system},
	diagnostics: {system, runtime, twins},
	tools:       {system, outside, runtime, diagnostics, twins},
	examples:    {system, outside, runtime, diagnostics},
	support:     {system, outside, runtime, diagnostics, twins, tools, examples},
}

func partOfDir(dir string) part {
	if dir == "." {
		return runtime
	}
	for ; dir != "."; dir = path.Dir(dir) {
		if p, ok := parts[dir]; ok {
			return p
		}
	}
	return unknown
}

func partOfImport(importPath string) part {
	first, _, _ := strings.Cut(importPath, "/")
	switch dir, ours := strings.CutPrefix(importPath+"/", module+"/"); {
	case ours:
		return partOfDir(path.Clean(dir))
	case !strings.Contains(first, "."):
		return standard
	case strings.HasPrefix(importPath, "golang.org/x/sys/"):
		return system
	}
	return outside
}

// violations reads every Go file of a tree, whatever its build constraint.
func violations(tree fs.FS) (list []string, err error) {
	err = fs.WalkDir(tree, ".", func(name string, d fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case d.IsDir() && name != "." && (d.Name() == "testdata" || strings.HasPrefix(d.Name(), ".")):
			return fs.SkipDir
		case d.IsDir() || path.Ext(name) != ".go":
			return nil
		}
		from := partOfDir(path.Dir(name))
		if from == unknown {
			list = append(list, name+" is in no part")
		}
		if from == unknown || strings.HasSuffix(name, "_test.go") {
			return nil
		}
		src, err := fs.ReadFile(tree, name)
		if err != nil {
			return err
		}
		f, err := parser.ParseFile(token.NewFileSet(), name, src, parser.ImportsOnly)
		if err != nil {
			return err
		}
		for _, spec := range f.Imports {
			importPath, _ := strconv.Unquote(spec.Path.Value)
			if to := partOfImport(importPath); to != standard && to != from && !slices.Contains(mayImport[from], to) {
				list = append(list, name+": "+string(from)+" may not import "+string(to)+": "+importPath)
			}
		}
		return nil
	})
	return list, err
}

func TestImportRule(t *testing.T) {
	list, err := violations(os.DirFS("../../.."))
	if err != nil {
		t.Fatal(err)
	}
	for _, v := range list {
		t.Error(v)
	}
}

func TestImportRuleFindsViolations(t *testing.T) {
	for _, c := range []struct {
		file, imports string
		allowed       bool
	}{
		{"a.go", "golang.org/x/sys/unix", true},
		{"a.go", "golang.org/x/tools/go/packages", false},
		{"a.go", module + "/arcdebug", false},
		{"arcrt/a.go", module, true},
		{"internal/runtime/alloc/a_windows.go", module + "/internal/tools/load", false},
		{"internal/diag/heap/a.go", module + "/arcvet", false},
		{"arctest/a.go", module + "/internal/tools/twin", true},
		{"internal/tools/twin/a.go", module + "/internal/tools/load", false},
		{"cmd/arcgo/a.go", module + "/internal/test/testmod", false},
		{"cmd/arcgo/a_test.go", module + "/internal/test/testmod", true},
		{"integration/a/a.go", module + "/internal/test/testmod", true},
		{"internal/stray/a_test.go", "fmt", false},
	} {
		src := "//go:build sometag\n\npackage p\n\nimport _ " + strconv.Quote(c.imports)
		list, err := violations(fstest.MapFS{c.file: {Data: []byte(src)}})
		if err != nil || (len(list) == 0) != c.allowed {
			t.Errorf("%s importing %s: got %q, %v", c.file, c.imports, list, err)
		}
	}
}
