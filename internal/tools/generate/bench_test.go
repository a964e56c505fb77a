package generate_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/arc-for-go/arc/internal/test/testmod"
	"github.com/arc-for-go/arc/internal/tools/generate"
	"github.com/arc-for-go/arc/internal/tools/load"
)

const head = `//go:build arc

package p

import (
	"fmt"

	"github.com/arc-for-go/arc"
)

type node struct {
	n    int
	next ref
}

type ref = arc.Ref[node]

func mk() ref { return arc.New(node{}) }

func use(r ref, f func()) { fmt.Println(r); f() }
`

// stanza is a piece of a function's body. It declares variables that stay in
// scope, and has exits that must drop them all.
const stanza = `
	a%[1]d := mk()
	p%[1]d := a%[1]d.Get()
	list = append(list, a%[1]d)
	for n := a%[1]d; !n.IsNil(); n = n.Get().next {
		use(n.Get().next, func() { p%[1]d.n += last.Get().n })
	}
	if last = a%[1]d; p%[1]d.n == %[1]d {
		return mk()
	} else if p%[1]d.n < 0 {
		continue
	}
`

// program returns a file of functions, each of some stanzas.
func program(functions, stanzas int) string {
	var src strings.Builder
	src.WriteString(head)
	for f := range functions {
		fmt.Fprintf(&src, "\nfunc f%d() ref {\n\tvar last ref\n\tvar list []ref\n\tfor {", f)
		for s := range stanzas {
			fmt.Fprintf(&src, stanza, s)
		}
		src.WriteString("\t}\n}\n")
	}
	return src.String()
}

func run(t testing.TB, m *testmod.Module) {
	t.Helper()
	cfg := generate.Config{Config: load.Config{Dir: m.Dir, Tests: true}, Patterns: []string{"./..."}, Everywhere: true}
	if _, err := generate.Run(cfg); err != nil {
		t.Fatal(err)
	}
}

func TestTwinGrowsLinearly(t *testing.T) {
	t.Setenv("ARCCACHE", "off")
	m := testmod.New(t)
	size := func(stanzas int) int {
		m.Write("p.go", program(1, stanzas))
		run(t, m)
		m.Run("go", "build", ".")
		return len(m.Read("p.arc.go"))
	}
	if small, large := size(20), size(200); large > 11*small {
		t.Errorf("a function ten times the size has a twin of %d bytes, against %d", large, small)
	}
}

// BenchmarkGenerate compares generating with vetting, each after an edit to every
// package, with the packages that they import already compiled.
func BenchmarkGenerate(b *testing.B) {
	b.Setenv("ARCCACHE", b.TempDir())
	for _, c := range []struct{ name, dir string }{
		{"index", "examples/index"},
		{"rules", "internal/tools/compiler/testdata/run"},
	} {
		m := testmod.New(b)
		m.Write("go.mod", m.Read("go.mod")+"require "+m.Run("go", "list", "-C", testmod.Root(), "-m", "golang.org/x/term"))
		if err := os.CopyFS(m.Dir, os.DirFS(filepath.Join(testmod.Root(), c.dir))); err != nil {
			b.Fatal(err)
		}
		run(b, m)
		m.Run("go", "vet", "./...")
		edits := 0
		edit := func() {
			edits++
			for dir, pkg := range map[string]string{".": "main", "lib": "lib"} {
				if m.Exists(dir) {
					m.Write(dir+"/edit.go", fmt.Sprintf("package %s\n\nconst _ = %q\n", pkg, fmt.Sprint(m.Dir, edits)))
				}
			}
		}
		for _, impl := range []struct {
			name string
			f    func()
		}{
			{"arc", func() { edit(); run(b, m) }},
			{"vet", func() { edit(); m.Run("go", "vet", "./...") }},
			{"unchanged", func() { run(b, m) }},
		} {
			b.Run("package="+c.name+"/impl="+impl.name, func(b *testing.B) {
				run(b, m)
				for b.Loop() {
					impl.f()
				}
			})
		}
	}
}

// BenchmarkGrowth generates a function, and a file, at three sizes.
func BenchmarkGrowth(b *testing.B) {
	b.Setenv("ARCCACHE", "off")
	m := testmod.New(b)
	for _, shape := range []string{"function", "file"} {
		for _, n := range []int{10, 100, 1000} {
			src := program(1, n)
			if shape == "file" {
				src = program(n, 1)
			}
			b.Run(fmt.Sprintf("shape=%s/lines=%d", shape, strings.Count(src, "\n")), func(b *testing.B) {
				m.Write("p.go", src)
				for b.Loop() {
					run(b, m)
				}
			})
		}
	}
}
