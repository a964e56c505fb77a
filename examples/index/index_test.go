package main

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/arc-for-go/arc"
)

func tree(t *testing.T, files map[string]string) string {
	dir := t.TempDir()
	for name, text := range files {
		path := filepath.Join(dir, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, []byte(text), 0o666)); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func check(t *testing.T, status int, want string, args ...string) {
	t.Helper()
	var out strings.Builder
	got := run(args, &out, &out)
	if got != status || !strings.Contains(out.String(), want) || status == 0 && !strings.HasSuffix(out.String(), "live objects: 0\n") {
		t.Errorf("%q: status %d, want %d and %q in\n%s", args, got, status, want, &out)
	}
}

func TestCounts(t *testing.T) {
	dir := tree(t, map[string]string{
		"a.go":      "Mutex RWMutex Mutex_ sync.Mutex",
		"b.go":      "\ufeffMutex\r\nMutex,é Mutex\xff",
		"d.go/c.go": "Mutex",
		"empty.go":  "",
		"notes.txt": "Mutex",
	})
	if err := os.Symlink("a.go", filepath.Join(dir, "link.go")); err != nil {
		t.Log("no symbolic link:", err)
	}
	check(t, 0, "Mutex: 6 occurrences in 3 files\n       3 b.go\n       2 a.go\n       1 "+filepath.Join("d.go", "c.go")+
		"\nabsent: 0 occurrences in 0 files\n", dir, "Mutex", "absent")
}

func TestErrors(t *testing.T) {
	dir := tree(t, map[string]string{"a.go": "x"})
	check(t, 2, "usage", dir)
	check(t, 2, `"a.b" is not a word`, dir, "a.b")
	check(t, 1, "missing", filepath.Join(dir, "missing"), "x")
	check(t, 1, "is not a directory", filepath.Join(dir, "a.go"), "x")
}

// Even root cannot read a file that does not fit in memory.
func TestUnreadableFileIsReportedAndSkipped(t *testing.T) {
	dir := tree(t, map[string]string{"a.go": "x", "large.go": ""})
	if err := os.Truncate(filepath.Join(dir, "large.go"), 64<<20); err != nil {
		t.Fatal(err)
	}
	defer arc.SetMemoryLimit(arc.SetMemoryLimit(32 << 20))
	check(t, 1, "x: 1 occurrences in 1 files\n       1 a.go\nindex: skipped: read "+filepath.Join(dir, "large.go")+": arc: out of memory", dir, "x")
}
