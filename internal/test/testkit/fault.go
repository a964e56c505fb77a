package testkit

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// A Fault is a mistake to plant in a copy of a source file, to show that a
// test would catch it.
type Fault struct {
	File     string // relative to the test's directory
	Old, New string // Old must occur exactly once
}

// Test runs go test with args on the current package, with the fault in place.
// It stops t unless a test fails, and returns the output.
func (f Fault) Test(t *testing.T, args ...string) string {
	t.Helper()
	check := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	original, err := filepath.Abs(f.File)
	check(err)
	text, err := os.ReadFile(original)
	check(err)
	if n := strings.Count(string(text), f.Old); n != 1 {
		t.Fatalf("%s has %q %d times, want once: update the planted fault", f.File, f.Old, n)
	}

	dir := t.TempDir()
	patched, overlay := filepath.Join(dir, "patched.go"), filepath.Join(dir, "overlay.json")
	check(os.WriteFile(patched, []byte(strings.Replace(string(text), f.Old, f.New, 1)), 0o666))
	config, err := json.Marshal(map[string]any{"Replace": map[string]string{original: patched}})
	check(err)
	check(os.WriteFile(overlay, config, 0o666))

	output, _ := Go(t, append([]string{"test", "-overlay=" + overlay, "-vet=off", "-count=1", "-timeout=2m"}, args...)...)
	if !strings.Contains(output, "--- FAIL: ") {
		t.Fatalf("no test caught the fault:\n%s", output)
	}
	return output
}
