package testkit

import (
	"errors"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"
)

const childVariable = "ARC_TEST_CHILD"

// InChild reports whether this process was started by [Rerun] to run t.
func InChild(t testing.TB) bool { return os.Getenv(childVariable) == t.Name() }

// Rerun runs the test t again in a new process, with more environment
// variables, and returns its output and exit status.
func Rerun(t testing.TB, env ...string) (output string, status int) {
	t.Helper()
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	pattern := "^" + strings.ReplaceAll(regexp.QuoteMeta(t.Name()), "/", "$/^") + "$"
	cmd := exec.CommandContext(t.Context(), self, "-test.run="+pattern, "-test.timeout=5m")
	cmd.Env = append(append(os.Environ(), childVariable+"="+t.Name(), "GORACE=atexit_sleep_ms=0"), env...)
	return run(t, cmd)
}

// Isolated calls f in a new process, for a test that needs a fresh heap or
// changes what cannot be changed back. It must be all that the test does.
func Isolated(t testing.TB, f func(), env ...string) {
	t.Helper()
	if InChild(t) {
		f()
	} else if output, status := Rerun(t, env...); status != 0 {
		t.Fatalf("the child process exited with status %d:\n%s", status, output)
	}
}

// Go runs the go command in the test's directory, and returns its output and
// exit status.
func Go(t testing.TB, args ...string) (output string, status int) {
	t.Helper()
	return run(t, exec.CommandContext(t.Context(), "go", args...))
}

func run(t testing.TB, cmd *exec.Cmd) (output string, status int) {
	t.Helper()
	out, err := cmd.CombinedOutput()
	if _, exited := errors.AsType[*exec.ExitError](err); err != nil && !exited {
		t.Fatal(err)
	}
	return string(out), cmd.ProcessState.ExitCode()
}
