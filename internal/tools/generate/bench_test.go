package generate_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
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

// Every append to one variable is live through all the others.
func TestManyAppendsAllocateInProportion(t *testing.T) {
	t.Setenv("ARCCACHE", "off")
	m := testmod.New(t)
	allocated := func(stanzas int) uint64 {
		var before, after runtime.MemStats
		m.Write("p.go", program(1, stanzas))
		runtime.ReadMemStats(&before)
		run(t, m)
		runtime.ReadMemStats(&after)
		return after.TotalAlloc - before.TotalAlloc
	}
	if small, large := allocated(20), allocated(200); large > 20*small {
		t.Errorf("a function ten times the size allocates %d bytes, against %d", large, small)
	}
}

// shapes are functions whose twins could grow faster than they do, each in n parts.
var shapes = map[string]func(n int) string{
	"cases": func(n int) string {
		return "func f(k int) (sum int) {\nswitch k {\n" + repeat(n, "case %[1]d:\nx%[1]d := mk()\nsum += x%[1]d.Get().n\n") + "}\nreturn sum\n}\n"
	},
	"blocks": func(n int) string {
		return "func f() (sum int) {\n" + repeat(n, "{\nx%[1]d := mk()\nsum += x%[1]d.Get().n\n") + strings.Repeat("}\n", n) + "return sum\n}\n"
	},
}

func repeat(n int, format string) string {
	var src strings.Builder
	for i := range n {
		fmt.Fprintf(&src, format, i)
	}
	return src.String()
}

func TestWideAndDeepFunctions(t *testing.T) {
	t.Setenv("ARCCACHE", "off")
	m := testmod.New(t)
	for name, shape := range shapes {
		src := head + shape(500)
		m.Write("p.go", src)
		run(t, m)
		m.Run("go", "build", ".")
		twin := m.Read("p.arc.go")
		if len(twin) > 4*len(src) {
			t.Errorf("%s: %d bytes have a twin of %d", name, len(src), len(twin))
		}
		if name == "cases" && strings.Contains(twin, "Frame") {
			t.Error("the cases do not share a slot")
		}
	}
}

// BenchmarkCases calls a function that takes one of 500 cases, each with a counted
// local. It reports the time that the program itself measures.
func BenchmarkCases(b *testing.B) {
	const main = `
func main() {
	const calls = 20_000_000
	start := time.Now()
	for i := range calls {
		f(i % 500)
	}
	fmt.Print(float64(time.Since(start)) / calls)
}
`
	compiled := strings.NewReplacer("package p", "package main", `"fmt"`, `"fmt"; "time"`).Replace(head) + shapes["cases"](500) + main
	byHand := regexp.MustCompile(`sum \+= (x\d+).*`).ReplaceAllString(strings.TrimPrefix(compiled, "//go:build arc"), "$0; $1.Release()")
	for impl, src := range map[string]string{"arc": compiled, "hand": byHand} {
		b.Run("impl="+impl, func(b *testing.B) {
			m := testmod.New(b)
			m.Write("p.go", src)
			run(b, m)
			for b.Loop() {
				ns, err := strconv.ParseFloat(m.Run("go", "run", "."), 64)
				if err != nil {
					b.Fatal(err)
				}
				b.ReportMetric(ns, "ns/op")
			}
		})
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
