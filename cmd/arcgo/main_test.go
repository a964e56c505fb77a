package main

import (
	"errors"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"testing"

	"github.com/arc-for-go/arc/internal/test/testmod"
)

// The test binary stands in for arcgo.
func TestMain(m *testing.M) {
	if os.Getenv("ARCGO_TEST_MAIN") != "" {
		main()
	}
	os.Exit(m.Run())
}

// A project is a user's module.
type project struct {
	*testmod.Module
	t   *testing.T
	env []string
}

func newProject(t *testing.T, files map[string]string) *project {
	t.Parallel()
	return newProjectIn(t, t.TempDir(), files)
}

func newProjectIn(t *testing.T, dir string, files map[string]string) *project {
	p := &project{testmod.NewIn(t, dir), t, []string{"ARCGO_TEST_MAIN=1", "ARCCACHE=" + t.TempDir()}}
	for name, text := range files {
		p.Write(name, text)
	}
	return p
}

// arcgo runs arcgo, and returns its output and exit status.
func (p *project) arcgo(args ...string) (string, int) {
	p.t.Helper()
	self, err := os.Executable()
	if err != nil {
		p.t.Fatal(err)
	}
	cmd := p.Command(self, args...)
	cmd.Env = append(cmd.Environ(), p.env...)
	out, err := cmd.CombinedOutput()
	if _, exited := errors.AsType[*exec.ExitError](err); err != nil && !exited {
		p.t.Fatal(err)
	}
	return string(out), cmd.ProcessState.ExitCode()
}

// want runs arcgo, which must exit with status, and print each of the texts.
func (p *project) want(status int, command string, texts ...string) string {
	p.t.Helper()
	out, got := p.arcgo(strings.Fields(command)...)
	if got != status {
		p.t.Fatalf("arcgo %s: exit status %d, want %d\n%s", command, got, status, out)
	}
	wantText(p.t, "arcgo "+command, out, texts...)
	return out
}

func wantText(t *testing.T, what, out string, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if !strings.Contains(out, text) {
			t.Errorf("%s: no %q in\n%s", what, text, out)
		}
	}
}

// source returns ARC source of package main that imports fmt and arc.
func source(body string) string {
	return "//go:build arc\n\npackage main\n\nimport (\n\t\"fmt\"\n\n\t\"github.com/arc-for-go/arc\"\n)\n\n" + body
}

const helloBody = `func hello() {
	r := arc.New("hello")
	fmt.Println(*r.Get())
}

func main() {
	hello()
	fmt.Println("live", arc.ReadStats().LiveObjects)
}
`

var hello = source(helloBody)

const helloOutput = "hello\nlive 0\n"

func TestUsage(t *testing.T) {
	p := newProject(t, nil)
	p.want(2, "", "generate", "The commands are")
	p.want(0, "help", "The commands are")
	p.want(0, "help generate", "-check", "-N", "-m")
	p.want(0, "help test", "go test")
	p.want(0, "version", "arcgo ", runtime.Version(), "twin format 1\n")
	p.want(2, "version 2", "usage")
	p.want(2, "frobnicate", "unknown command")
	p.want(2, "generate -frobnicate", "-frobnicate")
	p.want(1, "generate ./missing", "missing")
	p.want(1, "generate ./missing/...", "missing")
}
