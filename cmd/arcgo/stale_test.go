package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// goTest runs plain go test, which must pass or fail, and print each of the texts.
func (p *project) goTest(pass bool, args string, texts ...string) {
	p.t.Helper()
	out, err := p.Command("go", strings.Fields("test -vet=off "+args)...).CombinedOutput()
	if (err == nil) != pass {
		p.t.Fatalf("go test %s: %v\n%s", args, err, out)
	}
	wantText(p.t, "go test "+args, string(out), texts...)
}

func TestPlainGoTestFailsOnAStaleTwin(t *testing.T) {
	const imports = "package main\n\nimport (\n\t\"testing\"\n\n\t\"github.com/arc-for-go/arc/arctest\"\n)\n\n"
	for name, tests := range map[string]string{
		"Check": "func TestIt(t *testing.T) { t.Chdir(\"..\"); arctest.Check(t) }\n",
		"Main":  "func TestMain(m *testing.M) { arctest.Main(m) }\n\nfunc TestIt(*testing.T) {}\n",
	} {
		t.Run(name, func(t *testing.T) {
			p := newProject(t, map[string]string{
				"main.go":      hello,
				"main_test.go": imports + tests,
				// Neither is in the build, so arcgo test gives them no twin.
				"x_plan9.go": "//go:build arc\n\npackage main\n",
				"special.go": "//go:build arc && special\n\npackage main\n",
			})
			p.want(0, "build -o "+os.DevNull)
			// The go command caches no result that depends on a file which is new.
			files, _ := filepath.Glob(p.Path("*"))
			for _, path := range files {
				if err := os.Chtimes(path, time.Time{}, time.Now().Add(-time.Hour)); err != nil {
					t.Fatal(err)
				}
			}
			p.goTest(true, ".")
			p.goTest(true, ".", "(cached)")
			p.Write("main.go", hello+"\nvar _ = 1\n")
			p.goTest(false, ".", "main.arc.go: stale twin: main.go has changed")
			p.Write("main.go", strings.ReplaceAll(hello, "\n", "\r\n"))
			p.goTest(true, ".")
			p.goTest(false, "-tags special .", "special.go: this ARC source has no twin")
		})
	}
}

func TestStaleTwinInAReplacedModule(t *testing.T) {
	lib := strings.NewReplacer("package main", "package lib", "func main", "func Main").Replace(hello)
	p := newProject(t, map[string]string{
		"lib/go.mod": "module example.com/lib\n\ngo 1.26.0\n",
		"lib/lib.go": lib,
		"main.go":    "package main\n\nimport \"example.com/lib\"\n\nfunc main() { lib.Main() }\n",
	})
	p.Write("go.mod", p.Read("go.mod")+"require example.com/lib v0.0.0\nreplace example.com/lib => ./lib\n")
	p.want(1, "run .", "lib.go: warning: this ARC source has no twin lib.arc.go", "run arcgo generate in ./lib")
	p.want(0, "generate example.com/lib")
	p.Write("lib/lib_test.go", "//go:build arc\n\npackage lib\n")
	if out := p.want(0, "run ."); out != helloOutput {
		t.Errorf("with a current twin: %s", out)
	}

	twin := p.Read("lib/lib.arc.go")
	p.Write("lib/lib.go", strings.Replace(lib, `"hello"`, `"goodbye"`, 1))
	const stale = "stale twin: lib.go has changed since this was generated: run arcgo generate in ./lib"
	p.want(0, "run .", "lib.arc.go: warning: "+stale, helloOutput)
	p.want(1, "run -strict .", stale)
	p.want(1, "generate -check ./...", stale)
	if p.want(0, "generate ./...", stale); p.Read("lib/lib.arc.go") != twin {
		t.Error("a twin of another module was written")
	}
}

func TestGoGenerateInARCSource(t *testing.T) {
	const directive = "//go:generate go tool arcgo generate ./...\n"
	p := newProject(t, map[string]string{"main.go": source(directive + "\n" + helloBody)})
	for range 2 {
		p.want(0, "generate", "main.go:11:1: warning: go generate does not read ARC source")
	}
	p.Write("generate.go", "package main\n\n"+directive)
	for _, quiet := range []string{"//go:generate stringer -type T\n", "//arc:ignore the twin is committed\n" + directive} {
		p.Write("main.go", source(quiet+"\n"+helloBody))
		p.want(0, "generate -strict")
	}
}
