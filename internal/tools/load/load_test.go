package load

import (
	"fmt"
	"go/build/constraint"
	"go/types"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"

	"github.com/arc-for-go/arc/internal/test/testkit"
	"github.com/arc-for-go/arc/internal/test/testmod"
)

// In this module top imports middle, which imports bottom. Only top imports aside.
var layers = map[string]string{
	"bottom/bottom.go":      "package bottom\n\ntype T struct{}\n",
	"bottom/other_plan9.go": "package bottom\n\nvar elsewhere int\n\nfunc (T) method() {}\n",
	"bottom/x.arc.go":       "//go:build ignore\n\npackage bottom\n\nvar inTwin int\n",
	"middle/middle.go":      "package middle\n\nimport \"example.com/m/bottom\"\n\nvar V bottom.T\n",
	"aside/aside.go":        "//go:build arc\n\npackage aside\n\nfunc F() {}\n",
	"top/top.go": "\ufeffpackage top\r\n\r\nimport (\r\n\"errors\"\r\n\"example.com/m/aside\"\r\n\"example.com/m/bottom\"\r\n\"example.com/m/middle\"\r\n)\r\n\r\n" +
		"var _ bottom.T = middle.V\r\nvar _, _ = aside.F, errors.New\r\n",
	"top/top_test.go": "package top\n",
}

func newModule(t *testing.T, files map[string]string) *testmod.Module {
	t.Parallel()
	m := testmod.New(t)
	for name, text := range files {
		m.Write(name, text)
	}
	return m
}

// check prepares the packages that the patterns name, and returns all by name.
func check(t *testing.T, m *testmod.Module, patterns ...string) (*Program, map[string]*packages.Package) {
	t.Helper()
	g, err := List(Config{Dir: m.Dir, Tags: []string{"arc"}}, patterns...)
	if err != nil {
		t.Fatal(err)
	}
	p, err := g.Check(g.Roots)
	if err != nil {
		t.Fatal(err)
	}
	byName := map[string]*packages.Package{}
	for _, meta := range g.All {
		byName[meta.Name] = meta
	}
	return p, byName
}

func imported(pkg *Package, name string) *types.Package {
	imports := pkg.Types.Imports()
	return imports[slices.IndexFunc(imports, func(p *types.Package) bool { return p.Name() == name })]
}

func TestList(t *testing.T) {
	m := newModule(t, layers)
	g, err := List(Config{Dir: m.Dir, Tags: []string{"arc"}, Tests: true}, "./top")
	if err != nil {
		t.Fatal(err)
	}
	testkit.Equal(t, "the roots", fmt.Sprint(g.Roots), "[example.com/m/top example.com/m/top [example.com/m/top.test]]")
	for i, meta := range g.All {
		for _, imp := range meta.Imports {
			if !slices.Contains(g.All[:i], imp) {
				t.Errorf("%v does not come after %v", meta, imp)
			}
		}
	}
	m.Write("go.mod", "frobnicate\n")
	if _, err := List(Config{Dir: m.Dir}, "."); err == nil || !strings.HasPrefix(err.Error(), "go: errors parsing go.mod") {
		t.Errorf("with a bad go.mod, got %v", err)
	}
}

// A package between two that are wanted must be checked from source too, or it
// would bring a second bottom.T.
func TestOneCopyOfEachType(t *testing.T) {
	p, metas := check(t, newModule(t, layers), "./top", "./bottom")
	top := p.Package(metas["top"])
	if err := p.Errors(metas["top"]).Err(); err != nil {
		t.Fatal(err)
	}
	testkit.Equal(t, "middle is from source", p.Source(imported(top, "middle")).Types == imported(top, "middle"), true)
	aside := p.Source(imported(top, "aside"))
	testkit.Equal(t, "aside is from source", aside.Types == imported(top, "aside"), false)
	testkit.Equal(t, "files of aside, on demand", len(aside.Files), 1)
	testkit.Equal(t, "the text is normalised", strings.ContainsAny(string(top.Files[0].Src), "\r\ufeff"), false)
}

func TestKindsOfPackage(t *testing.T) {
	p, metas := check(t, newModule(t, layers), "./top")
	for name, want := range map[string][3]bool{"errors": {true, true, false}, "middle": {}, "aside": {false, false, true}} {
		pkg := imported(p.Package(metas["top"]), name)
		testkit.Equal(t, name+": standard, a dependency, with ARC source", [3]bool{p.IsStandard(pkg), p.IsDependency(pkg), p.MayHaveARC(pkg)}, want)
	}
	for name, want := range map[string]bool{"top": true, "bottom": true, "aside": false} {
		testkit.Equal(t, name+" depends on bottom", DependsOn(metas[name], func(path string) bool { return path == "example.com/m/bottom" }), want)
	}
	for name, want := range map[string]bool{"T": true, "elsewhere": true, "method": false, "inTwin": false} {
		testkit.Equal(t, "bottom may declare "+name, p.Package(metas["bottom"]).MayDeclare(name), want)
	}
}

func TestErrors(t *testing.T) {
	m := newModule(t, map[string]string{
		"syntax/a.go":   "package syntax\n\nfunc {\n",
		"twice/a.go":    "package twice\n\nvar x int\nvar x int\n",
		"broken/a.go":   "package broken\n\nvar X int = \"text\"\n",
		"user/a.go":     "package user\n\nimport _ \"example.com/m/broken\"\n",
		"overlaid/a.go": "package overlaid\n",
	})
	p, metas := check(t, m, "./syntax", "./twice", "./user", "./overlaid")
	p.Overlay = map[string][]byte{m.Path("overlaid/a.go"): []byte("package overlaid\n\nvar _ = missing\n")}
	for name, want := range map[string][]string{
		"syntax":   {"a.go:3:6: expected"},
		"twice":    {"a.go:4:5: x redeclared", "a.go:3:5: other declaration"},
		"user":     {"a.go:3:10: could not import", `cannot use "text"`},
		"overlaid": {"a.go:3:9: undefined: missing"},
	} {
		testkit.Contains(t, p.Errors(metas[name]).Error(), want...)
	}
	testkit.Equal(t, "errors of a package that is not wanted", len(p.Errors(metas["broken"])), 0)
}

func TestPlatform(t *testing.T) {
	for _, c := range []struct{ name, constraint, want string }{
		{"x.go", "", ""},
		{"x_y_test.go", "arc", ""},
		{"x.go", "arc && cgo", "arc && cgo"},
		{"x_linux.go", "arc", " _linux"},
		{"x_linux_test.go", "", " _linux"},
		{"x_y_linux_amd64.go", "!cgo", "!cgo _linux_amd64"},
	} {
		x, _ := constraint.Parse("//go:build " + c.constraint) // nil if it is empty
		testkit.Equal(t, c.name+" with "+c.constraint, Platform(c.name, x), c.want)
	}
}
