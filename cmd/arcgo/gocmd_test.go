package main

import (
	"slices"
	"strings"
	"testing"
)

func TestPackagesAmongGoArguments(t *testing.T) {
	for command, want := range map[string]string{
		"run . a b":                     ".",
		"run -race -tags x ./p -tags y": "./p",
		"run a.go b.go c d.go":          "a.go b.go",
		"build -o out ./a ./b":          "./a ./b",
		"test -run X ./a ./b -v -cpu 2": "./a ./b",
		"test ./a -own value":           "./a",
		"test -own value":               "",
		"test -v -args ./a":             "",
	} {
		args := strings.Fields(command)
		g, err := parseGoArgs(args[0], args[1:])
		var got []string
		for _, i := range g.packages {
			got = append(got, args[1+i])
		}
		if err != nil || !slices.Equal(got, strings.Fields(want)) {
			t.Errorf("%s: got %q, %v; want %q", command, got, err, want)
		}
	}
}

func TestRunAndBuild(t *testing.T) {
	p := newProject(t, map[string]string{"app/main.go": hello})
	for _, command := range []string{"run ./app", "run -N ./app", "run -C app .", "run app/main.go", "run app/main.arc.go"} {
		if out := p.want(0, command); out != helloOutput {
			t.Errorf("arcgo %s printed %q", command, out)
		}
	}
	p.want(0, "build -o prog ./app")
	wantText(t, "the program", p.Run(p.Path("prog")), helloOutput)
	wantText(t, "go run", p.Run("go", "run", "./app"), helloOutput)
	p.want(1, "build -overlay x.json ./app", "-overlay is not supported")
	p.want(2, "build -frobnicate ./app", "-frobnicate")
}

func TestSourceCannotRunUncounted(t *testing.T) {
	p := newProject(t, map[string]string{"main.go": hello})
	p.want(1, "run -tags arc .", "no counting")
	out, err := p.Command("go", "run", "-tags", "arc", ".").CombinedOutput()
	if err == nil || strings.Contains(string(out), "hello") {
		t.Errorf("go run -tags arc: %v\n%s", err, out)
	}
	wantText(t, "go run -tags arc", string(out), "built with -tags arc")
}

const testBody = `
func TestIt(t *testing.T) {
	func() { use(arc.New(1)) }()
	if n := arc.ReadStats().LiveObjects; n != 0 || *fail {
		t.Fatal("live", n)
	}
}
`

func TestTestFiles(t *testing.T) {
	const imports = "\nimport (\n\t\"testing\"\n\n\t\"github.com/arc-for-go/arc\"\n)\n"
	p := newProject(t, map[string]string{
		"p/p.go":           "//go:build arc\n\npackage p\n\nimport \"github.com/arc-for-go/arc\"\n\nfunc Use(r arc.Ref[int]) { r = arc.New(2) }\n",
		"p/flag_test.go":   "package p\n\nimport \"flag\"\n\nvar Fail = flag.Bool(\"fail\", false, \"\")\n",
		"p/in_test.go":     "//go:build arc\n\npackage p\n" + imports + "\nvar use, fail = Use, Fail\n" + testBody,
		"p/out_test.go":    "//go:build arc\n\npackage p_test\n\nimport (\n\t\"example.com/m/p\"\n\t\"example.com/m/helper\"\n)\n" + imports + "\nvar use, fail = helper.Use, p.Fail\n" + testBody,
		"helper/helper.go": "package helper\n\nimport \"example.com/m/p\"\n\nvar Use = p.Use\n",
	})
	if out := p.want(0, "test -v ./p", "ok"); strings.Count(out, "--- PASS: TestIt") != 2 {
		t.Errorf("want two tests to pass:\n%s", out)
	}
	p.want(1, "test ./p -fail", "FAIL")
	p.want(0, "generate -check ./...")
	if !p.Exists("p/in.arc_test.go") || !p.Exists("p/out.arc_test.go") {
		t.Error("the twins of the tests are not named x.arc_test.go")
	}
}

func TestPanicsAndCoveragePointAtTheSource(t *testing.T) {
	p := newProject(t, map[string]string{
		"main.go": source(`func mk() arc.Ref[int] { return arc.New(0) }

// divide has a doc comment.
func divide(skip bool) {
	a := mk()
	if skip {
		fmt.Println(*mk().Get()) // line 17
		return
	}
	fmt.Println(*mk().Get(),
		quotient(mk(), a), // line 21
	)
}

func quotient(x, y arc.Ref[int]) int {
	z := mk()
	return *x.Get() / (*y.Get() + *z.Get()) // line 27
}

func main() { divide(false) } // line 30
`),
		"main_test.go": "package main\n\nimport \"testing\"\n\nfunc TestSkip(*testing.T) { divide(true) }\n",
	})
	out := p.want(1, "run .", "divide by zero", "main.go:27", "main.go:21", "main.go:30")
	if strings.Contains(out, "main.arc.go") {
		t.Errorf("the trace names the twin:\n%s", out)
	}

	p.want(0, "test -coverprofile cover.out .")
	covered := map[string]bool{} // by the line where a block starts
	for line := range strings.Lines(p.Read("cover.out")) {
		if block, ok := strings.CutPrefix(line, "example.com/m/main.go:"); ok {
			start, _, _ := strings.Cut(block, ".")
			covered[start] = strings.HasSuffix(line, " 1\n")
		} else if !strings.HasPrefix(line, "mode:") {
			t.Errorf("coverage of another file: %s", line)
		}
	}
	for start, want := range map[string]bool{"11": true, "14": true, "16": true, "20": false, "25": false, "30": false} {
		if got, ok := covered[start]; !ok || got != want {
			t.Errorf("block at line %s: covered = %v, found = %v; want %v\n%s", start, got, ok, want, p.Read("cover.out"))
		}
	}
	wantText(t, "go tool cover", p.Run("go", "tool", "cover", "-func", "cover.out"), "main.go:14:", "divide")
}
