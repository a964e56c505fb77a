package vetcmd

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/arc-for-go/arc/internal/tools/twin"
)

func TestMain(m *testing.M) {
	RunIfVetTool() // so that the go command can run this binary
	os.Exit(m.Run())
}

const (
	config = `version = 1
[[type]]
package = "example.com/lib"
names = ["T"]
release = ["Release"]
`
	library = `package lib

type T struct{ refs int }

func (t *T) Release() { t.refs-- }

func Make() *T { return &T{1} }

func Leak() {
	t := Make()
	println(t.refs)
}
`
	leaky = `package app

import "example.com/lib"

func f() {
	t := lib.Make()
	println(t)
}
`
	leak = `app.go:6:7: the \*lib.T from lib.Make is not released before its scope ends at line 8 \(leak\)\n`
)

var mended = strings.Replace(leaky, "\tprintln", "\tdefer t.Release()\n\tprintln", 1)

// module makes the current directory a new module with one dependency.
func module(t *testing.T, app string) {
	dir, err := filepath.EvalSymlinks(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	t.Setenv("GOWORK", "off")
	t.Setenv("GOPROXY", "off")
	t.Setenv("ARCCACHE", t.TempDir())
	t.Chdir(dir)
	write(t, "go.mod", "module app\ngo 1.26\nrequire example.com/lib v1.0.0\nreplace example.com/lib => ./lib\n")
	write(t, "arc.toml", config)
	write(t, "lib/go.mod", "module example.com/lib\ngo 1.26\n")
	write(t, "lib/lib.go", library)
	write(t, "app.go", app)
}

func write(t *testing.T, name, text string) {
	if err := os.MkdirAll(filepath.Dir(name), 0o700); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}

func expectFile(t *testing.T, name, want string) {
	t.Helper()
	if got, err := os.ReadFile(name); err != nil || string(got) != want {
		t.Errorf("%s is %q, %v; want %q", name, got, err, want)
	}
}

// expect runs the command, matches all of its standard error against a
// pattern, and returns its standard output. The pattern may leave out the summary.
func expect(t *testing.T, args string, status int, pattern string) string {
	t.Helper()
	var stdout, stderr strings.Builder
	got := run(strings.Fields(args), &stdout, &stderr)
	if got != status || !regexp.MustCompile(`\A`+pattern+`(arcgo vet: \d+ reports? in .*\n)?\z`).MatchString(filepath.ToSlash(stderr.String())) {
		t.Errorf("vet %s: status %d, and\n%s\nwant status %d, and\n%s", args, got, &stderr, status, pattern)
	}
	return stdout.String()
}

func TestReports(t *testing.T) {
	module(t, leaky)
	expect(t, "./...", statusFindings, leak)
	expect(t, "example.com/lib", statusFindings, `lib/lib.go:10:7: .*\n`)

	var tree map[string]map[string][]struct{ Posn, Category string }
	if err := json.Unmarshal([]byte(expect(t, "-json", statusFindings, "")), &tree); err != nil {
		t.Fatal(err)
	}
	if got := tree["app"]["arcvet"]; len(got) != 1 || got[0].Category != "leak" || !strings.HasSuffix(got[0].Posn, "app.go:6:7") {
		t.Errorf("the JSON is %+v", tree)
	}
}

func TestTagsAndTests(t *testing.T) {
	module(t, "package app\n")
	write(t, "extra.go", "//go:build extra\n\n"+leaky)
	expect(t, "", statusClean, "")
	expect(t, "-tags extra", statusFindings, `extra.go:8:7: .*\n`)
	write(t, "app_test.go", leaky)
	expect(t, "-test=false", statusClean, "")
	expect(t, "", statusFindings, `app_test.go:6:7: .*\n`)
}

func TestFix(t *testing.T) {
	module(t, leaky)
	if diff := expect(t, "-diff", statusFindings, ""); !strings.Contains(diff, " \tt := lib.Make()\n+\tdefer t.Release()\n") {
		t.Errorf("the diff is\n%s", diff)
	}
	expectFile(t, "app.go", leaky)
	expect(t, "-diff . example.com/lib", statusFindings, `lib/lib.go:10:7: .*\n`) // which has no fix

	expect(t, "-fix . example.com/lib", statusFindings, `lib/lib.go:10:7: .*\n`)
	expectFile(t, "app.go", mended)
	expectFile(t, "lib/lib.go", library)

	crlf := strings.NewReplacer("\n", "\r\n")
	write(t, "app.go", crlf.Replace(leaky))
	expect(t, "-fix", statusClean, "")
	expectFile(t, "app.go", crlf.Replace(mended))
}

func TestTrouble(t *testing.T) {
	module(t, leaky)
	expect(t, "-fox", statusTrouble, `arcgo vet: flag provided but not defined: -fox\n.*\n`)
	expect(t, ". -json", statusTrouble, `arcgo vet: put the flag -json before the packages\n`)
	expect(t, "./absent", statusTrouble, `.*absent.*\n`)
	expect(t, "-config absent.toml", statusTrouble, `open absent.toml: .*\n`)
	write(t, "arc.toml", config+"retian = []\n")
	expect(t, "", statusTrouble, `arc.toml:6: unknown key "retian".*\n`)
	write(t, "arc.toml", config+"retain = [\"Ref\"]\n")
	expect(t, "", statusTrouble, `arc.toml:6: T has no method Ref\n`)
	write(t, "arc.toml", config+"[[func]]\npackage = \"example.com/lib\"\nnames = [\"absent\"]\n")
	expect(t, "", statusTrouble, `arc.toml:8: package example.com/lib declares no function or method absent\n`)
	write(t, "lib/lib_test.go", "package lib\nfunc absent() {}\n")
	expect(t, "", statusFindings, leak)
	expect(t, "-category leek", statusTrouble, `arcgo vet: .*there is no category "leek": there are leak, .*\n.*\n`)
	expect(t, "-exclude a[", statusTrouble, `arcgo vet: .*"a\[": syntax error in pattern\n.*\n`)
	expect(t, "-accept", statusTrouble, `arcgo vet: -accept needs -baseline .*\n`)
	expect(t, "-sarif -json", statusTrouble, `arcgo vet: -sarif cannot be used with .*\n`)
	write(t, "app.go", leaky+"var _ = absent\n")
	expect(t, "", statusTrouble, `app.go:9:9: undefined: absent\n`)
}

func TestSkippedIsReported(t *testing.T) {
	var body strings.Builder
	for _, name := range "abcdefghijklmnopqrstuvwxyz" {
		body.WriteString(strings.ReplaceAll("var V *lib.T\nif coin() { V = lib.Make() }\ndefer func() { if V != nil { V.Release() } }()\n", "V", string(name)))
	}
	module(t, "package app\nimport \"example.com/lib\"\nfunc large(coin func() bool) {\n"+body.String()+"}\n")
	expect(t, "", statusFindings, `app.go:3:1: this function has too many paths to check, and was skipped \(skipped\)\n`)
}

func TestTwins(t *testing.T) {
	source := "//go:build arc\n\n" + leaky + "func give() *lib.T { return nil }\n"
	module(t, "package app\n")
	write(t, "x.go", source)
	expect(t, "", statusFindings, `x.go:1:1: this ARC source has no twin x.arc.go.*\n`)

	// Neither file is checked for faults, though both have one.
	write(t, "x.arc.go", twin.Header("x.go", []byte(source))+"\n"+strings.Replace(source, "arc", "!arc", 1))
	expect(t, "", statusClean, "")
	expect(t, "-tags arc", statusClean, "")

	// Whatever its body does, a compiled function gives its result away.
	write(t, "app.go", "package app\nfunc g() { give() }\n")
	expect(t, "", statusFindings, `app.go:2:12: the \*lib.T from give is not released .*\n`)
	write(t, "app.go", "package app\n")

	write(t, "x.go", strings.ReplaceAll(source, "\n", "\r\n"))
	expect(t, "", statusClean, "")
	write(t, "x.go", source+"// more\n")
	expect(t, "", statusFindings, `x.arc.go:1:1: stale twin: x.go has changed.*\n`)
	if err := os.Remove("x.go"); err != nil {
		t.Fatal(err)
	}
	expect(t, "", statusFindings, `x.arc.go:1:1: stale twin: its source x.go is gone.*\n`)
}

// goVet runs go vet with this binary as its tool. It must fail with output that
// matches the pattern, or pass if that is empty.
func goVet(t *testing.T, pattern string, args ...string) {
	t.Helper()
	exe, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	out, err := exec.Command("go", append([]string{"vet", "-vettool=" + exe}, args...)...).CombinedOutput()
	if (err == nil) != (pattern == "") || !regexp.MustCompile(pattern).Match(out) {
		t.Errorf("go vet %s: %v, and\n%s\nwant\n%s", args, err, out, pattern)
	}
}

func TestVetTool(t *testing.T) {
	module(t, leaky)
	// The dependency is not below the configuration, and so needs to be shown it.
	file, err := filepath.Abs("arc.toml")
	if err != nil {
		t.Fatal(err)
	}
	goVet(t, `app.go:6:7: the \*lib.T from lib.Make is not released`, "-arcvet.config="+file)

	// The go command must not answer from its cache when only the configuration changes.
	write(t, "arc.toml", "version = 1\n")
	goVet(t, "", "-arcvet.config="+file)
}
